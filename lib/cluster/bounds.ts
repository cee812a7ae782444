// A cache's `maxEntries` and `maxMemory` hold for the grid as a whole. One node, the cache's warden, adds up what the
// owners have, has the fullest evict any excess, and gives each an allowance by which it may grow before it must ask again.

import { setTimeout as delay } from 'node:timers/promises';
import { copyKey, type Key } from '../engine/key.js';
import { groupsOf, run } from '../engine/steps.js';
import { segmentOf } from '../engine/segment.js';
import type { GridCache } from './grid-cache.js';
import type { GridNode } from './node.js';
import { procedure } from './peers/procedure.js';
import { Rounds } from './rounds.js';

/** By this share of its bound a cache may be over it for a moment, so that most writes need not wait for the warden. */
const SLACK = 0.01;

/** A write waits no longer for a warden or an owner that is silent. */
const PATIENCE_MS = 1000;

/** About what an entry takes in memory besides its value. */
const ENTRY_OVERHEAD_BYTES = 100;

type Amount = readonly [entries: number, bytes: number];

interface Usage {
  readonly amount: Amount;
  /** The part of it that is not to be evicted in this round. */
  readonly spared: Amount;
  readonly segmentCount: number;
}

const BALANCE = procedure<string, void>('bounds.balance');
/** It gives nothing while segments are moving, when an entry could be counted twice. */
const USAGE = procedure<{ cache: string; viewId: number }, Usage | undefined>('bounds.usage');
const TRIM = procedure<{ cache: string; excess: Amount; allowance: Amount }, void>('bounds.trim');

export function serveBounds({ peers, caches, membership }: GridNode): void {
  peers.serve(BALANCE, async (id) => (await caches.require(id)).bounds?.wardenRounds.next());
  peers.serve(USAGE, ({ cache, viewId }) => caches.find(cache)?.bounds?.usage(viewId));
  peers.serve(TRIM, ({ cache, excess, allowance }) => caches.find(cache)?.bounds?.trim(excess, allowance));
  membership.on('beat', () => {
    for (const { bounds } of caches.running) bounds?.catchUp();
  });
}

