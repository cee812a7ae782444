import type { Cursor } from '../../engine/backing/stored-cursor.js';
import { type Steps, wait } from '../../engine/steps.js';
import type { Matcher } from '../matcher.js';
import type { Match, QueryAnswer, QueryRequest } from '../request.js';
import { isGrouped } from '../rules.js';
import { Facets } from '../text/facets.js';
import type { Literal, Statement } from '../tree.js';
import type { Collector, Page } from './collector.js';
import type { Finding } from './findings.js';
import { Groups } from './groups.js';
import { Hits } from './hits.js';
import type { QuerySlice } from './query-slice.js';

/** For a statement that selects. */
export function pageCollector(
  statement: Statement<Literal>,
  matcher: Matcher,
  { offset = 0, limit = Infinity }: Pick<QueryRequest, keyof Page>,
): Collector {
  const page = { offset, limit };
  return isGrouped(statement) ? new Groups(statement, matcher.budget, page) : new Hits(statement, matcher, page);
}

/** One run of a query, which judges entries itself, or takes in what other runs have found, or both. */
export class Gathering {
  readonly #matcher: Matcher;
  readonly #collector: Collector;
  readonly #slice: QuerySlice;
  readonly #facets: Facets | undefined;

  constructor(matcher: Matcher, collector: Collector, slice: QuerySlice, facets?: QueryRequest['facets']) {
    this.#matcher = matcher;
    this.#collector = collector;
    this.#slice = slice;
    this.#facets = facets && new Facets(facets);
  }

  *judge(entries: Cursor, scoreOf?: (match: Match) => number): Steps<void> {
    const [matcher, slice] = [this.#matcher, this.#slice];
    for (const next of entries) {
      if (next instanceof Promise) {
        yield* wait(slice.within(next));
      } else {
        const match = matcher.match(next);
        if (match !== undefined) {
          if (scoreOf !== undefined) match.score = scoreOf(match);
          this.#facets?.add(match.entity);
          this.#collector.add(match);
        }
      }
      if (slice.stepOverEntry(matcher.budget)) yield slice.renew();
    }
    slice.requireTime();
  }

  *findings(): Generator<Finding> {
    yield* this.#collector.findings();
    yield* this.#facets?.findings() ?? [];
  }

  *takeIn(findings: Iterable<Finding>): Steps<void> {
    for (const finding of findings) {
      if (finding.kind === 'facet') this.#facets?.takeIn(finding);
      else this.#collector.takeIn(finding);
      if (this.#slice.step()) yield this.#slice.renew();
    }
  }

  *finish(action: Statement['action']): Steps<QueryAnswer> {
    const counted = this.#facets && { facets: yield* this.#facets.finish(this.#slice) };
    return { action, columns: this.#matcher.columns, ...counted, ...(yield* this.#collector.finish(this.#slice)) };
  }
}
