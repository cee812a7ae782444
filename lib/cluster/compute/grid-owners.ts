// The caller's side of a stream in a grid.

import type { ComputeCache } from '../../compute/compute-cache.js';
import { unlessAborted } from '../../compute/deadline.js';
import { Pacer, Wait, type Waiting } from '../../compute/streams/flow.js';
import { applied, listedKeys, LocalOwners, walk } from '../../compute/streams/local-owners.js';
import type { Pipeline, SegmentJob, SegmentOwners } from '../../compute/streams/pipeline.js';
import { copyValue } from '../../encoding/objects/index.js';
import type { Cursor } from '../../engine/backing/stored-cursor.js';
import { MarshallingException } from '../../engine/errors.js';
import { type Key, type KeyId, keyId, keyWithId } from '../../engine/key.js';
import { Latch } from '../../engine/latch.js';
import { lookUp } from '../../query/execution/scope.js';
import { notOwner } from '../exceptions.js';
import type { GridCache } from '../grid-cache.js';
import type { Channel } from '../peers/channel.js';
import { ALL_SEGMENTS } from '../view.js';
import { type Identity, identityOf } from './identity.js';
import { runJob } from './jobs.js';
import { isInSegments, keeping } from './owned-entries.js';
import { isRepeated, Team } from './spread.js';
import { STREAM, type StreamPiece } from './stream-calls.js';

/** The items of a limit up to this are few enough to be held until their owner is done. */
const SMALL_LIMIT = 1024;

export class GridOwners implements SegmentOwners {
  readonly #identity: Identity;

  constructor(
    private readonly gridCache: GridCache,
    private readonly cache: ComputeCache,
  ) {
    this.#identity = identityOf(gridCache.node, cache.context);
  }

  async *run(job: SegmentJob, segments: Pipeline['segments'], signal?: AbortSignal): AsyncGenerator<unknown[], void> {
    // A key in a group is not kept in the segment that a caller knows it by.
    if ((segments !== undefined && this.gridCache.definition.groups) || !isData(job.fold)) {
      return yield* new LocalOwners(this.cache).run(job, segments, signal);
    }
    const team = new Team(signal);
    try {
      const keys =
        job.source.keyLists.length === 0 ? undefined : await new Pacer(signal).finish(this.#keysOf(job, signal));
      const wanted = (segments ?? ALL_SEGMENTS).filter((segment) => keys?.has(segment) ?? true);
      const travelling = { ...job, source: { ...job.source, keyLists: [] } };
      yield* new GridStream(this.gridCache, this.cache, travelling, keys, this.#identity, team).batches(wanted);
    } finally {
      team.end();
    }
  }

  *#keysOf({ source }: SegmentJob, signal: AbortSignal | undefined): Waiting<Map<number, KeyId[]>> {
    const bySegment = new Map<number, KeyId[]>();
    for (const key of listedKeys(source, this.cache.codec, new Pacer(signal))) {
      if (key instanceof Wait) {
        yield key;
        continue;
      }
      const segment = this.gridCache.segmentOf(key);
      if (bySegment.get(segment)?.push(keyId(key)) === undefined) bySegment.set(segment, [keyId(key)]);
    }
    return bySegment;
  }
}

/** The initial value of a reduction may be anything. */
function isData(value: unknown): boolean {
  try {
    copyValue(value);
    return true;
  } catch (error) {
    if (error instanceof MarshallingException) return false;
    throw error;
  }
}

/** One run. An owner is asked for its next piece only when its last has been taken. */
class GridStream {
  /** The segments that are left, each with the entries that have been dealt with. */
  readonly #left = new Map<number, KeyId[]>();
  readonly #waiting: { readonly batch: unknown[]; readonly taken: Latch }[] = [];
  #arrival = new Latch();

  constructor(
    private readonly gridCache: GridCache,
    private readonly cache: ComputeCache,
    private readonly job: SegmentJob,
    private readonly keys: ReadonlyMap<number, readonly KeyId[]> | undefined,
    private readonly identity: Identity,
    private readonly team: Team,
  ) {}

