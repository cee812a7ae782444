import type { EntryObserver, KeyChange, ValueSource } from '../engine/attachments.js';
import type { Cursor } from '../engine/backing/stored-cursor.js';
import { CacheEngine } from '../engine/cache-engine.js';
import {
  type CallContext,
  CallFlag,
  callContext,
  hasFlag,
  permissionsToMutate,
  withFlags,
} from '../engine/call-context.js';
import type { EngineEnvironment, EngineSettings } from '../engine/engine-settings.js';
import type { Entry } from '../engine/entry.js';
import { IllegalStateException } from '../engine/errors.js';
import { copyKey, type Key, type KeyFilter } from '../engine/key.js';
import type { LockedLoad } from '../engine/load-path.js';
import type { MaybePromise } from '../engine/maybe-promise.js';
import { copyMutation, ifAbsent, type Mutation, type Outcome, REMOVE } from '../engine/mutation.js';
import { Permission } from '../engine/permission.js';
import { run, type Steps, wait } from '../engine/steps.js';
import type { TimeSlice } from '../engine/time-slice.js';
import { operationOf, tracedOnCache } from '../engine/tracing.js';
import { REMOVAL_BATCH_KEYS } from '../engine/write-path.js';
import { notAtDistance } from './options.js';
import { RemoteEntries } from './remote-entries.js';
import { RemoteReads } from './remote-reads.js';
import { RemoteWrites } from './remote-writes.js';
import type { EntrySource } from './server-api.js';
import { ServerCache } from './server-cache.js';

const CALL = callContext('embedded');

/** For a cache of a manager on a server. */
export function remoteEngineOf({ engine }: { readonly engine: CacheEngine }): RemoteEngine<ServerCache> {
  if (engine instanceof RemoteEngine && engine.source instanceof ServerCache)
    return engine as RemoteEngine<ServerCache>;
  throw new IllegalStateException(`Cache '${engine.name}' is not on a server`);
}

/**
 * An engine whose entries are on a server, or in a grid. Its own memory stays empty, and what it keeps is this process's side of the
 * cache: the attachments, observers, locks, loads and statistics. So the JCache layer runs on it as on any other.
 */
export class RemoteEngine<Source extends EntrySource = EntrySource> extends CacheEngine {
  readonly remote: RemoteEntries;
  readonly #writes: RemoteWrites;
  readonly #reads: RemoteReads;
  readonly #changes = new Set<Promise<unknown>>();
  readonly #closing = new AbortController();
  #closed: Promise<void> | undefined;

  constructor(
    settings: EngineSettings,
    environment: EngineEnvironment,
    readonly source: Source,
  ) {
    super(settings, environment);
    this.remote = new RemoteEntries(this.parts, source);
    this.#writes = new RemoteWrites(this.remote);
    this.#reads = new RemoteReads(this.remote, this.#writes);
  }

  override get isRemote(): boolean {
    return true;
  }

  override get mayWait(): boolean {
    return true;
  }

  override get holdsObjects(): boolean {
    return false;
  }

  /** Aborts when the cache closes. */
  get signal(): AbortSignal {
    return this.#closing.signal;
  }

  override async ready(): Promise<void> {
    await this.remote.cache.ready();
    await this.remote.inbox.listening();
  }

  override get(key: Key, context: CallContext): MaybePromise<Entry | undefined> {
    if (hasFlag(context, CallFlag.Peek)) return this.peek(key, context);
    this.accessCheck?.require(context, Permission.Read);
    return this.getAdmitted(key, context);
  }

  override peek(key: Key, context = CALL): MaybePromise<Entry | undefined> {
    this.accessCheck?.require(context, Permission.Read);
    const known = this.#writes.known(context);
    if (known !== undefined) return known.entry;
    this.requireOpen();
    return this.remote.peek(copyKey(key), context);
  }

