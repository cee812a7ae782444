import { ByteRange } from '../../../lib/engine/byte-range.js';
import type { Entry } from '../../../lib/engine/entry.js';
import type { Key } from '../../../lib/engine/key.js';
import { andThen, type MaybePromise } from '../../../lib/engine/maybe-promise.js';
import { hotRodHash, SEGMENT_COUNT, segmentOf, segmentOfHash } from '../../../lib/engine/segment.js';
import { run, type Steps, wait } from '../../../lib/engine/steps.js';
import { Since, Status } from '../wire/constants.js';
import { HotRodError } from '../wire/errors.js';
import { type IterationRequest, readIterationRequest } from '../wire/iteration-request.js';
import { writeMetadata } from '../wire/metadata.js';
import { type Output, readString, writeArray, writeString, writeVLong } from '../wire/primitives.js';
import { QueryFactory } from '../wire/query-request.js';
import type { Exchange } from './exchange.js';
import { type Handle, Handles, perConnection } from './handles.js';
import { type Selection, selectionFor } from './iteration-filter.js';
import type { Operation } from './operation.js';
import { isHashedAsSent } from './ping.js';
import { FactoryQuery, iterationSelection } from './queries/factories.js';
import { Batch, Scan } from './scan.js';

/** A batch ends with the entry that takes it past this, whatever number of entries the client asked for. */
export const BATCH_BYTES = 1024 * 1024;

const NO_SEGMENTS = ByteRange.of('');
const ALL_SEGMENTS = ByteRange.of(Buffer.alloc(SEGMENT_COUNT / 8, 0xff));

const iterationsOf = perConnection(({ server }) => new Handles<Iteration>(server.limits, 'iterators'));

export const iterationStart: Operation<IterationRequest> = {
  parse: ({ input, header }) => readIterationRequest(input, header.version),
  execute(exchange, request) {
    if (request.batchSize < 1) {
      throw new HotRodError(`The batch size of an iteration is ${request.batchSize}, and must be at least 1`);
    }
    const id = iterationsOf(exchange).add(new Iteration(exchange, request));
    exchange.reply();
    writeString(exchange.output, String(id));
  },
};

export const iterationNext: Operation<number> = {
  parse: parseId,
  execute(exchange, id): MaybePromise<void> {
    const iteration = iterationsOf(exchange).use(id);
    if (iteration === undefined) return replyWithBatch(exchange, Status.InvalidIteration, NO_SEGMENTS, new Batch());
    return andThen(iteration.nextBatch(), (batch) => {
      // Entries come in no order of segment, so none is finished before all are.
      const finished = iteration.isSpent ? iteration.segments : NO_SEGMENTS;
      replyWithBatch(exchange, Status.Ok, finished, batch, iteration.valuesPerEntry);
    });
  },
};

export const iterationEnd: Operation<number> = {
  parse: parseId,
  execute: (exchange, id) => exchange.reply(iterationsOf(exchange).end(id) ? Status.Ok : Status.InvalidIteration),
};

function parseId({ input }: Exchange): number {
  return Number(readString(input));
}

function replyWithBatch(
  exchange: Exchange,
  status: Status,
  finishedSegments: ByteRange,
  batch: Batch,
  valuesPerEntry = 1,
): void {
  const { header, output } = exchange;
  exchange.reply(status);
  writeArray(output, finishedSegments);
  writeVLong(output, batch.count);
  if (batch.count > 0 && header.version >= Since.IterationProjections) writeVLong(output, valuesPerEntry);
  batch.moveTo(output);
}

class Iteration implements Handle {
  /** As the client sent them, since it starts again until it has heard of each, even one that does not exist. */
  readonly segments: ByteRange;
  /** Set by the empty batch that tells the client of the end. */
  isSpent = false;
  readonly valuesPerEntry: number;
  readonly #scan: Scan;
  readonly #select: Selection;
  readonly #batchSize: number;
  readonly #wantsEverySegment: boolean;
  /** The Java client hashes each key that it is given, and fails on one of a segment that it did not ask for. */
  readonly #hashesAsSent: boolean;
  readonly #wantsMetadata: boolean;
  readonly #hasMetadataFlag: boolean;
  #failure: { readonly error: unknown } | undefined;

  constructor(exchange: Exchange, request: IterationRequest) {
    const isQuery = request.factoryName === QueryFactory.Iteration;
    const query = isQuery ? new FactoryQuery(exchange, request.parameters) : undefined;
    this.segments = request.segments?.copy() ?? ALL_SEGMENTS;
    this.#wantsEverySegment = ALL_SEGMENTS.matchesAt(this.segments.buffer, 0);
    const cache = exchange.cache();
    this.#hashesAsSent = isHashedAsSent(cache, exchange.keyType);
    // A grid places a key by its group, of which clients know nothing.
    const isPlacedAsAsked = !this.#hashesAsSent && !cache.definition.groups;
    const wanted = Array.from({ length: SEGMENT_COUNT }, (_, segment) => segment).filter((one) => this.#wants(one));
    this.#scan = new Scan(exchange, isPlacedAsAsked ? wanted : undefined);
    const { format } = this.#scan;
    this.#select =
      query === undefined
        ? selectionFor(request, format, exchange.server.container.factories)
        : iterationSelection(query, format);
    this.valuesPerEntry = Math.max(1, query?.matcher.columns.length ?? 0);
    this.#batchSize = request.batchSize;
    this.#wantsMetadata = request.wantsMetadata;
    this.#hasMetadataFlag = exchange.header.version >= Since.IterationMetadata;
  }

  nextBatch(): MaybePromise<Batch> {
    return run(this.#nextBatch());
  }

  release(): void {
    this.#scan.close();
  }

  /** A failure loses the batch's entries, so it is repeated: going on would pass off a part as the whole. */
  *#nextBatch(): Steps<Batch> {
    if (this.#failure !== undefined) throw this.#failure.error;
    try {
      const write = (output: Output, entry: Entry): boolean => this.#write(output, entry);
      const batch = yield* wait(this.#scan.nextBatch(this.#batchSize, BATCH_BYTES, write));
      this.isSpent = batch.count === 0;
      return batch;
    } catch (error) {
      this.#failure = { error };
      throw error;
    }
  }

  #write(output: Output, found: Entry): boolean {
    // Hashing a key costs more than all else that is done for it.
    if (!this.#wantsEverySegment && !this.#wants(this.#segmentOf(found.key))) return false;
    const selected = this.#select(found);
    if (selected === undefined) return false;
    if (this.#hasMetadataFlag) output.byte(this.#wantsMetadata ? 1 : 0);
    if (this.#wantsMetadata) writeMetadata(output, selected.entry);
    writeArray(output, this.#scan.format.keyBytes(selected.entry.key));
    if (Array.isArray(selected.value)) for (const column of selected.value) writeArray(output, column);
    else writeArray(output, selected.value);
    return true;
  }

  #segmentOf(key: Key): number {
    return this.#hashesAsSent ? segmentOfHash(hotRodHash(this.#scan.format.keyBytes(key).view())) : segmentOf(key);
  }

  #wants(segment: number): boolean {
    const index = segment >> 3;
    return index < this.segments.length && (this.segments.buffer[index] & (1 << (segment & 7))) !== 0;
  }
}
