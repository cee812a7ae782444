import { type CallContext, CallFlag, findClaim, hasFlag, withClaim, withFlags } from './call-context.js';
import { type Key, type KeyId, keyId } from './key.js';
import type { Patience, Waiters } from './patience.js';
import type { Steps } from './steps.js';

/**
 * One call's lock on one key. A callback of that call may enter the key again, so a hold is itself a lock for those
 * nested calls: two of them running at once must still take turns.
 */
class Hold {
  /** The queue of nested calls, while one of them is in. */
  nested: Waiters | undefined;
  isReleased = false;

  /** `outer` is the hold that this one is nested in. */
  constructor(readonly outer: Hold | undefined) {}
}

/** Stands in for a queue until somebody has to wait. */
const NOBODY: Waiters = new Set();

/** The locks that one holder has in one cache. */
export type Holds = Map<KeyId, unknown>;

export interface HeldLock {
  /** The context with this lock, and with the holder's others in the same cache. */
  carry(context: CallContext): CallContext;
  release(): void;
}

/** Keeps a change to a key atomic across the waits of writers, listeners and processors. Readers take no lock. */
export class KeyLocks {
  /** The queue of each key that is locked. */
  readonly #queues = new Map<KeyId, Waiters>();
  /** How many have acquired each key or are waiting to. Such a key may stay locked for long. */
  readonly #lasting = new Map<KeyId, number>();
  readonly #patience: Patience;

  constructor(patience: Patience) {
    this.#patience = patience;
  }

  get isEmpty(): boolean {
    return this.#queues.size === 0;
  }

  /** Of the keys that are locked. */
  get count(): number {
    return this.#queues.size;
  }

  /** Runs `body` with the keys locked. The context that it is given carries the locks. */
  *holding<T>(keys: readonly Key[], context: CallContext, body: (locked: CallContext) => Steps<T>): Steps<T> {
    if (hasFlag(context, CallFlag.SkipLocking)) return yield* body(context);
    const holds = new Map<KeyId, Hold>();
    try {
      for (const [id, key] of inLockOrder(keys)) holds.set(id, yield* this.#acquire(id, key, context));
      return yield* body(withClaim(context, this, holds));
    } finally {
      for (const [id, hold] of holds) this.#release(id, hold);
    }
  }

  has(id: KeyId): boolean {
    return this.#queues.has(id);
  }

  ids(): KeyId[] {
    return [...this.#queues.keys()];
  }

  /** For a call that runs no callback while it holds the lock, and has seen that the key is free. */
  lockFree(id: KeyId): void {
    this.#queues.set(id, NOBODY);
  }

  unlock(id: KeyId): void {
    this.#release(id, new Hold(undefined));
  }

  /** Locks the key until the caller says. */
  *acquire(key: Key, context: CallContext, holds: Holds): Steps<HeldLock> {
    const id = keyId(key);
    const isContested = this.#lasting.has(id);
    let hold: Hold;
    this.#countLasting(id, 1);
    try {
      hold = yield* this.#acquire(id, key, context, isContested);
    } catch (error) {
      this.#countLasting(id, -1);
      throw error;
    }
    const release = (): void => {
      if (hold.isReleased) return;
      this.#countLasting(id, -1);
      this.#release(id, hold);
    };
    holds.set(id, hold);
    return { carry: (call) => withClaim(call, this, holds), release };
  }

  /** Whether the call would have to wait for a lock that somebody else has acquired. */
  isAcquiredByOther(key: Key, context: CallContext): boolean {
    if (this.#lasting.size === 0) return false;
    const id = keyId(key);
    return this.#lasting.has(id) && this.#holdOn(id, context) === undefined;
  }

  #countLasting(id: KeyId, change: 1 | -1): void {
    const count = (this.#lasting.get(id) ?? 0) + change;
    if (count === 0) this.#lasting.delete(id);
    else this.#lasting.set(id, count);
  }

  #holdOn(id: KeyId, context: CallContext): Hold | undefined {
    return findClaim<Hold>(context, this, id, ({ isReleased }) => !isReleased);
  }

  *#acquire(id: KeyId, key: Key, context: CallContext, isLasting = this.#lasting.has(id)): Steps<Hold> {
    const outer = this.#holdOn(id, context);
    let queue = outer === undefined ? this.#queues.get(id) : outer.nested;
    if (queue === NOBODY) this.#queues.set(id, (queue = new Set()));
    // A load is a part of a read, which never waits for a transaction.
    const isImpatient = isLasting && outer === undefined && hasFlag(context, CallFlag.FromLoader);
    const call = isImpatient ? withFlags(context, CallFlag.ZeroLockTimeout) : context;
    if (queue !== undefined) yield this.#patience.join(queue, key, isLasting ? 'holding' : 'changing', call);
    else if (outer === undefined) this.#queues.set(id, new Set());
    else outer.nested = new Set();
    return new Hold(outer);
  }

  #release(id: KeyId, hold: Hold): void {
    hold.isReleased = true;
    // A nested call that its callback did not wait for keeps the key locked until it too is done.
    if (hold.nested !== undefined) return;
    const { outer } = hold;
    const next = (outer === undefined ? this.#queues.get(id) : outer.nested)?.values().next().value;
    if (next !== undefined) {
      next();
    } else if (outer === undefined) {
      this.#queues.delete(id);
    } else {
      outer.nested = undefined;
      if (outer.isReleased) this.#release(id, outer);
    }
  }
}

/** Batches that share keys cannot deadlock if all lock them in one order. */
export function inLockOrder(keys: readonly Key[]): [KeyId, Key][] {
  if (keys.length === 1) return [[keyId(keys[0]), keys[0]]];
  return [...new Map(keys.map((key) => [keyId(key), key]))].sort(([a], [b]) => {
    if (typeof a !== typeof b) return typeof a === 'number' ? -1 : 1;
    return String(a) < String(b) ? -1 : 1;
  });
}
