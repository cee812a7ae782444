import type { BatchSource } from './attachments.js';
import { type CallContext, CallFlag, callContext, hasFlag, withClaim, withFlags } from './call-context.js';
import type { EngineParts } from './engine-parts.js';
import type { Entry } from './entry.js';
import { CacheFullException } from './errors.js';
import type { Flight, Flights } from './flights.js';
import type { Key } from './key.js';
import { ifAbsent, REMOVE, uncommittedEntry, type Write } from './mutation.js';
import { RestingKeys } from './resting-keys.js';
import { pace, runDetached, type Steps, wait } from './steps.js';
import { TimeSlice } from './time-slice.js';
import { tracedLoad } from './tracing.js';
import type { WritePath } from './write-path.js';

/** Where missing values come from: the loader, or the function of a `computeIfAbsent`. */
export interface Supply {
  readonly source: BatchSource;
  readonly isLoader: boolean;
}

/** A load by a caller who holds the key's lock. A lock does not keep out a clear, which must still win. */
export interface LockedLoad {
  /** Does nothing if the key has been changed or cleared since the load began. */
  store(write: Write): Steps<unknown>;
  end(): void;
}

/**
 * Fetches values and stores them. A fetch holds no lock, so a change to the key need not wait for it: the change
 * overtakes it, and its value is dropped.
 */
export class LoadPath {
  readonly #parts: EngineParts;
  readonly #writes: WritePath;
  readonly #restingKeys: RestingKeys;

  constructor(parts: EngineParts, writes: WritePath) {
    this.#parts = parts;
    this.#writes = writes;
    this.#restingKeys = new RestingKeys(parts);
  }

