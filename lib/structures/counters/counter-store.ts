import { inspect, isDeepStrictEqual } from 'node:util';
import type { CacheContainer } from '../../container/cache-container.js';
import { whollyLoaded } from '../../container/data-directory.js';
import { decodeKey } from '../../encoding/keys.js';
import { MediaType } from '../../encoding/media-types.js';
import type { EntryEvent, EntryObserver } from '../../engine/attachments.js';
import type { CacheEngine } from '../../engine/cache-engine.js';
import { type CallContext, CallFlag, callContext, withFlags } from '../../engine/call-context.js';
import type { Entry } from '../../engine/entry.js';
import { andThen, type MaybePromise } from '../../engine/maybe-promise.js';
import { type Change, ifAbsent, KEEP, type Mutation, type Outcome, REMOVE, write } from '../../engine/mutation.js';
import { Permission } from '../../engine/permission.js';
import { run, type Steps, wait } from '../../engine/steps.js';
import type { Authorizer } from '../../security/authorizer.js';
import type { CounterConfiguration, CounterEvent, CounterOptions } from './api.js';
import { UpdateBatches } from './batches.js';
import { configureCounter, counterName } from './configuration.js';
import { noSuchCounter, outOfBounds, requireKind } from './failures.js';
import { type CounterRecord, decodeRecord, encodeRecord, isSameReading, type Reading, readingsOf } from './record.js';
import { type CounterKind, type Update } from './updates.js';

export const COUNTER_CACHE_NAME = 'org.infinispan.COUNTER';

const EMBEDDED = callContext('embedded');

/** It is called inside the change, so it must neither throw nor wait. */
export type CounterWatcher = (event: CounterEvent) => void;

