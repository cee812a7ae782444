// The caller's side of a query in a grid. Each owner judges its own entries, and the caller merges what they find.

import { registeredType } from '../../encoding/objects/class-registry.js';
import { MarshallingException } from '../../engine/errors.js';
import { keyId, keyWithId } from '../../engine/key.js';
import { run } from '../../engine/steps.js';
import { QueryException } from '../../query/exceptions.js';
import type { Finding } from '../../query/execution/findings.js';
import { Gathering, pageCollector } from '../../query/execution/gathering.js';
import { Matches, Removals } from '../../query/execution/removals.js';
import { Scope } from '../../query/execution/scope.js';
import { followedText } from '../../query/indexes/followed-text.js';
import { Matcher } from '../../query/matcher.js';
import type { Match } from '../../query/request.js';
import type { BoundQuery, QueryRunner } from '../../query/runner.js';
import { transactionOf } from '../../transactions/transactional-access.js';
import { gridEngineOf } from '../caller/grid-engine.js';
import { runJob } from '../compute/jobs.js';
import { isInSegments, keeping } from '../compute/owned-entries.js';
import { Team } from '../compute/spread.js';
import { ALL_SEGMENTS } from '../view.js';
import { findingFrom, QUERY, type Question, type Report } from './query-calls.js';

/** Each removal waits for its owner and for Redis. */
const REMOVALS_AT_ONCE = 64;

export const answer: QueryRunner['answer'] = async (query) => {
  const { cache, bound, request, slice } = query;
  const matcher = matcherOf(query);
  const scope = new Scope(cache.engine, request);
  const isInTransaction = request.transactional !== undefined && transactionOf(request.context) !== undefined;
  const isDelete = bound.action === 'delete';
  const collector = isDelete
    ? new Removals(scope, isInTransaction ? 1 : REMOVALS_AT_ONCE)
    : pageCollector(bound, matcher, request);
  const gathering = new Gathering(matcher, collector, slice, request.facets);
  const finish = async (reports: readonly Report[]): ReturnType<QueryRunner['answer']> => ({
    answer: await run(gathering.finish(bound.action)),
    usesIndex: reports.some(({ usesIndex }) => usesIndex),
  });

  if (!isInTransaction) {
    const { offset, limit, facets } = request;
    return finish(await gather(query, { wanted: isDelete ? 'matches' : 'page', offset, limit, facets }, gathering));
  }
  // The owners know only what is committed, so they narrow the search as an index does.
  const matches = new Matches();
  const reports = await gather(query, { wanted: 'matches' }, new Gathering(matcher, matches, slice));
  const byId = new Map(matches.findings().map((match) => [match.id, match]));
  const scoreOf = ({ entry }: Match): number => {
    const found = byId.get(keyId(entry.key));
    return found?.version === entry.version ? found.score : 0;
  };
  await run(gathering.judge(scope.entries(Array.from(byId.keys(), keyWithId)), scoreOf));
  return finish(reports);
};

export const explain: QueryRunner['explain'] = async (query) => {
  const { hasScores } = matcherOf(query);
  const { reports, declined } = await askOwners(query, { wanted: 'plan' });
  const nodesByPlan = new Map<string, Set<string>>();
  for (const { node, steps } of reports.toSorted((one, other) => (one.node < other.node ? -1 : 1))) {
    const plan = steps.join('; ');
    nodesByPlan.set(plan, (nodesByPlan.get(plan) ?? new Set<string>()).add(node));
  }
  const steps = Array.from(nodesByPlan, ([plan, nodes]) => `on ${[...nodes].join(', ')}: ${plan}`);
  if (declined.length > 0) steps.push(`on this node: scan ${declined.length} segments, whose owners lack a class`);
  return { steps, usesIndex: reports.some(({ usesIndex }) => usesIndex), hasScores };
};

function matcherOf({ cache, bound, fields }: BoundQuery): Matcher {
  return new Matcher(cache, bound, fields, followedText(cache, bound));
}

type Wish = Pick<Question, 'wanted' | 'offset' | 'limit' | 'facets'>;

/** What an owner cannot read as this process would, this node fetches and judges itself. */
async function gather(query: BoundQuery, wish: Wish, gathering: Gathering): Promise<Report[]> {
  const { reports, declined } = await askOwners(query, wish);
  for (const { findings } of reports) await run(gathering.takeIn(findings));
  if (declined.length === 0) return reports;
  const engine = gridEngineOf(query.cache.engine);
  const entries = new Scope(engine, query.request).committed(declined);
  await run(gathering.judge(keeping(entries, isInSegments(await engine.opened(), declined))));
  return reports;
}

/** An owner's findings count only once they have all come, so one that is lost half way leaves nothing behind. */
async function askOwners(query: BoundQuery, wish: Wish): Promise<{ reports: Report[]; declined: number[] }> {
  const { cache, bound: statement, slice } = query;
  const { id, node } = await gridEngineOf(cache.engine).opened();
  const classes = [statement.entityType, ...(statement.anyOfTypes ?? [])].filter(
    (name) => registeredType(name) !== undefined && cache.encoding.types.get(name) === undefined,
  );
  const [reports, declined, team] = [new Array<Report>(), new Array<number>(), new Team()];
  const asking = node.router.toOwners(ALL_SEGMENTS, 'repeatable', async (owner, segments) => {
    const findings: Finding[] = [];
    const take = (piece: Finding[]): void => {
      for (const sent of piece) findings.push(findingFrom(sent, statement.projection));
    };
    try {
      const report = await runJob(
        owner,
        QUERY,
        { ...wish, cache: id, segments, statement, classes },
        team.signal,
        take,
      );
      take(report.findings);
      reports.push({ ...report, findings });
    } catch (error) {
      if (error instanceof MarshallingException) declined.push(...segments);
      else team.fail(error);
    }
  });
  await slice.within(asking).finally(() => team.end());
  if (declined.length === 0) requireFields(reports);
  return { reports, declined };
}

/** One owner may happen to have no entity of the type that has the field. */
function requireFields(reports: readonly Report[]): void {
  for (const { fields } of reports) {
    const lack = fields.find(
      (one, at) => typeof one === 'string' && reports.every((other) => other.fields[at] !== true),
    );
    if (typeof lack === 'string') throw new QueryException(lack);
  }
}
