import { ByteRange } from '../../../../lib/engine/byte-range.js';
import { type CallContext, CallFlag } from '../../../../lib/engine/call-context.js';
import type { Entry } from '../../../../lib/engine/entry.js';
import { type Key, type KeyId, keyId, keyWithId } from '../../../../lib/engine/key.js';
import type { Remove, Touch, Write } from '../../../../lib/engine/mutation.js';
import { backendOf, type QuerySpec } from '../../../../lib/query/backend.js';
import type { Changed, Feed, ServerEntries, ServerEvent } from '../../../../lib/remote/server-api.js';
import { outside } from '../../../../lib/transactions/ambient.js';
import { Flag, Opcode } from '../../wire/constants.js';
import { storedKey } from '../../wire/stored-form.js';
import { CLEAR, SIZE } from '../bulk-commands.js';
import type { CacheContext } from '../cache-context.js';
import { Change, Get, type Stored } from '../entry-commands.js';
import { entryBatches } from '../features/iteration.js';
import { administer } from '../features/tasks.js';
import { NearCache } from '../near-cache.js';
import type { HotRodClient } from '../remote-cache-manager.js';
import { EventFeed } from './event-feed.js';
import { entryIn, flagged, KEY_IDS, portableScope, RECORDS, storedOf, wireExpiry } from './portable-form.js';

const NO_VALUE = ByteRange.of('');

/** One cache of a Hotgrid server, in the engine's own terms. */
export class HotRodEntries implements ServerEntries {
  readonly queries: ServerEntries['queries'];
  readonly #context: CacheContext<KeyId, ByteRange>;
  readonly #nearCache: NearCache<KeyId, ByteRange> | undefined;

  constructor(client: HotRodClient, name: string) {
    const plain = { format: 'object', keyFormat: 'object', nearCache: false } as const;
    this.#context = { ...client.context(name, plain), scope: portableScope(name), keys: KEY_IDS, values: RECORDS };
    const nearEntries = client.nearCacheSizeOf(name);
    this.#nearCache = nearEntries === undefined ? undefined : new NearCache(this.#context, nearEntries);
    const backend = backendOf(client.getCache(name, plain));
    this.queries = {
      execute: async (spec: QuerySpec) => {
        const running = outside(() => backend.execute(spec));
        return spec.action === 'select' ? running : this.#changing(undefined, running);
      },
      follow: backend.follow.bind(backend),
      explain: backend.explain.bind(backend),
      statistics: backend.statistics.bind(backend),
      clearStatistics: backend.clearStatistics.bind(backend),
      analyzer: backend.analyzer.bind(backend),
    };
  }

  async get(key: Key, { flags }: CallContext): Promise<Entry | undefined> {
    const scope = flagged(this.#context.scope, flags);
    const isPeek = (flags & CallFlag.Peek) !== 0;
    const get = (): Get<ByteRange> =>
      Object.assign(new Get(storedKey(key), RECORDS), { flags: isPeek ? Flag.Peek : 0 });
    const record = await (this.#nearCache === undefined || isPeek
      ? this.#context.transport.send(scope, get())
      : this.#nearCache.get(keyId(key), scope, undefined));
    return record && entryIn(key, record);
  }

  change(
    key: Key,
    change: Write | Remove | Touch,
    version: number | undefined,
    { flags }: CallContext,
  ): Promise<Changed> {
    const wantsPrevious = (flags & CallFlag.ReturnPrevious) !== 0 && change.kind !== 'touch';
    const command = new Change<Changed>(
      opcodeOf(change, version),
      storedKey(key),
      partsOf(change),
      version ? BigInt(version) : undefined,
      {
        flags: (wantsPrevious ? Flag.ReturnPrevious : 0) | (change.kind === 'touch' ? Flag.KeepValue : 0),
        of: ({ isApplied, previous }) => ({ isApplied, previous: previous && entryIn(key, previous.copy()) }),
      },
    );
    const sent = this.#context.transport.send(flagged(this.#context.scope, flags), command);
    return change.kind === 'touch' ? sent : this.#changing(key, sent);
  }

  async evict(key: Key): Promise<boolean> {
    const parameters = { name: this.#context.scope.cacheName, key: storedKey(key).toString('base64') };
    return (await this.#changing(key, administer(this.#context.transport, '@@cache@evict', parameters))) === '1';
  }

  size(): Promise<number> {
    return this.#context.transport.send(this.#context.scope, SIZE);
  }

  clear({ flags }: CallContext): Promise<void> {
    return this.#changing(undefined, this.#context.transport.send(flagged(this.#context.scope, flags), CLEAR));
  }

  async *pages(): AsyncGenerator<Entry[], void> {
    for await (const batch of entryBatches(this.#context, {})) {
      yield batch.map(({ key, value }) => entryIn(keyWithId(key), value));
    }
  }

  listen(onEvent: (event: ServerEvent) => void, onLost: () => void): Feed {
    // A listener that reads the key must not get what the near cache has yet to hear the end of.
    const deliver = (event: ServerEvent): void => {
      this.invalidate(event.key);
      onEvent(event);
    };
    return new EventFeed(this.#context.transport, this.#context.scope, deliver, onLost);
  }

  /** Drops the key, or every key, from any near cache. */
  invalidate(key: Key | undefined): void {
    this.#nearCache?.invalidate(key === undefined ? undefined : keyId(key));
  }

  /** A read that is sent meanwhile may see the old value, so the key is dropped afterwards too. */
  #changing<T>(key: Key | undefined, sent: Promise<T>): Promise<T> {
    if (this.#nearCache === undefined) return sent;
    this.invalidate(key);
    return sent.finally(() => this.invalidate(key));
  }
}

function opcodeOf({ kind }: Write | Remove | Touch, version: number | undefined): Opcode {
  if (kind === 'remove') return version === undefined ? Opcode.Remove : Opcode.RemoveIfUnmodified;
  if (version === undefined) return Opcode.Put;
  return version === 0 ? Opcode.PutIfAbsent : Opcode.ReplaceIfUnmodified;
}

function partsOf(change: Write | Remove | Touch): Stored | undefined {
  if (change.kind === 'remove') return undefined;
  return change.kind === 'write' ? storedOf(change) : { value: NO_VALUE, expiry: wireExpiry(change.expiry) };
}
