import type { Steps } from '../../engine/steps.js';
import { MAX_GROUP_CELLS, MAX_GROUPS_OF_ENTITY } from '../bounds.js';
import type { EntryBudget } from '../entry-budget.js';
import { compileCondition, type Test } from '../evaluator.js';
import { QueryException } from '../exceptions.js';
import { printExpression, printPath } from '../ickle/printer.js';
import type { Match, Row } from '../request.js';
import { outputsOf } from '../rules.js';
import type { Expression, Literal, Path, Statement } from '../tree.js';
import { identityOf, isScalar, Kind, kindOf, valuesAt } from '../values.js';
import { Aggregate } from './aggregates.js';
import type { Collected, Collector, Page } from './collector.js';
import type { GroupFinding } from './findings.js';
import type { QuerySlice } from './query-slice.js';
import { Top } from './top.js';

/** A long value is spelt again for each group of its entity. */
const ID_LENGTH_PER_STEP = 8;

type AggregateExpression = Extract<Expression, { kind: 'aggregate' }>;
type GroupValue = Literal | null;

interface Group {
  readonly values: readonly GroupValue[];
  readonly aggregates: readonly Aggregate[];
}

/** A page of groups. A finished group is its values and then its aggregates, and every output is one of those cells. */
export class Groups implements Collector {
  readonly #statement: Statement<Literal>;
  readonly #page: Page;
  readonly #budget: EntryBudget;
  readonly #aggregates: AggregateExpression[];
  readonly #labels: string[];
  readonly #having: Test<Row> | undefined;
  readonly #groups = new Map<string, Group>();

  constructor(statement: Statement<Literal>, budget: EntryBudget, page: Page) {
    const { groupBy, having } = statement;
    const aggregates = outputsOf(statement).filter((output) => output.kind === 'aggregate');
    const distinct = new Map(aggregates.map((aggregate) => [printExpression(aggregate), aggregate]));
    this.#statement = statement;
    this.#page = page;
    this.#budget = budget;
    this.#aggregates = [...distinct.values()];
    this.#labels = [...groupBy.map(printPath), ...distinct.keys()];
    this.#having =
      having &&
      compileCondition(having, {
        budget,
        valuesOf: (expression) => {
          const at = this.#cellOf(expression);
          return (cells) => (kindOf(cells[at]) === Kind.Null ? undefined : [cells[at]]);
        },
        textTest: () => () => undefined,
      });
    if (groupBy.length === 0) this.#groupOf([]);
  }

  add({ entity }: Match): void {
    const budget = this.#budget;
    const inputs = this.#aggregates.map(({ path }) => (path.length === 0 ? [entity] : valuesAt(entity, path, budget)));
    const inputCount = inputs.reduce((count, { length }) => count + length, 0);
    for (const values of combinationsOf(entity, this.#statement.groupBy, budget)) {
      budget.spend(inputCount + this.#labels.length);
      this.#groupOf(values).aggregates.forEach((aggregate, at) => {
        for (const value of inputs[at]) aggregate.add(value);
      });
    }
  }

  *findings(): Generator<GroupFinding> {
    for (const { values, aggregates } of this.#groups.values()) {
      yield { kind: 'group', values, states: aggregates.map(({ state }) => state) };
    }
  }

  takeIn({ values, states }: GroupFinding): void {
    this.#budget.beginEntry();
    this.#groupOf(values).aggregates.forEach((aggregate, at) => aggregate.merge(states[at]));
  }

  *finish(slice: QuerySlice): Steps<Collected> {
    const { projection, orderBy } = this.#statement;
    const { offset, limit } = this.#page;
    const shown = projection.map((expression) => this.#cellOf(expression));
    const sorted = orderBy.map(({ by }) => this.#cellOf(by));
    const top = new Top<Row>(
      offset + limit,
      orderBy.map(({ isDescending }) => isDescending),
    );
    let total = 0;
    for (const { values, aggregates } of this.#groups.values()) {
      if (slice.stepOverEntry(this.#budget)) yield slice.renew();
      this.#budget.beginEntry();
      const cells = [...values, ...aggregates.map(({ value }) => value)];
      if (this.#having !== undefined && this.#having(cells) !== true) continue;
      total++;
      const rank = [...sorted.map((at) => cells[at]), ...values];
      if (top.admits(rank)) top.add({ rank, item: shown.map((at) => cells[at]) });
    }
    return { total, entries: [], rows: yield* top.drain(offset, slice) };
  }

  #cellOf(expression: Expression): number {
    return this.#labels.indexOf(printExpression(expression));
  }

  #groupOf(values: readonly GroupValue[]): Group {
    const id = JSON.stringify(values.map((value) => (value === null ? null : String(identityOf(value)))));
    this.#budget.spend(id.length / ID_LENGTH_PER_STEP);
    let group = this.#groups.get(id);
    if (group === undefined) {
      if ((this.#groups.size + 1) * this.#labels.length > MAX_GROUP_CELLS) {
        throw new QueryException(`A query's groups may hold at most ${MAX_GROUP_CELLS} values and aggregates in all`);
      }
      group = { values, aggregates: this.#aggregates.map((aggregate) => new Aggregate(aggregate.function)) };
      this.#groups.set(id, group);
    }
    return group;
  }
}

/** An entity is in the group of each distinct element of a collection, and with none in that of null. */
function combinationsOf(entity: object, paths: readonly Path[], budget: EntryBudget): GroupValue[][] {
  let combinations: GroupValue[][] = [[]];
  for (const path of paths) {
    const values = valuesAt(entity, path, budget);
    if (!values.every(isScalar)) {
      throw new QueryException(`${printPath(path)} holds an object: group by its properties instead`);
    }
    if (values.length <= 1) {
      for (const combination of combinations) combination.push(values[0] ?? null);
      continue;
    }
    const distinct = [...new Map(values.map((value) => [identityOf(value), value])).values()];
    if (combinations.length * distinct.length > MAX_GROUPS_OF_ENTITY) {
      throw new QueryException(`One entity may be in at most ${MAX_GROUPS_OF_ENTITY} groups`);
    }
    combinations = combinations.flatMap((combination) => distinct.map((value) => [...combination, value]));
  }
  return combinations;
}
