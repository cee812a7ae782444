import type { KeyChange, ValueSource } from '../engine/attachments.js';
import type { CacheEngine } from '../engine/cache-engine.js';
import { type CallContext, CallFlag, hasFlag, withFlags } from '../engine/call-context.js';
import type { Entry } from '../engine/entry.js';
import { copyKey, type Key, type KeyFilter, keyId } from '../engine/key.js';
import { inLockOrder, KeyLocks } from '../engine/key-locks.js';
import { readsEntry } from '../engine/memory-path.js';
import {
  ACCESS,
  type Change,
  copyChange,
  copyMutation,
  ifAbsent,
  KEEP,
  type Mutation,
  type Outcome,
  REMOVE,
  uncommittedEntry,
  write,
  type Write,
} from '../engine/mutation.js';
import { Patience } from '../engine/patience.js';
import { pace, run, type Steps, wait } from '../engine/steps.js';
import { TimeSlice } from '../engine/time-slice.js';
import { nextVersion } from '../engine/versions.js';
import type { LockSet } from './lock-set.js';
import type { Participant } from './participant.js';
import { TransactionView } from './transaction-view.js';
import type { Part } from './unit-of-work.js';

/** The flags of a call that still count when its change is committed. */
const COMMIT_FLAGS =
  CallFlag.SkipWriter | CallFlag.SkipStoreWrite | CallFlag.SkipNotification | CallFlag.SkipStatistics;

const CLEARING = CallFlag.SkipWriter | CallFlag.SkipNotification | CallFlag.SkipStatistics | CallFlag.SkipInterceptors;

/** The engine's operations for one transaction on one cache. Changes go no further than its view. */
export class Workspace {
  readonly view: TransactionView;
  readonly #cache: Participant;
  readonly #engine: CacheEngine;
  readonly #locks: LockSet;
  /** Keeps each call atomic among the transaction's own, which all share its locks. */
  readonly #turns: KeyLocks;

  constructor(cache: Participant, locks: LockSet) {
    this.view = new TransactionView(cache, locks);
    this.#cache = cache;
    this.#engine = cache.engine;
    this.#locks = locks;
    this.#turns = new KeyLocks(new Patience(cache.engine.settings, cache.engine.clock));
  }

