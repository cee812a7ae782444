import { setImmediate } from 'node:timers/promises';
import { engineSettings, type ManagedCache } from '../../container/cache-container.js';
import type { CallContext } from '../../engine/call-context.js';
import { copyEntry, type Entry } from '../../engine/entry.js';
import { type Key, keyId } from '../../engine/key.js';
import type { Mutation, Outcome } from '../../engine/mutation.js';
import { allEnded, groupsOf, run } from '../../engine/steps.js';
import { NotOwnerException } from '../exceptions.js';
import type { GridCache } from '../grid-cache.js';
import { allPages } from '../redis/segment-tables.js';
import type { Holdings, SegmentKeeper } from './holdings.js';
import { OwnedEngine, UNCOUNTED } from './owned-engine.js';
import { type Page, SegmentStore } from './segment-store.js';
import { SharedStores } from './shared-stores.js';
import type { Tenure } from './tenure.js';

/** How many segments are read from Redis side by side. */
export const SEGMENTS_AT_ONCE = 16;

/** The part of one cache that this node owns. Its engine has no callbacks: those run on the node that was called. */
export class OwnedCache implements SegmentKeeper, ManagedCache {
  readonly definition: ManagedCache['definition'];
  readonly encoding: ManagedCache['encoding'];
  readonly engine: OwnedEngine;
  readonly store: SegmentStore;
  readonly sharedStores: SharedStores | undefined;
  readonly #cache: GridCache;
  readonly #holdings: Holdings;
  readonly #fills = new Set<Promise<void>>();
  /** Pages arrive many at once, and each is put in memory in a turn of the event loop of its own. */
  #lastTurn = Promise.resolve();

  constructor(cache: GridCache) {
    const { name, definition, statistics, node } = cache;
    this.#cache = cache;
    this.#holdings = node.holdings;
    this.definition = definition;
    this.encoding = cache.encoding;
    this.store = new SegmentStore(cache, node.holdings);
    this.sharedStores = definition.stores.length === 0 ? undefined : new SharedStores(cache, this.store);
    // The cache's bounds are the grid's. Here only the ceiling evicts, and that drops no more than this node's copy.
    const memory = { storage: 'off-heap', maxEntries: Infinity, maxBytes: Infinity, spills: true } as const;
    this.engine = new OwnedEngine(
      { ...engineSettings(name, definition), ...memory, backing: this.sharedStores ?? this.store, statistics },
      node.container.environment,
    );
  }

