import type { ManagedCache } from '../container/cache-container.js';
import { run } from '../engine/steps.js';
import type { QueryPlan } from './api.js';
import { Gathering, pageCollector } from './execution/gathering.js';
import type { QuerySlice } from './execution/query-slice.js';
import { Removals } from './execution/removals.js';
import { Scope } from './execution/scope.js';
import type { Fields } from './fields.js';
import { Matcher } from './matcher.js';
import type { QueryAnswer, QueryRequest } from './request.js';
import { select } from './select.js';
import type { Selection } from './selection.js';
import type { Literal, Statement } from './tree.js';

/** A valid query that its caller may run. */
export interface BoundQuery {
  readonly cache: ManagedCache;
  readonly bound: Statement<Literal>;
  readonly fields: Fields;
  readonly request: QueryRequest;
  readonly slice: QuerySlice;
}

/** Runs queries where the entries are. */
export interface QueryRunner {
  answer(query: BoundQuery): Promise<{ answer: QueryAnswer; usesIndex: boolean }>;
  /** The steps that find the entries to judge. */
  explain(query: BoundQuery): Promise<Omit<QueryPlan, 'query'> & { hasScores: boolean }>;
}

export const LOCAL_RUNNER: QueryRunner = {
  async answer(query) {
    const { cache, bound, request, slice } = query;
    const { candidates, matcher } = requireFields(await planned(query));
    const scope = new Scope(cache.engine, request);
    const collector = bound.action === 'delete' ? new Removals(scope) : pageCollector(bound, matcher, request);
    const gathering = new Gathering(matcher, collector, slice, request.facets);
    await run(gathering.judge(scope.entries(candidates)));
    return { answer: await run(gathering.finish(bound.action)), usesIndex: candidates !== undefined };
  },

  async explain(query) {
    const { steps, candidates, matcher } = requireFields(await planned(query));
    return { steps, usesIndex: candidates !== undefined, hasScores: matcher.hasScores };
  },
};

/** For entries that are in this process. */
export async function planned(query: Omit<BoundQuery, 'request'>): Promise<Selection & { matcher: Matcher }> {
  const { cache, bound, fields, slice } = query;
  const selecting = select(cache, bound, slice);
  const selection = selecting instanceof Promise ? await slice.within(selecting) : selecting;
  return { ...selection, matcher: new Matcher(cache, bound, fields, selection.textMatches) };
}

function requireFields<T extends Selection>(selection: T): T {
  for (const { lack } of selection.textMatches.values()) if (lack !== undefined) throw lack;
  return selection;
}
