import { ByteRange } from '../../lib/engine/byte-range.js';
import { copyEntry, type Entry } from '../../lib/engine/entry.js';
import type { MaybePromise } from '../../lib/engine/maybe-promise.js';
import { all, run, type Steps, wait } from '../../lib/engine/steps.js';
import { TimeSlice } from '../../lib/engine/time-slice.js';
import { theLimit } from '../server/limits.js';
import { KEYS_AT_ONCE } from '../server/overlapped-reads.js';
import { nextWord } from './command-line.js';
import type { TextExchange } from './text-exchange.js';
import { BAD_EXPTIME, BAD_FORMAT } from './text-replies.js';

/** `get <key>...` and `gets <key>...`. One key is by far the commonest case, and needs nothing to keep its place. */
export function retrieve(exchange: TextExchange, withCas: boolean): MaybePromise<void> {
  const { line } = exchange;
  if (line.count > 2 || line.lengthOf(1) > exchange.items.maxKeyBytes) return new Retrieval(exchange, withCas).run();
  const key = line.range(1);
  const entry = exchange.items.get(key);
  if (entry instanceof Promise)
    return exchange.answerRead(entry, answerOne.bind(undefined, exchange, key.briefCopy(), withCas), key);
  return answerOne(exchange, key, withCas, entry);
}

/** `gat <exptime> <key>...` and `gats <exptime> <key>...` */
export function retrieveAndTouch(exchange: TextExchange, withCas: boolean): MaybePromise<void> {
  const exptime = exchange.line.exptime(1);
  if (exptime === undefined) return exchange.say(BAD_EXPTIME);
  return exchange.line.count === 2 ? exchange.say('END') : new Retrieval(exchange, withCas, exptime).run();
}

function answerOne(exchange: TextExchange, key: ByteRange, withCas: boolean, entry: Entry | undefined): void {
  if (entry !== undefined) exchange.sendValue(key, entry, withCas);
  exchange.say('END');
}

/** The answer to a list of keys. It pauses for a lookup that waits, a client that is behind, and other clients' turns. */
class Retrieval {
  readonly #exchange: TextExchange;
  readonly #withCas: boolean;
  /** The new expiry of each entry found, if any. */
  readonly #exptime: number | undefined;
  readonly #slice = new TimeSlice();
  /** The key being served. */
  readonly #key: ByteRange;
  /** The rest of the line. */
  readonly #rest: ByteRange;

  constructor(exchange: TextExchange, withCas: boolean, exptime?: number) {
    const firstKey = exptime === undefined ? 1 : 2;
    this.#exchange = exchange;
    this.#withCas = withCas;
    this.#exptime = exptime;
    this.#key = exchange.line.range(firstKey);
    this.#rest = exchange.line.rangeAfter(firstKey);
  }

  run(): MaybePromise<void> {
    this.#exchange.channel.awaitOverlapped();
    const refusal = this.#refusalOfKeys();
    if (refusal !== undefined) return this.#exchange.say(refusal);
    if (this.#exchange.items.engine.isRemote) return run(this.#serveSideBySide());
    const waiting = this.#serveKeys();
    return waiting instanceof Promise ? this.#finishAfter(waiting) : this.#exchange.say('END');
  }

  /** One bad key fails the whole line, so this is known before any value is sent. */
  #refusalOfKeys(): string | undefined {
    const { maxKeyBytes, limits } = this.#exchange.items;
    if (this.#key.length > maxKeyBytes) return BAD_FORMAT;
    if (this.#rest.length <= maxKeyBytes && this.#rest.length < limits.batchItems) return undefined;
    const { buffer, start, end } = this.#rest;
    const key = new ByteRange(buffer, start, start);
    const rest = new ByteRange(buffer, start, end);
    for (let count = 2; nextWord(key, rest); count++) {
      if (key.length > maxKeyBytes) return BAD_FORMAT;
      if (count > limits.batchItems) return `CLIENT_ERROR too many keys for ${theLimit(limits, 'batchItems')}`;
    }
    return undefined;
  }

  /** Serves keys from the current one on. A promise means that it stopped early, and is for the last key it took. */
  #serveKeys(): MaybePromise<void> {
    do {
      const entry = this.#find(this.#key);
      const waiting = entry instanceof Promise ? this.#sendLater(entry) : this.#send(entry);
      if (waiting instanceof Promise) return waiting;
    } while (this.#advance());
    return undefined;
  }

  /** In a grid, where most keys are other nodes'. */
  *#serveSideBySide(): Steps<void> {
    for (let hasMore = true; hasMore;) {
      const keys: ByteRange[] = [];
      do keys.push(this.#key.briefCopy());
      while ((hasMore = this.#advance()) && keys.length < KEYS_AT_ONCE && !this.#isTouchedIn(keys));
      const entries = yield* all(keys.map((key) => this.#copyOf(key)));
      for (const [index, key] of keys.entries()) yield* wait(this.#send(entries[index], key));
    }
    this.#exchange.say('END');
  }

  /** The second touch of a key must see what the first has done. */
  #isTouchedIn(keys: readonly ByteRange[]): boolean {
    const { buffer, start, length } = this.#key;
    return this.#exptime !== undefined && keys.some((key) => key.length === length && key.matchesAt(buffer, start));
  }

  *#copyOf(key: ByteRange): Steps<Entry | undefined> {
    const found = this.#find(key);
    return found instanceof Promise ? yield* wait(found) : found && copyEntry(found);
  }

  #find(key: ByteRange): MaybePromise<Entry | undefined> {
    const { items } = this.#exchange;
    return this.#exptime === undefined ? items.get(key) : items.touch(key, this.#exptime);
  }

  async #finishAfter(waiting: Promise<void>): Promise<void> {
    await waiting;
    while (this.#advance()) await this.#serveKeys();
    this.#exchange.say('END');
  }

  #advance(): boolean {
    return !this.#exchange.isClosed && nextWord(this.#key, this.#rest);
  }

  #send(entry: Entry | undefined, key = this.#key): MaybePromise<void> {
    if (entry !== undefined) this.#exchange.sendValue(key, entry, this.#withCas);
    return this.#exchange.channel.pace() ?? (this.#slice.step() ? this.#slice.renew() : undefined);
  }

  async #sendLater(entry: Promise<Entry | undefined>): Promise<void> {
    await this.#send(await entry);
  }
}
