import type { CacheDefinition } from '../config/cache-definition.js';
import { CacheException, IllegalStateException } from '../engine/errors.js';
import { andThen, type MaybePromise } from '../engine/maybe-promise.js';
import type { Statistics } from '../engine/statistics.js';
import { isTransactional } from './options.js';
import { Retried } from './retried.js';
import type { CacheDescription, Departures, EntrySource, Server, ServerEntries } from './server-api.js';

/** Gives the cache's description, having created it if it should. */
export type Opener = (server: Server) => Promise<CacheDescription | undefined>;

interface Opened {
  readonly server: Server;
  readonly entries: ServerEntries;
}

/** The way to one cache on the server. It opens the cache before the first call, and again if the server loses it. */
export class ServerCache implements EntrySource {
  #isClosed = false;
  readonly #name: string;
  readonly #opened: Retried<Opened>;
  #entries: ServerEntries | undefined;
  #counted: Departures | undefined;

  constructor(name: string, definition: CacheDefinition, connect: () => MaybePromise<Server>, open: Opener) {
    this.#name = name;
    this.#opened = new Retried(async () => {
      const server = await connect();
      const description = await open(server);
      if (description !== undefined && isTransactional(description.options) !== isTransactional(definition)) {
        throw new IllegalStateException(
          `Cache '${name}' is transactional on only one of this manager and its server: close it, and use getOrCreateCache`,
        );
      }
      this.#counted = description?.departures;
      return { server, entries: (this.#entries ??= server.entriesOf(name)) };
    });
  }

  /** A call that finds no such cache has had no effect, so it can be made again. */
  call<T>(send: (entries: ServerEntries) => Promise<T>): Promise<T> {
    const attempt = (opened: Opened): Promise<T> =>
      send(opened.entries).catch(async (error: unknown) => {
        if (this.#isClosed || !(error instanceof CacheException) || error.code !== 'ERR_CACHE_NOT_FOUND') throw error;
        this.#opened.discard(opened);
        return send((await this.#opened.get()).entries);
      });
    return Promise.resolve(andThen(this.#opened.get(), attempt));
  }

  async ready(): Promise<void> {
    await this.#opened.get();
  }

  /** Adds the evictions and expirations since it last asked. With `restarts`, it only notes where the server is. */
  async countDepartures(statistics: Statistics, restarts: boolean): Promise<void> {
    const server = (await this.#opened.settled())?.server;
    const now = (await server?.describe(this.#name))?.get(this.#name)?.departures;
    const before = restarts ? undefined : this.#counted;
    this.#counted = now;
    if (now === undefined || before === undefined) return;
    for (const figure of ['evictions', 'expirations'] as const) {
      // A figure that has gone down was reset on the server.
      statistics[figure] += now[figure] >= before[figure] ? now[figure] - before[figure] : now[figure];
    }
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#opened.settled();
  }
}
