import { inspect } from 'node:util';
import { IllegalStateException } from '../../engine/errors.js';
import { groupsOf } from '../../engine/steps.js';
import { wrongArgument } from '../../jcache/arguments.js';
import { isNamedTask } from '../named-task.js';
import type { Binder } from './binder.js';
import { type Flow, type Pacer, resolved, Wait, type Waiting } from './flow.js';
import { comparing, contentId } from './order.js';
import type { Callback, FoldKind, FoldPlan } from './pipeline.js';

/** A map/reduce combines a key's values when it has this many. */
const COMBINE_AT = 64;

/**
 * A state is data, so that one node's can be sent to another and merged there. Each step may change those that it is
 * given. A fold of one group among many is told the group's key.
 */
export interface Fold<State = unknown> {
  start(): Waiting<State>;
  add(state: State, item: unknown, key?: unknown): Waiting<State>;
  /** Shrinks a state that has had all its items. */
  seal?(state: State, key?: unknown): Waiting<State>;
  merge(one: State, other: State, key?: unknown): Waiting<State>;
  finish(state: State, key?: unknown): Waiting<unknown>;
}

interface Parts {
  readonly works: readonly (Callback | undefined)[];
  readonly finishers: readonly (Callback | undefined)[];
  readonly argument: unknown;
  readonly downstream: Fold | undefined;
  readonly pacer: Pacer;
}

export async function bindFold(plan: FoldPlan, binder: Binder, pacer: Pacer): Promise<Fold> {
  const [first] = plan.works;
  const isCollectorTask = plan.kind === 'custom' && isNamedTask(first);
  return FOLDS[plan.kind]({
    works: await (isCollectorTask ? binder.collector(first) : binder.callbacks(plan.works)),
    finishers: await binder.callbacks(plan.finishers ?? []),
    argument: plan.argument,
    downstream: plan.downstream && (await bindFold(plan.downstream, binder, pacer)),
    pacer,
  });
}

/** The unfinished state of the flow's items. */
export function* accumulate(items: Flow, fold: Fold): Waiting<unknown> {
  let state = yield* fold.start();
  for (const item of items) {
    if (item instanceof Wait) yield item;
    else state = yield* fold.add(state, item);
  }
  return fold.seal === undefined ? state : yield* fold.seal(state);
}

export function* mergeAll(states: Flow, fold: Fold): Waiting<unknown> {
  let merged: [unknown] | undefined;
  for (const state of states) {
    if (state instanceof Wait) yield state;
    else merged = [merged === undefined ? state : yield* fold.merge(merged[0], state)];
  }
  return merged === undefined ? yield* fold.start() : merged[0];
}

/** A state as several that merge to it, where it is a collection, so that none is too large to send at once. */
export function* piecesOf({ kind }: FoldPlan, state: unknown, size: number): Generator {
  if (kind === 'toArray' || kind === 'joining') {
    yield* groupsOf(state as unknown[], size);
  } else if (['toSet', 'toMap', 'groupingBy', 'mapReduce'].includes(kind)) {
    for (const group of groupsOf([...(state as Map<unknown, unknown>)], size)) yield new Map(group);
  } else {
    yield state;
  }
}

const same = (item: unknown): unknown => item;

const FOLDS: Record<FoldKind, (parts: Parts) => Fold> = {
  toArray: () => listing(same),
  joining: ({ argument }) => listing((items) => items.join(argument as string)),
  counting: () =>
    plain(
      () => 0,
      (count) => count + 1,
      (one, other) => one + other,
    ),
  summing: ({ works }) => totalling(works[0], ([sum]) => sum),
  averaging: ({ works }) => totalling(works[0], ([sum, count]) => (count === 0 ? undefined : sum / count)),
  minBy: ({ works }) => choosing(works[0], 1),
  maxBy: ({ works }) => choosing(works[0], -1),
  reducing: ({ works }) => reducing(works[0]),
  folding: ({ works: [add, merge], argument }) => plain(() => argument, add as Callback, merge as Callback),
  custom: ({ works: [start, add, merge, finish] }) =>
    plain(start as Callback, add as Callback, merge as Callback, finish),
  toSet: ({ pacer }) => gathering(pacer),
  toMap: ({ works: [keyOf = same, valueOf, merge], pacer }) => grouping(keyOf, reducing(merge), pacer, valueOf),
  groupingBy: ({ works: [keyOf = same], downstream = listing(same), pacer }) => grouping(keyOf, downstream, pacer),
  mapReduce: ({ works: [combiner], finishers: [reducer, collator = same], pacer }) =>
    finishing(grouping(keyOfPair, combining(combiner, reducer as Callback), pacer, valueOfPair), collator),
};

function plain<State>(
  start: () => State | PromiseLike<State>,
  add: (state: State, item: unknown) => State | PromiseLike<State>,
  merge: (one: State, other: State) => State | PromiseLike<State>,
  finish: (state: State) => unknown = same,
): Fold<State> {
  return {
    start: () => resolved(start()),
    add: (state, item) => resolved(add(state, item)),
    merge: (one, other) => resolved(merge(one, other)),
    finish: (state) => resolved(finish(state)),
  };
}

