// A change to a cache with features goes through these steps, in this order:
//
//   lock the key, read the entry, decide, interceptors, listeners (before), writer, stores, commit, listeners (after)
//
// A failure up to the commit leaves the entry as it was.

import type { EntryWriter, KeyChange } from './attachments.js';
import { type CallContext, CallFlag, hasFlag } from './call-context.js';
import type { EngineParts } from './engine-parts.js';
import type { Entry } from './entry.js';
import { copyKey, type Key, type KeyFilter, keyId } from './key.js';
import { andThen, type MaybePromise } from './maybe-promise.js';
import { readsEntry } from './memory-path.js';
import {
  ACCESS,
  type Change,
  copyChange,
  copyMutation,
  isBareWrite,
  KEEP,
  type Keep,
  type Mutation,
  type Outcome,
  REMOVE,
  type Touch,
} from './mutation.js';
import { PendingChange, saveAndCommit } from './pending-change.js';
import { all, groupsOf, pace, run, type Steps, wait } from './steps.js';
import { EVENT_COST_MS, type TimeSlice } from './time-slice.js';

/** Asked before each step that cannot be undone, by a caller whose change may be overtaken while it waits. */
export type StillWanted = () => boolean;

/** How many keys of a whole cache go to the writer at once. */
export const REMOVAL_BATCH_KEYS = 1000;

export const ALWAYS: StillWanted = () => true;

export class WritePath {
  /** With no feature to involve, a change is just its step in memory. */
  hasFeatures = false;
  readonly #parts: EngineParts;
  readonly #writerCalls = new Set<Promise<unknown>>();

  constructor(parts: EngineParts) {
    this.#parts = parts;
  }

  get isPlain(): boolean {
    return !this.hasFeatures && this.#parts.isAtRest;
  }

  /** Resolves when the writer has finished what it has been given, or after the lock timeout. */
  writerFinished(): MaybePromise<void> {
    if (this.#writerCalls.size === 0) return;
    const { environment, settings } = this.#parts;
    return new Promise((resolve) => {
      const cancel = environment.clock.schedule(settings.lockTimeoutMs, resolve, true);
      void Promise.allSettled(this.#writerCalls).then(() => {
        cancel();
        resolve();
      });
    });
  }

  mutate(key: Key, mutation: Mutation, context: CallContext, isWanted = ALWAYS): Steps<Outcome> {
    const ownKey = copyKey(key);
    const ownMutation = copyMutation(mutation);
    const change = (): Steps<Outcome> => this.#lockAndDecide(ownKey, ownMutation, context, isWanted);
    return this.admitted(context, change);
  }

  /** The steps, once the guard has let the call in. */
  admitted<T>(context: CallContext, steps: () => Steps<T>): Steps<T> {
    const admission = hasFlag(context, CallFlag.FromLoader) ? undefined : this.#parts.attachments.guard?.admit(context);
    return admission === undefined ? steps() : after(admission, steps);
  }

  #lockAndDecide(ownKey: Key, ownMutation: Mutation, context: CallContext, isWanted: StillWanted): Steps<Outcome> {
    const { locks, observers, attachments, stored } = this.#parts;
    // A change that cannot wait is over before another call could see its lock.
    if (
      locks.isEmpty &&
      (attachments.writer ?? attachments.interceptor ?? attachments.afterChange ?? stored) === undefined &&
      !observers.mayWait
    ) {
      return this.#decide(ownKey, ownMutation, context, isWanted);
    }
    return locks.holding([ownKey], context, (locked) => this.#decide(ownKey, ownMutation, locked, isWanted));
  }