  override getAll(keys: readonly Key[], context: CallContext): MaybePromise<(Entry | undefined)[]> {
    this.accessCheck?.require(context, Permission.Read);
    return tracedOnCache(this.name, 'getAll', context, () => this.#read(this.#reads.getAll(keys, context)));
  }

  override getOrCompute(key: Key, source: ValueSource, context: CallContext): MaybePromise<Entry | undefined> {
    this.accessCheck?.require(context, Permission.Read | Permission.Write);
    const steps = this.#reads.getOrCompute(key, source, context);
    return tracedOnCache(this.name, 'computeIfAbsent', context, () => this.#read(steps));
  }

  override loadAll(keys: readonly Key[], replaceExisting: boolean, context: CallContext): MaybePromise<void> {
    this.accessCheck?.require(context, Permission.BulkWrite);
    const steps = this.#reads.loadAll(keys, replaceExisting, context);
    return tracedOnCache(this.name, 'loadAll', context, () => this.#read(steps));
  }

  override beginLockedLoad(key: Key, locked: CallContext): LockedLoad {
    const { lockedLoads } = this.parts;
    const flight = lockedLoads.start(key);
    const context = withFlags(locked, CallFlag.FromLoader);
    return {
      store: (write) => this.#writes.mutate(key, ifAbsent(write), context, undefined, () => !flight.isOvertaken),
      end: () => lockedLoads.end(flight),
    };
  }

  override mutate(key: Key, mutation: Mutation, context: CallContext): MaybePromise<Outcome> {
    this.accessCheck?.require(context, permissionsToMutate(context));
    const steps = this.#writes.mutate(copyKey(key), copyMutation(mutation), context);
    // A processor's commit is a part of a call that has been let in.
    if (this.#writes.known(context) !== undefined) return run(steps);
    return tracedOnCache(this.name, operationOf(mutation), context, () => this.#change(context, steps));
  }

  override applyAll(changes: readonly KeyChange[], context: CallContext): MaybePromise<void> {
    this.accessCheck?.require(context, Permission.BulkWrite);
    const steps = this.#writes.applyAll(changes, context);
    return tracedOnCache(this.name, 'changeAll', context, () => this.#change(context, steps));
  }

  override removeAll(context: CallContext, _slice?: TimeSlice, matches?: KeyFilter): MaybePromise<void> {
    this.accessCheck?.require(context, Permission.BulkWrite);
    return tracedOnCache(this.name, 'removeAll', context, () =>
      this.#change(context, this.#removeAll(context, matches)),
    );
  }

  /** `body` runs again if another process changes the key before it has. */
  override withLock<T>(key: Key, context: CallContext, body: (locked: CallContext) => Steps<T>): MaybePromise<T> {
    this.accessCheck?.require(context, Permission.Write);
    return this.#change(context, this.#writes.withLock(key, context, body));
  }

  override evict(key: Key): Promise<boolean> {
    const ownKey = copyKey(key);
    this.requireOpen();
    return this.remote.call((entries) => entries.evict(ownKey, CALL));
  }

  override size(_slice?: TimeSlice, context = CALL): Promise<number> {
    this.accessCheck?.require(context, Permission.BulkRead);
    this.requireOpen();
    return this.remote.call((entries) => entries.size());
  }

  override clear(context: CallContext): MaybePromise<void> {
    this.accessCheck?.require(context, Permission.BulkWrite);
    const { interceptor } = this.attachments;
    const clear = (): MaybePromise<void> => this.#change(context, this.remote.clear(context));
    this.requireOpen();
    return tracedOnCache(this.name, 'clear', context, () =>
      interceptor ? interceptor.clear(context, clear) : clear(),
    );
  }

  override entries(context = CALL, segments?: readonly number[]): Cursor {
    this.accessCheck?.require(context, Permission.BulkRead);
    this.requireOpen();
    return this.remote.cursor(segments);
  }

  override addObserver(observer: EntryObserver): void {
    if (observer.wants('passivated', false) || observer.wants('activated', false)) {
      throw notAtDistance("A listener for 'passivated' or 'activated'", 'those events do not travel');
    }
    super.addObserver(observer);
    this.remote.inbox.start();
  }

  override removeObserver(observer: EntryObserver): void {
    super.removeObserver(observer);
    this.remote.inbox.dropIfUnwanted();
  }

  /** The entries stay on the server. The changes that have begun are still made, since a writer may have them already. */
  override close(): Promise<void> {
    void super.close();
    this.#closing.abort();
    const { inbox, cache } = this.remote;
    const closings = [this.writerFinished().then(() => cache.close()), inbox.closed()];
    return (this.#closed ??= Promise.all(closings).then(() => undefined));
  }

  override writerFinished(): Promise<void> {
    return new Promise((resolve) => {
      const cancel = this.clock.schedule(this.settings.lockTimeoutMs, resolve, true);
      void Promise.allSettled(this.#changes).then(cancel).then(resolve);
    });
  }

  protected getAdmitted(key: Key, context: CallContext): MaybePromise<Entry | undefined> {
    return tracedOnCache(this.name, 'get', context, () => this.#read(this.#reads.get(copyKey(key), context)));
  }

  /** For a change that involves no callback, of a key that the caller has locked. */
  protected send(change: KeyChange, context: CallContext): MaybePromise<Outcome> {
    return this.#change(context, this.#writes.send(change, context));
  }

  #read<T>(steps: Steps<T>): MaybePromise<T> {
    this.requireOpen();
    return run(steps);
  }

  #change<T>(context: CallContext, steps: Steps<T>): MaybePromise<T> {
    this.requireOpen();
    // A remote cache has no journal, so its guard never waits.
    void this.attachments.guard?.admit(context);
    const result = run(steps);
    if (!(result instanceof Promise)) return result;
    this.#changes.add(result);
    return result.finally(() => this.#changes.delete(result));
  }

  *#removeAll(context: CallContext, matches: KeyFilter | undefined): Steps<void> {
    const batch: KeyChange[] = [];
    this.parts.supersedeAll(matches);
    for (const entry of this.entries()) {
      if (entry instanceof Promise) yield* wait(entry);
      else if (matches?.(entry.key) ?? true) batch.push({ key: entry.key, change: REMOVE });
      if (batch.length === REMOVAL_BATCH_KEYS) yield* this.#writes.applyAll(batch.splice(0), context);
    }
    // Closing ends the cursor, which must not pass for every key's having been removed.
    this.requireOpen();
    yield* this.#writes.applyAll(batch, context);
  }
}
