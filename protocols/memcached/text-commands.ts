import { andThen, type MaybePromise } from '../../lib/engine/maybe-promise.js';
import { Permission } from '../../lib/engine/permission.js';
import { type OperationTable, UNKNOWN_OPERATION } from '../monitoring/request-tally.js';
import type { CommandLine } from './command-line.js';
import { MAX_ANNOUNCED_BYTES, MAX_FLAGS, SERVER_VERSION } from './constants.js';
import { count, type Direction } from './counting.js';
import { parseUint64 } from './decimal.js';
import { type Condition, isSide, type Side } from './items.js';
import { metaArithmetic, metaDebug, metaDelete, metaGet, metaSet } from './meta-commands.js';
import type { Command } from './run-command.js';
import { statsOf } from './stats.js';
import type { TextExchange } from './text-exchange.js';
import {
  BAD_DELETE,
  BAD_DELTA,
  BAD_EXPTIME,
  BAD_FORMAT,
  CAS_WORDING,
  COUNT_WORDING,
  DELETE_WORDING,
  STORE_WORDING,
  UNKNOWN_COMMAND,
  type Wording,
} from './text-replies.js';
import { retrieve, retrieveAndTouch } from './text-retrieval.js';

/** Counts and positions of words include the command's name, as word 0. */
export interface TextCommand extends Command<TextExchange> {
  readonly name: string;
  readonly minWords: number;
  readonly maxWords: number;
  /** The first position at which a final `noreply` is the option, and not a key. */
  readonly noreplyFrom: number;
  /** With `list`, the line may be long, and the command checks the keys itself. */
  readonly keys: 'none' | 'one' | 'list';
}

const BARE = { minWords: 1, maxWords: Infinity, noreplyFrom: Infinity, keys: 'none' } as const;
const RETRIEVAL = { minWords: 2, maxWords: Infinity, noreplyFrom: Infinity, keys: 'list' } as const;
const KEYED = { noreplyFrom: 2, keys: 'one' } as const;
const STORAGE = { ...KEYED, minWords: 5, maxWords: 6 };
const WITH_NUMBER = { ...KEYED, minWords: 3, maxWords: 4 };
const META = { minWords: 2, maxWords: Infinity, noreplyFrom: Infinity, keys: 'one' } as const;

export const COMMANDS: readonly TextCommand[] = [
  { name: 'get', ...RETRIEVAL, overlaps: true, run: (exchange) => retrieve(exchange, false) },
  { name: 'gets', ...RETRIEVAL, overlaps: true, run: (exchange) => retrieve(exchange, true) },
  { name: 'gat', ...RETRIEVAL, run: (exchange) => retrieveAndTouch(exchange, false) },
  { name: 'gats', ...RETRIEVAL, run: (exchange) => retrieveAndTouch(exchange, true) },
  { name: 'set', ...STORAGE, overlaps: true, run: (exchange) => store(exchange, 'always', STORE_WORDING) },
  { name: 'add', ...STORAGE, run: (exchange) => store(exchange, 'absent', STORE_WORDING) },
  { name: 'replace', ...STORAGE, run: (exchange) => store(exchange, 'present', STORE_WORDING) },
  { name: 'append', ...STORAGE, run: (exchange) => store(exchange, 'append', STORE_WORDING) },
  { name: 'prepend', ...STORAGE, run: (exchange) => store(exchange, 'prepend', STORE_WORDING) },
  { name: 'cas', ...KEYED, minWords: 6, maxWords: 7, run: compareAndSwap },
  { name: 'delete', ...KEYED, minWords: 2, maxWords: 4, run: remove },
  { name: 'incr', ...WITH_NUMBER, run: (exchange) => adjust(exchange, 'incr') },
  { name: 'decr', ...WITH_NUMBER, run: (exchange) => adjust(exchange, 'decr') },
  { name: 'touch', ...WITH_NUMBER, run: touch },
  { name: 'mg', ...META, overlaps: true, run: metaGet },
  { name: 'ms', ...META, run: metaSet },
  { name: 'md', ...META, run: metaDelete },
  { name: 'ma', ...META, run: metaArithmetic },
  { name: 'me', ...META, minWords: 1, run: metaDebug },
  { name: 'mn', ...BARE, run: (exchange) => exchange.say('MN') },
  { name: 'flush_all', ...BARE, maxWords: 3, noreplyFrom: 1, run: flush },
  { name: 'stats', ...BARE, run: report },
  { name: 'verbosity', ...BARE, minWords: 2, maxWords: 3, noreplyFrom: 1, run: setVerbosity },
  { name: 'version', ...BARE, run: (exchange) => exchange.say(`VERSION ${SERVER_VERSION}`) },
  { name: 'quit', ...BARE, run: (exchange) => exchange.channel.close() },
];

/** A command, with its place in `TEXT_OPERATIONS`. */
type NumberedCommand = TextCommand & { readonly code: number };

export const NO_TEXT_COMMAND = COMMANDS.length;

