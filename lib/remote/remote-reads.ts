import type { ValueSource } from '../engine/attachments.js';
import { type CallContext, CallFlag, callContext, hasFlag, withClaim, withFlags } from '../engine/call-context.js';
import type { EngineParts } from '../engine/engine-parts.js';
import type { Entry } from '../engine/entry.js';
import { CacheFullException, LockTimeoutException } from '../engine/errors.js';
import type { Flight, Flights } from '../engine/flights.js';
import { type Key, type KeyId, keyId } from '../engine/key.js';
import type { Supply } from '../engine/load-path.js';
import { ifAbsent, ifVersion, REMOVE, uncommittedEntry, type Write } from '../engine/mutation.js';
import { RestingKeys } from '../engine/resting-keys.js';
import { all, groupsOf, run, runDetached, type Steps, wait } from '../engine/steps.js';
import { tracedLoad } from '../engine/tracing.js';
import { outside } from '../transactions/ambient.js';
import type { RemoteEntries } from './remote-entries.js';
import type { RemoteWrites } from './remote-writes.js';

/** What a load is for: a key that had no entry, any key, or the entry that has grown old. */
type Purpose = 'miss' | 'reload' | Entry;

/**
 * A read of a remote cache: interceptors, the server, listeners, and last the loader. The callers of this process share
 * one load of a key. Its value is stored only if the key is as it was, so a write from any process wins over it.
 */
export class RemoteReads {
  readonly #entries: RemoteEntries;
  readonly #writes: RemoteWrites;
  readonly #parts: EngineParts;
  readonly #restingKeys: RestingKeys;

  constructor(entries: RemoteEntries, writes: RemoteWrites) {
    this.#entries = entries;
    this.#writes = writes;
    this.#parts = entries.parts;
    this.#restingKeys = new RestingKeys(entries.parts);
  }

  *get(key: Key, context: CallContext): Steps<Entry | undefined> {
    const { interceptor } = this.#parts.attachments;
    const read = (): Steps<Entry | undefined> => this.#getOrLoad(key, context);
    if (interceptor === undefined || hasFlag(context, CallFlag.SkipInterceptors)) return yield* read();
    return yield* wait(interceptor.get(key, context, () => run(read())));
  }

