// Where the planner and the evaluator meet. A plan only narrows the search: the evaluator has the last word.

import type { Entry } from '../engine/entry.js';
import type { Key } from '../engine/key.js';
import type { EntryBudget } from './entry-budget.js';
import type { Literal, TextCondition } from './tree.js';

/** The entries that a full-text condition finds, with their relevance. */
export interface TextMatches {
  /** Whether some entity of the type has the field. */
  readonly hasField?: boolean;
  /** The field should be there and is not. That fails the query, unless another node's entities have it. */
  readonly lack?: Error | undefined;
  /** `undefined` if the entry does not match. `entity` is its live value. */
  scoreOf(entry: Entry, entity: object, budget: EntryBudget): number | undefined;
}

export interface Selection {
  /** Each key at most once, and among them every entry that matches. Without them, the cache is scanned. */
  readonly candidates: Iterable<Key> | undefined;
  /** One for each full-text condition of the statement. */
  readonly textMatches: ReadonlyMap<TextCondition<Literal>, TextMatches>;
  /** The steps, as `explain` shows them. */
  readonly steps: readonly string[];
}
