import { ByteRange } from '../../../lib/engine/byte-range.js';
import type { CallContext } from '../../../lib/engine/call-context.js';
import { AvailabilityException, OutcomeUnknownException } from '../../../lib/engine/errors.js';
import { type Key, type KeyId, keyId } from '../../../lib/engine/key.js';
import { andThen, type MaybePromise } from '../../../lib/engine/maybe-promise.js';
import type { Expiry } from '../../../lib/engine/mutation.js';
import { Permission } from '../../../lib/engine/permission.js';
import { all, allEnded, pace, run, type Steps, wait } from '../../../lib/engine/steps.js';
import { TimeSlice } from '../../../lib/engine/time-slice.js';
import { KEYS_AT_ONCE } from '../../server/overlapped-reads.js';
import { pairsOf } from '../wire/array-list.js';
import { writeArray, writeVLong } from '../wire/primitives.js';
import type { Exchange } from './exchange.js';
import { answer, noBody, type Operation, replyOk } from './operation.js';

type Arrays = Generator<ByteRange, void>;
type Pair = readonly [key: ByteRange, value: ByteRange];

/** About what the objects of a found pair take. */
const PAIR_OVERHEAD_BYTES = 256;

/** In a grid. They share commits, and the request holds their values already. */
const PUTS_AT_ONCE = 1024;

export const putAll: Operation<{ readonly expiry: Expiry; readonly arrays: Arrays }> = {
  parse: (exchange) => ({ expiry: exchange.readExpiry(), arrays: exchange.lists.read(exchange.input, 2) }),
  execute(exchange, { expiry, arrays }) {
    const engine = exchange.engine();
    const { authorizer } = exchange.server.container;
    const call = authorizer.admit(exchange.call, Permission.BulkWrite, engine.name, Permission.Write);
    const written = engine.isRemote
      ? run(putSideBySide(exchange, pairsOf(arrays), expiry, call))
      : inTurn(pairsOf(arrays), ([key, value]) =>
          engine.mutate(exchange.key(key), exchange.write(value, expiry), call),
        );
    return answer(exchange, written, replyOk);
  },
};

export const getAll: Operation<Arrays> = {
  parse: (exchange) => exchange.lists.read(exchange.input, 1),
  execute: (exchange, keys) => run(findAndSend(exchange, keys)),
};

export const size: Operation<undefined> = {
  parse: noBody,
  execute: (exchange) => answer(exchange, exchange.engine().size(undefined, exchange.call), replyWithCount),
};

export const clear: Operation<undefined> = {
  parse: noBody,
  execute: (exchange) => answer(exchange, exchange.engine().clear(exchange.call), replyOk),
};

/** Once any pair is written, the client must not take a failure for one that it may mend by sending them all again. */
function* putSideBySide(exchange: Exchange, pairs: Iterable<Pair>, expiry: Expiry, call: CallContext): Steps<void> {
  const engine = exchange.engine();
  const changes = new Map<KeyId, Steps<void>>();
  const progress = { mayHaveWritten: false };
  function* put(key: Key, value: ByteRange): Steps<void> {
    try {
      yield* wait(engine.mutate(key, exchange.write(value, expiry), call));
      progress.mayHaveWritten = true;
    } catch (error) {
      progress.mayHaveWritten ||= error instanceof OutcomeUnknownException;
      throw error;
    }
  }
  try {
    for (const [sent, value] of pairs) {
      const key = exchange.key(sent);
      // Of two values for one key, the later stands.
      if (changes.set(keyId(key), put(key, value)).size < PUTS_AT_ONCE) continue;
      yield* all([...changes.values()]);
      changes.clear();
    }
    yield* all([...changes.values()]);
  } catch (error) {
    if (!(error instanceof AvailabilityException && progress.mayHaveWritten)) throw error;
    throw new OutcomeUnknownException(`Only some of the entries were written. ${error.message}`);
  }
}

/** The reply starts with a count, so every value is copied before any is sent. */
function* findAndSend(exchange: Exchange, keys: Arrays): Steps<void> {
  const engine = exchange.engine();
  // By key, or a short request that repeats one could ask for any amount of memory.
  // A key takes its place when it is asked for, so that the reply is in the order of the request.
  const found = new Map<KeyId, Pair | undefined>();
  const copies = exchange.server.supervisor.outputMemory.open(() => {
    exchange.channel.abort();
    keys.return();
    found.clear();
  });
  const find = (sent: ByteRange): MaybePromise<void> => {
    const key = exchange.key(new ByteRange(sent.buffer, sent.start, sent.end));
    const id = keyId(key);
    if (found.has(id)) return undefined;
    found.set(id, undefined);
    return andThen(engine.get(key, exchange.call), (entry) => {
      if (entry === undefined || !found.has(id)) return void found.delete(id);
      // The entry is a window on the store, which the next lookup moves.
      const value = ByteRange.of(Buffer.from(exchange.value(entry).view()));
      found.set(id, [sent, value]);
      copies.set(copies.bytes + sent.length + value.length + PAIR_OVERHEAD_BYTES);
    });
  };
  try {
    yield* wait(engine.isRemote ? sideBySide(keys, find) : inTurn(keys, find));
    yield* wait(replyWithPairs(exchange, found));
  } finally {
    copies.set(0);
  }
}

function replyWithCount(exchange: Exchange, count: number): void {
  exchange.reply();
  writeVLong(exchange.output, count);
}

function replyWithPairs(exchange: Exchange, pairs: ReadonlyMap<KeyId, Pair | undefined>): MaybePromise<void> {
  replyWithCount(exchange, pairs.size);
  return inTurn(pairs.values(), (pair) => {
    for (const bytes of pair ?? []) writeArray(exchange.output, bytes);
    return exchange.channel.pace();
  });
}

/** The same, except that several may be waiting at once. */
async function sideBySide<T>(items: Iterable<T>, step: (item: T) => MaybePromise<void>): Promise<void> {
  const waiting: Promise<void>[] = [];
  await inTurn(items, (item) => {
    const result = step(item);
    if (!(result instanceof Promise)) return undefined;
    // Its failure is thrown below, but perhaps not before it would count as unhandled.
    result.catch(() => undefined);
    return waiting.push(result) < KEYS_AT_ONCE ? undefined : allEnded(waiting.splice(0));
  });
  await allEnded(waiting);
}

/** Runs the step for each item in order, synchronously until one waits or the time slice is used up. */
function inTurn<T>(items: Iterable<T>, step: (item: T) => unknown): MaybePromise<void> {
  function* steps(slice: TimeSlice): Steps<void> {
    for (const item of items) {
      yield* wait(step(item));
      yield* pace(slice);
    }
  }
  return run(steps(new TimeSlice()));
}