  /** The keys that are missing are loaded together, unless an interceptor must see each read whole. */
  *getAll(keys: readonly Key[], context: CallContext): Steps<(Entry | undefined)[]> {
    const { interceptor, loader } = this.#parts.attachments;
    const entries = yield* each(keys, (key) => (interceptor ? this.get(key, context) : this.#visit(key, context)));
    if (loader === undefined || interceptor !== undefined || !this.#readsThrough(context)) return entries;
    const missed = keys.filter((_key, index) => entries[index] === undefined);
    const loaded = yield* this.#load(missed, { source: loader.loadAll, isLoader: true }, context, 'miss');
    let next = 0;
    return entries.map((entry) => entry ?? loaded[next++]);
  }

  *getOrCompute(key: Key, source: ValueSource, context: CallContext): Steps<Entry | undefined> {
    const supply = { source, isLoader: false };
    const found = yield* this.get(key, context);
    if (found === undefined) return (yield* this.#load([key], supply, context, 'miss'))[0];
    if (!this.#readsThrough(context)) this.#refreshIfOld(found, supply);
    return found;
  }

  *loadAll(keys: readonly Key[], replaceExisting: boolean, context: CallContext): Steps<void> {
    const { loader } = this.#parts.attachments;
    if (loader === undefined) return;
    const found = replaceExisting ? [] : yield* each(keys, (key) => wait(this.#entries.peek(key, context)));
    const wanted = keys.filter((_key, index) => found[index] === undefined);
    // A load that is under way may have read its value before this was asked for.
    for (const key of wanted) this.#parts.loads.overtake(key);
    yield* this.#load(wanted, { source: loader.loadAll, isLoader: true }, context, replaceExisting ? 'reload' : 'miss');
  }

  *#getOrLoad(key: Key, context: CallContext): Steps<Entry | undefined> {
    const { loader } = this.#parts.attachments;
    const entry = yield* this.#visit(key, context);
    if (entry !== undefined || loader === undefined || !this.#readsThrough(context)) return entry;
    return (yield* this.#load([key], { source: loader.load, isLoader: true }, context, 'miss'))[0];
  }

  *#visit(key: Key, context: CallContext): Steps<Entry | undefined> {
    const { observers, attachments, memory } = this.#parts;
    const found = yield* wait(this.#entries.call((entries) => entries.get(key, context)));
    memory.countLookup(found !== undefined, context);
    if (found === undefined) return undefined;
    const entry = yield* this.#entries.extend(found, context);
    if (attachments.loader !== undefined && this.#readsThrough(context)) {
      this.#refreshIfOld(entry, { source: attachments.loader.load, isLoader: true });
    }
    if (observers.want('visited')) {
      const visit = { type: 'visited', key, before: entry, after: entry, context } as const;
      yield* observers.announce([true, false].map((pre) => ({ ...visit, pre })));
    }
    return entry;
  }

  #refreshIfOld(entry: Entry, supply: Supply): void {
    const { settings, environment } = this.#parts;
    if (environment.clock.now() - entry.createdMs < settings.refreshAfterMs) return;
    if (this.#flightsOf(supply).find(entry.key) !== undefined || this.#restingKeys.has(entry.key)) return;
    const fail = this.#restingKeys.failureHandler(entry.key);
    // Later, so that a source that is slow but synchronous does not hold up the read.
    const refresh = this.#load([entry.key], supply, callContext('embedded'), entry);
    outside(() => queueMicrotask(() => runDetached(refresh, fail)));
  }

  /** What each key has afterwards, or else the value that was fetched for it. */
  *#load(keys: readonly Key[], supply: Supply, context: CallContext, purpose: Purpose): Steps<(Entry | undefined)[]> {
    const flights = this.#flightsOf(supply);
    const started = new Map<KeyId, Flight>();
    const joined = keys.map((key) => {
      if (flights.surrounds(key, context)) return undefined;
      return flights.find(key) ?? started.set(keyId(key), flights.start(key)).get(keyId(key));
    });
    if (started.size > 0) yield* this.#fly(started, supply, context, purpose);
    const entries = [];
    for (const flight of joined) entries.push(flight && (yield* flights.resultOf(flight, context)));
    return entries;
  }

  *#fly(started: Map<KeyId, Flight>, supply: Supply, context: CallContext, purpose: Purpose): Steps<void> {
    const flights = this.#flightsOf(supply);
    const own = [...started.values()];
    const keys = own.map(({ key }) => key);
    const isLoad = supply.isLoader || typeof purpose === 'object';
    const storing = withFlags(context, isLoad ? CallFlag.FromLoader : 0);
    this.#parts.statistics.loads++;
    try {
      const fetch = (): ReturnType<Supply['source']> => supply.source(keys, withClaim(context, flights, started));
      const writes = yield* wait(
        tracedLoad(this.#parts.settings.name, supply.isLoader ? 'load' : 'compute', keys, fetch),
      );
      yield* each([...own.entries()], ([index, flight]) => this.#land(flight, writes[index], storing, purpose));
    } catch (error) {
      for (const flight of own) flight.settle({ error });
    } finally {
      for (const flight of own) flights.end(flight);
    }
  }

  /** Waiters get the entry as the server has it, so that a transaction among them knows its version. */
  *#land(flight: Flight, write: Write | Error | undefined, context: CallContext, purpose: Purpose): Steps<void> {
    if (write instanceof Error) {
      flight.settle({ error: write });
      return;
    }
    const { key } = flight;
    const { locks, environment } = this.#parts;
    const fetched = write && uncommittedEntry(key, write, environment.clock.now());
    // Storing takes the key's lock, which a waiter may be holding.
    if (locks.has(flight.id)) flight.settle({ entry: fetched });
    try {
      if (!this.#parts.closed) yield* this.#store(flight, write, context, purpose);
      const isRead = purpose === 'miss' && write !== undefined && !this.#parts.closed;
      flight.settle({ entry: (isRead ? yield* wait(this.#entries.peek(key, context)) : undefined) ?? fetched });
    } catch (error) {
      const isLocked = error instanceof LockTimeoutException && hasFlag(context, CallFlag.FromLoader);
      const isUnkept = isLocked || (purpose === 'miss' && error instanceof CacheFullException);
      flight.settle(isUnkept ? { entry: fetched } : { error });
    }
  }

  *#store(flight: Flight, write: Write | undefined, context: CallContext, purpose: Purpose): Steps<void> {
    const isWanted = (): boolean => !flight.isOvertaken;
    if (typeof purpose === 'object') {
      // A refresh that finds nothing means that the source has dropped the value.
      const refresh = ifVersion(purpose.version, write ?? REMOVE);
      yield* this.#writes.mutate(flight.key, refresh, context, { entry: purpose }, isWanted);
    } else if (write !== undefined && isWanted()) {
      if (!hasFlag(context, CallFlag.FromLoader)) yield* wait(this.#parts.attachments.guard?.admit(context));
      if (purpose === 'reload') yield* this.#writes.mutate(flight.key, write, context, undefined, isWanted);
      else yield* this.#writes.mutate(flight.key, ifAbsent(write), context, MISSED, isWanted);
    }
  }

  #flightsOf({ isLoader }: Supply): Flights {
    return isLoader ? this.#parts.loads : this.#parts.computations;
  }

  #readsThrough(context: CallContext): boolean {
    return this.#parts.attachments.loader?.isReadThrough === true && !hasFlag(context, CallFlag.SkipLoad);
  }
}

const MISSED = { entry: undefined, isCounted: true };

/** Side by side, in as many as go to the server at once. */
function* each<Item, T>(items: readonly Item[], steps: (item: Item) => Steps<T>): Steps<T[]> {
  const results = [];
  for (const group of groupsOf(items)) results.push(...(yield* all(group.map(steps))));
  return results;
}
