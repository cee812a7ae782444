import type { Backing, BackingStore, Delivery, EncodedChange } from '../../engine/backing/backing-store.js';
import { USE_DELAY_MS } from '../../engine/backing/saves.js';
import { type Entry, expiresAtMs, NEVER } from '../../engine/entry.js';
import { CacheFullException } from '../../engine/errors.js';
import { canonicalBytes, type Key, type KeyId, keyId } from '../../engine/key.js';
import type { MaybePromise } from '../../engine/maybe-promise.js';
import { allEnded } from '../../engine/steps.js';
import { pack, unpack } from '../../persistence/record.js';
import { fromStoredEntry, toStoredEntry } from '../../persistence/store-context.js';
import { notOwner, NotOwnerException } from '../exceptions.js';
import type { GridCache } from '../grid-cache.js';
import { splitMarks, withMarks } from '../marks.js';
import type { RedisFailure } from '../redis/pipeline.js';
import { allPages, type Edit } from '../redis/segment-tables.js';
import type { Holdings } from './holdings.js';
import type { Tenure } from './tenure.js';

/** An asynchronous cache's writers wait once a segment has this many commits that Redis has not confirmed. */
const MAX_BACKLOG = 1024;

export interface SegmentChange extends EncodedChange {
  readonly key: Key;
  readonly segment: number;
  /** That under which it was decided, so that it can be committed under no other. */
  readonly tenure: Tenure | undefined;
  readonly edit: Edit;
}

export interface Page {
  readonly entries: Entry[];
  readonly next: string | undefined;
}

/** Redis as the write-through store of one cache's segments on their owner. Every write is fenced by a lease. */
export class SegmentStore implements Backing, BackingStore {
  readonly isPassivating = false;
  readonly isShared = false;
  readonly isWritable = true;
  readonly isExclusive = true;
  readonly storeCount = 1;
  readonly isSingleWriteThrough = true;
  readonly preloads = 'all';
  readonly isBackedUp = false;
  /** The segments that memory has not loaded yet, each with the keys that have been sent since it began to. */
  readonly filling = new Map<Tenure, Set<KeyId>>();
  /** Is waited for before a caller's changes are committed, or with none before a clear. */
  beforeCommit: ((changes: readonly SegmentChange[] | undefined) => MaybePromise<void>) | undefined;
  /** Is told of an entry that has gone unasked, as by expiry. */
  afterDeparture: ((change: SegmentChange) => void) | undefined;
  /** Is told of a change that Redis has refused, once memory has stopped showing it. */
  afterRefusal: ((change: SegmentChange) => void) | undefined;
  readonly #cache: GridCache;
  readonly #holdings: Holdings;
  #onRefusal: (key: Key) => void = () => undefined;

  constructor(cache: GridCache, holdings: Holdings) {
    this.#cache = cache;
    this.#holdings = holdings;
  }

  get isFilling(): boolean {
    return this.filling.size > 0;
  }

  async open(onRefusal: (key: Key) => void): Promise<BackingStore> {
    this.#onRefusal = onRefusal;
    return this;
  }

  close(): Promise<void> {
    return this.settled();
  }

