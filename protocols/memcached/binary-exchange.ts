// A binary request or reply is a 24-byte header, and then a body of extras, key and value.

import { ByteRange } from '../../lib/engine/byte-range.js';
import type { Entry } from '../../lib/engine/entry.js';
import type { MaybePromise } from '../../lib/engine/maybe-promise.js';
import type { Outcome } from '../../lib/engine/mutation.js';
import type { Channel } from '../server/conversation.js';
import type { LateReply } from '../server/overlap.js';
import { type Items, type Result, resultOf, type Status } from './items.js';
import { answerLate } from './run-command.js';

const REQUEST_MAGIC = 0x80;
const REPLY_MAGIC = 0x81;
const HEADER_BYTES = 24;
const FLAGS_BYTES = 4;
const COUNT_BYTES = 8;

const SUCCESS = 0x00;
const LOGIN_REFUSED = 0x20;
const LOGIN_CONTINUES = 0x21;
/** Couchbase's, since memcached has none. On the status of a failed login, memjs would drop its connection. */
const NO_ACCESS = 0x24;
const INTERNAL_ERROR = 0x84;

const NO_BYTES = ByteRange.of('');

type Refusal = Exclude<Status, 'done'> | 'invalidArguments' | 'unknownCommand';

/** Memcached's status codes, and the text that it sends with each. */
const REFUSALS: Record<Refusal, { readonly code: number; readonly text: string }> = {
  notFound: { code: 0x01, text: 'Not found' },
  exists: { code: 0x02, text: 'Data exists for key.' },
  tooLarge: { code: 0x03, text: 'Too large.' },
  invalidArguments: { code: 0x04, text: 'Invalid arguments' },
  notStored: { code: 0x05, text: 'Not stored.' },
  notNumeric: { code: 0x06, text: 'Non-numeric server-side value for incr or decr' },
  unknownCommand: { code: 0x81, text: 'Unknown command' },
  outOfMemory: { code: 0x82, text: 'Out of memory allocating item' },
};

/** The current request of a binary connection and the means to answer it. One serves all its requests in turn. */
export class BinaryExchange {
  opcode = 0;
  extrasBytes = 0;
  keyBytes = 0;
  /** Negative if the header contradicts itself. */
  valueBytes = 0;
  /** The version that the request is conditional on. A token that a double cannot hold stays above every version. */
  cas: number | undefined;
  /** A quiet command sends no reply for its usual outcome: a write's success, or a read's miss. */
  isQuiet = false;
  /** The client's own tag for the request, which the reply repeats. */
  #opaque = 0;

  constructor(
    readonly channel: Channel,
    readonly items: Items,
  ) {}

  /** Returns false if the bytes are not a request at all. */
  readHeader(): boolean {
    const { input } = this.channel;
    const { buffer, at } = input;
    if (buffer[at] !== REQUEST_MAGIC) return false;
    input.require(HEADER_BYTES);
    input.at += HEADER_BYTES;
    this.opcode = buffer[at + 1];
    this.keyBytes = buffer.readUInt16BE(at + 2);
    this.extrasBytes = buffer[at + 4];
    this.valueBytes = buffer.readUInt32BE(at + 8) - this.extrasBytes - this.keyBytes;
    this.#opaque = buffer.readUInt32BE(at + 12);
    const token = buffer.readUInt32BE(at + 16) * 2 ** 32 + buffer.readUInt32BE(at + 20);
    this.cas = this.items.shared.tokens.versionOf(token) || undefined;
    return true;
  }

  readUint32(): number {
    const { input } = this.channel;
    input.require(4);
    input.at += 4;
    return input.buffer.readUInt32BE(input.at - 4);
  }

  readUint64(): bigint {
    return (BigInt(this.readUint32()) << 32n) | BigInt(this.readUint32());
  }

  readKey(): ByteRange {
    return this.channel.input.range(this.keyBytes);
  }

  /** Reports a success that has no result but the text. */
  say(text = ''): void {
    if (!this.isQuiet) this.#sendText(SUCCESS, text);
  }

  refuse(refusal: Refusal): void {
    this.#sendText(REFUSALS[refusal].code, REFUSALS[refusal].text);
  }

  forbid(message: string): void {
    this.#sendText(NO_ACCESS, message);
  }

  fail(message: string): void {
    this.#sendText(INTERNAL_ERROR, message);
  }

