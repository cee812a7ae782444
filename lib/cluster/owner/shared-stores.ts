import type { Backing, BackingStore, Delivery, EncodedChange } from '../../engine/backing/backing-store.js';
import type { ByteRange } from '../../engine/byte-range.js';
import { type Entry, expiresAtMs } from '../../engine/entry.js';
import { type Key, type KeyId, keyId } from '../../engine/key.js';
import { andThen } from '../../engine/maybe-promise.js';
import { CacheBacking } from '../../persistence/cache-backing.js';
import type { GridCache } from '../grid-cache.js';
import type { SegmentChange, SegmentStore } from './segment-store.js';

interface Change extends EncodedChange {
  readonly inRedis: SegmentChange;
  readonly inStores?: EncodedChange;
}

/**
 * Redis, with a cache's shared stores behind it. A miss in Redis asks them. A change goes to Redis first, since only
 * that is fenced: a node that has lost the segment then never reaches the stores.
 */
export class SharedStores implements Backing, BackingStore {
  readonly isPassivating = false;
  /** What the engine saves unasked, such as an idle time or an eviction, goes to Redis alone. */
  readonly isShared = false;
  readonly isWritable = true;
  readonly isExclusive = false;
  readonly storeCount = 2;
  readonly isSingleWriteThrough = false;
  readonly preloads = 'none';
  readonly #cache: GridCache;
  readonly #redis: SegmentStore;
  readonly #backing: CacheBacking;
  /** Set by `open`, before which the engine calls nothing else. */
  #stores!: BackingStore;

  constructor(cache: GridCache, redis: SegmentStore) {
    const { name, definition, encoding, node } = cache;
    const { environment } = node.container;
    this.#cache = cache;
    this.#redis = redis;
    const owner = {
      name,
      isInternal: false,
      encoding,
      environment,
      dataDirectory: undefined,
      predecessorClosed: undefined,
    };
    this.#backing = new CacheBacking(definition, owner);
  }

  get isBackedUp(): boolean {
    return this.#stores.isBackedUp;
  }

  async open(onRefusal: (key: Key) => void): Promise<BackingStore> {
    await this.#redis.open(onRefusal);
    this.#stores = await this.#backing.open(onRefusal);
    return this;
  }

  async close(): Promise<void> {
    await this.#redis.close();
    await this.#backing.close();
  }

  /** Resolves when the stores have what was written behind, since a segment's next owner will ask them. */
  async flush(): Promise<void> {
    await Promise.all(this.#backing.links.map(({ backlog }) => backlog.flush()));
  }

  async load(key: Key): Promise<Entry | undefined> {
    const { node, clock } = this.#cache;
    const tenure = node.holdings.current(this.#cache.segmentOf(key));
    const inRedis = await this.#redis.load(key);
    if (inRedis !== undefined) return inRedis;
    const stored = await this.#stores.load(key);
    node.holdings.requireValid(tenure);
    if (stored === undefined) return undefined;
    if (expiresAtMs(stored) <= clock.now()) this.#stores.saveLater(this.#stores.encode(key, keyId(key), undefined));
    else this.#cache.bounds?.noteWrite(key, (stored.value as ByteRange).length);
    return stored;
  }

  loadSkipping(key: Key): Promise<Entry | undefined> {
    return this.#redis.load(key);
  }

  /** The keys that the stores have, in any segment. */
  async *storedKeys(which: 'all' | 'preloaded'): AsyncGenerator<Key[]> {
    for await (const page of this.#stores.scan(which)) yield page.map(({ key }) => key);
  }

  async *scan(): AsyncGenerator<readonly Entry[]> {
    const given = new Set<KeyId>();
    for await (const page of this.#redis.scan('all')) {
      for (const { key } of page) given.add(keyId(key));
      yield page;
    }
    for await (const page of this.#stores.scan('all')) {
      yield page.filter(({ key }) => this.#isOwned(key) && !given.has(keyId(key)));
    }
  }

  async *expiredKeys(nowMs: number): AsyncGenerator<readonly Key[]> {
    yield* this.#redis.expiredKeys(nowMs);
    for await (const keys of this.#stores.expiredKeys(nowMs)) yield keys.filter((key) => this.#isOwned(key));
  }

  async count(): Promise<undefined> {
    return undefined;
  }

  encode(key: Key, id: KeyId, entry: Entry | undefined): Change {
    return { id, inRedis: this.#redis.encode(key, id, entry), inStores: this.#stores.encode(key, id, entry) };
  }

  encodeSkipping(key: Key, id: KeyId, entry: Entry | undefined): Change {
    return { id, inRedis: this.#redis.encode(key, id, entry) };
  }

  admit(changes: readonly Change[]): Promise<void> | undefined {
    return this.#stores.admit(changes.flatMap(({ inStores }) => inStores ?? []));
  }

  admitsAtOnce(): boolean {
    return false;
  }

  send(changes: readonly Change[]): Delivery {
    const toRedis = this.#redis.send(changes.map(({ inRedis }) => inRedis));
    let toStores: Delivery | undefined;
    return {
      done: andThen(
        toRedis.done,
        () => (toStores = this.#stores.send(changes.flatMap(({ inStores }) => inStores ?? []))).done,
      ),
      confirm: () => toStores?.confirm(),
      abandon: (undo: readonly Change[]) => {
        if (toStores === undefined) return toRedis.abandon([]);
        toStores.abandon(undo.flatMap(({ inStores }) => inStores ?? []));
        // Only the stores can tell whether they took the change, so the next read must ask them.
        for (const { inRedis } of changes) this.#cache.owned.engine.discard(inRedis.key);
      },
    };
  }

  saveLater({ inRedis }: Change): void {
    this.#redis.saveLater(inRedis);
  }

  /** The stores are emptied by the node that was called, since each owner would wipe out the others' later writes. */
  clear(): Promise<void> {
    return this.flush().then(() => this.#redis.clear());
  }

  clearStores(): Promise<void> {
    return this.#stores.clear('writable');
  }

  #isOwned(key: Key): boolean {
    return this.#cache.node.holdings.find(this.#cache.segmentOf(key)) !== undefined;
  }
}
