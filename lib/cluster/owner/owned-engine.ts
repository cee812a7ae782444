import type { Saves } from '../../engine/backing/saves.js';
import type { Cursor } from '../../engine/backing/stored-cursor.js';
import { CacheEngine } from '../../engine/cache-engine.js';
import { type CallContext, CallFlag, callContext } from '../../engine/call-context.js';
import { type Entry, expiresAtMs } from '../../engine/entry.js';
import { copyKey, type Key, type KeyFilter } from '../../engine/key.js';
import { pace, type Steps } from '../../engine/steps.js';
import { TimeSlice } from '../../engine/time-slice.js';
import { NotOwnerException } from '../exceptions.js';

export const UNCOUNTED = callContext('embedded', CallFlag.SkipStatistics);

/** The ordinary engine, for the segments of one cache that this node owns, with the means to take them in and drop them. */
export class OwnedEngine extends CacheEngine {
  /** For an engine that is `ready`. */
  get saves(): Saves {
    return this.parts.stored?.saves as Saves;
  }

  /** Whether memory has every entry of the node's segments. */
  get isComplete(): boolean {
    return this.saves.isMemoryComplete && this.saves.clearUnderWay === undefined;
  }

  /** A read that goes no further than memory. A miss is not counted, since the key may be another node's. */
  hit(key: Key, context: CallContext): Entry | undefined {
    const { saves } = this;
    const { memory } = this.parts;
    const entry = saves.clearUnderWay === undefined ? memory.get(key, UNCOUNTED) : undefined;
    if (entry === undefined) return undefined;
    memory.countLookup(true, context);
    saves.noteUse(entry, false);
    return entry;
  }

  /** Whether `get` has nothing to wait for. */
  knows(key: Key): boolean {
    return this.parts.stored?.isKnown(key) === true;
  }

  override entries(context?: CallContext): Cursor {
    return this.isComplete ? this.#whileComplete(this.residentEntries()) : super.entries(context);
  }

  /** A walk of memory passes over what is evicted before its turn, and must then be made again. */
  *#whileComplete(entries: Iterable<Entry>): Cursor {
    const { evictions } = this.statistics;
    yield* entries;
    if (this.isComplete || this.statistics.evictions === evictions) return;
    throw new NotOwnerException('Entries left memory while it was being read');
  }

  /** The entry as a reader would get it, given what Redis had for its key a moment ago. */
  latest(stored: Entry): Entry | undefined {
    const { resident } = this.parts;
    const entry = resident.snapshot(stored.key) ?? (this.isComplete ? undefined : stored);
    return entry !== undefined && expiresAtMs(entry) > resident.nowMs ? entry : undefined;
  }

  /** For an entry from Redis whose key has not been changed since. One that has expired is announced by the sweeper. */
  takeIn(entry: Entry): void {
    const { resident, attachments } = this.parts;
    attachments.mirror?.changed(entry.key, entry);
    if (!resident.isLive(entry.key) && !resident.restore(entry)) this.saves.isMemoryComplete = false;
  }

  reclaimExpired(): Steps<void> {
    return this.parts.reclaimExpired(new TimeSlice());
  }

  /** Evicts that many entries and bytes for the cache's own bound, and so from Redis too. Tells whether it could. */
  *shed(count: number, bytes: number, spared: Key | undefined): Steps<boolean> {
    const { resident } = this.parts;
    const slice = new TimeSlice();
    for (let left = count, bytesLeft = bytes; (left > 0 || bytesLeft > 0) && !this.closed; left--) {
      const [usual, bytesBefore] = [resident.onDeparture, resident.bytes];
      resident.onDeparture = (cause, entry) =>
        cause === 'evicted' ? this.parts.dropped(entry) : usual?.(cause, entry);
      const isShed = resident.evictOne(spared === undefined ? undefined : resident.locate(spared));
      resident.onDeparture = usual;
      if (!isShed) return false;
      bytesLeft -= bytesBefore - resident.bytes;
      yield* pace(slice);
    }
    return true;
  }

  /** The same for an entry that was read from Redis, unless memory has its key. Tells whether it went. */
  shedStored(entry: Entry): boolean {
    if (this.parts.resident.isLive(entry.key) || this.isLocked(entry.key)) return false;
    this.statistics.evictions++;
    this.parts.dropped(entry);
    return true;
  }

  /** Takes the key from memory and from Redis, with no event. */
  discard(key: Key): void {
    this.parts.resident.removeKey(key);
    this.attachments.mirror?.uncovered(key);
    this.saves.dropped(key);
  }

  /** Drops entries from memory alone, with no event. */
  *forget(matches: KeyFilter): Steps<void> {
    const { resident, attachments } = this.parts;
    const slice = new TimeSlice();
    this.parts.supersedeAll(matches);
    for (const window of resident.keys()) {
      if (matches(window)) {
        const key = copyKey(window);
        resident.removeKey(key);
        attachments.mirror?.changed(key, undefined);
      }
      yield* pace(slice);
    }
  }
}