  get part(): Part {
    return { cache: this.#cache, changes: [...this.view.staged.values()] };
  }

  *get(key: Key, context: CallContext): Steps<Entry | undefined> {
    const { interceptor } = this.#engine.attachments;
    if (interceptor === undefined || hasFlag(context, CallFlag.SkipInterceptors)) {
      return yield* this.view.get(key, context);
    }
    return yield* wait(interceptor.get(key, context, () => run(this.view.get(key, context))));
  }

  *getAll(keys: readonly Key[], context: CallContext, slice?: TimeSlice): Steps<(Entry | undefined)[]> {
    if (this.#engine.attachments.interceptor === undefined) return yield* this.view.getAll(keys, context, slice);
    const entries = [];
    for (const key of keys) {
      entries.push(yield* this.get(key, context));
      yield* pace(slice);
    }
    return entries;
  }

  /** The result may rest on what is not committed, so no other transaction shares the computation. */
  *getOrCompute(key: Key, source: ValueSource, context: CallContext): Steps<Entry | undefined> {
    return (
      (yield* this.get(key, context)) ?? (yield* this.#inTurn(key, context, (own) => this.#compute(key, source, own)))
    );
  }

  mutate(key: Key, mutation: Mutation, context: CallContext): Steps<Outcome> {
    const ownKey = copyKey(key);
    const ownMutation = copyMutation(mutation);
    return this.withLock(ownKey, context, (locked) => this.#decide(ownKey, ownMutation, locked));
  }

  /** In the order of the locks, so that two of these cannot deadlock. Of two changes to one key, the later stands. */
  *applyAll(changes: readonly KeyChange[], context: CallContext, slice?: TimeSlice): Steps<void> {
    const byId = new Map(changes.map(({ key, change }) => [keyId(key), change]));
    for (const [id, key] of inLockOrder(changes.map((change) => change.key))) {
      yield* this.mutate(key, byId.get(id) as Change, context);
      yield* pace(slice);
    }
  }

  *removeAll(context: CallContext, slice?: TimeSlice, matches?: KeyFilter): Steps<void> {
    const removals: KeyChange[] = [];
    for (const entry of this.view.entries('forgotten')) {
      if (entry instanceof Promise) {
        yield entry;
        continue;
      }
      const key = copyKey(entry.key);
      if (matches?.(key) ?? true) removals.push({ key, change: REMOVE });
      yield* pace(slice);
    }
    yield* this.applyAll(removals, context, slice);
  }

  *clear(context: CallContext): Steps<void> {
    const { interceptor } = this.#engine.attachments;
    const slice = hasFlag(context, CallFlag.ZeroLockTimeout) ? undefined : new TimeSlice();
    const clearing = (): Steps<void> => this.removeAll(withFlags(context, CLEARING), slice);
    yield* interceptor === undefined ? clearing() : wait(interceptor.clear(context, () => run(clearing())));
  }

  /** Where locking is optimistic, it is the commit that finds out whether the key was left alone. */
  withLock<T>(key: Key, context: CallContext, body: (locked: CallContext) => Steps<T>): Steps<T> {
    const locks = this.#cache.isPessimistic && !hasFlag(context, CallFlag.SkipLocking);
    return this.#inTurn(key, context, (own) => (locks ? this.#locked(key, own, body) : body(own)));
  }

  *lockAll(keys: readonly Key[], context: CallContext): Steps<void> {
    for (const [, key] of inLockOrder(keys)) yield* this.#inTurn(key, context, (own) => this.#lock(key, own));
  }

  /** Takes the change through the interceptors and into the view. Returns what they made of it. */
  *stage({ key, change }: KeyChange, context: CallContext, expectedVersion: number | undefined): Steps<Change> {
    const { interceptor } = this.#engine.attachments;
    let made: Change = KEEP;
    const proceed = (chosen: KeyChange['change']): void => {
      const earlier = this.view.staged.get(keyId(key));
      const own = chosen.kind === 'write' && earlier !== undefined ? over(earlier.change, chosen) : chosen;
      this.view.staged.set(keyId(key), {
        key,
        change: (made = own),
        entry: own.kind === 'write' ? this.#entryOf(key, own) : undefined,
        context: { ...context, flags: context.flags & COMMIT_FLAGS, transaction: undefined, claims: undefined },
        expectedVersion: earlier === undefined ? expectedVersion : earlier.expectedVersion,
      });
    };
    if (interceptor === undefined || hasFlag(context, CallFlag.SkipInterceptors)) proceed(change);
    else yield* wait(interceptor.change({ key, change }, context, proceed));
    return made;
  }

  #inTurn<T>(key: Key, context: CallContext, body: (own: CallContext) => Steps<T>): Steps<T> {
    const waiting = { ...context, flags: context.flags & ~CallFlag.SkipLocking };
    return this.#turns.holding([key], waiting, ({ claims }) =>
      this.view.pinning(keyId(key), body({ ...context, claims })),
    );
  }

  *#locked<T>(key: Key, context: CallContext, body: (locked: CallContext) => Steps<T>): Steps<T> {
    yield* this.#lock(key, context);
    return yield* body(context);
  }

  /** A lock that comes too late for an earlier read fails now, and not after all the work that rests on that read. */
  *#lock(key: Key, context: CallContext): Steps<void> {
    if (this.#locks.has(this.#cache, key)) return;
    yield* wait(this.#cache.recovered());
    yield* this.#locks.acquire(this.#cache, key, context);
    const versionRead = this.#cache.checksWriteSkew ? this.view.versionRead(keyId(key)) : undefined;
    if (versionRead === undefined) return;
    const committed = yield* this.view.peekCommitted(key, context);
    if ((committed?.version ?? 0) !== versionRead) throw this.#cache.writeSkew(key);
  }

  *#compute(key: Key, source: ValueSource, context: CallContext): Steps<Entry | undefined> {
    const computedMeanwhile = this.view.staged.get(keyId(key))?.entry;
    if (computedMeanwhile !== undefined) return computedMeanwhile;
    const [computed] = yield* wait(source([key], context));
    if (computed !== undefined)
      yield* this.mutate(key, ifAbsent(computed), withFlags(context, CallFlag.SkipStatistics));
    const entry = this.view.known(keyId(key))?.entry;
    return entry ?? (computed && uncommittedEntry(key, computed, this.#engine.clock.now()));
  }

  /** A change that depends on the entry is always checked at commit, since the call promises to be atomic. */
  *#decide(key: Key, mutation: Mutation, context: CallContext): Steps<Outcome> {
    const { view } = this;
    const id = keyId(key);
    const isConditional = readsEntry(mutation, context);
    let current = isConditional ? yield* view.peek(key, context) : view.known(id)?.entry;
    if (mutation === REMOVE && view.known(id) === undefined) current = yield* view.peekCommitted(key, context);
    if (isConditional) view.countLookup(current, context);

    const decided = typeof mutation === 'function' ? copyChange(mutation(current)) : mutation;
    let change = decided;
    if (decided === ACCESS) {
      yield* view.noteUse(key, context);
    } else if (decided.kind !== 'keep') {
      // New time limits can only be committed as part of a write.
      const wanted =
        decided.kind === 'touch'
          ? current && write(current.value, current.mediaType, decided.expiry, current.flags)
          : decided;
      const expectedVersion = isConditional || this.#cache.checksWriteSkew ? view.versionRead(id) : undefined;
      const made = wanted && (yield* this.stage({ key, change: wanted }, context, expectedVersion));
      if (decided.kind !== 'touch') change = made ?? KEEP;
    }
    const existed = current !== undefined;
    return {
      change,
      applied: change.kind === 'write' || (change.kind === 'remove' && existed),
      existed,
      previous: hasFlag(context, CallFlag.ReturnPrevious) ? current : undefined,
      version: (view.known(id)?.entry ?? current)?.version ?? 0,
    };
  }

  /** Its version serves versioned calls in the transaction. The commit gives it another, and starts its time limits. */
  #entryOf(key: Key, change: Write): Entry | undefined {
    const { settings, clock } = this.#engine;
    const { expiry } = change;
    const lifespanMs = typeof expiry.lifespanMs === 'number' ? expiry.lifespanMs : settings.lifespanMs;
    const maxIdleMs = typeof expiry.maxIdleMs === 'number' ? expiry.maxIdleMs : settings.maxIdleMs;
    if (lifespanMs <= 0 || maxIdleMs <= 0) return undefined;
    return { ...uncommittedEntry(key, change, clock.now()), version: nextVersion(), lifespanMs, maxIdleMs };
  }
}

/** A time limit that a write leaves unchanged is that of the change before it, which the cache will never see. */
function over(earlier: KeyChange['change'], later: Write): Write {
  const limit = (name: keyof Write['expiry']): Write['expiry'][typeof name] => {
    if (later.expiry[name] !== 'unchanged') return later.expiry[name];
    return earlier.kind === 'write' ? earlier.expiry[name] : 'default';
  };
  return { ...later, expiry: { lifespanMs: limit('lifespanMs'), maxIdleMs: limit('maxIdleMs') } };
}
