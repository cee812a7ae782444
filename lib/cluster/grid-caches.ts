import { setTimeout as delay } from 'node:timers/promises';
import { type CacheDefinition, defineCache } from '../config/cache-definition.js';
import { IllegalStateException } from '../engine/errors.js';
import type { MaybePromise } from '../engine/maybe-promise.js';
import { allEnded } from '../engine/steps.js';
import { type CacheRecord, isRevision, recordOf, requireAgreement } from './cache-record.js';
import { CLEARED, EVENT, MISSED } from './entry-calls.js';
import { NotOwnerException } from './exceptions.js';
import { GridCache } from './grid-cache.js';
import type { GridNode } from './node.js';
import { BEATS_PER_LEASE } from './membership.js';
import { procedure } from './peers/procedure.js';

const KIND = 'cache';

/** In invalidation mode the entries are in each node's own engine, which alone acts on these. */
const NOTHING_OWNED = { stores: [], maxEntries: Infinity, maxMemory: Infinity, indexing: false, l1: 0 } as const;

const IS_IN_USE = procedure<string, boolean>('caches.isInUse');

/** Every clustered cache of the grid, since this node owns a part of each, whether or not its callers use it. */
export class GridCaches {
  /** Each is called before a cache serves anything. */
  readonly onStart: ((cache: GridCache) => MaybePromise<void>)[] = [];
  /** By name. */
  readonly records = new Map<string, CacheRecord>();
  readonly #node: GridNode;
  readonly #byId = new Map<string, MaybePromise<GridCache>>();

  constructor(node: GridNode) {
    this.#node = node;
    node.catalog.follow(KIND, (name, text) =>
      this.#follow(name, text === undefined ? text : (JSON.parse(text) as CacheRecord)),
    );
    node.peers.serve(EVENT, (event) => this.find(event.cache)?.feeds.receive(event));
    node.peers.serve(IS_IN_USE, (name) => node.host.isInUse(name));
    node.peers.serve(CLEARED, (id) => node.host.cleared(this.find(id)));
    node.peers.serve(MISSED, (id) => this.find(id)?.feeds.missed());
    node.holdings.keepers.add({
      // A tenure that has failed may have made a commit that it never announced.
      windUp: (tenures) => {
        if (tenures.some(({ hasEnded }) => hasEnded)) for (const { relay } of this.running) relay.tellMissed();
      },
    });
    node.membership.on('beat', () => void this.followEvents());
  }

