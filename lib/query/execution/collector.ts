import type { Steps } from '../../engine/steps.js';
import type { Match, QueryAnswer } from '../request.js';
import type { FacetFinding, Finding } from './findings.js';
import type { QuerySlice } from './query-slice.js';

export type Collected = Pick<QueryAnswer, 'total' | 'entries' | 'rows'>;

/** Makes an answer of the matches, in whatever order they come. */
export interface Collector {
  add(match: Match): void;
  /** All that another collector of its kind needs of its matches. */
  findings(): Iterable<Finding>;
  takeIn(finding: Exclude<Finding, FacetFinding>): void;
  finish(slice: QuerySlice): Steps<Collected>;
}

export interface Page {
  readonly offset: number;
  readonly limit: number;
}
