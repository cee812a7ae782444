import assert from 'node:assert/strict';
import type { ByteRange } from './byte-range.js';
import type { Clock } from './clock.js';
import { NO_SLOT, type Slot } from './columns.js';
import type { EngineEnvironment, EngineSettings } from './engine-settings.js';
import { copyEntry, type Entry, NEVER } from './entry.js';
import { type Content, EntryTable } from './entry-table.js';
import { CacheFullException, IllegalArgumentException } from './errors.js';
import { createEvictionPolicy } from './eviction/index.js';
import type { Key } from './key.js';
import type { Evictable, MemoryCeiling } from './memory-ceiling.js';
import type { Expiry, Write } from './mutation.js';
import type { Statistics } from './statistics.js';
import { HeapStore } from './stores/heap-store.js';
import { OffHeapStore } from './stores/off-heap-store.js';
import type { Sweepable } from './sweeper.js';
import { EVENT_COST_MS, type TimeSlice } from './time-slice.js';
import { noteVersion } from './versions.js';

/**
 * The entries that a cache has in memory, and the two ways in which they leave unasked: expiry and eviction.
 * Nothing here waits.
 */
export class ResidentEntries implements Evictable, Sweepable {
  /** Is given a copy of each entry that expires or is evicted, in the middle of the call that found it. */
  onDeparture: ((cause: 'expired' | 'evicted', entry: Entry) => void) | undefined;
  readonly #settings: EngineSettings;
  readonly #environment: EngineEnvironment;
  readonly #clock: Clock;
  readonly #ceiling: MemoryCeiling;
  readonly #statistics: Statistics;
  readonly #bounded: boolean;
  #table: EntryTable;
  #bytes = 0;
  /** The entry being written, which eviction must spare. */
  #newest = NO_SLOT;
  /** The number of the latest pass over the wheel to begin. */
  #pass = 0;

