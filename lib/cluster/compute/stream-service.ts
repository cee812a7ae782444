// The owner's side of a stream.

import type { ComputeCache } from '../../compute/compute-cache.js';
import { unlessAborted } from '../../compute/deadline.js';
import { type Flow, Pacer, resolved, Wait } from '../../compute/streams/flow.js';
import { piecesOf } from '../../compute/streams/folds.js';
import { applied, itemOf, walk } from '../../compute/streams/local-owners.js';
import { CallFlag, callContext } from '../../engine/call-context.js';
import type { Entry } from '../../engine/entry.js';
import { MarshallingException } from '../../engine/errors.js';
import { type KeyId, keyId, keyWithId } from '../../engine/key.js';
import { groupsOf } from '../../engine/steps.js';
import { EntryCodec } from '../../jcache/entry-codec.js';
import { NotOwnerException } from '../exceptions.js';
import type { GridCache } from '../grid-cache.js';
import type { GridNode } from '../node.js';
import { SEGMENTS_AT_ONCE } from '../owner/owned-cache.js';
import type { Page } from '../owner/segment-store.js';
import { contextFor, requireChecks } from './identity.js';
import type { Jobs, Pieces } from './jobs.js';
import { ownedEntries, ownedView } from './owned-entries.js';
import {
  namesTask,
  type Progress,
  STREAM,
  type StreamEnd,
  type StreamPiece,
  type StreamRequest,
} from './stream-calls.js';
import { withNode } from './task-service.js';

const PIECE_SIZE = 256;

const PEEK = callContext('embedded', CallFlag.Peek);

export function serveStreams(node: GridNode, jobs: Jobs): void {
  jobs.serve(STREAM, async function* (request, signal) {
    const { container } = node;
    const hasTask = namesTask(request.job);
    if (hasTask) await container.tasks.inService();
    const cache = await node.caches.require(request.cache);
    const context = contextFor(request.identity);
    if (hasTask) requireChecks(node, request.identity, context);
    // A task is given the cache as this node's callers have it, so it cannot run where that has been closed.
    const managed = hasTask ? container.find(cache.name) : ownedView(cache);
    if (managed === undefined) return { items: [], progress: { finished: [], begun: undefined }, cut: 'declined' };
    const { authorizer, tasks } = container;
    const codec = new EntryCodec(ownedView(cache));
    try {
      return yield* new OwnerStream(cache, { managed, codec, context, authorizer, tasks }, request, signal).pieces();
    } catch (error) {
      throw container.closed ? new NotOwnerException('The node is stopping') : withNode(node, error);
    }
  });
}

class OwnerStream {
  readonly #pacer: Pacer;
  #items: unknown[] = [];
  #progress: Progress = { finished: [], begun: undefined };
  /** Whether every item of the entries in `#progress` has come through, and no other. */
  #isBetweenEntries = true;
  #cut: StreamEnd['cut'];

  constructor(
    private readonly cache: GridCache,
    private readonly compute: Omit<ComputeCache, 'access'>,
    private readonly request: StreamRequest,
    signal: AbortSignal,
  ) {
    this.#pacer = new Pacer(signal);
  }

  async *pieces(): Pieces<StreamPiece, StreamEnd> {
    const { job, isResumable, segments } = this.request;
    const { router, holdings } = this.cache.node;
    const tenures = isResumable ? [] : await Promise.all(segments.map(async (segment) => router.admit(segment)));
    if (!isResumable) await this.cache.owned.filled();
    const source = isResumable ? this.#inTurn() : this.#atOnce();
    // These hold back their items until the last entry.
    const reportsProgress = isResumable && job.fold === undefined && !job.stages.some(({ kind }) => kind === 'sorted');
    for (const item of await applied(job, source, this.compute, this.#pacer)) {
      if (item instanceof Wait) {
        const hasNews = this.#items.length > 0 && reportsProgress && this.#isBetweenEntries;
        if (hasNews) yield { items: this.#items.splice(0), progress: this.#takeProgress() };
        await unlessAborted(item.ended, this.#pacer.signal);
      } else if (job.fold !== undefined) {
        for (const state of piecesOf(job.fold, item, PIECE_SIZE)) {
          if (this.#items.length > 0) yield { items: this.#items };
          this.#items = [state];
        }
      } else if (this.#items.push(item) > 2 * PIECE_SIZE) {
        yield { items: this.#items.splice(0) };
      }
    }
    for (const tenure of tenures) holdings.requireValid(tenure);
    // A limit may have ended it, and then nothing is left to do.
    const progress = this.#cut === undefined ? { finished: [...segments], begun: undefined } : this.#progress;
    return { items: this.#items, progress, cut: this.#cut };
  }

  #takeProgress(): Progress {
    const progress = this.#progress;
    this.#progress = { finished: [], begun: undefined };
    return progress;
  }

  #atOnce(): Flow {
    const { job, segments } = this.request;
    const entries = ownedEntries(this.cache, segments);
    return walk(entries, job.source.view, { ...this.compute, managed: ownedView(this.cache) }, this.#pacer);
  }

  /** It ends as if it were done when a segment moves, so that no task's work on the entries before is lost. */
  *#inTurn(): Flow {
    const skipped = new Set(this.request.skipped);
    try {
      for (const segments of groupsOf(this.request.segments, SEGMENTS_AT_ONCE)) {
        const firstPages = yield* resolved(Promise.all(segments.map((segment) => this.#page(segment, '0'))));
        for (const [at, segment] of segments.entries()) {
          const given = new Set<KeyId>();
          for (let page = firstPages[at]; ; page = yield* resolved(this.#page(segment, page.next))) {
            for (const entry of page.entries) {
              const id = keyId(entry.key);
              if (!skipped.has(id) && given.size < given.add(id).size) yield* this.#give(entry, id, segment);
            }
            if (page.next === undefined) break;
          }
          this.#progress = { finished: [...this.#progress.finished, segment], begun: undefined };
        }
      }
    } catch (error) {
      if (!(error instanceof NotOwnerException || error instanceof MarshallingException)) throw error;
      this.#cut = error instanceof NotOwnerException ? 'moved' : 'declined';
    }
  }

  /** The stages take one item at a time, so when they ask for the next they are done with this. */
  *#give(entry: Entry, id: KeyId, segment: number): Flow {
    if (this.cache.node.container.closed) throw new NotOwnerException('The node is stopping');
    const item = itemOf(entry, this.request.job.source.view, this.compute.codec);
    this.#isBetweenEntries = false;
    yield item;
    this.#isBetweenEntries = true;
    (this.#progress.begun ??= { segment, ids: [] }).ids.push(id);
    const pause = this.#pacer.pause();
    if (pause !== undefined || this.#items.length >= PIECE_SIZE) yield pause ?? new Wait(Promise.resolve());
  }

  /** With keys, the cursor is a place among them. */
  async #page(segment: number, cursor: string): Promise<Page> {
    const { owned, node } = this.cache;
    const tenure = await node.router.admit(segment);
    const ids = this.request.keys?.get(segment);
    if (ids === undefined) return owned.page(tenure, cursor);
    const end = Number(cursor) + PIECE_SIZE;
    const found = await Promise.all(ids.slice(Number(cursor), end).map((id) => owned.get(tenure, keyWithId(id), PEEK)));
    return { entries: found.filter((entry) => entry !== undefined), next: end < ids.length ? String(end) : undefined };
  }
}
