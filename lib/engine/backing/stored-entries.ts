import { type CallContext, CallFlag, hasFlag } from '../call-context.js';
import type { Entry } from '../entry.js';
import type { Key } from '../key.js';
import type { MaybePromise } from '../maybe-promise.js';
import { pace, run, type Steps, wait } from '../steps.js';
import type { TimeSlice } from '../time-slice.js';
import type { Backing } from './backing-store.js';
import { fetch, fetchSkipping, preload, purgeExpired } from './fetch.js';
import type { BackedParts, OpenStores } from './open-stores.js';
import { Saves } from './saves.js';
import { type Cursor, storedCursor } from './stored-cursor.js';

/** How often the stores are searched for expired entries that are not in memory. */
const PURGE_INTERVAL_MS = 60_000;

/** The entries that a cache has in its stores. Every use waits for them to open, and tries again if they failed to. */
export class StoredEntries {
  readonly #parts: BackedParts;
  #open: OpenStores | undefined;
  #opening: Promise<OpenStores> | undefined;
  /** Present a little before the stores count as open, since preloading can evict. */
  #saves: Saves | undefined;
  #clears = 0;
  #cancelPurge: (() => void) | undefined;

  constructor(
    readonly backing: Backing,
    parts: BackedParts,
  ) {
    this.#parts = parts;
  }

  get saves(): Saves | undefined {
    return this.#saves;
  }

  get isOpen(): boolean {
    return this.#open !== undefined;
  }

  opened(): MaybePromise<OpenStores> {
    return this.#open ?? (this.#opening ??= this.#start().finally(() => (this.#opening = undefined)));
  }

  /** Whether memory alone can answer for the key. It changes nothing. */
  isKnown(key: Key): boolean {
    const saves = this.#open?.saves;
    if (saves === undefined || saves.clearUnderWay !== undefined) return false;
    return saves.isMemoryComplete || this.#parts.resident.isLive(key);
  }

  /** Waits for the stores to open, and for a clear to end, since memory has its old entries until then. */
  *settled(): Steps<OpenStores> {
    const stores = this.#open ?? (yield* wait(this.opened()));
    while (stores.saves.clearUnderWay !== undefined) yield stores.saves.clearUnderWay;
    return stores;
  }

  /** The entry, unless memory has the key when this returns. */
  *fetch(key: Key, context: CallContext, keeps: boolean): Steps<Entry | undefined> {
    const stores = yield* this.settled();
    const skips = hasFlag(context, CallFlag.SkipStoreRead);
    return yield* skips ? fetchSkipping(stores, key) : fetch(stores, key, context, keeps);
  }

  entries(): Cursor {
    const clears = this.#clears;
    return this.#entries(() => this.#clears !== clears || this.#parts.closed);
  }

  /** Comes after the expired entries in memory have been reclaimed. */
  *size(slice: TimeSlice): Steps<number> {
    const { store, saves } = yield* this.settled();
    if (saves.isMemoryComplete) return this.#parts.resident.size;
    yield* saves.saveUses();
    const counted = saves.storesHaveEveryEntry ? yield* wait(store.count(this.#parts.resident.nowMs)) : undefined;
    if (counted !== undefined) return counted;
    let count = 0;
    for (const entry of this.entries()) {
      if (entry instanceof Promise) yield entry;
      else count++;
      yield* pace(slice);
    }
    this.#parts.requireOpen();
    return count;
  }

  *clear(context: CallContext, clearMemory: () => void): Steps<void> {
    const { saves } = yield* wait(this.opened());
    this.#parts.requireOpen();
    if (hasFlag(context, CallFlag.SkipStoreWrite)) {
      saves.isMemoryComplete = false;
      saves.forgetMemory();
      clearMemory();
      return;
    }
    yield* saves.clear(() => {
      this.#clears++;
      clearMemory();
    });
  }

  /** Saves what only memory has, or else erases the stores that are the cache's own. */
  async close(erases: boolean): Promise<void> {
    this.#cancelPurge?.();
    try {
      // Whoever needed the stores has been told that they failed to open.
      await this.#opening?.catch(() => undefined);
      if (this.#open !== undefined) await run(this.#open.saves.finish(!erases));
      if (erases) await (this.#open?.store ?? (await this.backing.open(() => undefined))).clear('own');
    } finally {
      await this.backing.close();
    }
  }

  *#entries(isCleared: () => boolean): Cursor {
    while (this.#open === undefined) yield Promise.resolve(this.opened());
    yield* storedCursor(this.#open, isCleared);
  }

  async #start(): Promise<OpenStores> {
    const { backing } = this;
    const parts = this.#parts;
    parts.requireOpen();
    const store = await backing.open((key) => this.#refused(key));
    const saves = (this.#saves ??= new Saves(store, backing, parts.resident, parts.environment));
    const stores = { parts, backing, store, saves };
    // Set beforehand, so that an eviction between two pages, as at the ceiling, is not overlooked.
    saves.isMemoryComplete = true;
    if (!(await preload(stores))) saves.isMemoryComplete = false;
    this.#open = stores;
    if (backing.isWritable) this.#purgeAfter(stores, 0);
    return stores;
  }

  /** The stores keep the entry that they had, so memory must not go on showing another. */
  #refused(key: Key): void {
    this.#parts.attachments.mirror?.uncovered(key);
    if (this.backing.isPassivating) return;
    this.#parts.resident.evictKey(key);
    if (this.#saves !== undefined) this.#saves.isMemoryComplete = false;
  }

  #purgeAfter(stores: OpenStores, delayMs: number): void {
    const { environment } = this.#parts;
    if (this.#parts.closed) return;
    this.#cancelPurge = environment.clock.schedule(delayMs, () => {
      void purgeExpired(stores)
        .catch((error: unknown) => {
          if (!this.#parts.closed) environment.report(error);
        })
        .then(() => this.#purgeAfter(stores, PURGE_INTERVAL_MS));
    });
  }
}
