import { type FullIndexer, indexerOf } from '../../query/indexes/indexer.js';
import type { Jobs } from '../compute/jobs.js';
import { ownedView } from '../compute/owned-entries.js';
import type { GridNode } from '../node.js';
import { INDEX_STATISTICS, INDEXED_TYPES, QUERY, REINDEX, REMOVE_INDEXES } from './query-calls.js';

/** The owner's side of queries and indexes. Their code is loaded when it is first needed. */
export function serveQueries(node: GridNode, jobs: Jobs): void {
  const { peers, caches } = node;
  let loading: Promise<typeof import('./owner-query.js')> | undefined;
  const loaded = (): NonNullable<typeof loading> => (loading ??= import('./owner-query.js'));

  caches.onStart.push(async (cache) => {
    if (cache.definition.indexing !== false) await (await loaded()).startIndexes(cache);
  });
  jobs.serve(QUERY, async function* (question, signal) {
    return yield* (await loaded()).find(node, question, signal);
  });

  async function indexer(id: string): Promise<FullIndexer> {
    const cache = await caches.require(id);
    await cache.owned.filled();
    return indexerOf(ownedView(cache));
  }
  peers.serve(REINDEX, async (id) => (await indexer(id)).run());
  peers.serve(REMOVE_INDEXES, async (id) => (await indexer(id)).remove());
  peers.serve(INDEX_STATISTICS, async (id) => (await indexer(id)).getStatistics());
  peers.serve(INDEXED_TYPES, async (id) => (await indexer(id)).types());
}
