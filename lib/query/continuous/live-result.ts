// The result of a query as the cache changes. Continuous queries in process and on the wire are both listeners to this.

import type { EntryMirror } from '../../engine/attachments.js';
import type { CacheEngine } from '../../engine/cache-engine.js';
import { type CallContext, CallFlag, callContext } from '../../engine/call-context.js';
import { copyEntry, type Entry } from '../../engine/entry.js';
import { AvailabilityException } from '../../engine/errors.js';
import { type Key, type KeyId, keyId, keyWithId } from '../../engine/key.js';
import type { MaybePromise } from '../../engine/maybe-promise.js';
import { addMirror, removeMirror } from '../../engine/mirrors.js';
import { Permission } from '../../engine/permission.js';
import { pace, run, runDetached, type Steps, wait } from '../../engine/steps.js';
import { EVENT_COST_MS, TimeSlice } from '../../engine/time-slice.js';
import type { FedResult } from './fed-result.js';

/** Between scans that fail, as they do while the grid is not available. */
const RETRY_MS = 1000;

export type ResultChange<Row> =
  | { readonly type: 'joining' | 'updated'; readonly key: Key; readonly row: Row }
  | { readonly type: 'leaving'; readonly key: Key; readonly row?: undefined };

/** Its methods are called in the middle of a change, so they must not wait or call the cache. */
export interface ResultWatcher<Row> {
  /** Nothing if the entry does not match. */
  rowOf(entry: Entry): Row | undefined;
  tell(change: ResultChange<Row>): void;
  readonly report: (error: unknown) => void;
}

/**
 * It is a mirror and no observer, because observers hear of a change some time after it is made, and not at all of a
 * clear or under the flag that skips listeners. It knows which keys match, so it never needs an entry's old value.
 */
export class LiveResult<Row> implements EntryMirror, FedResult {
  readonly #engine: CacheEngine;
  readonly #watcher: ResultWatcher<Row>;
  /** It was authorized when it began, and reads in the flow of whoever makes a change. */
  readonly #context: CallContext;
  /** The version of each entry that the watcher has been told of. */
  #members = new Map<KeyId, number>();
  /** For each clear that is still being told, the members that are left. */
  readonly #departing = new Set<Map<KeyId, number>>();
  /** While the cache is scanned: the keys that have changed since, with the version up to which the scan is stale. */
  #changedDuringScan: Map<KeyId, number> | undefined;
  /** The keys that are being read from the stores. A change to one makes that read worthless. */
  readonly #rereads = new Map<KeyId, symbol>();
  readonly #stopper = new AbortController();
  /** These two are for a grid, where one scan at a time makes up for what the result may have missed. */
  #isScanning = true;
  #isStale = false;
  #hasFailed = false;

  constructor(engine: CacheEngine, watcher: ResultWatcher<Row>) {
    this.#engine = engine;
    this.#watcher = watcher;
    const clearance = { cacheName: engine.name, permissions: Permission.Read | Permission.BulkRead };
    this.#context = { ...callContext('embedded', CallFlag.Peek), clearance };
  }