  get running(): GridCache[] {
    return [...this.#byId.values()].filter((cache) => cache instanceof GridCache);
  }

  find(id: string): GridCache | undefined {
    const cache = this.#byId.get(id);
    return cache instanceof GridCache ? cache : undefined;
  }

  isStarting(id: string): boolean {
    return this.#byId.get(id) instanceof Promise;
  }

  /** For a call from a node that may have heard of the cache first. */
  require(id: string): MaybePromise<GridCache> {
    return this.#byId.get(id) ?? this.#lookUp(id);
  }

  /** Creates the cache in the grid, unless that has it. @throws IllegalStateException if its definition is another. */
  async open(name: string, definition: CacheDefinition): Promise<GridCache> {
    const { catalog } = this.#node;
    await catalog.change(KIND, name, JSON.stringify(recordOf(definition)), { expected: undefined });
    await this.#revise(name, definition);
    return this.join(name, definition);
  }

  /** The same for one that the grid has, which must not come back if it has just been destroyed. */
  async join(name: string, definition: CacheDefinition): Promise<GridCache> {
    const record = this.records.get(name);
    if (record === undefined) {
      throw new IllegalStateException(
        `Cache '${name}' was destroyed as it was being opened, or is local to each server`,
      );
    }
    requireAgreement(name, definition, record);
    return this.#byId.get(record.id) ?? this.#start(name, record, definition);
  }

  async destroy(name: string): Promise<void> {
    const { catalog, tables, redis } = this.#node;
    const { previous } = await catalog.change(KIND, name, undefined);
    if (previous === undefined) return;
    // Each owner erases its own segments, and this is for those that have none.
    const table = `cache:${(JSON.parse(previous) as CacheRecord).id}`;
    await allEnded(tables.map((segment) => segment.erase(table))).catch((error: unknown) => {
      throw redis.unavailable(error);
    });
  }

  /** Resolves when this node's listeners follow every member that can be reached. */
  async followEvents(): Promise<void> {
    await Promise.all(this.running.map(({ feeds }) => feeds.followAll()));
  }

  async close(): Promise<void> {
    await allEnded([...this.#byId.keys()].map((id) => this.#stop(id, false)));
  }

  /** As a lone node's restart does, it gives a cache new options and keeps its entries, if no node has the old ones in use. */
  async #revise(name: string, definition: CacheDefinition): Promise<void> {
    const { catalog } = this.#node;
    const [record, expected] = [this.records.get(name), catalog.all(KIND).get(name)];
    if (record === undefined || !isRevision(name, definition, record)) return;
    // The node that has it in use may have just made the same revision.
    if (await this.#mayBeInUse(name)) return catalog.refresh();
    await catalog.change(KIND, name, JSON.stringify({ ...recordOf(definition), id: record.id }), { expected });
  }

  /** Members that do not answer are waited out, since after a crash they are listed until their leases end. */
  async #mayBeInUse(name: string): Promise<boolean> {
    const { membership, peers } = this.#node;
    const endMs = performance.now() + 2 * Math.max(...membership.view.members.map(({ leaseMs }) => leaseMs));
    for (;;) {
      const answers = await peers.callOthers(IS_IN_USE, name);
      if (answers.some((answer) => answer.status === 'fulfilled' && answer.value)) return true;
      if (answers.every(({ status }) => status === 'fulfilled')) return false;
      if (performance.now() > endMs) return true;
      await delay(membership.self.leaseMs / BEATS_PER_LEASE);
    }
  }

  async #lookUp(id: string): Promise<GridCache> {
    await this.#node.catalog.refresh();
    const [name] = [...this.records].find(([, record]) => record.id === id) ?? [];
    if (name === undefined) throw new IllegalStateException('The cache has been destroyed');
    const cache = this.#byId.get(id);
    if (cache !== undefined) return cache;
    throw new NotOwnerException(
      `Node '${this.#node.membership.self.name}' has not started cache '${name}'. One that needs code, such as groupers, must be defined on every node`,
    );
  }

  async #follow(name: string, record: CacheRecord | undefined): Promise<void> {
    const known = this.records.get(name);
    // A client's local cache is recorded too, so that a name has one cache. It is the servers that start it.
    if (record === undefined || record.options.mode === 'local') this.records.delete(name);
    else this.records.set(name, record);
    // A node that opened it just as it was being revised must open it anew.
    if (known !== undefined && known.id === record?.id) this.#node.host.destroyed(this.find(known.id));
    if (known !== undefined)
      await this.#stop(known.id, known.id !== record?.id).finally(() => this.#node.host.unrecorded(name));
    if (record?.hasCode === false) await this.#start(name, record, defineCache(name, record.options));
  }

  #start(name: string, { id }: CacheRecord, definition: CacheDefinition): MaybePromise<GridCache> {
    const starting = async (): Promise<GridCache> => {
      const owners = definition.mode === 'invalidation' ? { ...definition, ...NOTHING_OWNED } : definition;
      const cache = new GridCache(this.#node, id, name, owners, this.#node.host.statisticsOf(name));
      try {
        for (const prepare of this.onStart) await prepare(cache);
        await cache.owned.start();
      } catch (error) {
        this.#byId.delete(id);
        await cache.close(false);
        throw error;
      }
      this.#byId.set(id, cache);
      return cache;
    };
    const cache = this.#byId.get(id) ?? starting();
    this.#byId.set(id, cache);
    return cache;
  }

  async #stop(id: string, isDestroyed: boolean): Promise<void> {
    await Promise.allSettled([this.#byId.get(id)]);
    const cache = this.find(id);
    if (cache === undefined) return;
    this.#byId.delete(id);
    if (isDestroyed) this.#node.host.destroyed(cache);
    await cache.close(isDestroyed);
  }
}
