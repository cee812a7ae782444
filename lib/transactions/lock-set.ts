import type { CallContext } from '../engine/call-context.js';
import { type Key, type KeyId, keyId, keyWithId } from '../engine/key.js';
import type { HeldLock, Holds } from '../engine/key-locks.js';
import type { Steps } from '../engine/steps.js';
import { DeadlockException } from './exceptions.js';
import type { Participant } from './participant.js';

interface CacheLocks {
  readonly holds: Holds;
  readonly locks: Map<KeyId, HeldLock>;
}

/** An edge of the wait-for graph. It leads to whoever has the key at the time of asking. */
export interface Wait {
  readonly waiter: LockSet;
  readonly cache: Participant;
  readonly id: KeyId;
  readonly fail: (reason: Error) => void;
}

let lastRank = 0;

/** By the clock, so that the ranks of several nodes can be compared. */
function nextRank(): number {
  return (lastRank = Math.max(lastRank + 1, Date.now() * 1000));
}

/** The locks of one transaction, in all its caches. */
export class LockSet {
  /** Is called when it begins to wait for a key. */
  onWait: (() => void) | undefined;
  readonly #byCache = new Map<Participant, CacheLocks>();
  readonly #waits = new Set<Wait>();
  #interruption: Error | undefined;

  /** A lower rank is older. A retry keeps the rank of the first attempt, and so comes to win. */
  constructor(readonly rank = nextRank()) {}

  get waits(): ReadonlySet<Wait> {
    return this.#waits;
  }

  /** The keys that it has, by cache. */
  get held(): [Participant, KeyId[]][] {
    return Array.from(this.#byCache, ([cache, { locks }]) => [cache, [...locks.keys()]]);
  }

  has(cache: Participant, key: Key): boolean {
    return cache.holders.get(keyId(key)) === this;
  }

  /** One key is asked for by one call at a time. */
  *acquire(cache: Participant, key: Key, context: CallContext): Steps<void> {
    this.requireUninterrupted();
    const id = keyId(key);
    if (cache.holders.get(id) === this) return;
    const acquiring = cache.engine.acquireLock(key, context, this.#locksIn(cache).holds);
    if (acquiring instanceof Promise) yield this.#await(cache, id, acquiring);
    else this.#keep(cache, id, acquiring);
    this.requireUninterrupted();
  }

  /** The context for a call to the engine, whose callbacks are outside the transaction but may enter its keys. */
  carriedBy(context: CallContext, cache: Participant): CallContext {
    const lock = this.#byCache.get(cache)?.locks.values().next().value;
    const call = { ...context, transaction: undefined };
    return lock?.carry(call) ?? call;
  }

  /** Fails every wait for a lock, now and later. */
  interrupt(reason: Error): void {
    this.#interruption ??= reason;
    for (const { fail } of this.#waits) fail(reason);
    this.#waits.clear();
  }

  /** For a prepared transaction that outlived an attempt to roll it back. */
  resume(): void {
    this.#interruption = undefined;
  }

  requireUninterrupted(): void {
    if (this.#interruption !== undefined) throw this.#interruption;
  }

  releaseAll(): void {
    for (const [cache, { locks }] of this.#byCache) {
      for (const [id, lock] of locks) {
        cache.holders.delete(id);
        lock.release();
      }
    }
    this.#byCache.clear();
  }

  #await(cache: Participant, id: KeyId, acquiring: Promise<HeldLock>): Promise<void> {
    return new Promise((resolve, fail: Wait['fail']) => {
      const wait = { waiter: this, cache, id, fail };
      this.#waits.add(wait);
      this.onWait?.();
      this.#breakDeadlocks();
      acquiring.then(
        (lock) => {
          if (this.#waits.delete(wait)) this.#keep(cache, id, lock);
          else lock.release();
          resolve();
        },
        (error: unknown) => {
          this.#waits.delete(wait);
          fail(error as Error);
        },
      );
    });
  }

  #keep(cache: Participant, id: KeyId, lock: HeldLock): void {
    this.#locksIn(cache).locks.set(id, lock);
    cache.holders.set(id, this);
    // Those behind it in the key's queue now wait for this transaction, and another of its calls may be waiting for them.
    if (this.#waits.size > 0) this.#breakDeadlocks();
  }

  #locksIn(cache: Participant): CacheLocks {
    let locks = this.#byCache.get(cache);
    if (locks === undefined) this.#byCache.set(cache, (locks = { holds: new Map(), locks: new Map() }));
    return locks;
  }

  /** The youngest of a cycle gives way. Were it whoever closed the cycle, one transaction could lose every time. */
  #breakDeadlocks(): void {
    for (let cycle = this.#findCycle(); cycle !== undefined; cycle = this.#findCycle()) {
      giveWay(cycle.reduce((a, b) => (a.waiter.rank > b.waiter.rank ? a : b)));
    }
  }

  #findCycle(): Wait[] | undefined {
    const paths = new Map<LockSet, Wait[]>([[this, []]]);
    for (const [waiter, path] of paths) {
      for (const wait of waiter.#waits) {
        const holder = wait.cache.holders.get(wait.id);
        if (holder === this) return [...path, wait];
        if (holder !== undefined && !paths.has(holder)) paths.set(holder, [...path, wait]);
      }
    }
    return undefined;
  }
}

/** Breaks a deadlock at this wait. */
export function giveWay({ waiter, cache, id }: Wait): void {
  const key = cache.describe(keyWithId(id));
  cache.deadlockCount++;
  waiter.interrupt(new DeadlockException(`The transaction gave way in a deadlock, as it waited for ${key}`));
}