  /** Only a writer or stores make a batch more than its changes one by one. Interceptors see no batches. */
  *applyAll(changes: readonly KeyChange[], context: CallContext, slice: TimeSlice | undefined): Steps<void> {
    const { attachments, stored, locks } = this.#parts;
    const writer = this.#parts.writerFor(context);
    if ((writer ?? stored) !== undefined && attachments.interceptor === undefined) {
      // Of two changes to one key, the later stands.
      const distinct = [...new Map(changes.map((change) => [keyId(change.key), change])).values()];
      for (const group of groupsOf(distinct, writer === undefined ? undefined : distinct.length)) {
        // A store, or its queue, keeps the bytes beyond this call.
        const batch = stored
          ? group.map(({ key, change }) => ({ key: copyKey(key), change: copyChange(change) }))
          : group;
        const keys = batch.map(({ key }) => key);
        yield* locks.holding(keys, context, (locked) => this.#applyBatch(batch, writer, locked, slice));
      }
      return;
    }
    for (const { key, change } of changes) {
      this.#parts.requireOpen();
      if (this.isPlain) this.#parts.memory.mutate(key, change, context);
      else yield* this.mutate(key, change, context);
      if (!this.#parts.observers.isEmpty) slice?.charge(EVENT_COST_MS);
      if (slice?.step() === true) yield slice.renew();
    }
  }

  *removeAll(context: CallContext, slice: TimeSlice | undefined, matches?: KeyFilter): Steps<void> {
    const batch: KeyChange[] = [];
    this.#parts.supersedeAll(matches);
    for (const entry of this.#parts.entries()) {
      if (entry instanceof Promise) {
        yield entry;
        continue;
      }
      const key = copyKey(entry.key);
      if (matches?.(key) ?? true) batch.push({ key, change: REMOVE });
      else yield* pace(slice);
      if (batch.length === REMOVAL_BATCH_KEYS) yield* this.applyAll(batch.splice(0), context, slice);
    }
    // Closing ends the cursor, which must not pass for the writer's having been told of every key.
    this.#parts.requireOpen();
    yield* this.applyAll(batch, context, slice);
    // The cursor passes over an expired entry, which may have been kept since as a stale one.
    yield* this.#parts.reclaimExpired(slice);
    const { stale } = this.#parts;
    if (matches === undefined) stale?.clear();
    else if (stale !== undefined) yield* stale.forgetAll(matches, slice);
  }

  *begin({ key, change }: KeyChange, locked: CallContext): Steps<PendingChange> {
    this.#parts.requireOpen();
    return new PendingChange(this.#parts, key, change, yield* this.#parts.find(key, locked), locked);
  }

  *tellWriter(change: KeyChange, context: CallContext): Steps<void> {
    const writer = this.#parts.writerFor(context);
    if (writer !== undefined) yield* this.#callWriter(() => writer.apply(change, context));
  }

  *#decide(key: Key, mutation: Mutation, context: CallContext, isWanted: StillWanted): Steps<Outcome> {
    const parts = this.#parts;
    parts.requireOpen();
    const found = yield* this.#current(key, mutation, context);
    const current = found === 'unknown' ? undefined : found;
    const change = typeof mutation === 'function' ? copyChange(mutation(current)) : mutation;
    if (readsEntry(mutation, context)) parts.memory.countLookup(current !== undefined, context);
    const wantsPrevious = hasFlag(context, CallFlag.ReturnPrevious);
    const counted = wantsPrevious ? { ...context, flags: context.flags & ~CallFlag.ReturnPrevious } : context;

    let outcome: Outcome | undefined;
    const interceptor = hasFlag(context, CallFlag.FromLoader) ? undefined : parts.attachments.interceptor;
    if (change.kind === 'keep' || change.kind === 'touch') {
      outcome = yield* this.#touch(key, change, current, counted);
    } else if (interceptor === undefined) {
      outcome = yield* this.#apply({ key, change }, found, counted, isWanted);
    } else if (isWanted()) {
      const proceed = (chosen: KeyChange['change']): void | Promise<void> =>
        andThen(
          run(this.#apply({ key, change: chosen }, current, counted, isWanted)),
          (applied) => void (outcome = applied),
        );
      yield* wait(interceptor.change({ key, change }, counted, proceed));
    }
    outcome ??= outcomeWithoutCommit(KEEP, current);
    return wantsPrevious ? { ...outcome, previous: current } : outcome;
  }

  /** A write that nothing about the old entry can affect spares the stores a read. */
  *#current(key: Key, mutation: Mutation, context: CallContext): Steps<Entry | undefined | 'unknown'> {
    const { stored, resident, observers, attachments } = this.#parts;
    if (stored === undefined || stored.isKnown(key)) return resident.snapshot(key);
    const isBlind =
      isBareWrite(mutation) &&
      !readsEntry(mutation, context) &&
      observers.isEmpty &&
      (attachments.expiryRule ?? attachments.interceptor) === undefined &&
      // If one of several stores fails, the others need the old entry back.
      stored.backing.storeCount === 1;
    if (!isBlind) return yield* this.#parts.find(key, context);
    yield* stored.settled();
    return resident.snapshot(key) ?? 'unknown';
  }

  *#touch(key: Key, change: Touch | Keep, current: Entry | undefined, context: CallContext): Steps<Outcome> {
    const { stored, memory } = this.#parts;
    if (stored === undefined) return memory.mutate(key, change, context);
    if (change.kind === 'keep' || current === undefined) return outcomeWithoutCommit(change, current);
    if (change === ACCESS) {
      yield* stored.fetch(key, context, true);
      memory.mutate(key, change, context);
      stored.saves?.noteUse(current, memory.expiryRule !== undefined);
    } else {
      const pending = new PendingChange(this.#parts, key, change, current, context);
      pending.check();
      if (yield* saveAndCommit([pending], undefined, () => !pending.isOutdated)) yield* pending.announceAfter();
    }
    return outcomeWithoutCommit(change, current);
  }

  *#apply(
    change: KeyChange,
    current: Entry | undefined | 'unknown',
    context: CallContext,
    isWanted: StillWanted,
  ): Steps<Outcome | undefined> {
    const parts = this.#parts;
    if (!isWanted()) return undefined;
    const pending = new PendingChange(parts, change.key, change.change, current, context);
    pending.check();
    if (!parts.observers.isEmpty) yield* pending.announceBefore();
    if (parts.writerFor(context) !== undefined && isWanted()) {
      yield* this.tellWriter(change, context);
      // The writer has made the change, so the caller must not hear that it failed, unless the stores need it too.
      if (parts.closed && current !== 'unknown' && !parts.stored) {
        yield* wait(parts.attachments.afterChange?.(change.key, context));
        return outcomeWithoutCommit(change.change, current);
      }
    }
    if (!isWanted()) return undefined;
    if (!(yield* saveAndCommit([pending], undefined, () => isWanted() && !pending.isOutdated))) {
      // A change that began before a clear counts as made, and then cleared.
      return isWanted() && current !== 'unknown' ? outcomeWithoutCommit(change.change, current) : undefined;
    }
    yield* pending.announceAfter();
    return pending.outcome;
  }

  *#applyBatch(
    batch: readonly KeyChange[],
    writer: EntryWriter | undefined,
    context: CallContext,
    slice: TimeSlice | undefined,
  ): Steps<void> {
    const parts = this.#parts;
    const pendings: PendingChange[] = [];
    for (const group of groupsOf(batch)) {
      parts.requireOpen();
      const found = yield* all(group.map(({ key, change }) => this.#current(key, change, context)));
      for (const [index, { key, change }] of group.entries()) {
        const pending = new PendingChange(parts, key, change, found[index], context);
        pendings.push(pending);
        pending.check();
        yield* pending.announceBefore();
        yield* pace(slice);
      }
    }
    const failure = writer && (yield* this.#callWriter(() => writer.applyAll(batch, context)));
    const errors: unknown[] = failure === undefined ? [] : [failure.error];
    const written = pendings.filter((_pending, index) => failure?.failed.has(batch[index]) !== true);
    // The writer has made these changes, so one that fails here must not keep the others from the cache.
    for (const group of groupsOf(written, parts.stored === undefined ? 1 : undefined)) {
      if (parts.closed && parts.stored === undefined) break;
      if (!(yield* succeeds(saveAndCommit(group), errors))) continue;
      for (const pending of group) {
        yield* succeeds(pending.announceAfter(), errors);
        yield* pace(slice);
      }
    }
    if (errors.length > 0) throw errors[0];
  }

  *#callWriter<T>(call: () => MaybePromise<T>): Steps<T> {
    // Closing the cache closes its writer.
    this.#parts.requireOpen();
    const result = call();
    if (!(result instanceof Promise)) return result;
    this.#writerCalls.add(result);
    try {
      return yield* wait(result);
    } finally {
      this.#writerCalls.delete(result);
    }
  }
}

function* after<T>(waiting: Promise<void>, steps: () => Steps<T>): Steps<T> {
  yield waiting;
  return yield* steps();
}

function* succeeds(steps: Steps<unknown>, errors: unknown[]): Steps<boolean> {
  try {
    yield* steps;
    return true;
  } catch (error) {
    errors.push(error);
    return false;
  }
}

function outcomeWithoutCommit(change: Change, current: Entry | undefined): Outcome {
  const existed = current !== undefined;
  const applied = change.kind === 'write' || (change.kind === 'remove' && existed);
  return { change, applied, existed, previous: undefined, version: current?.version ?? 0 };
}
