import { ByteRange } from '../../lib/engine/byte-range.js';
import { CallFlag } from '../../lib/engine/call-context.js';
import { expiresAtMs, NEVER } from '../../lib/engine/entry.js';
import { andThen, type MaybePromise } from '../../lib/engine/maybe-promise.js';
import { MAX_ANNOUNCED_BYTES } from './constants.js';
import { count, type Direction } from './counting.js';
import { type Condition, isSide, type Item, type Items, type Result, type Side, type Status } from './items.js';
import { hasMark, idleSeconds, STALE, TOKEN_SENT, wasRead } from './marks.js';
import { type Fetched, fetchItem, invalidate, lifeMsAt, swapOrStoreStale } from './meta-items.js';
import { decodeBase64, MetaRequest } from './meta-request.js';
import type { TextExchange } from './text-exchange.js';
import { BAD_FORMAT, CAS_WORDING, COUNT_WORDING } from './text-replies.js';

const MAX_WORDS = 19;
const TOO_MANY_FLAGS = 'CLIENT_ERROR options flags too long';
const BAD_FLAG = 'CLIENT_ERROR invalid or duplicate flag';

/** Any other status is an error, worded as in the classic commands. */
const CODES: Partial<Record<Status, string>> = { done: 'HD', notFound: 'NF', exists: 'EX', notStored: 'NS' };

const SET_MODES: Partial<Record<string, Condition | Side>> = {
  S: 'always',
  E: 'absent',
  R: 'present',
  A: 'append',
  P: 'prepend',
};
const COUNT_MODES: Partial<Record<string, Direction>> = { I: 'incr', '+': 'incr', D: 'decr', '-': 'decr' };

/** `mg <key> <flag>...` */
export function metaGet(exchange: TextExchange): MaybePromise<void> {
  const { line, items } = exchange;
  if (line.count > MAX_WORDS) return exchange.say('CLIENT_ERROR options flags are too long');
  const request = new MetaRequest(line, 2, exchange.items.shared.tokens);
  const error = request.error ?? request.opaqueError;
  if (error !== undefined) return exchange.say(error);
  if (request.has('h') || request.has('l')) items.shared.notesEveryRead = true;
  const send = (fetched: Fetched | undefined): void => {
    if (fetched !== undefined) sendFetched(exchange, request, fetched);
    else if (!request.has('q')) exchange.say(request.reply('EN'));
  };
  // In a grid a run of reads goes side by side. One that writes, or whose key is being read, takes its turn.
  const mayOverlap = items.engine.isRemote && !request.has('T') && !request.has('N');
  if (mayOverlap) items.awaitTurnOf((request.key = request.key.briefCopy()));
  else exchange.channel.awaitOverlapped();
  const fetched = fetchItem(items, request);
  if (!(fetched instanceof Promise && mayOverlap)) return andThen(fetched, send);
  return exchange.answerRead(fetched, send, request.key);
}

function sendFetched(exchange: TextExchange, request: MetaRequest, fetched: Fetched): void {
  const { items } = exchange;
  const { entry, marks, isCreated, hasWon } = fetched;
  const value = request.has('v') || request.has('s') ? items.bytesOf(entry) : undefined;
  const data = request.has('v') ? value : undefined;
  let text = request.reply(data === undefined ? 'HD' : `VA ${data.length}`, {
    c: items.shared.tokens.tokenOf(entry.version),
    f: entry.flags,
    h: Number(wasRead(marks)),
    l: request.has('l') ? idleSeconds(marks, entry.createdMs, items.engine.clock.now()) : undefined,
    s: value?.length,
    t: timeToLive(items, request, isCreated ? undefined : expiresAtMs(entry)),
  });
  if (hasMark(marks, TOKEN_SENT)) text += ' Z';
  if (hasMark(marks, STALE)) text += ' X';
  exchange.say(hasWon ? `${text} W` : text);
  if (data !== undefined) exchange.sendData(data);
}

/** `ms <key> <bytes> <flag>...`, and then the value. */
export function metaSet(exchange: TextExchange): MaybePromise<void> {
  const { line, items } = exchange;
  if (line.count > MAX_WORDS) return exchange.say(TOO_MANY_FLAGS);
  const length = line.count > 2 ? line.integer(2, 0, MAX_ANNOUNCED_BYTES) : undefined;
  if (length === undefined) return exchange.say(BAD_FORMAT);

  const request = new MetaRequest(line, 3, exchange.items.shared.tokens);
  const mode = SET_MODES[request.mode ?? 'S'];
  if (mode === undefined)
    return refuseData(exchange, length, request.error ?? 'CLIENT_ERROR invalid mode for ms M token');
  const error = request.error ?? request.opaqueError;
  if (error !== undefined) return refuseData(exchange, length, error);
  if (length > items.limits.valueSize) {
    exchange.skipData(length);
    return exchange.answer(items.refuse(request.key, mode, 'tooLarge'), CAS_WORDING);
  }
  const value = exchange.readData(length);
  if (value === undefined) return;
  const item = { value, flags: request.clientFlags, exptime: request.exptimes.T ?? 0 };
  return andThen(store(items, request, item, mode), (result) =>
    answer(exchange, request, result, { c: items.shared.tokens.tokenOf(result.cas) }),
  );
}

