import { type CallContext, CallFlag, hasFlag } from '../call-context.js';
import type { EngineEnvironment } from '../engine-settings.js';
import { copyEntry, type Entry, NEVER } from '../entry.js';
import { type Key, type KeyId, keyId, keyWithId } from '../key.js';
import { Latch } from '../latch.js';
import type { MaybePromise } from '../maybe-promise.js';
import type { ResidentEntries } from '../resident-entries.js';
import { pace, runDetached, type Steps } from '../steps.js';
import { TimeSlice } from '../time-slice.js';
import type { Backing, BackingStore, EncodedChange } from './backing-store.js';

/** How long after a read its new idle time reaches the store. A crash loses that much of it. */
export const USE_DELAY_MS = 1000;

/** One change of one key, ready to be sent. */
export interface Save {
  readonly key: Key;
  readonly id: KeyId;
  readonly before: Entry | undefined | 'unknown';
  readonly after: Entry | undefined;
  readonly encoded: EncodedChange | undefined;
  /** Whether the stores are to have it before it is committed. */
  readonly isSent: boolean;
  /** How many clears had been made when it was staged. */
  readonly clears: number;
}

/** Saves that have been sent. Once `done` has settled, they are abandoned, or confirmed and each committed. */
export interface Sending {
  readonly done: MaybePromise<void>;
  confirm(): void;
  abandon(): void;
}

/**
 * Keeps the stores in step with memory. A caller's change is sent first, and made in memory when the stores have it.
 * What happens in memory unasked, such as an eviction, an expiry or a new idle time, is saved later.
 */
export class Saves {
  /** An entry that a cursor has not reached must stay in the store, even when it is activated. */
  openCursors = 0;
  readonly #store: BackingStore;
  readonly #backing: Backing;
  readonly #resident: ResidentEntries;
  readonly #environment: EngineEnvironment;
  /** The keys whose change has been sent and not committed. */
  readonly #sending = new Map<KeyId, Latch>();
  #clearing: Latch | undefined;
  #clears = 0;
  #isMemoryComplete = false;
  /** These three are of keys in memory: read since they were saved, kept from the stores, and not yet activated. */
  readonly #used = new Set<KeyId>();
  readonly #unstored = new Set<KeyId>();
  readonly #copied = new Set<KeyId>();
  #cancelUseTimer: (() => void) | undefined;

  constructor(store: BackingStore, backing: Backing, resident: ResidentEntries, environment: EngineEnvironment) {
    this.#store = store;
    this.#backing = backing;
    this.#resident = resident;
    this.#environment = environment;
  }

  /** Whether memory has every entry of the stores, so that a miss need not ask them. */
  get isMemoryComplete(): boolean {
    return this.#isMemoryComplete && this.#backing.isFilling !== true;
  }

  set isMemoryComplete(isComplete: boolean) {
    this.#isMemoryComplete = isComplete;
  }

  /** How many have been made. */
  get clears(): number {
    return this.#clears;
  }

  get storesHaveEveryEntry(): boolean {
    return this.#backing.isWritable && !this.#backing.isPassivating && this.#unstored.size === 0;
  }

  get clearUnderWay(): Promise<void> | undefined {
    return this.#clearing?.opened;
  }

  /** Whether the entry that the change found has been cleared while it waited. */
  isOutdated({ before, clears }: Save): boolean {
    return clears !== this.#clears && typeof before === 'object';
  }

  /** Whether the stores may have something else for the key than the entry that memory has, or had last. */
  mayHaveOther(key: Key): boolean {
    return !this.#backing.isWritable || this.#unstored.has(keyId(key));
  }

