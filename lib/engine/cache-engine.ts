import type { AccessCheck, Attachments, EntryObserver, KeyChange, ValueSource } from './attachments.js';
import { sendAtOnce } from './backing/send-at-once.js';
import type { Cursor } from './backing/stored-cursor.js';
import type { ByteRange } from './byte-range.js';
import { type CallContext, CallFlag, callContext, hasFlag, permissionsToMutate } from './call-context.js';
import type { Clock } from './clock.js';
import { EngineParts } from './engine-parts.js';
import type { EngineEnvironment, EngineSettings } from './engine-settings.js';
import type { Entry } from './entry.js';
import { copyKey, type Key, type KeyFilter, keyId } from './key.js';
import type { HeldLock, Holds } from './key-locks.js';
import { LoadPath, type LockedLoad } from './load-path.js';
import { andThen, type MaybePromise } from './maybe-promise.js';
import type { MemoryPath } from './memory-path.js';
import type { Change, Mutation, Outcome } from './mutation.js';
import type { PendingChange } from './pending-change.js';
import { Permission } from './permission.js';
import { ReadPath } from './read-path.js';
import type { Statistics } from './statistics.js';
import { run, type Steps } from './steps.js';
import { MIN_PREFETCH_ENTRIES } from './stores/prefetcher.js';
import { TimeSlice } from './time-slice.js';
import { cacheChannel, operationOf, tracedOnCache } from './tracing.js';
import { WritePath } from './write-path.js';

const PEEK = callContext('embedded', CallFlag.Peek);

/**
 * One cache, as every API and protocol sees it.
 *
 * An operation returns its result, or a promise if it has to wait. The byte ranges passed to it must stay unchanged
 * until then; the engine copies what it keeps. For `get` and `mutate` they may be the key or value of the entry that it
 * last handed out. A bulk operation that is given a slice lets the event loop turn.
 */
export class CacheEngine {
  readonly statistics: Statistics;
  readonly clock: Clock;
  /** Absent while anyone may do anything. */
  accessCheck: AccessCheck | undefined = undefined;
  readonly #parts: EngineParts;
  readonly #memory: MemoryPath;
  readonly #writes: WritePath;
  readonly #loads: LoadPath;
  readonly #reads: ReadPath;
  /** With no feature to involve, a read is just its step in memory. */
  #readsArePlain = true;
  /** The same, but for the stores on a miss. */
  #hitsArePlain = true;
  #sendsAtOnce = false;
  #mayWait = false;

  constructor(
    readonly settings: EngineSettings,
    readonly environment: EngineEnvironment,
  ) {
    this.clock = environment.clock;
    this.#parts = new EngineParts(settings, environment);
    this.statistics = this.#parts.statistics;
    this.#memory = this.#parts.memory;
    this.#writes = new WritePath(this.#parts);
    this.#loads = new LoadPath(this.#parts, this.#writes);
    this.#reads = new ReadPath(this.#parts, this.#loads);
    this.#choosePaths();
  }

  get name(): string {
    return this.settings.name;
  }

  /** Whether a value may be any JavaScript value, rather than only bytes. */
  get holdsObjects(): boolean {
    return this.settings.storage === 'heap';
  }

  /** Whether the entries are on a server or in a grid, so that any operation may wait. */
  get isRemote(): boolean {
    return false;
  }

  /** Whether the entries are shared out among the owners of a grid. */
  get hasOwners(): boolean {
    return false;
  }

  /** Whether other nodes take part in it. */
  get isClustered(): boolean {
    return this.hasOwners;
  }

  get closed(): boolean {
    return this.#parts.closed;
  }

  /** Whether a feature can make an operation wait. Without one, only another call's lock or load can. */
  get mayWait(): boolean {
    return this.#mayWait;
  }

  /** Whether `sendAtOnce` is worth trying: the cache has one write-through store, and no other feature of a write. */
  get sendsAtOnce(): boolean {
    return this.#sendsAtOnce;
  }

  protected get parts(): EngineParts {
    return this.#parts;
  }

  get attachments(): Attachments {
    return this.#parts.attachments;
  }

  /** The entries in memory, counting any that expired in the last moment. `size` is exact. */
  get residentCount(): number {
    return this.#parts.resident.size;
  }

  get residentBytes(): number {
    return this.#parts.resident.bytes;
  }