function refuseData(exchange: TextExchange, length: number, error: string): void {
  exchange.skipData(length);
  exchange.say(error);
}

function store(items: Items, request: MetaRequest, item: Item, mode: Condition | Side): MaybePromise<Result> {
  const { key, cas } = request;
  if (isSide(mode)) return items.extend(key, item.value, mode, cas || undefined);
  if (cas !== undefined && mode !== 'absent') {
    return request.has('I') ? swapOrStoreStale(items, key, item, cas) : items.store(key, item, cas);
  }
  return andThen(items.store(key, item, mode), (result) =>
    result.status === 'exists' || result.status === 'notFound' ? { status: 'notStored', cas: 0 } : result,
  );
}

/** `md <key> <flag>...` */
export function metaDelete(exchange: TextExchange): MaybePromise<void> {
  const { line, items } = exchange;
  if (line.count > MAX_WORDS) return exchange.say(TOO_MANY_FLAGS);
  const request = new MetaRequest(line, 2, exchange.items.shared.tokens);
  const error = request.error === undefined ? request.opaqueError : BAD_FLAG;
  if (error !== undefined) return exchange.say(error);
  return andThen(request.has('I') ? invalidate(items, request) : items.remove(request.key, request.cas), (result) => {
    if (result.status === 'exists') items.shared.counts.delete_misses++;
    answer(exchange, request, result);
  });
}

/** `ma <key> <flag>...` */
export function metaArithmetic(exchange: TextExchange): MaybePromise<void> {
  const { line, items } = exchange;
  if (line.count > MAX_WORDS) return exchange.say(TOO_MANY_FLAGS);
  const request = new MetaRequest(line, 2, exchange.items.shared.tokens);
  if (request.error !== undefined) return exchange.say(BAD_FLAG);
  const direction = COUNT_MODES[request.mode ?? 'I'];
  if (direction === undefined) return exchange.say('CLIENT_ERROR invalid mode for ma M token');
  if (request.opaqueError !== undefined) return exchange.say(request.opaqueError);

  const { key, amount, cas, initialCount, exptimes } = request;
  const initial = request.has('N') ? { count: initialCount, exptime: request.exptimeAt('end', true) ?? 0 } : undefined;
  const counted = count(items, key, { direction, amount, cas: cas || undefined, exptime: exptimes.T, initial });
  return andThen(counted, (result) => {
    if (result.status === 'outOfMemory') return exchange.say(COUNT_WORDING(result));
    if (result.count === undefined) return answer(exchange, request, result);
    // Memcached reports a counter's creation even to a client that asked for quiet.
    if (request.has('q') && result.formerEndMs !== undefined) return;
    const digits = ByteRange.of(result.count.toString());
    const figures = { c: items.shared.tokens.tokenOf(result.cas), t: timeToLive(items, request, result.formerEndMs) };
    exchange.say(request.reply(request.has('v') ? `VA ${digits.length}` : 'HD', figures));
    if (request.has('v')) exchange.sendData(digits);
  });
}

/** `me <key> [b]` describes an entry, and leaves no trace on it. */
export function metaDebug(exchange: TextExchange): MaybePromise<void> {
  const { line, items } = exchange;
  if (line.count < 2) return exchange.say(BAD_FORMAT);
  const given = line.range(1);
  const key = line.count > 2 && line.is(2, 'b') ? decodeBase64(given) : given;
  if (key === undefined) return exchange.say(BAD_FORMAT);
  items.shared.counts.cmd_meta++;
  items.shared.notesEveryRead = true;
  return andThen(items.lookUp(key, CallFlag.Peek), (entry) => {
    if (entry === undefined) return exchange.say('EN');
    const nowMs = items.engine.clock.now();
    const marks = entry.marks ?? 0;
    const times = `exp=${secondsOf(expiresAtMs(entry) - nowMs)} la=${idleSeconds(marks, entry.createdMs, nowMs)}`;
    const state = `cas=${items.shared.tokens.tokenOf(entry.version)} fetch=${wasRead(marks) ? 'yes' : 'no'}`;
    const size = key.length + items.bytesOf(entry).length;
    exchange.say(`ME ${given.toString('latin1')} ${times} ${state} cls=1 size=${size}`);
  });
}

/** The flag `q` silences a success, and nothing else. */
function answer(exchange: TextExchange, request: MetaRequest, result: Result, figures?: { c: number }): void {
  const code = CODES[result.status];
  if (code === undefined) exchange.say(CAS_WORDING(result));
  else if (result.status !== 'done' || !request.has('q')) exchange.say(request.reply(code, figures));
}

function timeToLive(items: Items, request: MetaRequest, endMs: number | undefined): number | undefined {
  return request.has('t') ? secondsOf(lifeMsAt('t', items, request, endMs)) : undefined;
}

function secondsOf(lifeMs: number): number {
  return lifeMs === NEVER ? -1 : Math.max(0, Math.ceil(lifeMs / 1000));
}
