import { ByteRange } from '../../../lib/engine/byte-range.js';
import { CallFlag, withFlags } from '../../../lib/engine/call-context.js';
import type { Entry } from '../../../lib/engine/entry.js';
import type { MaybePromise } from '../../../lib/engine/maybe-promise.js';
import {
  type Decision,
  type Expiry,
  ifAbsent,
  ifPresent,
  ifVersion,
  type Mutation,
  type Outcome,
  REMOVE,
  touch,
  type Write,
} from '../../../lib/engine/mutation.js';
import { Flag, Since, Status } from '../wire/constants.js';
import { writeAbsentMetadata, writeMetadata } from '../wire/metadata.js';
import { readArray, readUint64, writeArray } from '../wire/primitives.js';
import { replyWithError } from './error-reply.js';
import type { Exchange } from './exchange.js';
import { answer, type Operation } from './operation.js';
import { parseKey } from './reads.js';

interface KeyValue {
  readonly key: ByteRange;
  readonly expiry: Expiry;
  readonly value: ByteRange;
}

interface KeyVersion {
  readonly key: ByteRange;
  readonly version: number;
}

type Reply = (exchange: Exchange, outcome: Outcome) => void;

const NO_VALUE = ByteRange.of('');

export const put: Operation<KeyValue> = {
  overlaps: true,
  parse: parseKeyValue,
  execute(exchange, { key, expiry, value }) {
    const write = exchange.write(value, expiry);
    if (exchange.engine().sendsAtOnce && overlapPut(exchange, key, write)) return;
    exchange.channel.awaitOverlapped();
    return mutate(exchange, key, write, replyToPut);
  },
};

export const putIfAbsent: Operation<KeyValue> = {
  parse: parseKeyValue,
  execute: (exchange, { key, expiry, value }) =>
    mutate(exchange, key, ifAbsent(exchange.write(value, expiry)), replyAppliedOrNot),
};

export const replace: Operation<KeyValue> = {
  parse: parseKeyValue,
  execute: (exchange, { key, expiry, value }) =>
    mutate(exchange, key, ifPresent(exchange.write(value, expiry)), replyAppliedOrNot),
};

export const replaceIfUnmodified: Operation<KeyValue & KeyVersion> = {
  parse: (exchange) => ({
    key: parseKey(exchange),
    expiry: exchange.readExpiry(),
    version: readUint64(exchange.input),
    value: readArray(exchange.input),
  }),
  execute(exchange, { key, expiry, version, value }) {
    if (!exchange.header.hasFlag(Flag.KeepValue)) {
      return mutate(exchange, key, ifVersion(version, exchange.write(value, expiry)), replyUnlessMissing);
    }
    // It follows a read, which has been counted.
    const call = withFlags(exchange.call, CallFlag.SkipStatistics);
    const touching = exchange.engine().mutate(exchange.key(key), ifVersion(version, touch(expiry)), call);
    return answer(exchange, touching, replyToTouch);
  },
};

export const remove: Operation<ByteRange> = {
  parse: parseKey,
  execute: (exchange, key) => mutate(exchange, key, REMOVE, replyUnlessMissing),
};

export const removeIfUnmodified: Operation<KeyVersion> = {
  parse: (exchange) => ({ key: parseKey(exchange), version: readUint64(exchange.input) }),
  execute: (exchange, { key, version }) => mutate(exchange, key, ifVersion(version, REMOVE), replyUnlessMissing),
};

function parseKeyValue(exchange: Exchange): KeyValue {
  return { key: parseKey(exchange), expiry: exchange.readExpiry(), value: readArray(exchange.input) };
}

/** Returns false, having done nothing, if the next requests must wait for this put. */
function overlapPut(exchange: Exchange, { buffer, start, end }: ByteRange, write: Write): boolean {
  if (exchange.header.hasFlag(Flag.ReturnPrevious) || exchange.reads.areUnderWay) return false;
  // A range of its own, since naming a key may narrow it.
  const sent = exchange.engine().sendAtOnce(exchange.key(new ByteRange(buffer, start, end)), write, exchange.call);
  if (sent === undefined) return false;
  const reply = exchange.lateReply();
  exchange.channel.overlap(sent, (result) => {
    if (result.status === 'rejected') replyWithError(exchange, result.reason, reply.messageId);
    else reply.start(Status.Ok);
  });
  return true;
}

function mutate(exchange: Exchange, key: ByteRange, mutation: Mutation, reply: Reply): MaybePromise<void> {
  const wantsPrevious = exchange.header.hasFlag(Flag.ReturnPrevious);
  const call = withFlags(exchange.call, wantsPrevious ? CallFlag.ReturnPrevious : 0);
  const guarded = wantsPrevious ? ifAnswerable(exchange, mutation) : mutation;
  return answer(exchange, exchange.engine().mutate(exchange.key(key), guarded, call), reply);
}

/** Fails before the write, and not after it, if the previous value has no form in the client's media type. */
function ifAnswerable(exchange: Exchange, mutation: Mutation): Decision {
  return (current) => {
    if (current !== undefined) exchange.value(current);
    return typeof mutation === 'function' ? mutation(current) : mutation;
  };
}

/** The JavaScript client reads a previous value whatever the status, so a new key gets an empty one. */
function replyToPut(exchange: Exchange, { previous }: Outcome): void {
  if (exchange.header.hasFlag(Flag.ReturnPrevious)) replyWithPrevious(exchange, Status.Ok, previous);
  else exchange.reply();
}

function replyToTouch(exchange: Exchange, outcome: Outcome): void {
  replyUnlessMissing(exchange, { ...outcome, applied: outcome.change.kind === 'touch' });
}

function replyAppliedOrNot(exchange: Exchange, { applied, previous }: Outcome): void {
  const status = applied ? Status.Ok : Status.NotExecuted;
  if (previous === undefined) replyWithoutPrevious(exchange, status);
  else replyWithPrevious(exchange, status, previous);
}

function replyUnlessMissing(exchange: Exchange, outcome: Outcome): void {
  if (outcome.existed) replyAppliedOrNot(exchange, outcome);
  else replyWithoutPrevious(exchange, Status.Missing);
}

/** In 1.x no status tells whether a value follows, so one that was asked for always does. */
function replyWithoutPrevious(exchange: Exchange, status: Status): void {
  const { header, output } = exchange;
  exchange.reply(status);
  if (header.version < Since.PreviousInStatus && header.hasFlag(Flag.ReturnPrevious)) writeArray(output, NO_VALUE);
}

function replyWithPrevious(exchange: Exchange, status: Status, previous: Entry | undefined): void {
  const { header, output } = exchange;
  const value = previous === undefined ? NO_VALUE : exchange.value(previous);
  const withPrevious = status === Status.Ok ? Status.OkWithPrevious : Status.NotExecutedWithPrevious;
  exchange.reply(header.version < Since.PreviousInStatus ? status : withPrevious);
  if (header.version >= Since.PreviousMetadata) {
    if (previous === undefined) writeAbsentMetadata(output);
    else writeMetadata(output, previous);
  }
  writeArray(output, value);
}
