// A clear names no keys, and a near cache drops an entry only when it hears of that key. Closing its connection will
// not do as the rule: the Java client then starts afresh, but the JavaScript client keeps its entries and never
// reconnects. So the keys that near caches may hold are remembered, and a clear is told as their removal.

import type { EntryEvent, EntryEventType, EntryObserver } from '../../../../lib/engine/attachments.js';
import type { CacheEngine } from '../../../../lib/engine/cache-engine.js';
import { callContext } from '../../../../lib/engine/call-context.js';
import type { Entry } from '../../../../lib/engine/entry.js';
import { type KeyId, keyId, keyWithId } from '../../../../lib/engine/key.js';
import { all, groupsOf, pace, runDetached, type Steps, wait } from '../../../../lib/engine/steps.js';
import { TimeSlice } from '../../../../lib/engine/time-slice.js';

/** For one cache. */
export const MAX_READ_KEY_BYTES = 64 * 1024 * 1024;

/** About what a string and its place in a Set cost, beside its characters. */
const BYTES_PER_KEY = 64;

/** In a grid, word of a read may come after that of a clear which followed it. This is far more than the time between. */
const OVERTAKING_MS = 10_000;

type Read = Pick<Entry, 'key' | 'version'>;

const CALL = callContext('hotrod');

/** A listener that may be keeping a near cache true. The protocol does not tell which ones are. */
export interface NearCacheListener {
  /** Whether its client registers it again, and starts afresh, when its connection closes. */
  readonly comesBack: boolean;
  /** It must not throw. */
  notify(event: EntryEvent): void;
  disconnect(): void;
}

const byCache = new WeakMap<CacheEngine, ReadKeys>();

/** The keys of one cache that Hot Rod clients have read, on any connection, since a client may have a pool. */
class ReadKeys implements EntryObserver {
  readonly isBlocking = false;
  readonly listeners = new Set<NearCacheListener>();
  /** `undefined` once they are over the limit, until the next clear. */
  #held: Set<KeyId> | undefined = new Set();
  #heldBytes = 0;
  /** For each clear that is still being told, the keys that are left. */
  readonly #untold = new Set<Set<KeyId>>();
  #clearedAtMs = -Infinity;

  constructor(
    readonly engine: CacheEngine,
    readonly report: (error: unknown) => void,
  ) {}

  add({ key, version }: Read): void {
    const id = keyId(key);
    const mayBeOvertaken = this.engine.isRemote && performance.now() - this.#clearedAtMs < OVERTAKING_MS;
    if (mayBeOvertaken) this.#inBackground(this.#tellOfChange(id, version));
    if (this.#held === undefined || this.#held.has(id)) return;
    this.#heldBytes += bytesOf(id);
    this.#held = this.#heldBytes > MAX_READ_KEY_BYTES ? undefined : this.#held.add(id);
  }

  wants(type: EntryEventType, pre: boolean): boolean {
    if (pre) return false;
    if (type === 'created') return this.#untold.size > 0;
    // With a store, an evicted entry is still the cache's, and so still for a clear to remove.
    return type === 'evicted' ? this.engine.settings.backing === undefined : type === 'removed' || type === 'expired';
  }

  notify({ type, key }: EntryEvent): void {
    const id = keyId(key);
    // Told any later, the old entry's removal would read as that of the new one.
    if (type === 'created') for (const ids of this.#untold) this.#tell(ids, id);
    else if (this.#held?.delete(id) === true) this.#heldBytes -= bytesOf(id);
  }

  cleared(): void {
    const ids = this.#held;
    this.#held = new Set();
    this.#heldBytes = 0;
    this.#clearedAtMs = performance.now();
    if (ids !== undefined) runDetached(this.#tellAll(ids), this.report);
    else this.#disconnect();
  }

  /** Listeners that come back have been disconnected. The others are told that any of the keys may have changed. */
  missedEvents(): void {
    if (![...this.listeners].some(({ comesBack }) => !comesBack)) return;
    if (this.#held === undefined) this.#disconnect();
    else this.#inBackground(this.#tellOfChanges([...this.#held]));
  }

  closed(): void {
    this.cleared();
  }

  /** In slices, between which the sockets can take the events. */
  *#tellAll(ids: Set<KeyId>): Steps<void> {
    const slice = new TimeSlice();
    this.#untold.add(ids);
    for (const id of ids) {
      this.#tell(ids, id);
      yield* pace(slice);
    }
    this.#untold.delete(ids);
  }

  #tell(ids: Set<KeyId>, id: KeyId): void {
    if (!ids.delete(id)) return;
    this.#announce(id, undefined);
  }

  *#tellOfChanges(ids: readonly KeyId[]): Steps<void> {
    for (const group of groupsOf(ids)) yield* all(group.map((id) => this.#tellOfChange(id)));
  }

  /** Tells what the key has now, unless that is the version which was read. */
  *#tellOfChange(id: KeyId, version?: number): Steps<void> {
    const entry = yield* wait(this.engine.peek(keyWithId(id)));
    if (entry === undefined || entry.version !== version) this.#announce(id, entry);
  }

  #announce(id: KeyId, after: Entry | undefined): void {
    const [key, type] = [keyWithId(id), after === undefined ? 'removed' : 'modified'] as const;
    for (const listener of this.listeners) {
      listener.notify({ type, pre: false, key, before: undefined, after, context: CALL });
    }
  }

  /** What cannot be checked cannot be trusted. */
  #inBackground(checking: Steps<void>): void {
    runDetached(checking, () => this.#disconnect());
  }

  #disconnect(): void {
    for (const listener of this.listeners) listener.disconnect();
  }
}

/**
 * Returns the way to stop. It must come before the listener itself observes the cache, so that a key's removal by a
 * clear goes out ahead of the event of its next creation.
 */
export function tellOfClears(
  engine: CacheEngine,
  listener: NearCacheListener,
  report: (error: unknown) => void,
): () => void {
  const keys = byCache.get(engine) ?? new ReadKeys(engine, report);
  if (keys.listeners.size === 0) engine.addObserver(keys);
  byCache.set(engine, keys);
  keys.listeners.add(listener);
  return () => {
    if (!keys.listeners.delete(listener) || keys.listeners.size > 0) return;
    engine.removeObserver(keys);
    byCache.delete(engine);
  };
}

/** For each hit of a read that can fill a near cache. */
export function noteRead(engine: CacheEngine, read: Read): void {
  byCache.get(engine)?.add(read);
}

function bytesOf(id: KeyId): number {
  return BYTES_PER_KEY + (typeof id === 'string' ? id.length : 0);
}
