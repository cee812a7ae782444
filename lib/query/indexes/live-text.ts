import type { EntryBudget } from '../entry-budget.js';
import { QueryException } from '../exceptions.js';
import type { FieldMapping } from '../mapping/mapping.js';
import { indexedTextOf, throughBridge } from '../mapping/text-values.js';
import type { Analyzers } from '../text/analysis/analyzer.js';
import { type TextMatcher, textMatcherOf } from '../text/matcher.js';
import { notAnalyzed } from '../text/names.js';
import type { Literal, TextCondition } from '../tree.js';
import type { Shape, Shapes, TextField } from './shapes.js';

/** Judges one full-text condition by analysing an entity on the spot, as its index would. */
export class LiveText {
  readonly name: string;
  readonly #matchers = new Map<string, Map<FieldMapping['bridge'], TextMatcher>>();

  constructor(
    private readonly condition: TextCondition<Literal>,
    private readonly analyzers: Analyzers,
  ) {
    this.name = condition.path.join('.');
  }

  fieldsOf({ text }: Shape): TextField[] {
    return text.filter(({ name }) => name === this.name);
  }

  matches(shape: Shape, entity: object, budget: EntryBudget): boolean {
    return this.fieldsOf(shape).some((field) => {
      if (field.index instanceof Error) return false;
      const [matcher, found] = [this.matcherOf(field), { isMatch: false }];
      indexedTextOf(
        field.sources,
        entity,
        (values, _, override) => (found.isMatch = matcher(values, override, budget)),
      );
      // That takes any error for the application's, so an exhausted budget must be asked again.
      budget.spend(0);
      return found.isMatch;
    });
  }

  /** @throws QueryException if the condition cannot be run on the field. */
  matcherOf({ analyzer, sources: [field] }: TextField): TextMatcher {
    const byBridge = this.#matchers.get(analyzer) ?? new Map<FieldMapping['bridge'], TextMatcher>();
    const matcher =
      byBridge.get(field.bridge) ?? textMatcherOf(throughBridge(this.condition.query, field), analyzer, this.analyzers);
    this.#matchers.set(analyzer, byBridge.set(field.bridge, matcher));
    return matcher;
  }

  /**
   * The fields with the name in those of the cache's entities that have the type. There is a `lack` if there should be
   * some and are none.
   *
   * @throws QueryException if one has no analyzer that works.
   */
  fieldsIn(known: Shapes, entityType: string): { fields: TextField[]; lack?: QueryException } {
    const shapes = known.all().filter(({ types }) => types.includes(entityType));
    const fields = shapes.flatMap((shape) => this.fieldsOf(shape));
    for (const { index } of fields) {
      if (index instanceof Error) throw new QueryException(`Cannot search '${this.name}': ${index.message}`);
    }
    // A query over several types must not begin to fail when the last entity that has the field expires.
    const isOneType = shapes.some(({ exactType }) => exactType === entityType);
    if (fields.length > 0 || shapes.length === 0 || (!isOneType && known.text.has(this.name))) return { fields };
    const names = [...new Set(shapes.flatMap(({ text }) => text.map(({ name }) => name)))];
    const hint = names.length === 0 ? 'it has none' : `it has ${names.slice(0, 20).join(', ')}`;
    return { fields, lack: notAnalyzed(`${entityType} has no full-text field '${this.name}' (${hint})`, this.name) };
  }
}
