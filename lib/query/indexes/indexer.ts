// The door to a cache's indexes. It loads their code only for a cache that has some.

import type { ManagedCache } from '../../container/cache-container.js';
import { IllegalStateException } from '../../engine/errors.js';
import { Permission } from '../../engine/permission.js';
import type { Indexer, IndexStatistics } from './api.js';
import type { CacheIndexes } from './cache-indexes.js';
import { type IndexedType, indexedTypesOf } from './indexed-types.js';

export interface FullIndexer extends Indexer {
  /** By name. */
  types(): Promise<Map<string, IndexedType>>;
}

const byEngine = new WeakMap<object, FullIndexer>();

/**
 * The first call has the indexes built. Its caller does the authorizing.
 *
 * @throws IllegalStateException if the cache has indexing off.
 */
export function indexerOf(cache: ManagedCache): FullIndexer {
  const { definition, engine } = cache;
  if (definition.indexing === false) {
    throw new IllegalStateException(`Cache '${engine.name}' has no indexes: turn its option 'indexing' on`);
  }
  const indexer = byEngine.get(engine) ?? (engine.hasOwners ? ownersIndexer(cache) : new CacheIndexer(cache));
  byEngine.set(engine, indexer);
  return indexer;
}

/** The same, but it calls `authorize` with what each method needs. */
export function guardedIndexer(cache: ManagedCache, authorize: (permission: number) => unknown): Indexer {
  const indexer = indexerOf(cache);
  const guarded =
    <T>(permission: number, method: () => Promise<T>) =>
    async (): Promise<T> => {
      authorize(permission);
      return method();
    };
  return {
    run: guarded(Permission.Admin, () => indexer.run()),
    remove: guarded(Permission.Admin, () => indexer.remove()),
    isRunning: () => indexer.isRunning(),
    getStatistics: guarded(Permission.Monitor, () => indexer.getStatistics()),
  };
}

/** In a grid, each node indexes the segments that it owns. */
function ownersIndexer(cache: ManagedCache): FullIndexer {
  let loaded: Indexer | undefined;
  let runs = 0;
  const loading = import('../../cluster/query/grid-indexer.js').then(
    ({ GridIndexer }) => (loaded = new GridIndexer(cache)),
  );
  return {
    run() {
      runs++;
      return loading.then((indexer) => indexer.run()).finally(() => runs--);
    },
    remove: async () => (await loading).remove(),
    isRunning: () => runs > 0 || loaded?.isRunning() === true,
    getStatistics: async () => (await loading).getStatistics(),
    types: async () => (await loading).types(),
  };
}

class CacheIndexer implements FullIndexer {
  readonly #cache: ManagedCache;
  readonly #loading: Promise<CacheIndexes>;
  #indexes: CacheIndexes | undefined;
  /** The calls of `run` that have not ended, which count even before they have begun. */
  #runs = 0;

  constructor(cache: ManagedCache) {
    const { engine } = cache;
    this.#cache = cache;
    this.#loading = import('./cache-indexes.js').then(
      ({ indexesOf }) => (this.#indexes = indexesOf(cache) as CacheIndexes),
    );
    this.#loading.catch((error: unknown) => {
      if (!engine.closed) engine.environment.report(error);
    });
  }

  async run(): Promise<void> {
    this.#runs++;
    try {
      await (await this.#loading).reindex();
    } finally {
      this.#runs--;
    }
  }

  async remove(): Promise<void> {
    (await this.#open()).remove();
  }

  isRunning(): boolean {
    return !this.#cache.engine.closed && (this.#runs > 0 || (this.#indexes?.isRunning ?? true));
  }

  async getStatistics(): Promise<IndexStatistics> {
    const indexes = await this.#open();
    indexes.refresh();
    const { table, isComplete, failureCount: failures } = indexes;
    const { entityCounts = new Map<string, number>(), indexes: each = [] } = table?.shapes.statistics() ?? {};
    return { isComplete, isRunning: this.isRunning(), entityCounts, indexes: each, bytes: table?.bytes ?? 0, failures };
  }

  async types(): Promise<Map<string, IndexedType>> {
    return indexedTypesOf((await this.#open()).table?.shapes, this.#cache.engine.name);
  }

  async #open(): Promise<CacheIndexes> {
    const indexes = await this.#loading;
    this.#cache.engine.requireOpen();
    return indexes;
  }
}
