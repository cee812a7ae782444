import type { Entry } from '../../engine/entry.js';
import { keyId } from '../../engine/key.js';
import type { EntryBudget } from '../entry-budget.js';
import { throughBridge } from '../mapping/text-values.js';
import { leavesOf } from '../rules.js';
import type { TextMatches } from '../selection.js';
import type { Condition, Literal, TextCondition } from '../tree.js';
import type { IndexTable } from './index-table.js';
import { LiveText } from './live-text.js';
import type { TextField } from './shapes.js';
import type { DocumentNumber, Pause, Scores } from './text-index.js';

/** The relevance of a match that the index did not see. It ranks last. */
const UNRANKED = Number.MIN_VALUE;

export function textConditionsOf(condition: Condition<Literal> | undefined): TextCondition<Literal>[] {
  return leavesOf(condition).filter((leaf) => leaf.kind === 'text');
}

/**
 * One full-text condition's answer. The index speaks only for the values that it had when the search began. Any other
 * is analysed on the spot: one written since, a transaction's own, or one that changed where the cache could not see.
 */
export class TextSearch implements TextMatches {
  scores: Scores = new Map();
  hasField = false;
  lack: Error | undefined;
  readonly #table: IndexTable;
  readonly #condition: TextCondition<Literal>;
  readonly #live: LiveText;
  readonly #writesBefore: number;

  constructor(table: IndexTable, condition: TextCondition<Literal>) {
    this.#table = table;
    this.#condition = condition;
    this.#live = new LiveText(condition, table.settings.analyzers);
    this.#writesBefore = table.writeCount;
  }

  /** Types may give one name to fields with different analyzers or bridges. Each is searched in its own way. */
  async run(entityType: string, pause: Pause): Promise<void> {
    const found = this.#live.fieldsIn(this.#table.shapes, entityType);
    const fields = distinct(found.fields);
    this.hasField = fields.length > 0;
    this.lack = found.lack;
    const best = new Map<DocumentNumber, number>();
    for (const { index, sources } of fields) {
      if (index instanceof Error) continue;
      const scores = await index.search(throughBridge(this.#condition.query, sources[0]), pause);
      this.scores = fields.length === 1 ? scores : best;
      if (fields.length === 1) return;
      for (const [document, score] of scores) best.set(document, Math.max(score, best.get(document) ?? score));
    }
  }

  scoreOf({ key, version }: Entry, entity: object, budget: EntryBudget): number | undefined {
    const table = this.#table;
    const document = table.documents.find(keyId(key));
    const score = document === undefined ? undefined : this.scores.get(document);
    const isCurrent = document !== undefined && table.hadText(document, version, this.#writesBefore);
    if (isCurrent && (score === undefined || table.settings.seesEveryChange)) return score;
    return this.#live.matches(table.shapes.of(entity), entity, budget) ? (score ?? UNRANKED) : undefined;
  }
}

function distinct(fields: readonly TextField[]): TextField[] {
  const kept: TextField[] = [];
  for (const field of fields) {
    const isSame = ({ index, sources }: TextField): boolean =>
      (index === field.index || index instanceof Error) && sources[0].bridge === field.sources[0].bridge;
    if (!kept.some(isSame)) kept.push(field);
  }
  return kept;
}
