// Counters belong to the manager, so these operations pass over the cache that the header names.

import { MediaType } from '../../../lib/encoding/media-types.js';
import { andThen, type MaybePromise } from '../../../lib/engine/maybe-promise.js';
import { run, type Steps, wait } from '../../../lib/engine/steps.js';
import type { CounterOptions } from '../../../lib/structures/counters/api.js';
import { COUNTER_CACHE_NAME, type CounterStore } from '../../../lib/structures/counters/counter-store.js';
import { CounterNotFoundException, CounterOutOfBoundsException } from '../../../lib/structures/counters/exceptions.js';
import type { CounterRecord } from '../../../lib/structures/counters/record.js';
import { add, compareAndSwap, getAndSet, RESET, type Update } from '../../../lib/structures/counters/updates.js';
import { Status } from '../wire/constants.js';
import { readCounterOptions, readInt64, writeCounterConfiguration, writeInt64 } from '../wire/counters.js';
import { type Input, type Output, readString, writeString, writeVLong } from '../wire/primitives.js';
import { replyWithError } from './error-reply.js';
import type { Exchange } from './exchange.js';
import { answer, noBody, type Operation } from './operation.js';

type WriteValue = (output: Output, value: bigint) => void;

interface NamedUpdate {
  readonly name: string;
  readonly update: Update;
}

export const counterCreate: Operation<{ readonly name: string; readonly options: CounterOptions }> = {
  parse: ({ input }) => ({ name: readString(input), options: readCounterOptions(input) }),
  execute: (exchange, { name, options }) =>
    answer(exchange, countersOf(exchange).define(name, options, exchange.call), replyYesOrNo),
};

export const counterIsDefined: Operation<string> = {
  parse: parseName,
  execute: (exchange, name) =>
    andThen(countersOf(exchange).find(name, exchange.call), (record) => replyYesOrNo(exchange, record !== undefined)),
};

export const counterNames: Operation<undefined> = {
  parse: noBody,
  execute: (exchange) =>
    andThen(countersOf(exchange).names(exchange.call), (names) => {
      exchange.reply();
      writeVLong(exchange.output, names.length);
      for (const name of names) writeString(exchange.output, name);
    }),
};

export const counterGet = reading((output, { value }) => writeInt64(output, value));
export const counterGetConfiguration = reading((output, { configuration }) =>
  writeCounterConfiguration(output, configuration),
);

export const counterAddAndGet = updating((input) => add(readInt64(input)), writeInt64);
export const counterGetAndSet = updating((input) => getAndSet(readInt64(input)), writeInt64);
export const counterCompareAndSwap = updating(
  (input) => compareAndSwap(readInt64(input), readInt64(input)),
  writeInt64,
);
export const counterReset = updating(() => RESET);

/** The definition stays, so this differs from a reset only in succeeding for a name that has none. */
export const counterRemove: Operation<string> = {
  parse: parseName,
  execute: (exchange, name) =>
    andThen(countersOf(exchange).find(name, exchange.call), (record) =>
      record === undefined ? exchange.reply() : run(applying(exchange, { name, update: RESET })),
    ),
};

export function countersOf({ server }: Exchange): CounterStore {
  return server.manager.getCounterManager().store;
}

export function replyYesOrNo(exchange: Exchange, isYes: boolean): void {
  exchange.reply(isYes ? Status.Ok : Status.NotExecuted);
}

/** Goes on with the counter, or else replies that it is missing. */
export function withCounter(
  exchange: Exchange,
  name: string,
  next: (record: CounterRecord) => MaybePromise<void>,
): MaybePromise<void> {
  return andThen(countersOf(exchange).find(name, exchange.call), (record) =>
    record === undefined ? exchange.reply(Status.Missing) : next(record),
  );
}

function parseName({ input }: Exchange): string {
  return readString(input);
}

function reading(writeBody: (output: Output, record: CounterRecord) => void): Operation<string> {
  return {
    parse: parseName,
    execute: (exchange, name) =>
      withCounter(exchange, name, (record) => {
        exchange.reply();
        writeBody(exchange.output, record);
      }),
  };
}

function* applying(exchange: Exchange, { name, update }: NamedUpdate, writeBody?: WriteValue): Steps<void> {
  try {
    const value = yield* wait(countersOf(exchange).update(name, update, exchange.call));
    exchange.reply();
    writeBody?.(exchange.output, value);
  } catch (error) {
    const status = statusOf(error, misreadsBoundStatus(exchange));
    if (status === undefined) throw error;
    exchange.reply(status);
  }
}

function updating(readUpdate: (input: Input) => Update, writeBody?: WriteValue): Operation<NamedUpdate> {
  /** In a grid the requests behind it are served meanwhile, so that a connection's updates share a commit. */
  function overlap(exchange: Exchange, { name, update }: NamedUpdate): void {
    const updated = Promise.resolve(countersOf(exchange).update(name, update, exchange.call));
    const [late, misreadsBound] = [exchange.lateReply(), misreadsBoundStatus(exchange)];
    exchange.channel.overlap(updated, (result) => {
      if (result.status === 'fulfilled') {
        late.start(Status.Ok);
        writeBody?.(exchange.output, result.value);
        return;
      }
      const status = statusOf(result.reason, misreadsBound);
      if (status === undefined) replyWithError(exchange, result.reason, late.messageId);
      else late.start(status);
    });
  }
  return {
    overlaps: true,
    parse: ({ input }) => ({ name: readString(input), update: readUpdate(input) }),
    execute(exchange, body) {
      if (exchange.server.container.grid !== undefined) {
        overlap(exchange, body);
        return undefined;
      }
      exchange.channel.awaitOverlapped();
      return run(applying(exchange, body, writeBody));
    },
  };
}

/** Nothing for a failure that is sent as an error. */
function statusOf(error: unknown, misreadsBound: boolean): Status | undefined {
  if (error instanceof CounterNotFoundException) return Status.Missing;
  return error instanceof CounterOutOfBoundsException && !misreadsBound ? Status.NotExecutedWithPrevious : undefined;
}

/**
 * After the status for a bound, the JavaScript client waits for ever for a value that the protocol does not have, so it
 * is sent an error instead. It is known by the header of its own cache, with media types that no counter needs.
 */
function misreadsBoundStatus({ header }: Exchange): boolean {
  return header.cacheName !== COUNTER_CACHE_NAME && header.keyType !== MediaType.Untyped;
}