  get lockCount(): number {
    return this.#parts.locks.count;
  }

  get gainsFromPrefetch(): boolean {
    return !this.holdsObjects && this.residentCount >= MIN_PREFETCH_ENTRIES;
  }

  /** A hint that these keys, at most `MAX_PREFETCH_KEYS`, are about to be used. */
  prefetch(keys: readonly ByteRange[]): void {
    this.#parts.resident.prefetch(keys);
  }

  /** The one lookup. Unless it is a peek, it counts a hit or a miss, resets the idle time and informs eviction. */
  get(key: Key, context: CallContext): MaybePromise<Entry | undefined> {
    this.accessCheck?.require(context, Permission.Read);
    this.requireOpen();
    return cacheChannel.hasSubscribers ? this.#getTraced(key, context) : this.#get(key, context);
  }

  /** The entry, in memory or in a store, with no trace left on it. */
  peek(key: Key, context = PEEK): MaybePromise<Entry | undefined> {
    this.accessCheck?.require(context, Permission.Read);
    this.requireOpen();
    return this.#peek(key, context);
  }

  /** Resolves when the stores are open and preloaded. After a failure, each call tries them again. */
  ready(): MaybePromise<void> {
    return andThen(this.#parts.stored?.opened(), () => undefined);
  }

  /**
   * Changes the `marks` of the entry in memory, if it has this version, and returns those that it had. The entry that
   * was last handed out stays valid. `seen` are the marks that the caller last saw, which may spare a grid a call.
   */
  mark(key: Key, version: number, revise: (marks: number) => number, seen?: number): MaybePromise<number | undefined>;
  mark(key: Key, version: number, revise: (marks: number) => number): MaybePromise<number | undefined> {
    return this.#parts.resident.mark(key, version, revise);
  }

  /** Copies of the entries, in the order of the keys. */
  getAll(keys: readonly Key[], context: CallContext, slice?: TimeSlice): MaybePromise<(Entry | undefined)[]> {
    this.accessCheck?.require(context, Permission.Read);
    return tracedOnCache(this.name, 'getAll', context, () => this.#run(this.#reads.getAll(keys, context, slice)));
  }

  /** A `get` that on a miss stores what `source` gives. All who ask meanwhile share one call of it. */
  getOrCompute(key: Key, source: ValueSource, context: CallContext): MaybePromise<Entry | undefined> {
    this.accessCheck?.require(context, Permission.Read | Permission.Write);
    const steps = this.#reads.getOrCompute(key, source, context);
    return tracedOnCache(this.name, 'computeIfAbsent', context, () => this.#run(steps));
  }

  loadAll(keys: readonly Key[], replaceExisting: boolean, context: CallContext): MaybePromise<void> {
    this.accessCheck?.require(context, Permission.BulkWrite);
    const steps = this.#reads.loadAll(keys, replaceExisting, context);
    return tracedOnCache(this.name, 'loadAll', context, () => this.#run(steps));
  }

  beginLockedLoad(key: Key, locked: CallContext): LockedLoad {
    return this.#loads.beginLockedLoad(key, locked);
  }

  /** The one write path: read the entry, decide, commit. */
  mutate(key: Key, mutation: Mutation, context: CallContext): MaybePromise<Outcome> {
    this.accessCheck?.require(context, permissionsToMutate(context));
    this.requireOpen();
    if (cacheChannel.hasSubscribers) return this.#mutateTraced(key, mutation, context);
    return this.#mutate(key, mutation, context);
  }

  /**
   * Begins a plain put that has nothing to wait for but the store's commit, or else does nothing. Those begun this way
   * take effect in their order, and until then `isLocked` holds for their keys. The ranges may be reused at once.
   */
  sendAtOnce(key: Key, change: Change, context: CallContext): Promise<Outcome> | undefined {
    this.accessCheck?.require(context, permissionsToMutate(context));
    const sent = this.#sendAtOnce(key, change, context);
    return sent !== undefined && cacheChannel.hasSubscribers ? this.#traceSent(sent, context) : sent;
  }

  isLocked(key: Key): boolean {
    return this.#parts.locks.has(keyId(key));
  }

  /** Makes changes that are all writes or all removals. Each is atomic, and the batch is not. */
  applyAll(changes: readonly KeyChange[], context: CallContext, slice?: TimeSlice): MaybePromise<void> {
    this.accessCheck?.require(context, Permission.BulkWrite);
    const steps = (): Steps<void> => this.#writes.applyAll(changes, context, slice);
    return tracedOnCache(this.name, 'changeAll', context, () => this.#change(context, steps));
  }

  /** Removes each entry that matches as a change of its own. No load under way or stale copy brings one back. */
  removeAll(context: CallContext, slice?: TimeSlice, matches?: KeyFilter): MaybePromise<void> {
    this.accessCheck?.require(context, Permission.BulkWrite);
    const steps = (): Steps<void> => this.#writes.removeAll(context, slice, matches);
    return tracedOnCache(this.name, 'removeAll', context, () => this.#change(context, steps));
  }

  /** Keeps all other changes from the key while `body` runs, except those made with the context that it is given. */
  withLock<T>(key: Key, context: CallContext, body: (locked: CallContext) => Steps<T>): MaybePromise<T> {
    this.accessCheck?.require(context, Permission.Write);
    return this.#change(context, () => this.#parts.locks.holding([key], context, body));
  }

  /** The same lock, held until it is released. `holds` is the same for all of one holder's locks. */
  acquireLock(key: Key, context: CallContext, holds: Holds): MaybePromise<HeldLock> {
    this.accessCheck?.require(context, Permission.Write);
    return this.#run(this.#parts.locks.acquire(copyKey(key), context, holds));
  }

  /** For `joint-commit.ts`. */
  beginChange(change: KeyChange, locked: CallContext): Steps<PendingChange> {
    return this.#writes.begin(change, locked);
  }

  tellWriter({ key, change }: KeyChange, locked: CallContext): Steps<void> {
    return this.#writes.tellWriter({ key, change }, locked);
  }

  /** Drops the entry from memory as a bound would. Returns whether there was one. */
  evict(key: Key): MaybePromise<boolean> {
    this.requireOpen();
    const wasResident = this.#parts.resident.evictKey(key);
    this.#parts.stale?.forget(key);
    return wasResident;
  }

  /** The number of entries, less all that had expired when it was called. It waits if one slice cannot reclaim them. */
  size(slice = new TimeSlice(), context = PEEK): MaybePromise<number> {
    this.accessCheck?.require(context, Permission.BulkRead);
    const { stored } = this.#parts;
    return andThen(this.#run(this.#parts.reclaimExpired(slice)), () =>
      stored === undefined ? this.residentCount : run(stored.size(slice)),
    );
  }

  clear(context: CallContext): MaybePromise<void> {
    this.accessCheck?.require(context, Permission.BulkWrite);
    this.requireOpen();
    const { stored, attachments } = this.#parts;
    const clearMemory = (): void => this.#parts.clear();
    const clear = (): MaybePromise<void> => (stored ? run(stored.clear(context, clearMemory)) : clearMemory());
    return tracedOnCache(this.name, 'clear', context, () =>
      andThen(attachments.guard?.admit(context), () =>
        attachments.interceptor === undefined ? clear() : attachments.interceptor.clear(context, clear),
      ),
    );
  }

  /**
   * A cursor, which may be left open across any other calls. It gives each entry that lives from now until it is
   * reached exactly once, and leaves no trace on it. Without stores, it gives the latest value, no entry added later,
   * and no promise. An entry that is only in a store is as it was when its page was read. `segments` is a hint
   * that only those are wanted.
   */
  entries(context?: CallContext, segments?: readonly number[]): Cursor;
  entries(context = PEEK): Cursor {
    this.accessCheck?.require(context, Permission.BulkRead);
    this.requireOpen();
    return this.#parts.entries();
  }

  /** The same over memory alone, for a cache that is `ready` and keeps all its entries there. */
  residentEntries(): Generator<Entry> {
    this.requireOpen();
    return this.#parts.resident.entries();
  }

  /** Sets the attachments named, and leaves the others. */
  attach(attachments: Attachments): void {
    this.#parts.attachments = { ...this.attachments, ...attachments };
    this.#memory.expiryRule = this.attachments.expiryRule;
    this.#choosePaths();
  }

  addObserver(observer: EntryObserver): void {
    this.#parts.observers.add(observer);
    this.#choosePaths();
  }

  removeObserver(observer: EntryObserver): void {
    this.#parts.observers.remove(observer);
    this.#choosePaths();
  }

  /** The cache refuses calls at once. The promise is for its stores, which `erases` empties unless they are shared. */
  close(erases = false): MaybePromise<void> {
    const parts = this.#parts;
    const freeMemory = (): void => {
      parts.clear();
      parts.resident.close();
      parts.stale?.close();
    };
    parts.closed = true;
    parts.observers.close();
    return parts.stored === undefined ? freeMemory() : parts.stored.close(erases).finally(freeMemory);
  }

  /** After `close`, the writer may be closed once this resolves. It waits for the lock timeout at most. */
  writerFinished(): MaybePromise<void> {
    return this.#writes.writerFinished();
  }

  requireOpen(): void {
    this.#parts.requireOpen();
  }

  /** Throws if the engine's structures disagree with each other. It visits every entry. */
  checkInvariants(): void {
    this.#parts.resident.checkInvariants();
  }

  #get(key: Key, context: CallContext): MaybePromise<Entry | undefined> {
    if (this.#readsArePlain) return this.#memory.get(key, context);
    if (hasFlag(context, CallFlag.Peek)) return this.#peek(key, context);
    if (this.#hitsArePlain && this.#parts.stored?.isKnown(key) === true) return this.#reads.lookUp(key, context);
    return run(this.#reads.get(key, context));
  }

  #mutate(key: Key, mutation: Mutation, context: CallContext): MaybePromise<Outcome> {
    if (this.#writes.isPlain) return this.#memory.mutate(key, mutation, context);
    const sent = typeof mutation === 'function' ? undefined : this.#sendAtOnce(key, mutation, context);
    return sent ?? run(this.#writes.mutate(key, mutation, context));
  }

  // These three are apart from their callers, where a closure would cost every call an allocation.
  #getTraced(key: Key, context: CallContext): MaybePromise<Entry | undefined> {
    return tracedOnCache(this.name, 'get', context, () => this.#get(key, context));
  }

  #mutateTraced(key: Key, mutation: Mutation, context: CallContext): MaybePromise<Outcome> {
    return tracedOnCache(this.name, operationOf(mutation), context, () => this.#mutate(key, mutation, context));
  }

  #traceSent(sent: Promise<Outcome>, context: CallContext): Promise<Outcome> {
    return tracedOnCache(this.name, 'put', context, () => sent);
  }

  #peek(key: Key, context: CallContext): MaybePromise<Entry | undefined> {
    if (this.#parts.stored?.isKnown(key) !== false) return this.#memory.get(key, PEEK);
    return run(this.#parts.find(copyKey(key), context));
  }

  #sendAtOnce(key: Key, change: Change, context: CallContext): Promise<Outcome> | undefined {
    return this.#sendsAtOnce ? sendAtOnce(this.#parts, key, change, context) : undefined;
  }

  #run<T>(steps: Steps<T>): MaybePromise<T> {
    this.requireOpen();
    return run(steps);
  }

  #change<T>(context: CallContext, steps: () => Steps<T>): MaybePromise<T> {
    this.requireOpen();
    return run(this.#writes.admitted(context, steps));
  }

  #choosePaths(): void {
    const { observers, resident, stale, stored } = this.#parts;
    const { loader, writer, interceptor, guard, mirror, afterChange } = this.attachments;
    const readsMayWait = loader?.isReadThrough === true || interceptor !== undefined;
    this.#mayWait =
      readsMayWait || (writer ?? afterChange ?? stored) !== undefined || observers.mayWait || guard?.mayWait === true;
    this.#hitsArePlain = !readsMayWait && !observers.want('visited');
    this.#readsArePlain = this.#hitsArePlain && stored === undefined;
    this.#writes.hasFeatures =
      (writer ?? interceptor ?? guard ?? afterChange ?? mirror ?? stale ?? stored) !== undefined || !observers.isEmpty;
    const isAlone =
      (writer ?? interceptor ?? guard ?? afterChange ?? this.attachments.expiryRule) === undefined && observers.isEmpty;
    this.#sendsAtOnce = isAlone && stored?.backing.isSingleWriteThrough === true;

    const isWatched =
      (mirror ?? stale ?? stored) !== undefined || observers.want('expired') || observers.want('evicted');
    resident.onDeparture = isWatched ? (cause, entry) => this.#parts.departed(cause, entry) : undefined;
  }
}