  constructor(settings: EngineSettings, environment: EngineEnvironment, statistics: Statistics) {
    this.#settings = settings;
    this.#environment = environment;
    this.#clock = environment.clock;
    this.#ceiling = environment.ceiling;
    this.#statistics = statistics;
    this.#bounded = settings.maxEntries !== Infinity || settings.maxBytes !== Infinity || settings.spills === true;
    this.#table = this.#createTable();
    if (this.#bounded) this.#ceiling.join(this);
  }

  /** Exact once `reclaimExpired` has finished. */
  get size(): number {
    return this.#table.size;
  }

  get bytes(): number {
    return this.#bytes;
  }

  get isExpendable(): boolean {
    return this.#settings.isExpendable === true;
  }

  get nowMs(): number {
    return this.#clock.now();
  }

  get evictions(): number {
    return this.#statistics.evictions;
  }

  get hasMortalEntries(): boolean {
    return (this.#table.wheel?.size ?? 0) > 0;
  }

  /** The first pass of `reclaimExpired` that is sure to find all that has expired by now. */
  get nextPass(): number {
    return this.#pass + 1;
  }

  /** The slot of the key's live entry, or `NO_SLOT`. An expired entry found on the way is reclaimed. */
  find(key: Key): Slot {
    const slot = this.#table.find(key);
    if (slot === NO_SLOT || !this.isExpired(slot)) return slot;
    this.expire(slot);
    return NO_SLOT;
  }

  /** Like `find`, but it changes nothing, and so may give an expired entry. */
  locate(key: Key): Slot {
    return this.#table.find(key);
  }

  /** Whether the key has a live entry. It changes nothing. */
  isLive(key: Key): boolean {
    const slot = this.#table.find(key);
    return slot !== NO_SLOT && !this.isExpired(slot);
  }

  /** The same, but an expired entry is reclaimed. */
  reclaimOrFind(key: Key): boolean {
    return this.find(key) !== NO_SLOT;
  }

  /** A copy of the entry, which leaves no trace. */
  snapshot(key: Key): Entry | undefined {
    const slot = this.find(key);
    return slot === NO_SLOT ? undefined : copyEntry(this.entryAt(slot));
  }

  prefetch(keys: readonly ByteRange[]): void {
    this.#table.prefetch(keys);
  }

  isExpired(slot: Slot): boolean {
    return this.#table.isMortal(slot) && this.#table.metadata.deadlineMs(slot) <= this.#clock.now();
  }

  expire(slot: Slot): void {
    this.#depart(slot, 'expired', false);
  }

  /** Returns whether there was an entry. */
  evictKey(key: Key): boolean {
    const slot = this.find(key);
    if (slot !== NO_SLOT) this.#depart(slot, 'evicted', false);
    return slot !== NO_SLOT;
  }

  removeKey(key: Key): void {
    const slot = this.locate(key);
    if (slot !== NO_SLOT) this.remove(slot);
  }

  entryAt(slot: Slot): Entry {
    return this.#table.entryAt(slot);
  }

  /** Records a read. The wheel is left alone: an entry that turns out to be alive is rescheduled when it comes up. */
  use(slot: Slot): void {
    const table = this.#table;
    table.promote(slot);
    if (table.isMortal(slot) && table.metadata.maxIdleMs(slot) !== NEVER) {
      table.metadata.markUsed(slot, this.#clock.now());
    }
  }

  /**
   * Writes over `slot`, or inserts if that is `NO_SLOT`, and then evicts others as needed. Returns false if the entry
   * expired at once. If it throws, nothing has changed.
   */
  store(slot: Slot, key: Key, write: Write, version: number): boolean {
    const nowMs = this.#clock.now();
    const endOfLifeMs = this.#endOfLifeMs(slot, write.expiry, nowMs);
    const maxIdleMs = this.#maxIdleMs(slot, write.expiry);
    if (endsAtOnce(endOfLifeMs, maxIdleMs, nowMs)) {
      if (slot !== NO_SLOT) this.expire(slot);
      return false;
    }

    const written = this.#place(slot, key, write);
    this.#table.metadata.stamp(written, version, nowMs);
    this.#limit(written, endOfLifeMs, maxIdleMs, nowMs);
    this.#evictAround(written);
    return true;
  }

  /** Puts the entry in with its own version and times. Returns false, having changed nothing, if it does not fit. */
  restore(entry: Entry): boolean {
    const { key, version, createdMs } = entry;
    noteVersion(version);
    try {
      const written = this.#place(this.locate(key), key, entry);
      this.#table.metadata.stamp(written, version, createdMs);
      this.#limit(written, createdMs + entry.lifespanMs, entry.maxIdleMs, this.#clock.now(), entry.lastUsedMs);
      this.#evictAround(written);
      return true;
    } catch (error) {
      if (error instanceof CacheFullException) return false;
      throw error;
    }
  }

  /** Throws what `store` would if the value does not fit beside `reservedBytes`. Returns what it would add to those. */
  requireRoomFor(key: Key, write: Write, reservedBytes = 0): number {
    const bytes = this.#table.bytesFor(key, write.value);
    const addedBytes = this.#requireRoom(this.locate(key), bytes, write.mediaType, reservedBytes);
    return this.#bounded ? 0 : Math.max(0, addedBytes);
  }

  /** The time limits that a change gives an entry that may not be in memory. */
  limitsAfter(expiry: Expiry, current: Entry | undefined, nowMs: number): { endOfLifeMs: number; maxIdleMs: number } {
    const endOfLifeMs =
      expiry.lifespanMs === 'unchanged' && current !== undefined
        ? current.createdMs + current.lifespanMs
        : this.#endOfLifeMs(NO_SLOT, expiry, nowMs);
    const maxIdleMs =
      expiry.maxIdleMs === 'unchanged' && current !== undefined ? current.maxIdleMs : this.#maxIdleMs(NO_SLOT, expiry);
    return endsAtOnce(endOfLifeMs, maxIdleMs, nowMs) ? { endOfLifeMs: nowMs, maxIdleMs } : { endOfLifeMs, maxIdleMs };
  }

  touch(slot: Slot, expiry: Expiry): void {
    const nowMs = this.#clock.now();
    const endOfLifeMs = this.#endOfLifeMs(slot, expiry, nowMs);
    const maxIdleMs = this.#maxIdleMs(slot, expiry);
    if (endsAtOnce(endOfLifeMs, maxIdleMs, nowMs)) {
      this.expire(slot);
      return;
    }
    this.#table.promote(slot);
    this.#limit(slot, endOfLifeMs, maxIdleMs, nowMs);
  }

  mark(key: Key, version: number, revise: (marks: number) => number): number | undefined {
    const slot = this.locate(key);
    const { metadata } = this.#table;
    if (slot === NO_SLOT || metadata.version(slot) !== version) return undefined;
    const marks = metadata.marks(slot);
    metadata.mark(slot, revise(marks));
    return marks;
  }

  remove(slot: Slot): void {
    this.#table.remove(slot);
    this.#account();
  }

  /** Takes constant time: the old table is left to the garbage collector. */
  clear(): void {
    this.#table = this.#createTable();
    this.#environment.sweeper.forget(this);
    this.#account();
  }

  close(): void {
    this.clear();
    this.#ceiling.leave(this);
  }

  /** Each entry that lives from this call until it is reached, once. Entries added meanwhile are left out. */
  entries(): Generator<Entry> {
    return this.#entriesIn(this.#table, this.#table.slots());
  }

  /** The same, but with the keys of expired entries too. Each is a window on the store. */
  *keys(): Generator<Key> {
    const table = this.#table;
    for (const slot of table.slots()) {
      if (table !== this.#table) return;
      yield table.entryAt(slot).key;
    }
  }

  *#entriesIn(table: EntryTable, slots: Generator<Slot>): Generator<Entry> {
    for (const slot of slots) {
      if (table !== this.#table) return;
      if (!this.isExpired(slot)) yield table.entryAt(slot);
    }
  }

  evictOne(spare = this.#newest): boolean {
    const victim = this.#table.chooseVictim(spare);
    if (victim === NO_SLOT) return false;
    this.#depart(victim, this.isExpired(victim) ? 'expired' : 'evicted', true);
    return true;
  }

  /**
   * Works until the given pass over the wheel is complete: by default the one under way, or else a new one. It cannot
   * simply go on until nothing is due, because each pass brings back the entries that are about to expire, and more of
   * those than fit in a slice would keep it from ever finishing.
   */
  reclaimExpired(slice: TimeSlice, pass?: number): boolean {
    const { wheel, metadata } = this.#table;
    if (wheel === undefined) return true;
    const nowMs = this.#clock.now();
    const lastPass = pass ?? (wheel.nextPending() === NO_SLOT ? this.nextPass : this.#pass);
    while (this.#pass <= lastPass) {
      for (let slot = wheel.nextPending(); slot !== NO_SLOT; slot = wheel.nextPending()) {
        if (slice.step()) return false;
        const deadlineMs = metadata.deadlineMs(slot);
        if (deadlineMs > nowMs) {
          wheel.schedule(slot, deadlineMs);
          continue;
        }
        this.expire(slot);
        if (this.onDeparture !== undefined) slice.charge(EVENT_COST_MS);
      }
      if (this.#pass === lastPass) break;
      wheel.advance(nowMs);
      this.#pass++;
    }
    return true;
  }

  checkInvariants(): void {
    this.#table.checkInvariants();
    assert.equal(this.#bytes, this.#table.bytes, 'the ceiling knows what the cache holds');
    assert.ok(this.size <= 1 || !this.#isOverBound(), 'the cache is within its bounds');
  }

  #createTable(): EntryTable {
    const { storage, eviction, sizeOf } = this.#settings;
    const { hashSeed } = this.#environment;
    const store = storage === 'heap' ? new HeapStore(hashSeed, sizeOf) : new OffHeapStore(hashSeed);
    return new EntryTable(store, this.#bounded ? createEvictionPolicy(eviction, store) : undefined);
  }

  #place(slot: Slot, key: Key, content: Content): Slot {
    const table = this.#table;
    const bytes = table.bytesFor(key, content.value);
    this.#requireRoom(slot, bytes, content.mediaType, 0);
    let written = slot;
    if (slot === NO_SLOT) written = table.insert(key, content, bytes);
    else table.update(slot, content, bytes);
    this.#account();
    return written;
  }

  #depart(slot: Slot, cause: 'expired' | 'evicted', isPolicyVictim: boolean): void {
    const entry = this.onDeparture === undefined ? undefined : copyEntry(this.entryAt(slot));
    if (cause === 'expired') this.#statistics.expirations++;
    else this.#statistics.evictions++;
    if (isPolicyVictim) this.#table.discard(slot);
    else this.#table.remove(slot);
    this.#account();
    if (entry !== undefined) this.onDeparture?.(cause, entry);
  }

  #endOfLifeMs(slot: Slot, { lifespanMs }: Expiry, nowMs: number): number {
    if (typeof lifespanMs === 'number') return nowMs + lifespanMs;
    if (lifespanMs === 'unchanged' && slot !== NO_SLOT) return this.#table.metadata.endOfLifeMs(slot);
    return nowMs + this.#settings.lifespanMs;
  }

  #maxIdleMs(slot: Slot, { maxIdleMs }: Expiry): number {
    if (typeof maxIdleMs === 'number') return maxIdleMs;
    if (maxIdleMs === 'unchanged' && slot !== NO_SLOT) return this.#table.metadata.maxIdleMs(slot);
    return this.#settings.maxIdleMs;
  }

  #limit(slot: Slot, endOfLifeMs: number, maxIdleMs: number, nowMs: number, lastUsedMs = nowMs): void {
    const mortal = endOfLifeMs !== NEVER || maxIdleMs !== NEVER;
    if (mortal && !this.hasMortalEntries) this.#environment.sweeper.watch(this);
    this.#table.limit(slot, endOfLifeMs, maxIdleMs, nowMs, lastUsedMs);
  }

  #requireRoom(slot: Slot, bytes: number, mediaType: string, reservedBytes: number): number {
    const { name, maxBytes } = this.#settings;
    if (bytes > maxBytes) {
      throw new CacheFullException(
        `An entry of ${bytes} bytes is too large for cache '${name}', whose maxMemory is ${maxBytes} bytes`,
      );
    }
    const replacedBytes = this.#bounded || slot === NO_SLOT ? 0 : this.#table.bytesAt(slot);
    const addedBytes = bytes + this.#table.metadata.sharedBytesFor(mediaType) - replacedBytes;
    this.#ceiling.requireRoom(name, reservedBytes + addedBytes);
    return addedBytes;
  }

  #account(): void {
    const bytes = this.#table.bytes;
    this.#ceiling.account(this.#bounded, bytes - this.#bytes);
    this.#bytes = bytes;
  }

  #isOverBound(): boolean {
    return this.#table.size > this.#settings.maxEntries || this.#bytes > this.#settings.maxBytes;
  }

  #evictAround(written: Slot): void {
    this.#newest = written;
    while (this.#isOverBound() && this.evictOne());
    this.#ceiling.enforce();
    this.#newest = NO_SLOT;
  }
}

function endsAtOnce(endOfLifeMs: number, maxIdleMs: number, nowMs: number): boolean {
  if (endOfLifeMs > nowMs && maxIdleMs > 0) return false;
  if (Number.isNaN(endOfLifeMs) || Number.isNaN(maxIdleMs)) {
    throw new IllegalArgumentException('A lifespan or max idle time must be a number of milliseconds, not NaN');
  }
  return true;
}