export const TEXT_OPERATIONS: OperationTable = {
  protocol: 'memcached',
  names: [...COMMANDS.map(({ name }) => name), UNKNOWN_OPERATION],
  averaged: { get: /^(gets?|mg)$/, write: /^(set|add|replace|cas|ms)$/, remove: /^(delete|md)$/ },
};

const NUMBERED: readonly NumberedCommand[] = COMMANDS.map((command, code) => ({ code, ...command }));

/** A Map would need a string made of each request's first word. */
const COMMANDS_BY_INITIAL = Array.from({ length: 256 }, (_, byte) =>
  NUMBERED.filter(({ name }) => name.charCodeAt(0) === byte),
);

export function findTextCommand(line: CommandLine): NumberedCommand | undefined {
  if (line.count === 0) return undefined;
  for (const command of COMMANDS_BY_INITIAL[line.initial(0)]) if (line.is(0, command.name)) return command;
  return undefined;
}

/** Whether the command's one key, if it has one, is too long. */
export function hasLongKey(command: TextCommand, { line, items }: TextExchange): boolean {
  return command.keys === 'one' && line.lengthOf(1) > items.maxKeyBytes && line.count > 1;
}

/** `<name> <key> <flags> <exptime> <bytes>`, and then the value. */
function store(exchange: TextExchange, mode: Condition | Side, wording: Wording): MaybePromise<void> {
  const { line, items } = exchange;
  const flags = line.integer(2, 0, MAX_FLAGS);
  const exptime = line.exptime(3);
  const length = line.integer(4, 0, MAX_ANNOUNCED_BYTES);
  if (flags === undefined || exptime === undefined || length === undefined) return exchange.say(BAD_FORMAT);

  const key = line.range(1);
  if (length > items.limits.valueSize) {
    exchange.channel.awaitOverlapped();
    exchange.skipData(length);
    return exchange.answer(items.refuse(key, mode, 'tooLarge'), wording);
  }
  const value = exchange.readData(length);
  if (value === undefined) return;
  const item = { value, flags, exptime };
  if (mode === 'always' && items.engine.sendsAtOnce && items.overlapSet(key, item, exchange.lateReply(wording))) return;
  return exchange.answer(isSide(mode) ? items.extend(key, value, mode) : items.store(key, item, mode), wording);
}

function compareAndSwap(exchange: TextExchange): MaybePromise<void> {
  const token = parseUint64(exchange.line.range(5));
  // A token that a double cannot hold rounds to one that is still above every version.
  if (token === undefined) return exchange.say(BAD_FORMAT);
  return store(exchange, exchange.items.shared.tokens.versionOf(Number(token)), CAS_WORDING);
}

/** `delete <key> [0]`. Old clients still send the zero, which was once a delay. */
function remove(exchange: TextExchange): MaybePromise<void> {
  const { line, items, isQuiet } = exchange;
  const words = isQuiet ? line.count - 1 : line.count;
  if (words > 3 || (words === 3 && !line.is(2, '0'))) return exchange.say(BAD_DELETE);
  return exchange.answer(items.remove(line.range(1)), DELETE_WORDING);
}

/** `<name> <key> <amount>` */
function adjust(exchange: TextExchange, direction: Direction): MaybePromise<void> {
  const { line, items } = exchange;
  const amount = parseUint64(line.range(2));
  if (amount === undefined) return exchange.say(BAD_DELTA);
  return exchange.answer(count(items, line.range(1), { direction, amount }), COUNT_WORDING);
}

/** `touch <key> <exptime>` */
function touch(exchange: TextExchange): MaybePromise<void> {
  const { line, items } = exchange;
  const exptime = line.exptime(2);
  if (exptime === undefined) return exchange.say(BAD_EXPTIME);
  return andThen(items.touch(line.range(1), exptime), (entry) => exchange.say(entry ? 'TOUCHED' : 'NOT_FOUND'));
}

/** `flush_all [<exptime>]` */
function flush(exchange: TextExchange): MaybePromise<void> {
  const { line, items, isQuiet } = exchange;
  const exptime = line.count === (isQuiet ? 2 : 1) ? 0 : line.exptime(1);
  items.shared.counts.cmd_flush++;
  if (exptime === undefined) return exchange.say(BAD_EXPTIME);
  return andThen(items.flush(exptime), () => exchange.say('OK'));
}

/** `stats [<group>]` */
function report(exchange: TextExchange): void {
  const { line, items } = exchange;
  const group = line.count > 1 ? line.range(1).toString('latin1') : '';
  const stats = statsOf(items, group);
  if (stats === undefined) return exchange.say(UNKNOWN_COMMAND);
  for (const [name, figure] of stats) exchange.say(`STAT ${name} ${figure}`);
  exchange.say(group === 'reset' ? 'RESET' : 'END');
}

/** `verbosity <level>` */
function setVerbosity(exchange: TextExchange): void {
  const level = exchange.line.integer(1, 0, Number.MAX_SAFE_INTEGER);
  if (level === undefined) return exchange.say(BAD_FORMAT);
  exchange.items.authorize(Permission.Admin);
  exchange.items.shared.verbosity = level;
  exchange.say('OK');
}
