import type { Steps } from '../../engine/steps.js';
import type { TimeSlice } from '../../engine/time-slice.js';
import { EntryBudget } from '../entry-budget.js';
import { compileCondition, type Reader } from '../evaluator.js';
import type { FacetFinding } from '../execution/findings.js';
import { Top } from '../execution/top.js';
import type { Condition, Expression, Literal } from '../tree.js';
import { identityOf, scalarsAt } from '../values.js';
import type { DiscreteFacetRequest, Facet, FacetRange, FacetRequest, RangeFacetRequest } from './search-api.js';

type Tally = Pick<FacetFinding, 'value' | 'count'>;

interface FacetCounter {
  add(entity: object): void;
  tallies(): Iterable<Tally>;
  takeIn(tally: Tally): void;
  finish(slice: TimeSlice): Steps<Facet[]> | Facet[];
}

/** Is shown each match of a query, on the page or not. */
export class Facets {
  readonly #counters: ReadonlyMap<string, FacetCounter>;

  constructor(requests: ReadonlyMap<string, FacetRequest>) {
    this.#counters = new Map(
      Array.from(requests, ([name, request]) => [
        name,
        'ranges' in request ? rangeCounter(request) : discreteCounter(request),
      ]),
    );
  }

  add(entity: object): void {
    for (const counter of this.#counters.values()) counter.add(entity);
  }

  /** Every value, since one that is rare here may be among the commonest of the whole. */
  *findings(): Generator<FacetFinding> {
    for (const [name, counter] of this.#counters) {
      for (const { value, count } of counter.tallies()) yield { kind: 'facet', name, value, count };
    }
  }

  takeIn(finding: FacetFinding): void {
    this.#counters.get(finding.name)?.takeIn(finding);
  }

  *finish(slice: TimeSlice): Steps<Record<string, Facet[]>> {
    const named: [string, Facet[]][] = [];
    for (const [name, counter] of this.#counters) {
      const facets = counter.finish(slice);
      named.push([name, Array.isArray(facets) ? facets : yield* facets]);
    }
    return Object.fromEntries(named);
  }
}

function discreteCounter({ path, order = 'COUNT_DESC', maxFacetCount = Infinity }: DiscreteFacetRequest): FacetCounter {
  const names = path.split('.');
  const tallies = new Map<unknown, { value: Literal; count: number; lastMatch: number }>();
  let matches = 0;
  return {
    add(entity) {
      matches++;
      for (const value of scalarsAt(entity, names)) {
        const identity = identityOf(value);
        const tally = tallies.get(identity) ?? { value: copyOf(value), count: 0, lastMatch: 0 };
        if (tally.count === 0) tallies.set(identity, tally);
        if (tally.lastMatch !== matches) tally.count++;
        tally.lastMatch = matches;
      }
    },
    tallies: () => tallies.values(),
    takeIn({ value, count }) {
      const tally = tallies.get(identityOf(value)) ?? { value, count: 0, lastMatch: 0 };
      tally.count += count;
      tallies.set(identityOf(value), tally);
    },
    *finish(slice) {
      const top = new Top<Facet>(maxFacetCount, [order === 'COUNT_DESC', false]);
      for (const { value, count } of tallies.values()) {
        if (slice.step()) yield slice.renew();
        const rank = [order === 'FIELD_VALUE' ? 0 : count, value];
        if (top.admits(rank)) top.add({ rank, item: { value, count } });
      }
      return yield* top.drain(0, slice);
    },
  };
}

/** The value may be part of a stored object. */
function copyOf(value: Literal): Literal {
  return typeof value !== 'object' ? value : 'getTime' in value ? new Date(value) : Uint8Array.from(value);
}

const VALUE: Expression = { kind: 'entity' };
const READER: Reader<Literal> = {
  budget: new EntryBudget(),
  valuesOf: () => (value) => [value],
  textTest: () => () => undefined,
};

function rangeCounter({ path, ranges }: RangeFacetRequest): FacetCounter {
  const names = path.split('.');
  const tallies = ranges.map((range) => ({ range, holds: compileCondition(conditionOf(range), READER), count: 0 }));
  return {
    add(entity) {
      const values = scalarsAt(entity, names);
      for (const tally of tallies) if (values.some(tally.holds)) tally.count++;
    },
    tallies: () => tallies.map(({ count }, at) => ({ value: at, count })),
    takeIn({ value: at, count }) {
      tallies[at as number].count += count;
    },
    finish: () => tallies.map(({ range, count }) => ({ value: labelOf(range), count })),
  };
}

/** So that a range compares values just as a query does. */
function conditionOf({ from, to }: FacetRange): Condition<Literal> {
  const conditions: Condition<Literal>[] = [];
  if (from !== undefined) conditions.push({ kind: 'compare', left: VALUE, comparator: '>=', right: from });
  if (to !== undefined) conditions.push({ kind: 'compare', left: VALUE, comparator: '<', right: to });
  return { kind: 'and', conditions };
}

function labelOf({ from, to, label }: FacetRange): string {
  const spelt = (end: Literal = '*'): string => (end instanceof Date ? end.toISOString() : String(end));
  return label ?? `[${spelt(from)}, ${spelt(to)})`;
}
