// What a query has found among some of a cache's entries, in a form that adds to what it found among others. The nodes
// of a grid send these to each other, so they are part of the peers' format.

import type { Entry } from '../../engine/entry.js';
import type { KeyId } from '../../engine/key.js';
import type { Row } from '../request.js';
import type { Literal } from '../tree.js';

/** Its safe integers, its other integers, its infinities, and then the partials of its fractions. */
export type SumState = readonly [small: number, large: bigint, infinite: number, ...partials: number[]];

export type AggregateState = readonly [count: number, extreme: unknown, sum: SumState | undefined];

export interface CountFinding {
  readonly kind: 'count';
  readonly count: number;
}

export interface HitFinding {
  readonly kind: 'hit';
  readonly rank: readonly unknown[];
  readonly item: Entry | Row;
}

export interface GroupFinding {
  readonly kind: 'group';
  readonly values: readonly (Literal | null)[];
  readonly states: readonly AggregateState[];
}

export interface MatchFinding {
  readonly kind: 'match';
  readonly id: KeyId;
  readonly version: number;
  readonly score: number;
}

export interface FacetFinding {
  readonly kind: 'facet';
  readonly name: string;
  /** For a range, its place in the request. */
  readonly value: Literal;
  readonly count: number;
}

export type Finding = CountFinding | HitFinding | GroupFinding | MatchFinding | FacetFinding;
