import type { Cursor } from '../../../lib/engine/backing/stored-cursor.js';
import { ByteRange } from '../../../lib/engine/byte-range.js';
import type { CacheEngine } from '../../../lib/engine/cache-engine.js';
import type { Entry } from '../../../lib/engine/entry.js';
import { andThen, type MaybePromise } from '../../../lib/engine/maybe-promise.js';
import { pace, run, type Steps } from '../../../lib/engine/steps.js';
import { TimeSlice } from '../../../lib/engine/time-slice.js';
import { ReplyWriter } from '../../server/reply-writer.js';
import type { Output } from '../wire/primitives.js';
import { ClientFormat } from './client-format.js';
import type { Exchange } from './exchange.js';

/** Writes the entry, or returns false to pass over it. */
export type EntryWriter = (output: Output, entry: Entry) => boolean;

/** Entries as they go on the wire. They are gathered before the reply starts, since any one of them may fail. */
export class Batch {
  readonly output = new ReplyWriter();
  count = 0;

  moveTo(output: Output): void {
    this.output.flushTo({
      send(bytes) {
        output.range(ByteRange.of(bytes));
        return true;
      },
    });
  }
}

/** One pass over the cache that a request names, in that request's media types. */
export class Scan {
  readonly format: ClientFormat;
  isFinished = false;
  readonly #engine: CacheEngine;
  readonly #entries: Cursor;

  /** `segments` is a hint that only those are wanted. */
  constructor(exchange: Exchange, segments?: readonly number[]) {
    const { engine, encoding } = exchange.cache();
    this.format = new ClientFormat(encoding, exchange.keyType, exchange.valueType, false);
    this.#engine = engine;
    this.#entries = engine.entries(exchange.call, segments);
  }

  /** Goes on until the batch has reached either limit, or the entries run out. */
  nextBatch(maxEntries: number, maxBytes: number, write: EntryWriter): MaybePromise<Batch> {
    const batch = new Batch();
    return andThen(run(this.#fill(batch, maxEntries, maxBytes, write)), () => {
      // A destroyed cache's cursor just stops, which must not pass for the end of its entries.
      this.#engine.requireOpen();
      return batch;
    });
  }

  close(): void {
    this.#entries.return(undefined);
  }

  *#fill(batch: Batch, maxEntries: number, maxBytes: number, write: EntryWriter): Steps<void> {
    const slice = new TimeSlice();
    while (batch.count < maxEntries && batch.output.length < maxBytes) {
      const next = this.#entries.next();
      if (next.done === true) {
        this.isFinished = true;
        return;
      }
      if (next.value instanceof Promise) yield next.value;
      else if (write(batch.output, next.value)) batch.count++;
      yield* pace(slice);
    }
  }
}