  /** The entries for keys that a read has missed. A value with no room in the cache is still returned. */
  *supply(keys: readonly Key[], supply: Supply, context: CallContext): Steps<(Entry | undefined)[]> {
    const entries = [];
    const slice = sliceFor(keys);
    for (const flight of yield* this.#fly(keys, supply, context, 'read')) {
      entries.push(flight && (yield* this.#entryOf(flight, supply, context)));
      yield* pace(slice);
    }
    return entries;
  }

  /** Loads whether or not the keys have entries, and fails if any value could not be had or stored. */
  *reload(keys: readonly Key[], supply: Supply, context: CallContext): Steps<void> {
    // A load that is under way may have read its value before this was asked for.
    for (const key of keys) this.#flightsOf(supply).overtake(key);
    for (const flight of yield* this.#fly(keys, supply, context, 'reload')) {
      if (flight !== undefined) yield* this.#flightsOf(supply).resultOf(flight, context);
    }
  }

  beginLockedLoad(key: Key, locked: CallContext): LockedLoad {
    const { lockedLoads } = this.#parts;
    const flight = lockedLoads.start(key);
    const context = withFlags(locked, CallFlag.FromLoader);
    // A load nested in this one takes its place, and changes to the key are then no longer seen here.
    const isWanted = (): boolean => lockedLoads.find(key) === flight;
    return {
      store: (write) => this.#writes.mutate(key, ifAbsent(write), context, isWanted),
      end: () => lockedLoads.end(flight),
    };
  }

  refreshIfOld(key: Key, entry: Entry, supply: Supply): void {
    const { settings, resident } = this.#parts;
    if (resident.nowMs - entry.createdMs < settings.refreshAfterMs) return;
    const flights = this.#flightsOf(supply);
    if (flights.find(key) !== undefined || this.#restingKeys.has(key)) return;
    const flight = flights.start(key);
    const fail = this.#restingKeys.failureHandler(key);
    // Later, so that a source that is slow but synchronous does not hold up the read.
    queueMicrotask(() => runDetached(this.#refresh(flight, supply), fail));
  }

  *#refresh(flight: Flight, supply: Supply): Steps<void> {
    const context = callContext('embedded');
    yield* this.#fetchAndStore([flight], supply, context, 'refresh');
    yield* this.#flightsOf(supply).resultOf(flight, context);
  }

  /** Each key's flight: one that was under way, or else a new one that has landed. */
  *#fly(keys: readonly Key[], supply: Supply, context: CallContext, purpose: Purpose): Steps<(Flight | undefined)[]> {
    const flights = this.#flightsOf(supply);
    const started: Flight[] = [];
    const all = keys.map((key) => {
      if (flights.surrounds(key, context)) return undefined;
      return flights.find(key) ?? (started[started.length] = flights.start(key));
    });
    if (started.length > 0) yield* this.#fetchAndStore(started, supply, context, purpose);
    return all;
  }

  *#fetchAndStore(started: readonly Flight[], supply: Supply, context: CallContext, purpose: Purpose): Steps<void> {
    const flights = this.#flightsOf(supply);
    try {
      const writes = yield* this.#fetch(started, supply, context);
      const storing = withFlags(context, supply.isLoader || purpose === 'refresh' ? CallFlag.FromLoader : 0);
      const slice = sliceFor(started);
      for (const [index, write] of writes.entries()) {
        if (!(write instanceof Error)) yield* this.#store(started[index], write, storing, purpose);
        yield* pace(slice);
      }
    } finally {
      for (const flight of started) flights.end(flight);
    }
  }

  /** Waiters get the value at once. Storing it takes the key's lock, which one of them may be holding. */
  *#fetch(started: readonly Flight[], supply: Supply, context: CallContext): Steps<(Write | Error | undefined)[]> {
    const within = withClaim(context, this.#flightsOf(supply), new Map(started.map((flight) => [flight.id, flight])));
    this.#parts.statistics.loads++;
    try {
      const keys = started.map(({ key }) => key);
      const operation = supply.isLoader ? 'load' : 'compute';
      const writes = yield* wait(
        tracedLoad(this.#parts.settings.name, operation, keys, () => supply.source(keys, within)),
      );
      const slice = sliceFor(started);
      for (const [index, flight] of started.entries()) {
        const write = writes[index];
        if (write instanceof Error) flight.settle({ error: write });
        else flight.settle({ entry: write && uncommittedEntry(flight.key, write, this.#parts.resident.nowMs) });
        yield* pace(slice);
      }
      return writes;
    } catch (error) {
      for (const flight of started) flight.settle({ error });
      return [];
    }
  }

  *#store(flight: Flight, write: Write | undefined, context: CallContext, purpose: Purpose): Steps<void> {
    // A refresh that finds nothing means that the source has dropped the value.
    const loaded = write ?? (purpose === 'refresh' ? REMOVE : undefined);
    // Between a bulk read's miss and its load, a put may have come and been evicted to the stores.
    const mayBeStored = purpose === 'read' && this.#parts.stored !== undefined && hasFlag(context, CallFlag.FromLoader);
    const change = loaded !== undefined && mayBeStored ? ifAbsent(loaded) : loaded;
    const isWanted = (): boolean => !flight.isOvertaken;
    // A reader has its value, and must not wait for a transaction to end just so that the cache has it too.
    const isLoaded = purpose !== 'reload' && hasFlag(context, CallFlag.FromLoader);
    if (isLoaded && this.#parts.locks.isAcquiredByOther(flight.key, context)) return;
    try {
      if (change !== undefined && isWanted()) yield* this.#writes.mutate(flight.key, change, context, isWanted);
    } catch (error) {
      if (purpose !== 'read' || !(error instanceof CacheFullException)) throw error;
    }
  }

  /** What the cache has now is newer than what was fetched, and better than a failure. */
  *#entryOf(flight: Flight, supply: Supply, context: CallContext): Steps<Entry | undefined> {
    const { resident, stale } = this.#parts;
    try {
      const fetched = yield* this.#flightsOf(supply).resultOf(flight, context);
      if (fetched === undefined && !flight.isOvertaken) stale?.forget(flight.key);
      return resident.snapshot(flight.key) ?? fetched;
    } catch (error) {
      const fallback = resident.snapshot(flight.key) ?? stale?.get(flight.key);
      if (fallback === undefined) throw error;
      return fallback;
    }
  }

  #flightsOf({ isLoader }: Supply): Flights {
    return isLoader ? this.#parts.loads : this.#parts.computations;
  }
}

function sliceFor(batch: readonly unknown[]): TimeSlice | undefined {
  return batch.length > 1 ? new TimeSlice() : undefined;
}

type Purpose = 'read' | 'reload' | 'refresh';
