import type { Attachments, EntryObserver } from '../../engine/attachments.js';
import type { ByteRange } from '../../engine/byte-range.js';
import type { CacheEngine } from '../../engine/cache-engine.js';
import { type CallContext, CallFlag, hasFlag, permissionsToMutate, withClaim } from '../../engine/call-context.js';
import type { EngineEnvironment, EngineSettings } from '../../engine/engine-settings.js';
import type { Entry } from '../../engine/entry.js';
import { IllegalStateException } from '../../engine/errors.js';
import { copyKey, type Key, type KeyId, keyId } from '../../engine/key.js';
import type { HeldLock, Holds } from '../../engine/key-locks.js';
import { andThen, type MaybePromise } from '../../engine/maybe-promise.js';
import { type Change, copyMutation, isBareWrite, type Mutation, type Outcome } from '../../engine/mutation.js';
import { Permission } from '../../engine/permission.js';
import { cacheChannel } from '../../engine/tracing.js';
import { RemoteEngine } from '../../remote/remote-engine.js';
import { Retried } from '../../remote/retried.js';
import type { DistantEntries, EntrySource } from '../../remote/server-api.js';
import { outside } from '../../transactions/ambient.js';
import { NotOwnerException } from '../exceptions.js';
import type { GridCache } from '../grid-cache.js';
import { markOnOwner } from '../marks.js';
import type { Tenure } from '../owner/tenure.js';

/** For an engine that `hasOwners`. */
export function gridEngineOf(engine: CacheEngine | undefined): GridEngine {
  if (engine instanceof GridEngine) return engine;
  throw new IllegalStateException('The cache is not shared out among the nodes of a grid');
}

/** The way to one cache of a grid. It opens the cache before the first call, and tries again after a failure. */
class GridSource implements EntrySource {
  cache: GridCache | undefined;
  readonly opened: Retried<GridCache>;

  constructor(open: () => Promise<GridCache>) {
    this.opened = new Retried(async () => (this.cache = await open()));
  }

  call<T>(send: (entries: DistantEntries) => Promise<T>): Promise<T> {
    return Promise.resolve(andThen(this.opened.get(), ({ entries }) => send(entries)));
  }

  async ready(): Promise<void> {
    await this.opened.get();
  }

  async close(): Promise<void> {
    await this.opened.settled();
  }
}

/**
 * A clustered cache as this node's callers see it. Like a cache on a server, it keeps the callbacks and no entries. A
 * call that involves no callback, on a key that this node owns, goes straight to the owner's engine.
 */
export class GridEngine extends RemoteEngine<GridSource> {
  #readsArePlain = true;
  #writesArePlain = true;
  /** For each holder's locks here, those that it has at the owners. */
  readonly #ownersHolds = new WeakMap<Holds, Holds>();

  constructor(settings: EngineSettings, environment: EngineEnvironment, open: () => Promise<GridCache>) {
    super(settings, environment, new GridSource(open));
  }

  /** Absent until the engine is `ready`. */
  get gridCache(): GridCache | undefined {
    return this.source.cache;
  }

  override get hasOwners(): boolean {
    return true;
  }

  override get sendsAtOnce(): boolean {
    return this.#writesArePlain;
  }

  override get residentCount(): number {
    return this.gridCache?.owned.engine.residentCount ?? 0;
  }

  override get residentBytes(): number {
    return (this.gridCache?.owned.engine.residentBytes ?? 0) + (this.gridCache?.copies?.bytes ?? 0);
  }

  /** The cache on this node, once the grid has it. */
  opened(): MaybePromise<GridCache> {
    return this.source.opened.get();
  }

  override prefetch(keys: readonly ByteRange[]): void {
    this.gridCache?.owned.engine.prefetch(keys);
  }

  override get(key: Key, context: CallContext): MaybePromise<Entry | undefined> {
    const { cache } = this.source;
    if (cache === undefined || !this.#readsArePlain || this.closed || hasFlag(context, CallFlag.Peek)) {
      return super.get(key, context);
    }
    this.accessCheck?.require(context, Permission.Read);
    const { engine } = cache.owned;
    const { holdings } = cache.node;
    // Memory has only what this node owns, so a hit spares the hash of its key.
    const hit = holdings.isTidy && !cacheChannel.hasSubscribers ? engine.hit(key, context) : undefined;
    if (hit !== undefined) return hit;
    const copy = cache.copies === undefined || cacheChannel.hasSubscribers ? 'unknown' : cache.copies.find(key);
    if (copy !== 'unknown') {
      this.parts.memory.countLookup(copy !== undefined, context);
      return copy;
    }
    const isAnswerable = engine.knows(key) && holdings.serving(cache.segmentOf(key)) !== undefined;
    return isAnswerable ? engine.get(key, context) : this.getAdmitted(key, context);
  }

