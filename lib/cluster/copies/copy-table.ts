import { engineSettings } from '../../container/cache-container.js';
import { ByteRange } from '../../engine/byte-range.js';
import { NO_SLOT } from '../../engine/columns.js';
import { type Entry, NEVER, UNTYPED } from '../../engine/entry.js';
import { canonicalBytes, copyKey, type Key, type KeyFilter } from '../../engine/key.js';
import { ResidentEntries } from '../../engine/resident-entries.js';
import { Statistics } from '../../engine/statistics.js';
import { pace, type Steps } from '../../engine/steps.js';
import { TimeSlice } from '../../engine/time-slice.js';
import type { GridCache } from '../grid-cache.js';

/** Holds the place of a key that only its owner can answer for. No entry has its version. */
const WITHHELD = {
  ...{ value: ByteRange.of(Buffer.alloc(0)), mediaType: UNTYPED, flags: 0, version: 0 },
  ...{ createdMs: 0, lastUsedMs: 0, lifespanMs: NEVER, maxIdleMs: NEVER },
};

/** More than an entry takes besides its key and value. */
const OVERHEAD_BYTES = 128;

/** One cache's copies, off the heap. At the memory ceiling they go before any other entry, the oldest first. */
export class CopyTable {
  readonly #cache: GridCache;
  readonly #resident: ResidentEntries;
  /** It is kept as a max idle time that no read renews, since a copy has none of its own. */
  readonly #keptMs: number;
  readonly #onDropped: (key: Key) => void;

  /** `onDropped` is told of each key that there was no room for. */
  constructor(cache: GridCache, onDropped: (key: Key) => void) {
    const { name, definition, node } = cache;
    const unbounded = { maxEntries: Infinity, maxBytes: Infinity, spills: true, isExpendable: true };
    const settings = {
      ...engineSettings(name, definition),
      ...unbounded,
      storage: 'off-heap',
      eviction: 'lru',
    } as const;
    this.#cache = cache;
    this.#keptMs = definition.mode === 'replicated' ? NEVER : definition.l1;
    this.#onDropped = onDropped;
    this.#resident = new ResidentEntries(settings, node.container.environment, new Statistics());
    this.#resident.onDeparture = (cause, { key }) => {
      if (cause === 'evicted') onDropped(key);
    };
  }

  get size(): number {
    return this.#resident.size;
  }

  get bytes(): number {
    return this.#resident.bytes;
  }

  /** The entry is a window, as an engine's is. */
  find(key: Key): Entry | undefined | 'withheld' {
    const slot = this.#resident.find(key);
    if (slot === NO_SLOT) return undefined;
    const entry = this.#resident.entryAt(slot);
    if (entry.version === WITHHELD.version) return 'withheld';
    if (this.#keptMs === NEVER) return entry;
    const { value, mediaType, flags, version, createdMs, lifespanMs, marks } = entry;
    return {
      key,
      value,
      mediaType,
      flags,
      version,
      createdMs,
      lastUsedMs: createdMs,
      lifespanMs,
      maxIdleMs: NEVER,
      marks,
    };
  }

  keep(entry: Entry): void {
    const { key, value } = entry;
    const { ceiling } = this.#cache.node.container.environment;
    const bytes = canonicalBytes(key).length + (value as ByteRange).length + OVERHEAD_BYTES;
    // A copy may push out other copies, and nothing else.
    const fits = ceiling.usedBytes - this.bytes + bytes <= ceiling.limitBytes;
    const copy =
      this.#keptMs === NEVER ? entry : { ...entry, maxIdleMs: this.#keptMs, lastUsedMs: this.#resident.nowMs };
    if (fits && this.#resident.restore(copy)) return;
    this.remove(key);
    this.#onDropped(key);
  }

  withhold(key: Key): void {
    this.keep({ ...WITHHELD, key });
  }

  remove(key: Key): void {
    this.#resident.removeKey(key);
  }

  *removeAll(matches: KeyFilter): Steps<void> {
    const slice = new TimeSlice();
    for (const window of this.#resident.keys()) {
      if (matches(window)) this.remove(copyKey(window));
      yield* pace(slice);
    }
  }

  clear(): void {
    this.#resident.clear();
  }

  close(): void {
    this.#resident.close();
  }
}