  refuseLogin(message: string): void {
    this.#sendText(LOGIN_REFUSED, message);
  }

  /** With a login, it is the mechanism's last word, for which memcached has a text of its own if there is none. */
  sendChallenge(challenge: Buffer, isLoggedIn: boolean): void {
    const value = ByteRange.of(isLoggedIn && challenge.length === 0 ? 'Authenticated' : challenge);
    this.#sendHeader(isLoggedIn ? SUCCESS : LOGIN_CONTINUES, 0, 0, value.length, 0);
    this.channel.output.range(value);
  }

  answer(result: MaybePromise<Result>): MaybePromise<void> {
    return result instanceof Promise ? result.then(this.#sendResult.bind(this)) : this.#sendResult(result);
  }

  /** The way to answer the current write after other requests have been served. */
  lateReply(): LateReply<Outcome> {
    return this.#late((outcome) => this.#sendResult(resultOf(outcome)));
  }

  /** Like `answerRead`, except that the next requests do not wait for another node, since a multi-get is a run of these. */
  answerGet(entry: MaybePromise<Entry | undefined>, key = NO_BYTES): MaybePromise<void> {
    if (!(entry instanceof Promise && this.items.engine.isRemote)) return this.answerRead(entry, key);
    this.items.reads.add(entry, this.#late(this.#sendEntry.bind(this, key === NO_BYTES ? key : key.briefCopy())));
  }

  /** Answers a read. The reply repeats `key`, if that is given. */
  answerRead(entry: MaybePromise<Entry | undefined>, key = NO_BYTES): MaybePromise<void> {
    return entry instanceof Promise ? entry.then(this.#sendEntry.bind(this, key)) : this.#sendEntry(key, entry);
  }

  /** Answers a touch, which is a read without the value. */
  sendTouched(entry: Entry | undefined): void {
    if (entry === undefined) return this.refuse('notFound');
    this.#sendHeader(SUCCESS, FLAGS_BYTES, 0, 0, entry.version);
    this.channel.output.uint32(entry.flags);
  }

  sendStat(name: string, figure: string): void {
    this.#sendHeader(SUCCESS, 0, name.length, figure.length, 0);
    this.channel.output.ascii(name + figure);
  }

  #late<T>(send: (value: T) => void): LateReply<T> {
    const { opcode, isQuiet } = this;
    const opaque = this.#opaque;
    return (result) => {
      this.opcode = opcode;
      this.isQuiet = isQuiet;
      this.#opaque = opaque;
      answerLate(this, result, send);
    };
  }

  #sendResult({ status, cas, count }: Result): void {
    if (status !== 'done') return this.refuse(status);
    if (this.isQuiet) return;
    this.#sendHeader(SUCCESS, 0, 0, count === undefined ? 0 : COUNT_BYTES, cas);
    if (count === undefined) return;
    this.channel.output.uint32(Number(count >> 32n));
    this.channel.output.uint32(Number(BigInt.asUintN(32, count)));
  }

  #sendEntry(key: ByteRange, entry: Entry | undefined): void {
    if (entry === undefined) return this.#sendMiss(key);
    const { output } = this.channel;
    const value = this.items.bytesOf(entry);
    this.#sendHeader(SUCCESS, FLAGS_BYTES, key.length, value.length, entry.version);
    output.uint32(entry.flags);
    output.range(key);
    output.range(value);
  }

  #sendMiss(key: ByteRange): void {
    if (this.isQuiet) return;
    if (key === NO_BYTES) return this.refuse('notFound');
    this.#sendHeader(REFUSALS.notFound.code, 0, key.length, 0, 0);
    this.channel.output.range(key);
  }

  #sendText(status: number, text: string): void {
    this.#sendHeader(status, 0, 0, Buffer.byteLength(text), 0);
    this.channel.output.utf8(text);
  }

  #sendHeader(status: number, extrasBytes: number, keyBytes: number, valueBytes: number, cas: number): void {
    const { output } = this.channel;
    output.byte(REPLY_MAGIC);
    output.byte(this.opcode);
    output.uint16(keyBytes);
    output.byte(extrasBytes);
    output.byte(0); // The data type, of which there is only one.
    output.uint16(status);
    output.uint32(extrasBytes + keyBytes + valueBytes);
    output.uint32(this.#opaque);
    output.uint64(this.items.shared.tokens.tokenOf(cas));
  }
}
