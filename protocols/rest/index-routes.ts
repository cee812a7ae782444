// A cache's indexes and the statistics of its queries, in the forms that Infinispan gives them.

import type { ManagedCache } from '../../lib/container/cache-container.js';
import { MediaType } from '../../lib/encoding/media-types.js';
import { Permission } from '../../lib/engine/permission.js';
import type { QueryTimes } from '../../lib/query/api.js';
import { type FullIndexer, indexerOf } from '../../lib/query/indexes/indexer.js';
import { queriesOf } from '../../lib/query/queries.js';
import { inBackground } from './background.js';
import { jsonReply } from './documents.js';
import { cacheOf } from './path-parameters.js';
import { queryText } from './query.js';
import { emptyReply, HttpError, quoted, type Reply } from './reply.js';
import type { Call, Route } from './route.js';

const INDEXES = '/rest/v2/caches/{cache}/search/indexes';
const STATISTICS = '/rest/v2/caches/{cache}/search/stats';

const NANOSECONDS_PER_MS = 1e6;

const READS = { method: 'GET', needs: Permission.Monitor, gives: [MediaType.Json] } as const;
const CHANGES = { method: 'POST', path: INDEXES, needs: Permission.Admin, status: 204 } as const;
const REINDEXES = { ...CHANGES, summary: 'Index every entry again', options: ['mode'], handle: reindex } as const;

export const INDEX_ROUTES: readonly Route[] = [
  // Indexes follow a change of schema by themselves, so the last of these has nothing more to do than the others.
  ...['reindex', 'mass-index', 'updateSchema'].map((action) => ({ ...REINDEXES, action })),
  { ...CHANGES, action: 'clear', summary: 'Free the indexes until the next reindex', handle: clearIndexes },
  { ...READS, path: `${INDEXES}/metamodel`, summary: 'List the indexed fields of each type', handle: showMetamodel },
  { ...READS, path: STATISTICS, summary: 'Show the statistics of queries and indexes', handle: showStatistics },
  {
    ...CHANGES,
    path: STATISTICS,
    action: 'clear',
    summary: 'Set the statistics of queries to zero',
    handle(call) {
      queriesOf(cacheOf(call)).statistics.clear();
      return emptyReply(204);
    },
  },
];

function requireIndexer(cache: ManagedCache): FullIndexer {
  if (cache.definition.indexing !== false) return indexerOf(cache);
  throw new HttpError(400, `Cache ${quoted(cache.engine.name)} has no index. Create it with indexing on.`);
}

async function reindex(call: Call): Promise<Reply> {
  const mode = queryText(call.request, 'mode') ?? 'sync';
  if (!/^a?sync$/i.test(mode)) throw new HttpError(400, `mode is ${quoted(mode)}. It must be sync or async.`);
  const running = requireIndexer(cacheOf(call)).run();
  await (/^async$/i.test(mode) ? inBackground(call, running) : running);
  return emptyReply(204);
}

async function clearIndexes(call: Call): Promise<Reply> {
  await requireIndexer(cacheOf(call)).remove();
  return emptyReply(204);
}

async function showMetamodel(call: Call): Promise<Reply> {
  const cache = cacheOf(call);
  const entities = Array.from(await requireIndexer(cache).types(), ([name, type]) => {
    const fields = Array.from(type.fields, ([field, ways]) => [field, { searchable: true, ...ways }] as const);
    return { 'entity-name': name, 'index-name': cache.engine.name, 'value-fields': Object.fromEntries(fields) };
  });
  return jsonReply(call, entities);
}

async function showStatistics(call: Call): Promise<Reply> {
  const cache = cacheOf(call);
  const { indexed, scanned, failures, timeouts } = queriesOf(cache).statistics.snapshot;
  const indexer = cache.definition.indexing === false ? undefined : indexerOf(cache);
  const indexes = await indexer?.getStatistics();
  const types = Array.from((await indexer?.types()) ?? [], ([name, { bytes }]) => {
    return [name, { count: indexes?.entityCounts.get(name) ?? 0, size: bytes }] as const;
  });
  return jsonReply(call, {
    query: { indexed_local: timesOf(indexed), non_indexed: timesOf(scanned), failures, timeouts },
    index: {
      types: Object.fromEntries(types),
      reindexing: indexes?.isRunning ?? false,
      entityIndexingFailures: indexes?.failures ?? 0,
    },
  });
}

function timesOf({ count, averageMs, maxMs, slowest }: QueryTimes): object {
  return { count, average: averageMs * NANOSECONDS_PER_MS, max: Math.round(maxMs * NANOSECONDS_PER_MS), slowest };
}
