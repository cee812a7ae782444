// An intent has its key's lock from the promise until it has been erased, on whichever node owns the segment. So a
// change that was applied just before a crash can be applied again: nothing else has been written to the key since.

import { CallFlag, callContext, withFlags } from '../../engine/call-context.js';
import { IllegalStateException } from '../../engine/errors.js';
import { vetTogether } from '../../engine/joint-commit.js';
import type { HeldLock } from '../../engine/key-locks.js';
import { andThen } from '../../engine/maybe-promise.js';
import { KEEP, type Mutation } from '../../engine/mutation.js';
import { allEnded, groupsOf, run } from '../../engine/steps.js';
import { decodeChange, type StoredChange } from '../../transactions/journal.js';
import { keyFrom } from '../entry-calls.js';
import { NotOwnerException } from '../exceptions.js';
import type { GridCache } from '../grid-cache.js';
import type { GridNode } from '../node.js';
import type { SegmentKeeper } from '../owner/holdings.js';
import type { Tenure } from '../owner/tenure.js';
import type { Channel } from '../peers/channel.js';
import { allPages } from '../redis/segment-tables.js';
import { FORMAT, parseRecord } from './decisions.js';
import * as calls from './intent-calls.js';

const PATIENT = callContext('embedded', CallFlag.NoLockTimeout | CallFlag.SkipStatistics);

interface Kept {
  readonly intent: calls.Intent;
  readonly tenure: Tenure;
  /** Absent while this node has not started the cache. */
  lock: HeldLock | undefined;
  resolving?: Promise<void> | undefined;
}

interface OfAttempt extends calls.Attempt {
  readonly kept: Set<Kept>;
  /** When to ask the record whether its coordinator has failed to tell. */
  askAtMs: number;
}

/** Whether an attempt's changes are to be made, or nothing if that is not decided. */
export type Verdict = (attempt: calls.Attempt) => Promise<boolean | undefined>;

/** The intents in the segments that this node owns. */
export class Intents implements SegmentKeeper {
  readonly #node: GridNode;
  readonly #verdict: Verdict;
  readonly #byAttempt = new Map<string, OfAttempt>();
  /** From before they serve, unlike the node's own list. */
  readonly #caches = new Map<string, GridCache>();

  constructor(node: GridNode, verdict: Verdict) {
    const { peers, membership } = node;
    this.#node = node;
    this.#verdict = verdict;
    node.holdings.keepers.add(this);
    node.caches.onStart.push((cache) => this.#cacheStarts(cache));
    membership.on('beat', () => this.#askAbout(performance.now()));
    membership.on('view', () => this.#askAbout(Infinity));
    peers.serve(calls.PROMISE, (request, channel) => this.#promise(request, request.keys, channel));
    peers.serve(calls.RESOLVE, (request, { peerId }) =>
      this.#on(request, (kept) => this.#resolveAll(kept, request.commits, peerId)),
    );
    peers.serve(calls.INTENTS, (request) => this.#on(request, async (kept) => kept.map(({ intent }) => intent)));
  }

  /** It only locks their keys, since a decision may take long. */
  async prepare(tenures: readonly Tenure[]): Promise<void> {
    const found = await allEnded(tenures.map((tenure) => this.#read(tenure)));
    for (const kept of found.flat()) {
      this.#add(kept, 0);
      await this.#lock(kept);
    }
  }

  began(): void {
    this.#askAbout(performance.now());
  }

  /** No sooner, or a write that waits for the key would still be committed, between the intent and its change. */
  forget(segments: ReadonlySet<number>): void {
    for (const kept of this.#all()) if (segments.has(kept.tenure.segment)) this.#remove(kept);
  }

  async #promise(
    attempt: calls.Attempt,
    keys: readonly calls.LockedKey[],
    channel: Channel,
  ): Promise<number | undefined> {
    const { caches, holdings, holds } = this.#node;
    const places = keys.map(({ cache: id, key: sent, hold }) => {
      const [cache, key] = [caches.find(id), keyFrom(sent)];
      const tenure = cache && holdings.serving(cache.segmentOf(key));
      const held = holds.within(hold, PATIENT, channel);
      return cache && tenure && held.claims && { cache, key, tenure, held };
    });
    if (places.includes(undefined)) return places.indexOf(undefined);
    const promises = places.map(async (place, index) => {
      const { change } = keys[index];
      if (place === undefined || change === undefined) return false;
      const { cache, key, tenure, held } = place;
      // A lock inside the hold keeps the key when the hold ends, as it does with the coordinator's connection.
      const lock = await cache.owned.engine.acquireLock(key, held, new Map());
      return this.#write(attempt, cache, change, tenure, lock).then(
        () => false,
        (error: unknown) => {
          if (error instanceof NotOwnerException) return true;
          throw error;
        },
      );
    });
    const lost = (await allEnded(promises)).indexOf(true);
    return lost < 0 ? undefined : lost;
  }

  async #write(
    { id, attempt }: calls.Attempt,
    cache: GridCache,
    change: StoredChange,
    tenure: Tenure,
    lock: HeldLock,
  ): Promise<void> {
    const { engine } = cache.owned;
    const staged = decodeChange(change);
    let version: number;
    try {
      // What the cache would refuse must be found now, while the transaction can still be rolled back.
      await run(vetTogether([{ ...staged, engine, context: lock.carry(staged.context) }]));
      version = await andThen(engine.peek(staged.key), (entry) => entry?.version ?? 0);
    } catch (error) {
      lock.release();
      throw error;
    }
    const intent = { format: FORMAT, id, attempt, cache: cache.id, version, change } as const;
    // Whatever Redis answers, it is the decision or the tenure's end that frees the key from here on.
    this.#add({ intent, tenure, lock }, performance.now() + this.#patienceMs);
    await tenure.commit([{ ...placeOf(intent), value: JSON.stringify(intent) }]);
  }

  async #on<T>({ attempt, segments }: calls.OnIntents, serve: (kept: Kept[]) => Promise<T>): Promise<T> {
    const { router, holdings } = this.#node;
    const tenures = new Set(await Promise.all(segments.map(async (segment) => router.admit(segment))));
    for (const tenure of tenures) holdings.requireValid(tenure);
    return serve([...(this.#byAttempt.get(attempt)?.kept ?? [])].filter(({ tenure }) => tenures.has(tenure)));
  }

  async #resolveAll(all: readonly Kept[], commits: boolean, caller?: string): Promise<void> {
    const resolve = (kept: Kept): Promise<void> =>
      (kept.resolving ??= this.#resolve(kept, commits, caller).catch((error: unknown) => {
        kept.resolving = undefined;
        // A commit in doubt has ended the tenure, and the next one finds the intent if it is still there.
        throw kept.tenure.hasEnded ? new NotOwnerException(`Segment ${kept.tenure.segment} has moved`) : error;
      }));
    for (const group of groupsOf(all)) await allEnded(group.map(resolve));
  }

  async #resolve(kept: Kept, commits: boolean, caller: string | undefined): Promise<void> {
    if (commits) await this.#apply(kept, caller);
    await kept.tenure.commit([placeOf(kept.intent)]);
    this.#remove(kept);
  }

  async #apply(kept: Kept, caller: string | undefined): Promise<void> {
    const { intent, tenure } = kept;
    const cache = await this.#cacheUnlessDestroyed(intent.cache);
    if (cache === undefined) return;
    this.#node.holdings.requireValid(tenure);
    const { key, change, context } = decodeChange(intent.change);
    // Another version means that the last owner has applied it, and its listeners have been told.
    const once: Mutation = (current) => (current === undefined || current.version === intent.version ? change : KEEP);
    const call = { ...withFlags(context, PATIENT.flags), node: caller };
    await cache.owned.mutate(tenure, key, once, kept.lock?.carry(call) ?? call);
  }

  async #cacheUnlessDestroyed(id: string): Promise<GridCache | undefined> {
    try {
      return await this.#node.caches.require(id);
    } catch (error) {
      const isKnown = [...this.#node.caches.records.values()].some((record) => record.id === id);
      if (isKnown || !(error instanceof IllegalStateException)) throw error;
      return undefined;
    }
  }

  /** For those that are due by then. Whatever fails is tried again at a later heartbeat. */
  #askAbout(dueMs: number): void {
    for (const one of this.#byAttempt.values()) {
      const served = [...one.kept].filter(({ tenure }) => tenure.state === 'serving');
      if (one.askAtMs > dueMs || served.length === 0) continue;
      one.askAtMs = performance.now() + this.#patienceMs;
      const resolving = this.#verdict(one).then((commits) =>
        commits === undefined ? undefined : this.#resolveAll(served, commits),
      );
      void Promise.allSettled([resolving]);
    }
  }

