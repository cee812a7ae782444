import type { Steps } from '../../engine/steps.js';
import type { TimeSlice } from '../../engine/time-slice.js';
import { compareValues } from '../values.js';

export interface Ranked<Item> {
  /** One value for each direction. They must tell any two items apart, so that the order of arrival does not matter. */
  readonly rank: readonly unknown[];
  readonly item: Item;
}

/** The first so many of all that it is offered, in a heap with the last of them on top. */
export class Top<Item> {
  readonly #heap: Ranked<Item>[] = [];

  constructor(
    private readonly capacity: number,
    private readonly descends: readonly boolean[],
  ) {}

  /** Lets a caller make only the items that will be kept. */
  admits(rank: readonly unknown[]): boolean {
    return this.#heap.length < this.capacity || (this.capacity > 0 && this.#precedes(rank, this.#heap[0].rank));
  }

  /** Its rank must have been admitted. */
  add(ranked: Ranked<Item>): void {
    const heap = this.#heap;
    if (heap.length >= this.capacity) return this.#sink(ranked);
    let at = heap.length;
    for (; at > 0 && this.#precedes(heap[(at - 1) >> 1].rank, ranked.rank); at = (at - 1) >> 1) {
      heap[at] = heap[(at - 1) >> 1];
    }
    heap[at] = ranked;
  }

  /** In no order. */
  get kept(): readonly Ranked<Item>[] {
    return this.#heap;
  }

  /** Takes out those from the offset on, in order. */
  *drain(offset: number, slice: TimeSlice): Steps<Item[]> {
    const heap = this.#heap;
    const items: Item[] = [];
    while (heap.length > offset) {
      items.push(heap[0].item);
      const last = heap.pop();
      if (last !== undefined && heap.length > 0) this.#sink(last);
      if (slice.step()) yield slice.renew();
    }
    return items.reverse();
  }

  /** Replaces the top. */
  #sink(ranked: Ranked<Item>): void {
    const heap = this.#heap;
    let at = 0;
    for (let child = 1; child < heap.length; child = 2 * at + 1) {
      if (child + 1 < heap.length && this.#precedes(heap[child].rank, heap[child + 1].rank)) child++;
      if (!this.#precedes(ranked.rank, heap[child].rank)) break;
      heap[at] = heap[child];
      at = child;
    }
    heap[at] = ranked;
  }

  #precedes(one: readonly unknown[], other: readonly unknown[]): boolean {
    for (let at = 0; at < one.length; at++) {
      const difference = compareValues(one[at], other[at]);
      if (difference !== 0) return this.descends[at] ? difference > 0 : difference < 0;
    }
    return false;
  }
}
