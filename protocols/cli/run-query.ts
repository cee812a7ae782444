// A query's results as a table, CSV or JSON Lines.

import { isRecord } from '../../lib/encoding/json.js';
import { IllegalArgumentException } from '../../lib/engine/errors.js';
import { groupsOf } from '../../lib/engine/steps.js';
import type { QueryParameters, QueryPlan } from '../../lib/query/api.js';
import { parseIckle } from '../../lib/query/ickle/parser.js';
import { printExpression } from '../../lib/query/ickle/printer.js';
import type { Expression, Statement } from '../../lib/query/tree.js';
import { cacheOfQuery, requireCache } from './commands/caches.js';
import type { CacheFlags } from './commands/session-command.js';
import { readInput, STANDARD_STREAM } from './files.js';
import { counted, printJson, printLines, printOutcome, printRows, printText, printWarning, quoted } from './output.js';
import { jsonOfValue } from './readable.js';
import type { Session } from './session.js';
import { guarded } from './transfer/csv-cells.js';
import { csvOf } from './transfer/csv-export.js';
import { objectOf, unquoted } from './transfer/json-text.js';
import { textOfFile } from './transfer/text-source.js';

export interface QueryFlags extends CacheFlags {
  readonly param?: QueryParameters;
  readonly offset?: number;
  readonly limit?: number;
  readonly count?: boolean;
  readonly csv?: boolean;
  readonly explain?: boolean;
}

/** The JSON of each cell, by its column. */
type Row = ReadonlyMap<string, string>;

/** Entities that are maps, with other members each, must not make the table as wide as it is long. */
const MAX_COLUMNS = 1000;

export async function runQuery(session: Session, given: string, flags: QueryFlags): Promise<void> {
  const ickle = given === STANDARD_STREAM ? await textOfFile(await readInput(given), printWarning) : given;
  const statement = parseIckle(ickle);
  const { entityType } = statement;
  const cacheName = flags.cache ?? (await cacheOfQuery(session, entityType));
  if (statement.action === 'delete') refuseFlagsOfSelect(flags);
  if (flags.explain === true) return explain(session, cacheName, ickle, flags);
  const query = session.manager.getCache(cacheName).query(ickle, flags.param);
  if (statement.action === 'delete') {
    const removed = await query.executeStatement();
    printOutcome(flags, `Removed ${counted(removed, 'entry', 'entries')}`, { removed });
    return;
  }
  const limit = flags.count === true ? 0 : flags.limit;
  if (limit !== undefined) query.maxResults(limit);
  const { list, hitCount } = await query.startOffset(flags.offset ?? 0).execute();
  if (hitCount === 0 && cacheName === undefined && entityType !== 'Object') {
    printWarning(
      `No cache is named ${quoted(entityType)}, so the default cache was searched. For another, give --cache`,
    );
  }
  if (flags.count === true) {
    printOutcome(flags, String(hitCount), { count: hitCount });
    return;
  }
  await printResults(list, statement, flags);
  if (process.stdout.isTTY && flags.json !== true && flags.csv !== true) {
    await printLines([`(${list.length < hitCount ? `${list.length} of ` : ''}${counted(hitCount, 'result')})`]);
  }
}

/** Hot Rod has no request for a plan. */
async function explain(session: Session, name: string | undefined, query: string, flags: QueryFlags): Promise<void> {
  if (name === undefined) throw new IllegalArgumentException('--explain needs the name of the cache: give --cache');
  await requireCache(session, name);
  // REST would plan for a page of its own default size.
  const page = { offset: flags.offset ?? 0, max_results: flags.limit ?? -1 };
  const body = Buffer.from(jsonOfValue({ query, parameters: flags.param, ...page, explain: true }));
  const search = new URLSearchParams({ action: 'search' });
  const plan = await session.http().post(`/rest/v2/caches/${encodeURIComponent(name)}`, search, body);
  return flags.json === true ? printJson(JSON.stringify(plan)) : printLines((plan as QueryPlan).steps);
}

/** Someone who gives one expects less to be removed than would be. */
function refuseFlagsOfSelect(flags: QueryFlags): void {
  const stray = (['offset', 'limit', 'count', 'csv'] as const).find((name) => flags[name] !== undefined);
  if (stray !== undefined) throw new IllegalArgumentException(`A delete removes every match, and takes no --${stray}`);
}

async function printResults(list: readonly unknown[], { projection }: Statement, flags: QueryFlags): Promise<void> {
  const labels = projection.map(labelOf);
  const rows = list.map((result) => rowOf(result, labels));
  if (flags.json === true) {
    for (const group of groupsOf(rows)) await printJson(...group.map((row) => objectOf([...row])));
    return;
  }
  const columns = [...new Set([...labels, ...rows.flatMap((row) => [...row.keys()])])];
  if (columns.length === 0) return;
  if (columns.length > MAX_COLUMNS) {
    throw new IllegalArgumentException(`The results have ${columns.length} columns. Select some, or give --json`);
  }
  const header = columns.map((name) => JSON.stringify(name));
  const table = [header, ...rows.map((row) => columns.map((name) => row.get(name) ?? 'null'))];
  const cells = table.map((row) => row.map((json) => cellOf(json, flags.csv === true)));
  await (flags.csv === true ? printText(csvOf(cells, { delimiter: ',', isForExcel: false })) : printRows(cells));
}

function cellOf(json: string, isForSpreadsheet: boolean): string {
  if (json === 'null') return '';
  return isForSpreadsheet && !/^[-\d]/.test(json) ? guarded(unquoted(json)) : unquoted(json);
}

function rowOf(result: unknown, labels: readonly string[]): Row {
  if (labels.length > 0) return new Map(labels.map((label, at) => [label, jsonOfValue((result as unknown[])[at])]));
  const members = Object.entries(isRecord(result) ? result : { '*': result });
  return new Map(members.map(([name, member]) => [name, jsonOfValue(member)]));
}

function labelOf(expression: Expression): string {
  return expression.kind === 'property' ? expression.path.join('.') : printExpression(expression);
}
