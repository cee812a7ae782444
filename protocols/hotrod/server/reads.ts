import type { ByteRange } from '../../../lib/engine/byte-range.js';
import type { CacheEngine } from '../../../lib/engine/cache-engine.js';
import { CallFlag, withFlags } from '../../../lib/engine/call-context.js';
import type { Entry } from '../../../lib/engine/entry.js';
import { Flag, Status } from '../wire/constants.js';
import { writeMetadata } from '../wire/metadata.js';
import { type Output, readKey, writeArray } from '../wire/primitives.js';
import { valueForClient } from './client-format.js';
import { replyWithError } from './error-reply.js';
import type { Exchange } from './exchange.js';
import { noteRead } from './listeners/read-keys.js';
import { answer, type Operation } from './operation.js';

export const get = valueRead();
export const getWithVersion = valueRead((output, entry) => output.uint64(entry.version));
export const getWithMetadata = valueRead(writeMetadata);

export const containsKey: Operation<ByteRange> = {
  parse: parseKey,
  execute(exchange, key) {
    // Asking after an entry is not a use of it.
    const found = exchange.engine().get(exchange.key(key), withFlags(exchange.call, CallFlag.Peek));
    return answer(exchange, found, replyPresence);
  },
};

export function parseKey({ input }: Exchange): ByteRange {
  return readKey(input);
}

/** The reads differ only in what they send ahead of the value. */
function valueRead(writePrefix?: (output: Output, entry: Entry) => void): Operation<ByteRange> {
  function reply(exchange: Exchange, entry: Entry | undefined): void {
    if (entry === undefined) return exchange.reply(Status.Missing);
    const value = exchange.value(entry);
    note(exchange, exchange.engine(), entry);
    exchange.reply();
    writePrefix?.(exchange.output, entry);
    writeArray(exchange.output, value);
  }

  /** The header is another request's by the time that the entry comes. */
  function overlap(exchange: Exchange, reading: Promise<Entry | undefined>): void {
    const { output, valueType } = exchange;
    const { engine, encoding } = exchange.cache();
    const late = exchange.lateReply();
    const found = reading.then((entry) => entry && { entry, value: valueForClient(encoding, entry, valueType) });
    exchange.reads.add(found, (result) => {
      if (result.status === 'rejected') return replyWithError(exchange, result.reason, late.messageId);
      if (result.value === undefined) return late.start(Status.Missing);
      note(exchange, engine, result.value.entry);
      late.start(Status.Ok);
      writePrefix?.(output, result.value.entry);
      writeArray(output, result.value.value);
    });
  }

  return {
    overlaps: true,
    parse: parseKey,
    execute(exchange, bytes) {
      const engine = exchange.engine();
      const key = exchange.key(bytes);
      if (exchange.channel.isOverlapping) exchange.reads.makeRoom(engine.isLocked(key));
      const call = withFlags(exchange.call, exchange.header.hasFlag(Flag.Peek) ? CallFlag.Peek : 0);
      const found = engine.get(key, call);
      if (found instanceof Promise && engine.isRemote) {
        overlap(exchange, found);
        return undefined;
      }
      return answer(exchange, found, reply);
    },
  };
}

function note({ server }: Exchange, engine: CacheEngine, entry: Entry): void {
  noteRead(engine, entry);
  server.grid?.listeners.noteRead(engine, entry);
}

function replyPresence(exchange: Exchange, entry: Entry | undefined): void {
  exchange.reply(entry === undefined ? Status.Missing : Status.Ok);
}