function finishing(fold: Fold, finish: Callback): Fold {
  return {
    ...fold,
    *finish(state) {
      return yield* resolved(finish(yield* fold.finish(state)));
    },
  };
}

function listing(finish: (items: unknown[]) => unknown): Fold<unknown[]> {
  const add = (items: unknown[], item: unknown): unknown[] => {
    items.push(item);
    return items;
  };
  return plain<unknown[]>(
    () => [],
    add,
    (one, other) => other.reduce(add, one),
    finish,
  );
}

/** The state has the items by their `contentId`. */
function gathering(pacer: Pacer): Fold<Map<unknown, unknown>> {
  const keepFirst = (items: Map<unknown, unknown>, id: unknown, item: unknown): Map<unknown, unknown> =>
    items.has(id) ? items : items.set(id, item);
  return {
    start: () => resolved(new Map()),
    add: (items, item) => resolved(keepFirst(items, contentId(item), item)),
    *merge(items, others) {
      yield* pacer.visit(others, ([id, item]) => resolved(keepFirst(items, id, item)));
      return items;
    },
    *finish(items) {
      const set = new Set<unknown>();
      yield* pacer.visit(items.values(), (item) => resolved(set.add(item)));
      return set;
    },
  };
}

type Total = [sum: number, count: number];

function totalling(amountOf: Callback = same, finish: (total: Total) => unknown): Fold<Total> {
  return {
    start: () => resolved<Total>([0, 0]),
    *add([sum, count], item) {
      const amount = yield* resolved(amountOf(item));
      if (typeof amount !== 'number') throw wrongArgument('amount to add', 'a number', amount);
      return [sum + amount, count + 1];
    },
    merge: (one, other) => resolved<Total>([one[0] + other[0], one[1] + other[1]]),
    finish: (total) => resolved(finish(total)),
  };
}

/** The state is a list of at most one, since an item may itself be `undefined`. With no `join`, a second is an error. */
function reducing(join: Callback | undefined): Fold<unknown[]> {
  function* add(state: unknown[], item: unknown, key: unknown): Waiting<unknown[]> {
    if (state.length === 0) return [item];
    return [join === undefined ? refuseDuplicate(key) : yield* resolved(join(state[0], item))];
  }
  return {
    start: () => resolved([]),
    add,
    merge: (one, other, key) => (other.length === 0 ? resolved(one) : add(one, other[0], key)),
    finish: ([result]) => resolved(result),
  };
}

/** Of equal items, the first is kept. */
function choosing(comparator: Callback | undefined, sign: 1 | -1): Fold {
  const compare = comparing(comparator);
  return reducing((best, item) => (sign * compare(best, item) > 0 ? item : best));
}

function combining(combiner: Callback | undefined, reducer: Callback): Fold<unknown[]> {
  function* combine(values: unknown[], key: unknown, atLength: number): Waiting<unknown[]> {
    return combiner === undefined || values.length < atLength ? values : [yield* resolved(combiner(key, values))];
  }
  return {
    ...listing(same),
    add(values, value, key) {
      values.push(value);
      return combine(values, key, COMBINE_AT);
    },
    seal: (values, key) => combine(values, key, 2),
    finish: (values, key) => resolved(reducer(key, values)),
  };
}

/** By the key's `contentId`. */
type Groups = Map<unknown, { readonly key: unknown; state: unknown }>;

function grouping(keyOf: Callback, fold: Fold, pacer: Pacer, valueOf = same): Fold<Groups> {
  return {
    start: () => resolved<Groups>(new Map()),
    *add(groups, item) {
      const key = yield* resolved(keyOf(item));
      const id = contentId(key);
      let group = groups.get(id);
      if (group === undefined) groups.set(id, (group = { key, state: yield* fold.start() }));
      group.state = yield* fold.add(group.state, yield* resolved(valueOf(item)), key);
      return groups;
    },
    *seal(groups) {
      yield* pacer.visit(groups.values(), function* (group) {
        if (fold.seal !== undefined) group.state = yield* fold.seal(group.state, group.key);
      });
      return groups;
    },
    *merge(groups, others) {
      yield* pacer.visit(others, function* ([id, other]) {
        const group = groups.get(id);
        if (group === undefined) groups.set(id, other);
        else group.state = yield* fold.merge(group.state, other.state, group.key);
      });
      return groups;
    },
    *finish(groups) {
      const results = new Map<unknown, unknown>();
      yield* pacer.visit(groups.values(), function* ({ key, state }) {
        results.set(key, yield* fold.finish(state, key));
      });
      return results;
    },
  };
}

function keyOfPair(pair: unknown): unknown {
  if (Array.isArray(pair) && pair.length === 2) return pair[0];
  throw wrongArgument('item that the mapper gave', 'a [key, value] pair', pair);
}

function valueOfPair(pair: unknown): unknown {
  return (pair as unknown[])[1];
}

function refuseDuplicate(key: unknown): never {
  const shown = inspect(key, { maxStringLength: 200, breakLength: Infinity });
  throw new IllegalStateException(`Two items have the key ${shown}: give toMap a function that merges their values`);
}
