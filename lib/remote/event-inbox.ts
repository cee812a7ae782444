import type { EntryEvent, EntryEventType } from '../engine/attachments.js';
import { type CallContext, CallFlag, callContext, withFlags } from '../engine/call-context.js';
import type { EngineParts } from '../engine/engine-parts.js';
import { CacheException } from '../engine/errors.js';
import { type Key, type KeyId, keyId } from '../engine/key.js';
import type { MaybePromise } from '../engine/maybe-promise.js';
import { runDetached, type Steps } from '../engine/steps.js';
import { outside } from '../transactions/ambient.js';
import type { EntrySource, Feed, ServerEvent } from './server-api.js';

const FROM_SERVER: readonly EntryEventType[] = ['created', 'modified', 'removed', 'expired', 'evicted'];

const RETRY_MS = 1000;

const BACKGROUND = callContext('embedded', CallFlag.NoLockTimeout);

/**
 * Brings the server's events to a cache's observers. Those of this process's own changes come the same way, which is
 * what keeps a key's events in order. Each waits here for its key's lock, or for the call that holds it to take it.
 */
export class EventInbox {
  readonly #parts: EngineParts;
  readonly #cache: EntrySource;
  readonly #waiting = new Map<KeyId, ServerEvent[]>();
  #feed: Feed | undefined;
  #subscribing: Promise<void> | undefined;
  #cancelled: Promise<unknown> | undefined;

  constructor(parts: EngineParts, cache: EntrySource) {
    this.#parts = parts;
    this.#cache = cache;
  }

  get #isWanted(): boolean {
    const { observers } = this.#parts;
    return !observers.isEmpty && FROM_SERVER.some((type) => observers.want(type));
  }

  /** Whether `listening` has nothing to wait for. */
  get isListening(): boolean {
    return this.#subscribing === undefined && (this.#feed?.isLive === true || !this.#isWanted);
  }

  /** No call may go ahead of this, or a listener would miss what it does. */
  listening(): MaybePromise<void> {
    if (this.#subscribing !== undefined || this.#feed?.isLive === true || !this.#isWanted) return this.#subscribing;
    return (this.#subscribing = outside(() => this.#subscribe()).finally(() => {
      this.#subscribing = undefined;
      this.dropIfUnwanted();
    }));
  }

  /** For a process that may never call the cache. It reports the first failure, and waits out a server that is down. */
  start(isRetry = false): void {
    const { environment } = this.#parts;
    Promise.resolve(this.listening()).catch((error: unknown) => {
      if (!this.#isWanted) return;
      if (!isRetry) environment.report(error);
      const isDown = error instanceof CacheException && error.code === 'ERR_CONNECTION';
      if (isDown) environment.clock.schedule(RETRY_MS, () => this.start(true));
    });
  }

  dropIfUnwanted(): void {
    if (this.#subscribing === undefined && !this.#isWanted) this.#cancel();
  }

  /** For after the observers have gone. */
  async closed(): Promise<void> {
    this.dropIfUnwanted();
    await Promise.allSettled([this.#subscribing]);
    await this.#cancelled;
  }

  /** Announces the key's events as far as the server has got. The failure of the one that `isOwn` is the caller's. */
  *catchUp(key: Key, locked: CallContext, isOwn: (event: ServerEvent) => boolean): Steps<void> {
    if (this.#feed === undefined) return;
    yield this.#feed.caughtUp();
    yield* this.#announce(key, locked, isOwn);
  }

  async #subscribe(): Promise<void> {
    await this.#cache.call(async (entries) => {
      this.#cancel();
      this.#feed = entries.listen(
        (event) => this.#add(event),
        () => this.#onLost(),
      );
      await this.#feed.ready;
    });
  }

  #onLost(): void {
    const { settings, environment, observers } = this.#parts;
    if (observers.announceMissedEvents()) return;
    const message = `The listeners of cache '${settings.name}' have lost the server, or a node of the grid, and miss events until it is back`;
    environment.report(new CacheException(message));
  }

  #cancel(): void {
    this.#cancelled = this.#feed?.cancel() ?? this.#cancelled;
    this.#feed = undefined;
  }

  #add(event: ServerEvent): void {
    const { locks, environment } = this.#parts;
    const id = keyId(event.key);
    if (this.#waiting.get(id)?.push(event) !== undefined) return;
    this.#waiting.set(id, [event]);
    const announcing = locks.holding([event.key], BACKGROUND, (locked) => this.#announce(event.key, locked));
    // Not in the middle of reading a socket, nor in whichever transaction happened to open that.
    outside(() => queueMicrotask(() => runDetached(announcing, environment.report)));
  }

  *#announce(key: Key, locked: CallContext, isOwn?: (event: ServerEvent) => boolean): Steps<void> {
    const { observers, environment } = this.#parts;
    const events = this.#waiting.get(keyId(key)) ?? [];
    this.#waiting.delete(keyId(key));
    const own = isOwn && events.findLast(isOwn);
    let failure: { readonly error: unknown } | undefined;
    for (const event of events) {
      const context = {
        ...withFlags(BACKGROUND, event.flags ?? 0),
        origin: event.origin,
        node: event.node,
        claims: locked.claims,
      };
      try {
        yield* observers.announce([{ ...event, pre: false, context } satisfies EntryEvent]);
      } catch (error) {
        if (event === own) failure = { error };
        else environment.report(error);
      }
    }
    if (failure !== undefined) throw failure.error;
  }
}