  async start(): Promise<void> {
    await this.engine.ready();
    this.#holdings.keepers.add(this);
    this.began(this.#holdings.tenures);
  }

  /** `erases` empties its segments in Redis. */
  async close(erases: boolean): Promise<void> {
    this.#holdings.keepers.delete(this);
    await this.engine.close(erases);
  }

  began(tenures: readonly Tenure[]): void {
    for (const tenure of tenures) this.store.filling.set(tenure, new Set());
    const fill = this.#fillAll(tenures).finally(() => this.#fills.delete(fill));
    this.#fills.add(fill);
  }

  windUp(): Promise<void> | void {
    return run(this.engine.saves.saveUses());
  }

  async finish(): Promise<void> {
    if (this.sharedStores === undefined) return;
    await run(this.engine.saves.sendingsEnded());
    await this.sharedStores.flush();
  }

  forget(segments: ReadonlySet<number>): Promise<void> | void {
    return run(this.engine.forget((key) => segments.has(this.#cache.segmentOf(key))));
  }

  /** Resolves when the segments that the node has now are in memory, as far as they fit. */
  async filled(): Promise<void> {
    await Promise.all(this.#fills);
  }

  /** Whether the engine has these segments and no others, so that its entries need no filter. */
  holdsJust(tenures: readonly Tenure[]): boolean {
    const holdings = this.#holdings;
    return holdings.isTidy && tenures.length === holdings.tenures.length && !tenures.some(({ hasEnded }) => hasEnded);
  }

  /** A copy of the entry. */
  async get(tenure: Tenure, key: Key, context: CallContext): Promise<Entry | undefined> {
    const found = this.engine.get(key, context);
    const entry = found instanceof Promise ? await found : found && copyEntry(found);
    this.#holdings.requireValid(tenure);
    return entry;
  }

  async mutate(tenure: Tenure, key: Key, mutation: Mutation, context: CallContext): Promise<Outcome> {
    const outcome = await this.engine.mutate(key, mutation, context);
    // A commit is fenced, but a decision to make none is only as good as a read.
    if (!outcome.applied) this.#holdings.requireValid(tenure);
    else if (this.#cache.bounds !== undefined) await this.#cache.bounds.room();
    return outcome;
  }

  /** Redis gives the keys and the cursor, so that another owner can go on from it. */
  async page(tenure: Tenure, cursor: string): Promise<Page> {
    const { entries, next } = await this.store.page(tenure, cursor);
    return { entries: entries.flatMap((stored) => this.engine.latest(stored) ?? []), next };
  }

  async size(tenures: readonly Tenure[]): Promise<number> {
    const isResident = (): boolean => this.engine.isComplete && this.holdsJust(tenures);
    if (isResident()) {
      const size = await this.engine.size();
      if (isResident()) return size;
    }
    let size = 0;
    for (const group of groupsOf(tenures, SEGMENTS_AT_ONCE)) {
      for (const count of await Promise.all(group.map((tenure) => this.#count(tenure)))) size += count;
    }
    return size;
  }

  async #count(tenure: Tenure): Promise<number> {
    const ids = new Set();
    for await (const { entries } of allPages((cursor) => this.page(tenure, cursor))) {
      for (const { key } of entries) ids.add(keyId(key));
    }
    return ids.size;
  }

  async #fillAll(tenures: readonly Tenure[]): Promise<void> {
    for (const group of groupsOf(tenures, SEGMENTS_AT_ONCE)) {
      await Promise.all(group.map((tenure) => this.#fill(tenure)));
    }
    if (tenures.length === 0) return;
    await this.#preload(new Set(tenures.map(({ segment }) => segment))).catch((error: unknown) => {
      if (!(error instanceof NotOwnerException) && !this.engine.closed) this.engine.environment.report(error);
    });
  }

  /** As reads, so that what Redis has for a key comes first. It stops when memory is full. */
  async #preload(segments: ReadonlySet<number>): Promise<void> {
    const { engine } = this;
    const { evictions } = engine.statistics;
    for await (const keys of this.sharedStores?.storedKeys('preloaded') ?? []) {
      const own = keys.filter((key) => segments.has(this.#cache.segmentOf(key)));
      await allEnded(own.map(async (key) => engine.get(key, UNCOUNTED)));
      if (engine.statistics.evictions !== evictions) return;
    }
  }

  async #fill(tenure: Tenure): Promise<void> {
    try {
      while (!tenure.hasEnded && !this.engine.closed && !(await this.#tryFill(tenure)));
    } catch (error) {
      // A record that cannot be read must fail those who ask for it, and not pass for absent.
      this.engine.saves.isMemoryComplete = false;
      this.engine.environment.report(error);
    } finally {
      this.store.filling.delete(tenure);
    }
  }

  /** Tells whether it got through. A clear ends it, since its pages may be from before. */
  async #tryFill(tenure: Tenure): Promise<boolean> {
    const { engine, store } = this;
    const { saves } = engine;
    await saves.clearUnderWay;
    const [clears, sent] = [saves.clears, store.filling.get(tenure)];
    const isOver = (): boolean =>
      tenure.hasEnded || engine.closed || saves.clears !== clears || saves.clearUnderWay !== undefined;
    try {
      for await (const { entries } of allPages((cursor) => store.page(tenure, cursor))) {
        if (entries.length > 0) await (this.#lastTurn = this.#lastTurn.then(() => setImmediate()));
        if (isOver()) return false;
        for (const entry of entries) if (sent?.has(keyId(entry.key)) !== true) engine.takeIn(entry);
      }
      // Memory lacks a key that was passed over until its change is confirmed, and must not count as complete before.
      for (const id of [...(sent ?? [])]) await saves.changeUnderWay(id);
      return !isOver();
    } catch (error) {
      if (!(error instanceof NotOwnerException)) throw error;
      if (!isOver()) await this.#holdings.changed();
      return false;
    }
  }
}
