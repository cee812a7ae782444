import type { ByteRange } from '../../lib/engine/byte-range.js';
import { andThen, type MaybePromise } from '../../lib/engine/maybe-promise.js';
import { Permission } from '../../lib/engine/permission.js';
import { type OperationTable, UNKNOWN_OPERATION } from '../monitoring/request-tally.js';
import type { BinaryExchange } from './binary-exchange.js';
import { beginLogin, continueLogin, listMechanisms } from './binary-login.js';
import { SERVER_VERSION } from './constants.js';
import { count, type Direction } from './counting.js';
import type { Condition, Side } from './items.js';
import type { Command } from './run-command.js';
import { statsOf } from './stats.js';

/** As a counter's exptime, this asks that a missing one not be created. */
const DO_NOT_CREATE = 0xffffffff;

export interface BinaryCommand extends Command<BinaryExchange> {
  readonly name: string;
  readonly opcode: number;
  readonly quietOpcode?: number;
  /** The lengths that the extras may have. */
  readonly extrasBytes: readonly number[];
  readonly hasKey: boolean | 'maybe';
  /** The value may be empty. */
  readonly hasValue: boolean;
  /** It is served before a login. One for SASL is unknown to a server that needs none, as in memcached. */
  readonly handshake?: 'sasl' | 'version';
}

const BARE = { extrasBytes: [0], hasKey: false, hasValue: false };
const KEYED = { ...BARE, hasKey: true };
const STORAGE = { extrasBytes: [8], hasKey: true, hasValue: true };
const ADDITION = { ...KEYED, hasValue: true };
const TOUCH = { ...KEYED, extrasBytes: [4] };
const COUNTER = { ...KEYED, extrasBytes: [20] };

const COMMANDS: readonly BinaryCommand[] = [
  { name: 'get', opcode: 0x00, quietOpcode: 0x09, ...KEYED, overlaps: true, run: get },
  {
    name: 'set',
    opcode: 0x01,
    quietOpcode: 0x11,
    ...STORAGE,
    overlaps: true,
    run: (exchange) => store(exchange, 'always'),
  },
  { name: 'add', opcode: 0x02, quietOpcode: 0x12, ...STORAGE, run: (exchange) => store(exchange, 'absent') },
  { name: 'replace', opcode: 0x03, quietOpcode: 0x13, ...STORAGE, run: (exchange) => store(exchange, 'present') },
  { name: 'delete', opcode: 0x04, quietOpcode: 0x14, ...KEYED, run: remove },
  { name: 'increment', opcode: 0x05, quietOpcode: 0x15, ...COUNTER, run: (exchange) => adjust(exchange, 'incr') },
  { name: 'decrement', opcode: 0x06, quietOpcode: 0x16, ...COUNTER, run: (exchange) => adjust(exchange, 'decr') },
  { name: 'quit', opcode: 0x07, quietOpcode: 0x17, ...BARE, run: quit },
  { name: 'flush', opcode: 0x08, quietOpcode: 0x18, ...BARE, extrasBytes: [0, 4], run: flush },
  { name: 'noop', opcode: 0x0a, ...BARE, run: (exchange) => exchange.say() },
  { name: 'version', opcode: 0x0b, ...BARE, handshake: 'version', run: (exchange) => exchange.say(SERVER_VERSION) },
  { name: 'getk', opcode: 0x0c, quietOpcode: 0x0d, ...KEYED, overlaps: true, run: getWithKey },
  { name: 'append', opcode: 0x0e, quietOpcode: 0x19, ...ADDITION, run: (exchange) => extend(exchange, 'append') },
  { name: 'prepend', opcode: 0x0f, quietOpcode: 0x1a, ...ADDITION, run: (exchange) => extend(exchange, 'prepend') },
  { name: 'stat', opcode: 0x10, ...BARE, hasKey: 'maybe', run: report },
  { name: 'verbosity', opcode: 0x1b, ...BARE, extrasBytes: [4], run: setVerbosity },
  { name: 'touch', opcode: 0x1c, ...TOUCH, run: touch },
  { name: 'gat', opcode: 0x1d, quietOpcode: 0x1e, ...TOUCH, run: (exchange) => getAndTouch(exchange, false) },
  { name: 'sasl_list_mechs', opcode: 0x20, ...BARE, handshake: 'sasl', run: listMechanisms },
  { name: 'sasl_auth', opcode: 0x21, ...ADDITION, handshake: 'sasl', run: beginLogin },
  { name: 'sasl_step', opcode: 0x22, ...ADDITION, handshake: 'sasl', run: continueLogin },
  { name: 'gatk', opcode: 0x23, quietOpcode: 0x24, ...TOUCH, run: (exchange) => getAndTouch(exchange, true) },
];