  async *batches(segments: readonly number[]): AsyncGenerator<unknown[], void> {
    for (const segment of segments) this.#left.set(segment, []);
    const run = { isOver: false };
    const running = (this.#gainsFromOwners ? this.#spread(segments) : this.#runHere(segments)).finally(() => {
      run.isOver = true;
      this.#arrival.open();
    });
    running.catch(() => undefined);
    for (let next = this.#waiting.shift(); next !== undefined || !run.isOver; next = this.#waiting.shift()) {
      this.team.signal.throwIfAborted();
      if (next === undefined) await unlessAborted((this.#arrival = new Latch()).opened, this.team.signal);
      else yield next.batch;
      next?.taken.open();
    }
    await running;
  }

  /** An owner that would only pass on the values would decode and encode them for nothing. */
  get #gainsFromOwners(): boolean {
    const { stages, fold, source } = this.job;
    const passesOn = stages.length === 0 && source.view !== 'keys' && (fold?.kind ?? 'toArray') === 'toArray';
    if (passesOn && this.keys === undefined) return false;
    // Redis gives an owner its place in a segment, and lacks what only shared stores have.
    return this.gridCache.owned.sharedStores === undefined || this.keys !== undefined || !this.#isResumable;
  }

  /** It must be, if the caller may stop taking items, or if a task is run for its effects. */
  get #isResumable(): boolean {
    const { stages, fold } = this.job;
    const isBounded = stages.some(
      (stage) => stage.kind === 'sorted' || (stage.kind === 'limit' && stage.count <= SMALL_LIMIT),
    );
    const hasEffects = stages.some(({ kind }) => kind === 'peek');
    return this.keys !== undefined || hasEffects || (fold === undefined && !isBounded);
  }

  async #spread(segments: readonly number[]): Promise<void> {
    const { router } = this.gridCache.node;
    await router.toOwners(segments, 'repeatable', (owner, part) => this.#runOn(owner, part).catch(this.team.fail));
  }

  async #runOn(owner: Channel, segments: readonly number[]): Promise<void> {
    const { keys, identity } = this;
    const request = {
      cache: this.gridCache.id,
      segments,
      // Its fold may change the initial value, and nothing is copied on the way to this node itself.
      job: copyValue(this.job),
      keys: keys && new Map(segments.map((segment) => [segment, keys.get(segment) ?? []])),
      skipped: this.#dealtWith(segments),
      isResumable: this.#isResumable,
      identity,
    };
    const run = { held: new Array<unknown[]>(), hasAdvanced: false };
    const take = async ({ items, progress }: StreamPiece): Promise<void> => {
      if (items.length > 0) run.held.push(items);
      if (progress === undefined) return;
      const { finished, begun } = progress;
      for (const segment of finished) this.#left.delete(segment);
      if (begun !== undefined) for (const id of begun.ids) this.#left.get(begun.segment)?.push(id);
      run.hasAdvanced ||= finished.length > 0 || begun !== undefined;
      for (const batch of run.held.splice(0)) await this.#offer(batch);
    };
    const rest = (): number[] => segments.filter((segment) => this.#left.has(segment));
    try {
      const end = await runJob(owner, STREAM, request, this.team.signal, take);
      await take(end);
      if (end.cut === 'moved') throw notOwner(rest()[0]);
      if (end.cut === undefined) return;
    } catch (error) {
      // The router's patience is for a grid that gets nowhere, so it starts afresh.
      if (isRepeated(error) && run.hasAdvanced) return this.#spread(rest());
      if (!(error instanceof MarshallingException)) throw error;
    }
    await this.#runHere(rest());
  }

  /** For what the owners cannot read or send. */
  async #runHere(segments: readonly number[]): Promise<void> {
    const [cache, job] = [this.cache, copyValue(this.job)];
    const pacer = new Pacer(this.team.signal);
    const skipped = new Set(this.#dealtWith(segments));
    const isInPart = isInSegments(this.gridCache, segments);
    const isWanted = (key: Key): boolean => isInPart(key) && !skipped.has(keyId(key));
    const source = walk(keeping(this.#entriesOf(segments), isWanted), job.source.view, cache, pacer);
    for await (const batch of pacer.batches(await applied(job, source, cache, pacer))) await this.#offer(batch);
  }

  #entriesOf(segments: readonly number[]): Cursor {
    const {
      keys,
      cache: { managed, context },
    } = this;
    if (keys === undefined) return managed.engine.entries(context, segments);
    const ids = segments.flatMap((segment) => keys.get(segment) ?? []);
    return lookUp(ids.map(keyWithId), managed.engine, context);
  }

  #dealtWith(segments: readonly number[]): KeyId[] {
    return segments.flatMap((segment) => this.#left.get(segment) ?? []);
  }

  #offer(batch: unknown[]): Promise<void> {
    const taken = new Latch();
    this.#waiting.push({ batch, taken });
    this.#arrival.open();
    return unlessAborted(taken.opened, this.team.signal);
  }
}