  override mutate(key: Key, mutation: Mutation, context: CallContext): MaybePromise<Outcome> {
    return this.#mutate(key, mutation, context, false);
  }

  /** The key stays locked here until its owner has answered, so that the caller's later calls wait for it. */
  override sendAtOnce(key: Key, change: Change, context: CallContext): Promise<Outcome> | undefined {
    const { locks } = this.parts;
    if (!isBareWrite(change) || hasFlag(context, CallFlag.ReturnPrevious) || !this.#isPlain(key, context))
      return undefined;
    const id = keyId(key);
    const sent = Promise.resolve(this.#mutate(key, change, context, true));
    locks.lockFree(id);
    return sent.finally(() => locks.unlock(id));
  }

  override mark(
    key: Key,
    version: number,
    revise: (marks: number) => number,
    seen = 0,
  ): MaybePromise<number | undefined> {
    const cache = this.gridCache;
    if (cache === undefined || cache.node.holdings.serving(cache.segmentOf(key)) !== undefined)
      return cache?.owned.engine.mark(key, version, revise);
    return markOnOwner(cache, copyKey(key), version, revise, seen);
  }

  /** Locks the key here, for the order of its callbacks, and then at its owner. */
  override async acquireLock(key: Key, context: CallContext, holds: Holds): Promise<HeldLock> {
    const ownKey = copyKey(key);
    const here = await super.acquireLock(ownKey, context, holds);
    try {
      // A connection or a timer that the call makes must not keep its transaction.
      await outside(() => this.ready());
      const { entries } = await this.opened();
      const there = await outside(() => entries.hold(ownKey, context, true));
      const all = this.#ownersHolds.get(holds) ?? new Map<KeyId, unknown>();
      this.#ownersHolds.set(holds, all.set(keyId(ownKey), entries.holdOn(ownKey, there.context)));
      const release = (): void => {
        there.release();
        here.release();
      };
      return { carry: (call) => withClaim(here.carry(call), entries, all), release };
    } catch (error) {
      here.release();
      throw error;
    }
  }

  override attach(attachments: Attachments): void {
    super.attach(attachments);
    this.#chooseShortCuts();
  }

  override addObserver(observer: EntryObserver): void {
    super.addObserver(observer);
    this.#chooseShortCuts();
  }

  override removeObserver(observer: EntryObserver): void {
    super.removeObserver(observer);
    this.#chooseShortCuts();
  }

  /** Another node has cleared the cache. */
  noteCleared(): void {
    this.parts.clear();
  }

  #mutate(key: Key, mutation: Mutation, context: CallContext, isSentAtOnce: boolean): MaybePromise<Outcome> {
    const [cache, tenure] = [this.gridCache, this.#plainTenure(key, context)];
    if (cache === undefined || tenure === undefined) return super.mutate(key, mutation, context);
    this.accessCheck?.require(context, permissionsToMutate(context));
    const [ownKey, ownMutation] = [copyKey(key), copyMutation(mutation)];
    this.parts.supersede(key);
    return cache.owned.mutate(tenure, ownKey, ownMutation, context).catch((error: unknown) => {
      if (!(error instanceof NotOwnerException)) throw error;
      // One that was sent at once has the key's lock by now, and would wait for itself.
      if (isSentAtOnce && isBareWrite(ownMutation)) return this.send({ key: ownKey, change: ownMutation }, context);
      return super.mutate(ownKey, ownMutation, context);
    });
  }

  #plainTenure(key: Key, context: CallContext): Tenure | undefined {
    const { cache } = this.source;
    return this.#isPlain(key, context) ? cache?.node.holdings.serving(cache.segmentOf(key)) : undefined;
  }

  #isPlain(key: Key, context: CallContext): boolean {
    const { locks } = this.parts;
    if (!this.#writesArePlain || this.closed || context.claims !== undefined) return false;
    return (locks.isEmpty || !locks.has(keyId(key))) && this.remote.inbox.isListening;
  }

  #chooseShortCuts(): void {
    const { observers } = this.parts;
    const { loader, writer, interceptor, guard, expiryRule } = this.attachments;
    const isUnhooked = (interceptor ?? expiryRule) === undefined;
    const isWatched = observers.mayWait || observers.wantPre || observers.want('loaded');
    this.#readsArePlain = isUnhooked && loader?.isReadThrough !== true && !observers.want('visited');
    this.#writesArePlain = isUnhooked && (writer ?? guard) === undefined && !isWatched;
  }
}