const COMMANDS_BY_OPCODE = Array.from({ length: 256 }, (_, byte) =>
  COMMANDS.find(({ opcode, quietOpcode }) => opcode === byte || quietOpcode === byte),
);

/** By opcode. */
export const BINARY_OPERATIONS: OperationTable = {
  protocol: 'memcached',
  names: COMMANDS_BY_OPCODE.map((command) => command?.name ?? UNKNOWN_OPERATION),
  averaged: { get: /^getk?$/, write: /^(set|add|replace)$/, remove: /^delete$/ },
};

export function findBinaryCommand(opcode: number): BinaryCommand | undefined {
  return COMMANDS_BY_OPCODE[opcode];
}

function get(exchange: BinaryExchange): MaybePromise<void> {
  return exchange.answerGet(exchange.items.get(exchange.readKey()));
}

function getWithKey(exchange: BinaryExchange): MaybePromise<void> {
  const key = exchange.readKey();
  return exchange.answerGet(exchange.items.get(key), key);
}

function getAndTouch(exchange: BinaryExchange, withKey: boolean): MaybePromise<void> {
  const exptime = exchange.readUint32();
  const key = exchange.readKey();
  return exchange.answerRead(exchange.items.touch(key, exptime), withKey ? key : undefined);
}

function touch(exchange: BinaryExchange): MaybePromise<void> {
  const exptime = exchange.readUint32();
  return andThen(exchange.items.touch(exchange.readKey(), exptime), (entry) => exchange.sendTouched(entry));
}

/** A token in the header makes any of these a compare-and-swap, even `add`. */
function store(exchange: BinaryExchange, usualCondition: Condition): MaybePromise<void> {
  const { items, valueBytes, cas } = exchange;
  const { input } = exchange.channel;
  const condition = cas ?? usualCondition;
  const flags = exchange.readUint32();
  const exptime = exchange.readUint32();
  const key = exchange.readKey();
  if (valueBytes > items.limits.valueSize) return refuseValue(exchange, key, condition);
  const item = { value: input.range(valueBytes), flags, exptime };
  if (condition === 'always' && items.engine.sendsAtOnce && items.overlapSet(key, item, exchange.lateReply())) return;
  return exchange.answer(items.store(key, item, condition));
}

function extend(exchange: BinaryExchange, side: Side): MaybePromise<void> {
  const { items, valueBytes, cas } = exchange;
  const key = exchange.readKey();
  if (valueBytes > items.limits.valueSize) return refuseValue(exchange, key, side);
  return exchange.answer(items.extend(key, exchange.channel.input.range(valueBytes), side, cas));
}

function refuseValue(exchange: BinaryExchange, key: ByteRange, mode: Condition | Side): MaybePromise<void> {
  exchange.channel.awaitOverlapped();
  exchange.channel.input.discard(exchange.valueBytes);
  return exchange.answer(exchange.items.refuse(key, mode, 'tooLarge'));
}

function remove(exchange: BinaryExchange): MaybePromise<void> {
  return exchange.answer(exchange.items.remove(exchange.readKey(), exchange.cas));
}

function adjust(exchange: BinaryExchange, direction: Direction): MaybePromise<void> {
  const amount = exchange.readUint64();
  const initialCount = exchange.readUint64();
  const exptime = exchange.readUint32();
  const initial = exptime === DO_NOT_CREATE ? undefined : { count: initialCount, exptime };
  return exchange.answer(count(exchange.items, exchange.readKey(), { direction, amount, cas: exchange.cas, initial }));
}

function flush(exchange: BinaryExchange): MaybePromise<void> {
  const exptime = exchange.extrasBytes === 0 ? 0 : exchange.readUint32();
  exchange.items.shared.counts.cmd_flush++;
  return andThen(exchange.items.flush(exptime), () => exchange.say());
}

/** One reply for each figure, and an empty one to end them. */
function report(exchange: BinaryExchange): void {
  const stats = statsOf(exchange.items, exchange.readKey().toString('latin1'));
  if (stats === undefined) return exchange.refuse('notFound');
  for (const [name, figure] of stats) exchange.sendStat(name, String(figure));
  exchange.say();
}

function setVerbosity(exchange: BinaryExchange): void {
  const level = exchange.readUint32();
  exchange.items.authorize(Permission.Admin);
  exchange.items.shared.verbosity = level;
  exchange.say();
}

function quit(exchange: BinaryExchange): void {
  exchange.say();
  exchange.channel.close();
}
