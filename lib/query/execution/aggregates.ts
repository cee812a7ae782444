import type { AggregateFunction } from '../tree.js';
import { compareValues, isScalar } from '../values.js';
import { ExactSum } from './exact-sum.js';
import type { AggregateState } from './findings.js';

/** One aggregate of one group. It passes over what it cannot use, as `sum` does a string. */
export class Aggregate {
  readonly #function: AggregateFunction;
  #count = 0;
  #sum: ExactSum | undefined;
  #extreme: unknown = null;

  constructor(aggregateFunction: AggregateFunction) {
    this.#function = aggregateFunction;
  }

  /** The value is not null. */
  add(value: unknown): void {
    if (this.#function === 'count') {
      this.#count++;
    } else if (this.#function === 'min' || this.#function === 'max') {
      if (isScalar(value) && (this.#extreme === null || this.#isBeyond(value))) this.#extreme = value;
    } else if (typeof value === 'number' || typeof value === 'bigint') {
      this.#count++;
      (this.#sum ??= new ExactSum()).add(value);
    }
  }

  get state(): AggregateState {
    return [this.#count, this.#extreme, this.#sum?.state];
  }

  merge([count, extreme, sum]: AggregateState): void {
    this.#count += count;
    if (sum !== undefined) (this.#sum ??= new ExactSum()).merge(sum);
    if (extreme !== null) this.add(extreme);
  }

  /** With no values it is null, or for `count` 0. */
  get value(): unknown {
    if (this.#function === 'count') return this.#count;
    if (this.#sum === undefined) return this.#extreme;
    return this.#function === 'sum' ? this.#sum.value : Number(this.#sum.value) / this.#count;
  }

  #isBeyond(value: unknown): boolean {
    const difference = compareValues(value, this.#extreme);
    return this.#function === 'min' ? difference < 0 : difference > 0;
  }
}
