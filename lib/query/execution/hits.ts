import { copyEntry, type Entry } from '../../engine/entry.js';
import { keyId } from '../../engine/key.js';
import type { Steps } from '../../engine/steps.js';
import type { TimeSlice } from '../../engine/time-slice.js';
import type { Matcher } from '../matcher.js';
import type { Match, Row } from '../request.js';
import type { Literal, Ordering, Statement } from '../tree.js';
import { compareValues, isScalar } from '../values.js';
import type { Collected, Collector, Page } from './collector.js';
import type { CountFinding, HitFinding } from './findings.js';
import { Top } from './top.js';

const BY_RELEVANCE: Ordering = { by: { kind: 'score' }, isDescending: true };

/** A page of entries, or of rows made from them. Ties go by key, so neither an index nor a store changes a page. */
export class Hits implements Collector {
  readonly #matcher: Matcher;
  readonly #page: Page;
  readonly #sortValues: ((match: Match) => unknown)[];
  readonly #top: Top<Entry | Row>;
  #total = 0;

  constructor({ orderBy }: Statement<Literal>, matcher: Matcher, page: Page) {
    const orderings = orderBy.length === 0 && matcher.hasScores ? [BY_RELEVANCE] : orderBy;
    this.#matcher = matcher;
    this.#page = page;
    this.#sortValues = orderings.map(({ by, isDescending }) => {
      const valuesOf = matcher.valuesOf(by);
      return (match) => foremost(valuesOf(match) ?? [], isDescending);
    });
    const capacity = page.limit === 0 ? 0 : page.offset + page.limit;
    this.#top = new Top(capacity, [...orderings.map(({ isDescending }) => isDescending), false]);
  }

  add(match: Match): void {
    this.#total++;
    const rank = this.#sortValues.map((valueOf) => valueOf(match));
    rank.push(keyId(match.entry.key));
    if (!this.#top.admits(rank)) return;
    this.#top.add({ rank, item: this.#hasRows ? this.#matcher.project(match) : copyEntry(match.entry) });
  }

  *findings(): Generator<CountFinding | HitFinding> {
    yield { kind: 'count', count: this.#total };
    for (const ranked of this.#top.kept) yield { kind: 'hit', ...ranked };
  }

  takeIn(finding: CountFinding | HitFinding): void {
    if (finding.kind === 'count') this.#total += finding.count;
    else if (this.#top.admits(finding.rank)) this.#top.add(finding);
  }

  *finish(slice: TimeSlice): Steps<Collected> {
    const items = yield* this.#top.drain(this.#page.offset, slice);
    const total = this.#total;
    return this.#hasRows
      ? { total, entries: [], rows: items as Row[] }
      : { total, entries: items as Entry[], rows: [] };
  }

  get #hasRows(): boolean {
    return this.#matcher.columns.length > 0;
  }
}

/** A collection is ordered by the element that would come first. */
function foremost(values: readonly unknown[], isDescending: boolean): unknown {
  let first: unknown = null;
  for (const value of values) {
    if (isScalar(value) && (first === null || compareValues(value, first) > 0 === isDescending)) first = value;
  }
  return first;
}