  /** Resolves when Redis has answered all that has been sent. */
  async settled(): Promise<void> {
    await Promise.all(this.#holdings.tenures.map(async (tenure) => tenure.settled()));
  }

  async load(key: Key): Promise<Entry | undefined> {
    const tenure = this.#holdings.current(this.#cache.segmentOf(key));
    const field = canonicalBytes(key).view();
    const record = await this.#read(tenure, () => tenure.tables.read(this.#cache.table, field));
    return record && { ...this.#entryOf(tenure, field, record), key };
  }

  loadSkipping(key: Key): Promise<Entry | undefined> {
    return this.load(key);
  }

  /** It starts at the cursor `'0'`. A key may come twice. */
  async page(tenure: Tenure, cursor: string): Promise<Page> {
    const { fields, next } = await this.#read(tenure, () => tenure.tables.page(this.#cache.table, cursor));
    return { entries: fields.map(([key, record]) => this.#entryOf(tenure, key, record)), next };
  }

  /** Nothing is preloaded, since segments are loaded while they serve. */
  async *scan(which: 'all' | 'preloaded'): AsyncGenerator<readonly Entry[]> {
    for (const tenure of which === 'all' ? this.#holdings.tenures : []) {
      const given = new Set<KeyId>();
      for await (const { entries } of allPages((cursor) => this.page(tenure, cursor))) {
        yield entries.filter(({ key }) => given.size < given.add(keyId(key)).size);
      }
    }
  }

  async *expiredKeys(nowMs: number): AsyncGenerator<readonly Key[]> {
    if (this.isFilling) return;
    try {
      for await (const page of this.scan('all')) {
        yield page.filter((entry) => expiresAtMs(entry) <= nowMs).map(({ key }) => key);
      }
    } catch (error) {
      // The next owner has a purge of its own.
      if (!(error instanceof NotOwnerException)) throw error;
    }
  }

  async count(): Promise<undefined> {
    return undefined;
  }

  encode(key: Key, id: KeyId, entry: Entry | undefined): SegmentChange {
    const { table, encoding } = this.#cache;
    const segment = this.#cache.segmentOf(key);
    const edit = {
      table,
      field: canonicalBytes(key).view(),
      value: entry && withMarks(pack(toStoredEntry(entry, encoding)), entry.marks),
    };
    const { maxMemory } = this.#cache.definition;
    if ((edit.value?.length ?? 0) > maxMemory) {
      throw new CacheFullException(
        `An entry is too large for cache '${this.#cache.name}', whose maxMemory is ${maxMemory} bytes`,
      );
    }
    return { id, key, segment, tenure: this.#holdings.find(segment), edit };
  }

  /** Redis is no store of the caller's, and memory must never be ahead of it or of the copies. */
  encodeSkipping(key: Key, id: KeyId, entry: Entry | undefined): SegmentChange {
    return this.encode(key, id, entry);
  }

  admit(): undefined {
    return undefined;
  }

  admitsAtOnce(): boolean {
    return true;
  }

  send(changes: readonly SegmentChange[]): Delivery {
    const committed: Tenure[] = [];
    const commit = (): MaybePromise<void> => {
      const commits = changes.map((change) => this.#commit(change, committed)).filter((done) => done !== undefined);
      return commits.length > 1 ? allEnded(commits).then(() => undefined) : commits.at(0);
    };
    const before = this.beforeCommit?.(changes);
    return {
      done: before instanceof Promise ? before.then(commit) : commit(),
      confirm: () => undefined,
      abandon() {
        for (const tenure of committed) tenure.fail('it was one of several, and another failed');
      },
    };
  }

  /** It is of an expiry, an eviction or an idle time, none of which a caller has been promised. */
  saveLater(change: SegmentChange): void {
    const { id, tenure, edit } = change;
    if (tenure === undefined) return;
    if (edit.value === undefined) this.afterDeparture?.(change);
    this.filling.get(tenure)?.add(id);
    tenure.commit([edit]).catch(() => undefined);
  }

  async clear(): Promise<void> {
    const { tenures } = this.#holdings;
    await this.beforeCommit?.(undefined);
    await allEnded(tenures.map((tenure) => tenure.commit([{ table: this.#cache.table }])));
  }

  /** Gives nothing if the caller need not wait. */
  #commit(change: SegmentChange, committed: Tenure[]): Promise<void> | undefined {
    const { id, key, segment, tenure, edit } = change;
    if (tenure === undefined || tenure.hasEnded) return Promise.reject(notOwner(segment));
    this.filling.get(tenure)?.add(id);
    if (edit.value !== undefined) this.#cache.bounds?.noteWrite(key, edit.value.length);
    const isAwaited = !this.#cache.definition.async || tenure.isFull || tenure.backlog >= MAX_BACKLOG;
    const done = tenure.commit([edit]).then(
      () => void committed.push(tenure),
      (error: unknown) => {
        // The fill has passed over the key, or memory has what Redis refused.
        if (!tenure.hasEnded && (!isAwaited || this.filling.has(tenure))) this.#onRefusal(key);
        if (!tenure.hasEnded && !isAwaited) this.afterRefusal?.(change);
        throw error;
      },
    );
    if (isAwaited) return done;
    done.catch((error: unknown) => this.#cache.reportLostWrite(error));
    return undefined;
  }

  /** What it reads has all that this tenure has sent, and nothing of a later owner's. */
  async #read<T>(tenure: Tenure, read: () => Promise<T>): Promise<T> {
    await tenure.settled();
    const result = await read().catch((error: unknown) => {
      throw new NotOwnerException(`Redis did not answer a read: ${(error as RedisFailure).message}`);
    });
    this.#holdings.requireValid(tenure);
    return result;
  }

  /** The last owner may have died with a use of the entry that it had not saved yet. */
  #entryOf(tenure: Tenure, key: Buffer, stored: Buffer): Entry {
    const { record, marks } = splitMarks(stored);
    const bare = fromStoredEntry(unpack(key, record));
    const entry = marks === undefined ? bare : { ...bare, marks };
    if (entry.maxIdleMs === NEVER || !this.filling.has(tenure)) return entry;
    const lastUsedMs = Math.min(entry.lastUsedMs + USE_DELAY_MS, this.#cache.clock.now());
    return { ...entry, lastUsedMs: Math.max(entry.lastUsedMs, lastUsedMs) };
  }
}
