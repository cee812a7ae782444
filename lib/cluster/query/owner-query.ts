import { registeredType } from '../../encoding/objects/class-registry.js';
import { UnknownClassException } from '../../encoding/objects/index.js';
import type { Cursor } from '../../engine/backing/stored-cursor.js';
import { callContext } from '../../engine/call-context.js';
import type { Key } from '../../engine/key.js';
import { run } from '../../engine/steps.js';
import type { Finding } from '../../query/execution/findings.js';
import { Gathering, pageCollector } from '../../query/execution/gathering.js';
import { QuerySlice } from '../../query/execution/query-slice.js';
import { Matches } from '../../query/execution/removals.js';
import { Scope } from '../../query/execution/scope.js';
import { Fields } from '../../query/fields.js';
import { indexesOf } from '../../query/indexes/cache-indexes.js';
import { planned } from '../../query/runner.js';
import type { Pieces } from '../compute/jobs.js';
import { isInSegments, ownedEntries, ownedView } from '../compute/owned-entries.js';
import type { GridCache } from '../grid-cache.js';
import type { GridNode } from '../node.js';
import { onSegments } from '../owner/entry-service.js';
import type { Tenure } from '../owner/tenure.js';
import { type Question, type Report, sentFinding } from './query-calls.js';

const FINDINGS_PER_PIECE = 256;

const CALL = callContext('embedded');

/** For a cache with shared stores, the tenures whose entries in them have been indexed. */
const indexedTenures = new WeakMap<GridCache, WeakSet<Tenure>>();

/** Before the cache has any entry, so that the indexes hear of each. */
export async function startIndexes(cache: GridCache): Promise<void> {
  await cache.owned.engine.ready();
  indexesOf(ownedView(cache));
  if (cache.owned.sharedStores !== undefined) indexedTenures.set(cache, new WeakSet());
}

/** Nothing is sent until all has been found, under tenures that held throughout. */
export async function* find(node: GridNode, question: Question, signal: AbortSignal): Pieces<Finding[], Report> {
  const { statement: bound, segments, classes, wanted } = question;
  const lacked = classes.find((name) => registeredType(name) === undefined);
  if (lacked !== undefined) throw new UnknownClassException(`The class '${lacked}' is not registered`);
  const gridCache = await node.caches.require(question.cache);
  const cache = ownedView(gridCache);
  const slice = new QuerySlice(cache.engine, Infinity, signal);

  const { gathering, ...plan } = await onSegments(node, question, async (owned, tenures) => {
    await slice.within(owned.filled());
    await slice.within(indexStored(gridCache, tenures));
    const fields = new Fields(cache, bound.entityType);
    const { matcher, ...selection } = await planned({ cache, bound, fields, slice });
    const collector = wanted === 'page' ? pageCollector(bound, matcher, question) : new Matches();
    const gathering = new Gathering(matcher, collector, slice, question.facets);
    if (wanted !== 'plan') await run(gathering.judge(entriesOf(gridCache, segments, selection.candidates)));
    return { ...selection, gathering };
  });

  let findings: Finding[] = [];
  for (const finding of gathering.findings()) {
    if (findings.push(sentFinding(finding, bound.projection)) < FINDINGS_PER_PIECE) continue;
    yield findings;
    findings = [];
  }
  return {
    node: node.membership.self.name,
    usesIndex: plan.candidates !== undefined,
    steps: plan.steps,
    fields: Array.from(plan.textMatches.values(), ({ hasField, lack }) => lack?.message ?? hasField === true),
    findings,
  };
}

/** An index may still have the keys of a segment that has gone. */
function entriesOf(cache: GridCache, segments: readonly number[], candidates: Iterable<Key> | undefined): Cursor {
  if (candidates === undefined) return ownedEntries(cache, segments);
  const scope = new Scope(cache.owned.engine, { context: CALL });
  return scope.entries([...candidates].filter(isInSegments(cache, segments)));
}

/** Taking a segment loads only what Redis has of it. */
async function indexStored(cache: GridCache, tenures: readonly Tenure[]): Promise<void> {
  const [indexed, indexes] = [indexedTenures.get(cache), indexesOf(ownedView(cache))];
  if (indexed === undefined || indexes?.table === undefined || tenures.every((tenure) => indexed.has(tenure))) return;
  await indexes.reindex();
  for (const tenure of tenures) indexed.add(tenure);
}
