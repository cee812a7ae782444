import type { ByteRange } from '../../lib/engine/byte-range.js';
import type { Entry } from '../../lib/engine/entry.js';
import type { MaybePromise } from '../../lib/engine/maybe-promise.js';
import type { Outcome } from '../../lib/engine/mutation.js';
import type { Channel } from '../server/conversation.js';
import type { LateReply } from '../server/overlap.js';
import { CommandLine, readTerminator } from './command-line.js';
import { TERMINATOR_BYTES } from './constants.js';
import { writeDecimal } from './decimal.js';
import { type Items, type Result, resultOf } from './items.js';
import { answerLate } from './run-command.js';
import { BAD_DATA_CHUNK, type Wording } from './text-replies.js';

const VALUE = Buffer.from('VALUE ');

/** All of a value's reply but its key and data: the word, three numbers and two line ends. */
const MAX_FRAMING_BYTES = 64;

/** The current request of a text connection and the means to answer it. One serves all its requests in turn. */
export class TextExchange {
  readonly line: CommandLine;
  /** The client said `noreply`, which silences errors too: it would take them for the answer to its next request. */
  isQuiet = false;
  isClosed = false;

  constructor(
    readonly channel: Channel,
    readonly items: Items,
  ) {
    this.line = new CommandLine(channel.input);
  }

  /** Takes the value that follows the line. If it does not end where it should, says so and gives nothing. */
  readData(length: number): ByteRange | undefined {
    const { input } = this.channel;
    input.require(length + TERMINATOR_BYTES);
    const value = input.range(length);
    if (readTerminator(input)) return value;
    this.items.shared.counts.cmd_set++;
    this.say(BAD_DATA_CHUNK);
    return undefined;
  }

  skipData(length: number): void {
    this.channel.input.discard(length + TERMINATOR_BYTES);
  }

  sendData(value: ByteRange): void {
    this.channel.output.range(value);
    this.say('');
  }

  /** Sends a line, in which each character is one byte. */
  say(text: string): void {
    if (this.isQuiet) return;
    const { output } = this.channel;
    output.ascii(text);
    output.reserve(2);
    output.length = writeLineEnd(output.buffer, output.length);
  }

  answer(result: MaybePromise<Result>, wording: Wording): MaybePromise<void> {
    return result instanceof Promise ? this.#answerLater(result, wording) : this.say(wording(result));
  }

  /** The way to answer the current write after other requests have been served. */
  lateReply(wording: Wording): LateReply<Outcome> {
    return this.#late((outcome) => this.say(wording(resultOf(outcome))));
  }

  /** Answers a read that has to wait. The next requests need not, if it is for another node that it waits. */
  answerRead<T>(reading: Promise<T>, send: (found: T) => void, key: ByteRange): MaybePromise<void> {
    return this.items.engine.isRemote ? this.items.overlapRead(key, reading, this.#late(send)) : reading.then(send);
  }

  fail(message: string): void {
    this.say(`SERVER_ERROR ${oneLine(message)}`);
  }

  forbid(message: string): void {
    this.say(`CLIENT_ERROR ${oneLine(message)}`);
  }

  sendValue(key: ByteRange, entry: Entry, withCas: boolean): void {
    const { output } = this.channel;
    const value = this.items.bytesOf(entry);
    output.reserve(key.length + value.length + MAX_FRAMING_BYTES);
    const { buffer } = output;
    let at = output.length;
    for (let index = 0; index < VALUE.length; index++) buffer[at++] = VALUE[index];
    key.copyTo(buffer, at);
    at = writeField(buffer, writeField(buffer, at + key.length, entry.flags), value.length);
    at = writeLineEnd(buffer, withCas ? writeField(buffer, at, this.items.shared.tokens.tokenOf(entry.version)) : at);
    value.copyTo(buffer, at);
    output.length = writeLineEnd(buffer, at + value.length);
  }

  #late<T>(send: (value: T) => void): LateReply<T> {
    const { isQuiet } = this;
    return (result) => {
      this.isQuiet = isQuiet;
      answerLate(this, result, send);
    };
  }

  async #answerLater(result: Promise<Result>, wording: Wording): Promise<void> {
    this.say(wording(await result));
  }
}

/** A message may quote a key or a loader's error, and a line break in it would be read as a second reply. */
function oneLine(message: string): string {
  return message.replace(/[^ -~]/g, '?');
}

// These two return the position after what they wrote.

function writeField(buffer: Buffer, at: number, value: number): number {
  buffer[at] = 0x20;
  return writeDecimal(buffer, at + 1, value);
}

function writeLineEnd(buffer: Buffer, at: number): number {
  buffer[at] = 0x0d;
  buffer[at + 1] = 0x0a;
  return at + 2;
}
