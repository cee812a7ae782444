import type { Cursor } from '../engine/backing/stored-cursor.js';
import type { CacheEngine } from '../engine/cache-engine.js';
import { type CallContext, CallFlag, withFlags } from '../engine/call-context.js';
import { UnsupportedOperationException } from '../engine/errors.js';
import { run } from '../engine/steps.js';
import type { CacheEntry, Entries, SyncCache, WriteOptions } from './api/cache.js';
import type { LoadFunction } from './api/integration.js';
import type { EntryProcessor, MutableEntry, SyncMutableEntry } from './api/processor.js';
import type { CacheCore } from './cache-core.js';
import { CacheOperations } from './cache-operations.js';

/** Once the features that may wait are ruled out, and a lock is an error, no operation returns a promise. */
export class SyncView<K, V> implements SyncCache<K, V> {
  readonly #engine: CacheEngine;
  readonly #operations: CacheOperations<K, V>;

  constructor(core: CacheCore<K, V>, context: CallContext) {
    this.#engine = core.engine;
    this.#operations = new CacheOperations(core, withFlags(context, CallFlag.ZeroLockTimeout), true);
  }

  get(key: K): V | undefined {
    return this.#ready().get(key) as V | undefined;
  }

  getAll(keys: Iterable<K>): Map<K, V> {
    return this.#ready().getAll(keys) as Map<K, V>;
  }

  containsKey(key: K): boolean {
    return this.#ready().containsKey(key) as boolean;
  }

  put(key: K, value: V, options?: WriteOptions): void {
    void this.#ready().put(key, value, options);
  }

  getAndPut(key: K, value: V, options?: WriteOptions): V | undefined {
    return this.#ready().getAndPut(key, value, options) as V | undefined;
  }

  putAll(entries: Entries<K, V>, options?: WriteOptions): void {
    void this.#ready().putAll(entries, options);
  }

  putIfAbsent(key: K, value: V, options?: WriteOptions): boolean {
    return this.#ready().putIfAbsent(key, value, options) as boolean;
  }

  remove(key: K, ...expected: [] | [V]): boolean {
    return this.#ready().remove(key, expected) as boolean;
  }

  getAndRemove(key: K): V | undefined {
    return this.#ready().getAndRemove(key) as V | undefined;
  }

  replace(key: K, ...values: [V] | [V, V, WriteOptions?]): boolean {
    return this.#ready().replace(key, values) as boolean;
  }

  getAndReplace(key: K, value: V, options?: WriteOptions): V | undefined {
    return this.#ready().getAndReplace(key, value, options) as V | undefined;
  }

  computeIfAbsent(key: K, compute: LoadFunction<K, V>, options?: WriteOptions): V {
    return this.#ready().computeIfAbsent(key, compute, options) as V;
  }

  invoke<Result, Args extends unknown[]>(
    key: K,
    processor: EntryProcessor<SyncMutableEntry<K, V>, Result, Args>,
    ...args: Args
  ): Result {
    return this.#ready().invoke(key, processor as EntryProcessor<MutableEntry<K, V>, Result, Args>, args) as Result;
  }

  removeAll(...keys: [] | [Iterable<K>]): void {
    void this.#ready().removeAll(keys);
  }

  clear(): void {
    void this.#ready().clear();
  }

  [Symbol.iterator](): Iterator<CacheEntry<K, V>> {
    return this.#read(this.#ready().cursor());
  }

  *#read(cursor: Cursor): Generator<CacheEntry<K, V>> {
    for (;;) {
      const entry = run(this.#ready().readNext(cursor)) as CacheEntry<K, V> | undefined;
      if (entry === undefined) return;
      yield entry;
    }
  }

  #ready(): CacheOperations<K, V> {
    this.#engine.requireOpen();
    if (!this.#engine.mayWait) return this.#operations;
    const elsewhere = this.#engine.isClustered ? 'its grid' : this.#engine.isRemote && 'its server';
    const cause = elsewhere || 'a store, loader, writer, interceptor or synchronous listener';
    throw new UnsupportedOperationException(
      `Cache '${this.#engine.name}' may have to wait for ${cause}, so ` +
        'it cannot be used through sync: await its own methods instead',
    );
  }
}