/** One owner's part in keeping one cache within its bounds. */
export class Bounds {
  readonly wardenRounds = new Rounds(() => this.#balance());
  readonly #cache: GridCache;
  readonly #limit: Amount;
  readonly #requests = new Rounds(() => this.#request());
  /** What has been written here that no round has counted. */
  #growth: Amount = [0, 0];
  #allowance: Amount = [0, 0];
  #isCounted = true;
  /** The last entry written here, which must stay readable. It is spared in the round that first counts it. */
  #newest: { readonly key: Key; readonly amount: Amount } | undefined;

  constructor(cache: GridCache) {
    this.#cache = cache;
    this.#limit = [cache.definition.maxEntries, cache.definition.maxMemory];
  }

  /** For each entry that is committed, or read from a shared store. */
  noteWrite(key: Key, valueBytes: number): void {
    const bytes = valueBytes + ENTRY_OVERHEAD_BYTES;
    this.#newest = { key: copyKey(key), amount: [1, bytes] };
    this.#growth = [this.#growth[0] + 1, this.#growth[1] + bytes];
    this.#isCounted = false;
  }

  /** What a write waits for, once the allowance is spent. It never fails. */
  room(): Promise<void> | undefined {
    return this.#growth.some((grown, at) => grown > this.#allowance[at]) ? this.#requests.next() : undefined;
  }

  catchUp(): void {
    if (!this.#isCounted) void this.#requests.next();
  }

  async usage(viewId: number): Promise<Usage | undefined> {
    const { owned, node, table } = this.#cache;
    const { holdings, membership } = node;
    const { engine, store } = owned;
    const isSteady = (): boolean =>
      membership.view.id === viewId && holdings.isTidy && holdings.isSettled && !store.isFilling;
    if (this.#growth[0] === 0) this.#newest = undefined;
    this.#growth = [0, 0];
    if (!isSteady()) return undefined;
    await run(engine.reclaimExpired());
    const { tenures } = holdings;
    let [entries, bytes] = [engine.residentCount, engine.residentBytes];
    if (!engine.isComplete) {
      // What only Redis has is taken to be of the same size as what memory has.
      const counts = await Promise.all(
        tenures.map(async (tenure) => (await tenure.settled(), tenure.tables.count(table))),
      );
      const stored = sum(counts);
      if (stored > entries) [entries, bytes] = [stored, entries === 0 ? 0 : (bytes * stored) / entries];
    }
    const spared = this.#newest?.amount ?? [0, 0];
    return isSteady() ? { amount: [entries, bytes], spared, segmentCount: tenures.length } : undefined;
  }

  async trim([entries, bytes]: Amount, allowance: Amount): Promise<void> {
    const { engine } = this.#cache.owned;
    const bytesEach = engine.residentBytes / engine.residentCount || Infinity;
    const count = Math.max(entries, Math.ceil(bytes / bytesEach));
    this.#allowance = allowance;
    const left = engine.isComplete || count === 0 ? count : await this.#dropSpilled(count);
    const spared = this.#newest?.key;
    const isShed = await run(engine.isComplete ? engine.shed(entries, bytes, spared) : engine.shed(left, 0, spared));
    // What memory has read from a shared store is not in Redis, so to drop Redis's may not have been enough.
    if (left < count || !isShed) this.#isCounted = false;
    await this.#cache.owned.store.settled();
  }

  /** The entries that memory has let go are the coldest. Gives how many more must go. */
  async #dropSpilled(count: number): Promise<number> {
    const { owned, node } = this.#cache;
    const { tenures } = node.holdings;
    const first = Math.floor(Math.random() * tenures.length);
    let left = count;
    for (const group of groupsOf([...tenures.slice(first), ...tenures.slice(0, first)], 8)) {
      const pages = await Promise.all(group.map((tenure) => owned.store.page(tenure, '0')));
      for (const entry of pages.flatMap(({ entries }) => entries))
        if (left > 0 && owned.engine.shedStored(entry)) left--;
      if (left === 0) break;
    }
    return left;
  }

  async #request(): Promise<void> {
    const { id, node } = this.#cache;
    const timer = new AbortController();
    this.#isCounted = true;
    const balanced = node.router.toOwner(segmentOf(id), 'repeatable', (warden) => warden.call(BALANCE, id));
    await Promise.race([
      balanced.catch(() => (this.#isCounted = false)),
      delay(PATIENCE_MS, undefined, timer).then(
        () => (this.#growth = [0, 0]),
        () => undefined,
      ),
    ]);
    timer.abort();
  }

  /** An owner that cannot tell counts as empty, so that a rebalance or a failure never evicts. */
  async #balance(): Promise<void> {
    const { id: cache, node } = this.#cache;
    const { view } = node.membership;
    const owners = view.members.filter(({ capacity }) => capacity > 0);
    const usages = await Promise.all(
      owners.map((owner) => node.peers.call(owner, USAGE, { cache, viewId: view.id }).catch(() => undefined)),
    );
    const [entries, bytes] = this.#limit.map((limit, at) => {
      const used = usages.map((usage) => usage?.amount[at] ?? 0);
      const total = sum(used);
      const weights = usages.map((usage) => usage?.segmentCount ?? 0);
      const allowance = Math.floor((Math.max(0, limit - total) + limit * SLACK) / owners.length);
      const evictable = usages.map((usage, owner) => Math.max(0, used[owner] - (usage?.spared[at] ?? 0)));
      const excess = Math.min(Math.max(0, total - limit), sum(evictable));
      if (excess < total - limit) this.#isCounted = false;
      return { excesses: shareOut(excess, evictable, weights), allowance };
    });
    const allowance = [entries.allowance, bytes.allowance] as const;
    await Promise.allSettled(
      owners.map((owner, at) =>
        node.peers.call(owner, TRIM, { cache, excess: [entries.excesses[at], bytes.excesses[at]], allowance }),
      ),
    );
    if (usages.includes(undefined)) this.#isCounted = false;
  }
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}

/** Splits an excess into whole parts, among those who have more than their weight's share of what may stay. */
export function shareOut(excess: number, used: readonly number[], weights: readonly number[]): number[] {
  if (excess === 0) return used.map(() => 0);
  const [kept, weight] = [sum(used) - excess, sum(weights)];
  const overs = used.map((amount, at) => Math.max(0, amount - (kept * weights[at]) / weight));
  let [given, passed] = [0, 0];
  return overs.map((over) => {
    const part = Math.round((excess * (passed += over)) / sum(overs)) - given;
    given += part;
    return part;
  });
}
