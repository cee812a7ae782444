import { narrowed } from '../values.js';
import type { SumState } from './findings.js';

/**
 * A sum with no rounding until the end, so it is the same in whatever order an index or a cluster gives the values.
 * Fractions are kept as Shewchuk's partials: doubles that do not overlap, in rising size.
 */
export class ExactSum {
  #small = 0;
  #large = 0n;
  #partials: number[] = [];
  #infinite = 0;

  add(value: number | bigint): void {
    if (typeof value === 'bigint') this.#large += value;
    else if (!Number.isFinite(value)) this.#infinite += value;
    else if (!Number.isSafeInteger(value)) this.#infinite += addPartial(this.#partials, value);
    else if (Number.isSafeInteger(this.#small + value)) this.#small += value;
    else this.#large += BigInt(value);
  }

  get state(): SumState {
    return [this.#small, this.#large, this.#infinite, ...this.#partials];
  }

  merge([small, large, infinite, ...partials]: SumState): void {
    this.add(small);
    this.#large += large;
    this.#infinite += infinite;
    for (const partial of partials) this.#infinite += addPartial(this.#partials, partial);
  }

  /** A sum of integers that a number cannot hold is a bigint. */
  get value(): number | bigint {
    if (this.#infinite !== 0) return this.#infinite;
    const whole = this.#large + BigInt(this.#small);
    if (this.#partials.length === 0) return narrowed(whole);
    const partials = [...this.#partials];
    const rounded = Number(whole);
    if (!Number.isFinite(rounded)) return rounded;
    const overflow = addPartial(partials, rounded) + addPartial(partials, Number(whole - BigInt(rounded)));
    return overflow === 0 ? nearest(partials) : overflow;
  }
}

/** Returns the infinity that it overflowed to, or 0. */
function addPartial(partials: number[], value: number): number {
  let kept = 0;
  for (const partial of partials) {
    const sum = value + partial;
    if (!Number.isFinite(sum)) return sum;
    const error = Math.abs(value) < Math.abs(partial) ? value - (sum - partial) : partial - (sum - value);
    if (error !== 0) partials[kept++] = error;
    value = sum;
  }
  partials.length = kept;
  partials.push(value);
  return 0;
}

function nearest(partials: number[]): number {
  let sum = partials.pop() ?? 0;
  let error = 0;
  while (error === 0 && partials.length > 0) {
    const [before, partial] = [sum, partials.pop() ?? 0];
    sum = before + partial;
    error = partial - (sum - before);
  }
  // What looks like a tie is none if the smaller partials lean the same way.
  const leans = Math.sign(error) * Math.sign(partials.at(-1) ?? 0) > 0;
  return leans && sum + 2 * error - sum === 2 * error ? sum + 2 * error : sum;
}