/** The counters of one manager, as every API and protocol sees them: an entry each, in a cache of their own. */
export class CounterStore {
  readonly #engine: CacheEngine;
  /** Counters belong to the manager, so it is the permissions on that which count. */
  readonly #authorizer: Authorizer;
  readonly #watchers = new Map<string, Set<CounterWatcher>>();
  /** Attached only while there are watchers, since it takes writes off the engine's plain path. */
  readonly #observer: EntryObserver = {
    isBlocking: false,
    wants: (type, pre) => type === 'modified' && !pre,
    notify: (event) => this.#announce(event),
  };

  /** The data directory has them. */
  readonly #isDurable: boolean;
  /** A grid's Redis has them, with every value, whatever a counter's storage. */
  readonly #isInGrid: boolean;
  readonly #batches: UpdateBatches | undefined;
  /** What must be done before the first use of stored counters. It is tried again after a failure. */
  #load: (() => Promise<void>) | undefined;
  #loading: Promise<void> | undefined;

  constructor(container: CacheContainer) {
    this.#authorizer = container.authorizer;
    this.#isInGrid = container.grid !== undefined;
    this.#isDurable = container.dataDirectory !== undefined && !this.#isInGrid;
    const store = this.#isDurable ? ({ type: 'disk' } as const) : undefined;
    this.#engine = container.startHidden(COUNTER_CACHE_NAME, store, this.#isInGrid ? 'distributed' : 'local');
    this.#batches = this.#isInGrid ? new UpdateBatches(this.#engine) : undefined;
    container.startUps.push(() => this.ready());
  }

  /** Comes first, with the counters of a configuration file. One that is stored already stays as it is. */
  declare(counters: ReadonlyMap<string, CounterOptions>, warn: (warning: string) => void): void {
    if (!this.#isDurable && !this.#isInGrid) {
      for (const [name, options] of counters) void this.define(name, options, EMBEDDED);
      return;
    }
    this.#load = async () => {
      if (this.#isDurable) await whollyLoaded(this.#engine);
      for (const [name, options] of counters) {
        const configuration = configureCounter(options, true);
        const context = withFlags(EMBEDDED, CallFlag.ReturnPrevious);
        const { previous } = await this.#engine.mutate(name, ifAbsent(starting(configuration)), context);
        if (previous === undefined || isDeepStrictEqual(decodeRecord(previous).configuration, configuration)) continue;
        warn(
          `The counter ${inspect(name)} keeps the definition and value that the ${this.#isInGrid ? 'grid' : 'data directory'} has for it. ` +
            "To use the file's definition, delete the counter and start again",
        );
      }
      this.#load = undefined;
    };
  }

  ready(): MaybePromise<void> {
    if (this.#load === undefined) return;
    return (this.#loading ??= this.#load().finally(() => (this.#loading = undefined)));
  }

  /** Tells whether the name was free. */
  define(name: string, options: CounterOptions, context: CallContext): MaybePromise<boolean> {
    this.#authorizer.require(context, Permission.Create);
    const change = starting(configureCounter(options, this.#isDurable || this.#isInGrid));
    return andThen(this.#mutate(counterName(name), ifAbsent(change), context), ({ applied }) => applied);
  }

  /** Defines the counter and gives it a value, unless there is one that it may not replace. */
  async restore(
    name: string,
    record: CounterRecord,
    mayReplace: (present: CounterRecord) => boolean,
    context: CallContext,
  ): Promise<void> {
    this.#authorizer.require(context, Permission.Admin);
    const { configuration } = record;
    const engine = this.#engine;
    const isVolatile = this.#isDurable && configuration.storage === 'VOLATILE';
    const saved = isVolatile ? starting(configuration) : storing(configuration, record);
    const decision: Mutation = (entry) => (entry === undefined || mayReplace(decodeRecord(entry)) ? saved : KEEP);
    await this.ready();
    await engine.withLock(name, context, function* (locked) {
      const { applied } = yield* wait(engine.mutate(name, decision, locked));
      if (applied && isVolatile) yield* wait(engine.mutate(name, storing(configuration, record), inMemory(locked)));
    });
  }

  /** Tells whether there was such a counter. */
  undefine(name: string, context: CallContext): MaybePromise<boolean> {
    this.#authorizer.require(context, Permission.Create);
    return andThen(this.#mutate(name, REMOVE, context), ({ applied }) => applied);
  }

  names(context: CallContext): MaybePromise<string[]> {
    this.#authorizer.require(context, Permission.Read);
    return andThen(this.ready(), () => run(this.#names()));
  }

  find(name: string, context: CallContext): MaybePromise<CounterRecord | undefined> {
    return andThen(this.#get(name, context), (entry) => entry && decodeRecord(entry));
  }

  /** @throws CounterException unless there is such a counter, and it is of the kind given. */
  read(name: string, context: CallContext, kind?: CounterKind): MaybePromise<CounterRecord> {
    return andThen(this.#get(name, context), (entry) => required(name, entry && decodeRecord(entry), kind));
  }

  /** Applies the update atomically, and returns its answer. */
  update(name: string, update: Update, context: CallContext): MaybePromise<bigint> {
    // The answer tells the value.
    this.#authorizer.require(context, Permission.Read | Permission.Write);
    const batches = this.#batches;
    const found =
      batches === undefined
        ? this.#applyAlone(name, update, context)
        : andThen(this.ready(), () => batches.apply(name, update, context));
    return andThen(found, (record) => {
      // Deciding again gives the same verdict, and leaves the decision free of side effects.
      const before = required(name, record, update.kind);
      const { answer, passed } = update.decide(before);
      if (passed === undefined) return answer;
      throw outOfBounds(name, before.configuration, passed);
    });
  }

  /** Returns the function that ends the watch. */
  watch(name: string, watcher: CounterWatcher, context: CallContext): () => void {
    this.#authorizer.require(context, Permission.Listen);
    if (this.#watchers.size === 0) this.#engine.addObserver(this.#observer);
    const watchers = this.#watchers.get(name) ?? new Set();
    this.#watchers.set(name, watchers.add(watcher));
    return () => {
      if (!watchers.delete(watcher) || watchers.size > 0) return;
      this.#watchers.delete(name);
      if (this.#watchers.size === 0) this.#engine.removeObserver(this.#observer);
    };
  }

  /** Resolves when the watches so far hear of every change, which in a grid takes a word to each node. */
  watching(): MaybePromise<void> {
    return this.#isInGrid ? this.#engine.ready() : undefined;
  }

  /** Gives the counter as the update found it. */
  #applyAlone(name: string, { kind, decide }: Update, context: CallContext): MaybePromise<CounterRecord | undefined> {
    const decision = (entry: Entry | undefined): Change => {
      const current = required(name, entry && decodeRecord(entry), kind);
      const { next } = decide(current);
      return isSameReading(next, current) ? KEEP : storing(current.configuration, next);
    };
    const asking = withFlags(context, CallFlag.ReturnPrevious);
    const outcome = this.#isDurable
      ? andThen(this.ready(), () => this.#engine.withLock(name, asking, (locked) => this.#save(name, decision, locked)))
      : this.#engine.mutate(name, decision, asking);
    return andThen(outcome, ({ previous }) => previous && decodeRecord(previous));
  }

  /** What a call on one counter waits for. */
  #turn(name: string): MaybePromise<unknown> {
    return andThen(this.ready(), () => this.#batches?.settled(name));
  }

  *#names(): Steps<string[]> {
    const names = [];
    for (const entry of this.#isInGrid ? this.#engine.entries() : this.#engine.residentEntries()) {
      if (entry instanceof Promise) yield entry;
      else names.push(String(decodeKey(entry.key)));
    }
    return names.sort();
  }

  #get(name: string, context: CallContext): MaybePromise<Entry | undefined> {
    this.#authorizer.require(context, Permission.Read);
    return andThen(this.#turn(name), () => this.#engine.get(name, context));
  }

  #mutate(name: string, mutation: Mutation, context: CallContext): MaybePromise<Outcome> {
    return andThen(this.#turn(name), () => this.#engine.mutate(name, mutation, context));
  }

  /** The disk has a volatile counter as it was defined, so a restart finds it at its initial value. */
  *#save(name: string, mutation: Mutation, locked: CallContext): Steps<Outcome> {
    const entry = yield* wait(this.#engine.peek(name));
    const isVolatile = entry !== undefined && decodeRecord(entry).configuration.storage === 'VOLATILE';
    return yield* wait(this.#engine.mutate(name, mutation, isVolatile ? inMemory(locked) : locked));
  }

  #announce({ key, before, after }: EntryEvent): void {
    const watchers = this.#watchers.get(String(decodeKey(key)));
    if (watchers === undefined || before === undefined || after === undefined) return;
    let { value: oldValue, state: oldState } = decodeRecord(before);
    for (const { value: newValue, state: newState } of readingsOf(after)) {
      const event = Object.freeze({ oldValue, oldState, newValue, newState });
      for (const watcher of watchers) watcher(event);
      [oldValue, oldState] = [newValue, newState];
    }
  }
}

function required(name: string, record: CounterRecord | undefined, kind: CounterKind | undefined): CounterRecord {
  if (record === undefined) throw noSuchCounter(name);
  if (kind !== undefined) requireKind(name, record.configuration, kind);
  return record;
}

function storing(configuration: CounterConfiguration, reading: Reading): Change {
  return write(encodeRecord(configuration, reading), MediaType.Bytes);
}

function starting(configuration: CounterConfiguration): Change {
  return storing(configuration, { value: configuration.initialValue, state: 'VALID' });
}

function inMemory(context: CallContext): CallContext {
  return withFlags(context, CallFlag.SkipStoreWrite);
}