  /** Tells of each entry that matches already, while changes go on. `keepUp` may hold it back after each. */
  *start(keepUp: (id: KeyId) => MaybePromise<void>): Steps<void> {
    const engine = this.#engine;
    addMirror(engine, this);
    try {
      if (engine.hasOwners) {
        const feeding = import('../../cluster/query/change-feed.js');
        yield feeding.then(({ feed }) => feed(engine, this, this.#stopper.signal));
      }
      yield* this.#scan(keepUp);
    } catch (error) {
      // The watcher has missed part of the result, so it is not left listening as if it had not.
      this.stop();
      throw error;
    }
    this.#scanned();
  }

  stop(): void {
    this.#stopper.abort();
    this.#changedDuringScan = undefined;
    this.#rereads.clear();
    for (const gone of this.#departing) gone.clear();
    removeMirror(this.#engine, this);
  }

  changed(key: Key, entry: Entry | undefined): void {
    this.changedAt(key, entry, Infinity, false);
  }

  changedAt(key: Key, entry: Entry | undefined, version: number, isNew: boolean): void {
    const id = keyId(key);
    this.#rereads.delete(id);
    this.#attempt(() => {
      this.#changedDuringScan?.set(id, version);
      // A clear has taken the member, and the scan has yet to find that out.
      if (isNew && (this.#members.get(id) ?? Infinity) < version) this.#leave(this.#members, id);
      this.#settle(id, entry);
    });
  }

  uncovered(key: Key): void {
    const id = keyId(key);
    this.#changedDuringScan?.set(id, Infinity);
    runDetached(this.#reread(id), this.#report);
  }

  doubt(key: Key): void {
    if (this.#members.has(keyId(key)) || this.#isScanning) this.uncovered(key);
  }

  resynchronise(): void {
    this.#isStale = true;
    if (!this.#isScanning) this.#scanned();
  }

  cleared(isEmpty: boolean): void {
    // In a grid the news of a clear may come after that of later writes.
    if (this.#engine.hasOwners) return this.resynchronise();
    const gone = this.#members;
    this.#members = new Map();
    this.#changedDuringScan = undefined;
    this.#rereads.clear();
    runDetached(this.#depart(gone), this.#report);
    if (!isEmpty)
      queueMicrotask(() =>
        runDetached(
          this.#scan(() => undefined),
          this.#report,
        ),
      );
  }

  get #isOver(): boolean {
    return this.#stopper.signal.aborted || this.#engine.closed;
  }

  /** Begins the next scan, if one is called for. */
  #scanned(): void {
    this.#isScanning = this.#isStale && !this.#isOver;
    this.#isStale = false;
    if (!this.#isScanning) return;
    const rescanning = Promise.resolve().then(() => run(this.#scan(() => undefined, new Set())));
    rescanning.then(
      () => this.#scanned(),
      (error: unknown) => {
        if (!(error instanceof AvailabilityException)) this.#report(error);
        this.#isStale = true;
        this.#engine.clock.schedule(RETRY_MS, () => this.#scanned());
      },
    );
  }

  /** With `seen`, which it fills, it also finds the members that have gone. */
  *#scan(keepUp: (id: KeyId) => MaybePromise<void>, seen?: Set<KeyId>): Steps<void> {
    if (this.#stopper.signal.aborted) return;
    const changed = (this.#changedDuringScan = new Map<KeyId, number>());
    const slice = new TimeSlice();
    for (const entry of this.#engine.entries(this.#context)) {
      // A clear or a stop has ended it.
      if (this.#changedDuringScan !== changed) return;
      if (entry instanceof Promise) {
        yield entry;
        continue;
      }
      const id = keyId(entry.key);
      if ((changed.get(id) ?? -1) < entry.version) this.#settle(id, copyEntry(entry));
      if (this.#members.has(id)) {
        seen?.add(id);
        yield* wait(keepUp(id));
      }
      yield* pace(slice);
    }
    // A destroyed cache's cursor just stops, which must not pass for the end of its entries.
    this.#engine.requireOpen();
    for (const id of seen === undefined ? [] : [...this.#members.keys()]) {
      if (seen?.has(id) === true) continue;
      // It may have been written before a clear, or after the scan had passed its segment.
      if (changed.has(id)) yield* this.#reread(id);
      else this.#leave(this.#members, id);
      slice.charge(EVENT_COST_MS);
      yield* pace(slice);
    }
    if (this.#changedDuringScan === changed) this.#changedDuringScan = undefined;
  }

  *#reread(id: KeyId): Steps<void> {
    const token = Symbol();
    this.#rereads.set(id, token);
    // The engine is in the middle of a change.
    yield Promise.resolve();
    if (this.#isOver) return;
    const entry = yield* wait(this.#engine.peek(keyWithId(id), this.#context));
    if (this.#rereads.get(id) === token) this.changed(keyWithId(id), entry && copyEntry(entry));
  }

  *#depart(gone: Map<KeyId, number>): Steps<void> {
    const slice = new TimeSlice();
    this.#departing.add(gone);
    for (const id of gone.keys()) {
      this.#leave(gone, id);
      slice.charge(EVENT_COST_MS);
      yield* pace(slice);
    }
    this.#departing.delete(gone);
  }

  #settle(id: KeyId, entry: Entry | undefined): void {
    // Told any later, a cleared entry's leaving would read as that of the new one.
    for (const gone of this.#departing) this.#leave(gone, id);
    const known = this.#members.get(id);
    if (entry !== undefined && entry.version === known) return;
    const row = entry && this.#attempt(() => this.#watcher.rowOf(entry));
    if (entry === undefined || row === undefined) return this.#leave(this.#members, id);
    this.#members.set(id, entry.version);
    this.#tell({ type: known === undefined ? 'joining' : 'updated', key: keyWithId(id), row });
  }

  #leave(members: Map<KeyId, number>, id: KeyId): void {
    if (members.delete(id)) this.#tell({ type: 'leaving', key: keyWithId(id) });
  }

  #tell(change: ResultChange<Row>): void {
    if (!this.#isOver) this.#attempt(() => this.#watcher.tell(change));
  }

  #attempt<T>(call: () => T): T | undefined {
    try {
      return call();
    } catch (error) {
      this.#report(error);
      return undefined;
    }
  }

  /** Once, since the cause is likely to recur with every write. */
  readonly #report = (cause: unknown): void => {
    if (this.#hasFailed || this.#isOver) return;
    this.#hasFailed = true;
    const message = `A continuous query on cache '${this.#engine.name}' missed an entry, and may miss more`;
    queueMicrotask(() => this.#watcher.report(new Error(message, { cause })));
  };
}