  /** While there is one, the stores may be ahead of memory for this key. */
  changeUnderWay(id: KeyId): Promise<void> | undefined {
    return (this.#clearing ?? this.#sending.get(id))?.opened;
  }

  stage(key: Key, id: KeyId, found: Save['before'], after: Entry | undefined, context: CallContext): Save {
    // Under passivation too, so that a value that could never be stored is refused while its caller can be told.
    const encoded = hasFlag(context, CallFlag.SkipStoreWrite)
      ? this.#store.encodeSkipping?.(key, id, after)
      : this.#store.encode(key, id, after);
    const isSent = encoded !== undefined && (after === undefined || !this.#backing.isPassivating);
    const before = found ?? (hasFlag(context, CallFlag.SkipStoreRead) ? 'unknown' : undefined);
    return { key, id, before, after, encoded, isSent, clears: this.#clears };
  }

  /** Nothing if the saves may be sent now, and otherwise when to ask again. */
  admit(saves: readonly Save[]): Promise<void> | undefined {
    for (const { id } of saves) {
      const underWay = this.changeUnderWay(id);
      if (underWay !== undefined) return underWay;
    }
    return saves.some(({ encoded }) => encoded !== undefined) ? this.#store.admit(toSend(saves)) : undefined;
  }

  admitsAtOnce(id: KeyId): boolean {
    return this.#clearing === undefined && !this.#sending.has(id) && this.#store.admitsAtOnce(id);
  }

  send(saves: readonly Save[]): Sending {
    const latch = new Latch();
    for (const { id } of saves) this.#sending.set(id, latch);
    const delivery = this.#store.send(toSend(saves));
    return {
      done: delivery.done,
      confirm() {
        delivery.confirm();
        latch.open();
      },
      abandon: () => {
        for (const { id } of saves) this.#sending.delete(id);
        delivery.abandon(saves.flatMap((save) => (save.isSent ? (this.#undo(save) ?? []) : [])));
        for (const save of saves) this.#revert(save);
        latch.open();
      },
    };
  }

  /** The key counts as being sent until now, so that its old entry is not saved if another's commit evicts it. */
  committed({ id, after, encoded, isSent }: Save, wasResident: boolean, isResident: boolean): void {
    const mayBeStored = this.#copied.has(id) || (wasResident ? this.#unstored.has(id) : !this.isMemoryComplete);
    this.#sending.delete(id);
    this.#forget(id);
    if (encoded === undefined || (after !== undefined && !isResident)) this.isMemoryComplete = false;
    if (encoded === undefined) {
      if (isResident) this.#unstored.add(id);
    } else if (!isSent && after !== undefined) {
      if (!isResident || this.openCursors > 0) this.#store.saveLater(encoded);
      else if (mayBeStored) this.later(after.key, undefined);
      if (isResident && this.openCursors > 0) this.#copied.add(id);
    }
  }

  /** The entry has come from the store into memory. */
  loaded(key: Key, isPreload: boolean): void {
    if (!this.#backing.isPassivating) return;
    if (isPreload || this.openCursors > 0) this.#copied.add(keyId(key));
    else this.later(key, undefined);
  }

  /** A read may have moved the entry's deadline. */
  noteUse(entry: Entry, hasExpiryRule: boolean): void {
    if (entry.maxIdleMs === NEVER && !hasExpiryRule) return;
    if (this.#backing.isShared || this.#backing.isPassivating) return;
    const id = keyId(entry.key);
    if (this.#unstored.has(id)) return;
    this.#used.add(id);
    this.#cancelUseTimer ??= this.#environment.clock.schedule(USE_DELAY_MS, () => {
      this.#cancelUseTimer = undefined;
      runDetached(this.saveUses(), this.#environment.report);
    });
  }

  *saveUses(): Steps<void> {
    const slice = new TimeSlice();
    for (const id of [...this.#used]) {
      const entry = this.#used.delete(id) ? this.#resident.snapshot(keyWithId(id)) : undefined;
      if (entry !== undefined) this.later(entry.key, entry);
      yield* pace(slice);
    }
  }

  departed(cause: 'expired' | 'evicted', entry: Entry): void {
    const id = keyId(entry.key);
    const isSavable = !this.#unstored.has(id) && !this.#backing.isShared;
    const isAhead = this.#backing.isPassivating || this.#used.has(id);
    this.#forget(id);
    if (cause === 'evicted') this.isMemoryComplete = false;
    if (isSavable && (cause === 'expired' || isAhead)) this.later(entry.key, cause === 'expired' ? undefined : entry);
  }

  dropped(key: Key): void {
    this.#forget(keyId(key));
    this.later(key, undefined);
  }

  /** A change that is under way outdates this one, and saves the entry that it found if it fails. */
  later(key: Key, entry: Entry | undefined): void {
    const id = keyId(key);
    if (this.#clearing !== undefined || this.#sending.has(id)) return;
    const encoded = this.#encodeOrReport(key, id, entry);
    if (encoded !== undefined) this.#store.saveLater(encoded);
  }

  /** Memory is emptied even if the stores fail, since they may have lost entries that it has. */
  *clear(clearMemory: () => void): Steps<void> {
    while (this.#clearing !== undefined) yield this.#clearing.opened;
    const clearing = (this.#clearing = new Latch());
    try {
      yield* this.sendingsEnded();
      this.isMemoryComplete = false;
      yield this.#store.clear('writable');
      this.#clears++;
      this.isMemoryComplete = this.#backing.isExclusive;
    } finally {
      this.forgetMemory();
      this.#clearing = undefined;
      clearMemory();
      clearing.open();
    }
  }

  forgetMemory(): void {
    for (const ids of [this.#used, this.#unstored, this.#copied]) ids.clear();
  }

  /** Comes when no new change can begin. */
  *finish(savesMemory: boolean): Steps<void> {
    this.#cancelUseTimer?.();
    while (this.#clearing !== undefined) yield this.#clearing.opened;
    yield* this.sendingsEnded();
    if (!savesMemory) return;
    yield* this.saveUses();
    if (!this.#backing.isPassivating) return;
    const slice = new TimeSlice();
    // In an outage the rest is queued all at once, and the queue has the shutdown timeout in which to drain.
    const store = { isDown: false };
    const noteOutage = (): void => void (store.isDown = true);
    for (const window of this.#resident.entries()) {
      const entry = copyEntry(window);
      if (!this.#unstored.has(keyId(entry.key))) this.later(entry.key, entry);
      while (!store.isDown && this.#store.isBackedUp) yield Promise.resolve(this.#store.admit([])).catch(noteOutage);
      yield* pace(slice);
    }
  }

  /** Waits for the changes that have been sent so far. */
  *sendingsEnded(): Steps<void> {
    for (const opened of Array.from(this.#sending.values(), (latch) => latch.opened)) yield opened;
  }

  /** An object held by reference may have changed into one that cannot be stored. */
  #encodeOrReport(key: Key, id: KeyId, entry: Entry | undefined): EncodedChange | undefined {
    try {
      return this.#store.encode(key, id, entry);
    } catch (error) {
      this.#environment.report(error);
      return undefined;
    }
  }

  #undo(save: Save): EncodedChange | undefined {
    const { key, id } = save;
    const before = this.isOutdated(save) ? undefined : save.before;
    const known = before === 'unknown' ? this.#resident.snapshot(key) : before;
    const isUnknown = before === 'unknown' && known === undefined && !this.isMemoryComplete;
    return isUnknown || this.#unstored.has(id) ? undefined : this.#encodeOrReport(key, id, known);
  }

  #revert(save: Save): void {
    const { key, id, before } = save;
    // A shared store is not put right after a failure with an unknown outcome, so only it can tell what the key has.
    if (this.#backing.isShared) this.#resident.evictKey(key);
    if (!this.#backing.isPassivating || typeof before !== 'object' || this.isOutdated(save)) return;
    if (this.#resident.isLive(key)) this.#copied.add(id);
    else this.later(key, before);
  }

  #forget(id: KeyId): void {
    this.#used.delete(id);
    this.#unstored.delete(id);
    this.#copied.delete(id);
  }
}

function toSend(saves: readonly Save[]): EncodedChange[] {
  const changes = [];
  for (const { encoded, isSent } of saves) if (isSent && encoded !== undefined) changes.push(encoded);
  return changes;
}