  get #patienceMs(): number {
    return Math.min(1000, this.#node.membership.self.leaseMs / 2);
  }

  async #read(tenure: Tenure): Promise<Kept[]> {
    const byField = new Map<string, Kept>();
    for await (const page of allPages((cursor) => tenure.tables.page(calls.INTENTS_TABLE, cursor))) {
      for (const [field, text] of page.fields) {
        byField.set(String(field), { intent: parseRecord(text) as calls.Intent, tenure, lock: undefined });
      }
    }
    return [...byField.values()];
  }

  async #cacheStarts(cache: GridCache): Promise<void> {
    for (const [id, { owned }] of this.#caches) if (owned.engine.closed) this.#caches.delete(id);
    this.#caches.set(cache.id, cache);
    for (const kept of this.#all()) if (kept.intent.cache === cache.id) await this.#lock(kept);
  }

  async #lock(kept: Kept): Promise<void> {
    const engine = this.#caches.get(kept.intent.cache)?.owned.engine;
    if (engine?.closed !== false || kept.tenure.hasEnded) return;
    kept.lock?.release();
    const locking = engine.acquireLock(decodeChange(kept.intent.change).key, PATIENT, new Map());
    kept.lock = locking instanceof Promise ? await locking : locking;
    if (this.#byAttempt.get(kept.intent.attempt)?.kept.has(kept) !== true) kept.lock.release();
  }

  #add(kept: Kept, askAtMs: number): void {
    if (kept.tenure.hasEnded) return kept.lock?.release();
    const { id, attempt } = kept.intent;
    const one = this.#byAttempt.get(attempt) ?? { id, attempt, kept: new Set(), askAtMs };
    this.#byAttempt.set(attempt, one);
    one.kept.add(kept);
    one.askAtMs = Math.min(one.askAtMs, askAtMs);
  }

  #remove(kept: Kept): void {
    const one = this.#byAttempt.get(kept.intent.attempt);
    if (one?.kept.delete(kept) === true && one.kept.size === 0) this.#byAttempt.delete(one.attempt);
    kept.lock?.release();
  }

  #all(): Kept[] {
    return [...this.#byAttempt.values()].flatMap(({ kept }) => [...kept]);
  }
}

function placeOf({ cache, change }: calls.Intent): { table: string; field: string } {
  return { table: calls.INTENTS_TABLE, field: `${cache}:${change.key}` };
}
