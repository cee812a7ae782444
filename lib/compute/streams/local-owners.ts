import type { Cursor } from '../../engine/backing/stored-cursor.js';
import type { CallContext } from '../../engine/call-context.js';
import type { Entry } from '../../engine/entry.js';
import { type Key, type KeyId, keyId } from '../../engine/key.js';
import { Permission } from '../../engine/permission.js';
import { SEGMENT_COUNT, segmentOf } from '../../engine/segment.js';
import type { ComputeCache } from '../compute-cache.js';
import { Binder } from './binder.js';
import { type Flow, Pacer, resolved, Wait } from './flow.js';
import { accumulate, bindFold } from './folds.js';
import type { Pipeline, SegmentJob, SegmentOwners, Source } from './pipeline.js';
import { through } from './stages.js';

type Reader = Omit<ComputeCache, 'access'>;

/** This node as the owner of whichever segments it is asked for. It makes one pass, however many they are. */
export class LocalOwners implements SegmentOwners {
  readonly #cache: ComputeCache;

  constructor(cache: ComputeCache) {
    this.#cache = cache;
  }

  async *run(job: SegmentJob, segments: Pipeline['segments'], signal?: AbortSignal): AsyncGenerator<unknown[], void> {
    const { authorizer, access, context, managed } = this.#cache;
    const admitted = authorizer.admit(context, Permission.BulkRead, managed.engine.name, Permission.Read);
    const pacer = new Pacer(signal);
    const { keyLists, view } = job.source;
    const isWanted = segmentTest(segments);
    const source =
      keyLists.length === 0
        ? walk({ [Symbol.iterator]: () => access.entries(admitted) }, view, this.#cache, pacer, isWanted)
        : this.#lookUp(job.source, isWanted, admitted, pacer);
    yield* pacer.batches(await applied(job, source, this.#cache, pacer));
  }

  *#lookUp(source: Source, isWanted: (key: Key) => boolean, context: CallContext, pacer: Pacer): Flow {
    const { access, codec } = this.#cache;
    for (const key of listedKeys(source, codec, pacer)) {
      if (key instanceof Wait) {
        yield key;
      } else if (isWanted(key)) {
        const entry = yield* resolved(access.peek(key, context));
        if (entry !== undefined) yield itemOf(entry, source.view, codec);
      }
    }
  }
}

/** What the job makes of the source: its items, or the one unfinished state of its fold. */
export async function applied({ stages, fold }: SegmentJob, source: Flow, cache: Reader, pacer: Pacer): Promise<Flow> {
  const binder = new Binder(cache, pacer.signal);
  const items = await through(source, stages, binder, pacer);
  if (fold === undefined) return items;
  const bound = await bindFold(fold, binder, pacer);
  return (function* () {
    yield yield* accumulate(items, bound);
  })();
}

export function* walk(
  entries: Pick<Cursor, typeof Symbol.iterator>,
  view: Source['view'],
  { codec, managed }: Reader,
  pacer: Pacer,
  isWanted?: (key: Key) => boolean,
): Flow {
  for (const entry of entries) {
    if (entry instanceof Promise) yield* resolved(entry);
    else if (isWanted?.(entry.key) ?? true) yield itemOf(entry, view, codec);
    // An entry is a window on the store, so the pause comes after its use.
    const pause = pacer.pause();
    if (pause !== undefined) yield pause;
  }
  // Closing ends a cursor, which must not pass for the end of the entries.
  managed.engine.requireOpen();
}

/** Each key that is in all the lists, once. */
export function* listedKeys({ keyLists }: Source, codec: Reader['codec'], pacer: Pacer): Generator<Key | Wait> {
  /** How many of the lists, from the first, have each key. */
  const listsWith = new Map<KeyId, number>();
  for (const [index, keys] of keyLists.entries()) {
    for (const given of keys) {
      const pause = pacer.pause();
      if (pause !== undefined) yield pause;
      const key = codec.encodeKey(given);
      const id = keyId(key);
      if ((listsWith.get(id) ?? 0) !== index) continue;
      listsWith.set(id, index + 1);
      if (index + 1 === keyLists.length) yield key;
    }
  }
}

export function itemOf(entry: Entry, view: Source['view'], codec: Reader['codec']): unknown {
  if (view === 'keys') return codec.decodeKey(entry.key);
  if (view === 'values') return codec.decodeValue(entry);
  return { key: codec.decodeKey(entry.key), value: codec.decodeValue(entry) };
}

/** No key is hashed unless some segment is left out. */
function segmentTest(segments: Pipeline['segments']): (key: Key) => boolean {
  const wanted = new Set(segments);
  return segments === undefined || wanted.size === SEGMENT_COUNT ? () => true : (key) => wanted.has(segmentOf(key));
}
