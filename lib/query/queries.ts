// The one door to a cache's queries, for the embedded API and for every protocol.

import type { ManagedCache } from '../container/cache-container.js';
import type { CacheEngine } from '../engine/cache-engine.js';
import type { MaybePromise } from '../engine/maybe-promise.js';
import { Permission } from '../engine/permission.js';
import { tracedOnCache } from '../engine/tracing.js';
import type { QueryPlan } from './api.js';
import { bind } from './binding.js';
import { QueryException, QueryTimeoutException } from './exceptions.js';
import { QuerySlice } from './execution/query-slice.js';
import { laterSteps } from './explanation.js';
import { Fields } from './fields.js';
import { parseIckle } from './ickle/parser.js';
import { describeStatement } from './ickle/printer.js';
import { followedText } from './indexes/followed-text.js';
import { Matcher } from './matcher.js';
import type { EntryMatcher, QueryAnswer, QueryRequest, QuerySource } from './request.js';
import { isGrouped, requireValid } from './rules.js';
import { type BoundQuery, LOCAL_RUNNER, type QueryRunner } from './runner.js';
import { QueryCounters } from './statistics.js';
import { withFilters } from './text/named-filters.js';
import type { Statement } from './tree.js';

interface Prepared extends Pick<BoundQuery, 'bound' | 'fields'> {
  readonly written: Statement;
}

let onOwners: Promise<QueryRunner> | undefined;

const byEngine = new WeakMap<CacheEngine, CacheQueries>();

export function queriesOf(cache: ManagedCache): CacheQueries {
  let queries = byEngine.get(cache.engine);
  if (queries === undefined) byEngine.set(cache.engine, (queries = new CacheQueries(cache)));
  return queries;
}

export function statementOf(query: string | Statement): Statement {
  return typeof query === 'string' ? parseIckle(query) : query;
}

export function permissionsToRun({ action }: Statement): number {
  return action === 'delete' ? Permission.BulkRead | Permission.BulkWrite : Permission.BulkRead;
}

/** As the engine does, `execute` and `explain` authorize a client, and leave the embedded API to authorize its own. */
export class CacheQueries {
  readonly statistics = new QueryCounters();
  readonly #cache: ManagedCache;

  constructor(cache: ManagedCache) {
    this.#cache = cache;
  }

  execute(request: QueryRequest): Promise<QueryAnswer> {
    return tracedOnCache(this.#cache.engine.name, 'query', request.context, () => this.#execute(request));
  }

  async #execute(request: QueryRequest): Promise<QueryAnswer> {
    const startedMs = performance.now();
    try {
      const { written, ...query } = await this.#begin(request);
      const { answer, usesIndex } = await (await this.#runner()).answer(query);
      this.statistics.countSuccess(usesIndex ? 'indexed' : 'scanned', performance.now() - startedMs, () =>
        describeStatement(written),
      );
      return answer;
    } catch (error) {
      this.statistics.countFailure(error instanceof QueryTimeoutException);
      throw error;
    }
  }

  async explain(request: QueryRequest): Promise<QueryPlan> {
    const { written, ...query } = await this.#begin(request);
    const { steps, usesIndex, hasScores } = await (await this.#runner()).explain(query);
    const allSteps = [...steps, ...laterSteps(written, hasScores, request)];
    return { query: describeStatement(written), usesIndex, steps: allSteps };
  }

  /** For a continuous query or a listener, whose caller does the authorizing. @throws QueryException */
  compile(source: QuerySource): EntryMatcher {
    const { bound, fields } = this.#prepare(statementOf(source.query), source);
    if (bound.action === 'delete' || isGrouped(bound) || bound.orderBy.length > 0) {
      throw new QueryException('A query that follows changes cannot delete, group, aggregate or order');
    }
    return new Matcher(this.#cache, bound, fields, followedText(this.#cache, bound));
  }

  #prepare(statement: Statement, source: QuerySource): Prepared {
    const { statement: written, parameters } = withFilters(this.#cache, statement, source);
    requireValid(written);
    const fields = new Fields(this.#cache, written.entityType, source.expectsSchema);
    return { written, bound: bind(written, parameters, fields), fields };
  }

  async #begin(request: QueryRequest): Promise<Prepared & BoundQuery> {
    const { engine } = this.#cache;
    const written = statementOf(request.query);
    engine.accessCheck?.require(request.context, permissionsToRun(written));
    const slice = new QuerySlice(engine, request.timeoutMs, request.signal);
    slice.requireTime();
    // A stored schema is loaded by the time that the stores are open.
    const opening = engine.ready();
    if (opening !== undefined) await slice.within(opening);
    return { ...this.#prepare(written, request), cache: this.#cache, request, slice };
  }

  #runner(): MaybePromise<QueryRunner> {
    return this.#cache.engine.hasOwners ? (onOwners ??= import('../cluster/query/on-owners.js')) : LOCAL_RUNNER;
  }
}
