import { hostname } from 'node:os';
import type { ClusterSettings } from '../config/cluster-settings.js';
import type { CacheContainer } from '../container/cache-container.js';
import type { Statistics } from '../engine/statistics.js';
import { loadGridNetwork } from '../remote/network.js';
import { requireAdmission, serveAdmission } from './admission.js';
import { Catalog } from './catalog.js';
import { GridCompute } from './compute/grid-compute.js';
import { shareTexts } from './definitions/shared-texts.js';
import { FEATURES } from './features.js';
import type { GridCache } from './grid-cache.js';
import { GridCaches } from './grid-caches.js';
import type { ViewChange } from './health/views.js';
import { Membership } from './membership.js';
import { Holdings } from './owner/holdings.js';
import { KeyHolds } from './owner/key-holds.js';
import { Peers } from './peers/peers.js';
import { procedure } from './peers/procedure.js';
import type { PeerPort } from './peers/transport.js';
import { RedisFailure } from './redis/pipeline.js';
import { Roster } from './redis/roster.js';
import { SegmentTables } from './redis/segment-tables.js';
import { RedisService } from './redis/service.js';
import { Router } from './router.js';
import { ALL_SEGMENTS } from './view.js';

/** The callee catches up with the members and the catalog, and its listeners follow every member. */
const SYNC = procedure<undefined, void>('node.sync');

/** What a node needs of the manager that it runs in. */
export interface NodeHost {
  readonly settings: ClusterSettings;
  readonly container: CacheContainer;
  /** Each is called in turn before the node joins. */
  readonly setUps: readonly ((node: GridNode) => Promise<void> | void)[];
  statisticsOf(cacheName: string): Statistics;
  cleared(cache: GridCache | undefined): void;
  viewChanged(change: ViewChange): void;
  /** Whether this node's callers have the cache open. */
  isInUse(cacheName: string): boolean;
  destroyed(cache: GridCache | undefined): void;
  /** Comes after that, and also for a cache that never started here. */
  unrecorded(name: string): void;
}

/** This process as a member of a grid. */
export class GridNode {
  readonly container: CacheContainer;
  readonly membership: Membership;
  readonly peers: Peers;
  readonly tables: readonly SegmentTables[];
  readonly holdings: Holdings;
  readonly holds = new KeyHolds();
  readonly router: Router;
  readonly catalog: Catalog;
  /** The schemas and scripts. */
  readonly texts: ReturnType<typeof shareTexts>;
  readonly caches: GridCaches;
  readonly compute = new GridCompute(this);
  /** Each is waited for when the node stops: it has no segments then, and can still reach Redis and its peers. */
  readonly onStop: (() => Promise<void> | void)[] = [];
  /** Each tells health of caches that are not in use on this node, and why. */
  readonly troubles: (() => { cache: string; reason: string }[])[] = [];
  #retiring: Promise<void> | undefined;

  private constructor(
    readonly host: NodeHost,
    readonly redis: RedisService,
    roster: Roster,
    port: PeerPort,
  ) {
    const { name, nodeName = `${hostname()}:${port.address.port}`, lease: leaseMs, timeout: timeoutMs } = host.settings;
    const { report } = this;
    const membership = (this.membership = new Membership(roster, {
      name: nodeName,
      peer: port.address,
      capacity: 0,
      leaseMs,
    }));
    const peers = (this.peers = new Peers(port, membership, report));
    this.container = host.container;
    this.tables = ALL_SEGMENTS.map((segment) => new SegmentTables(redis, name, segment));
    this.holdings = new Holdings(membership, peers, this.tables, report);
    this.router = new Router({ membership, holdings: this.holdings, peers, redis, timeoutMs });
    this.catalog = new Catalog({ roster, redis, membership, report, syncOthers: () => this.syncOthers() });
    this.texts = shareTexts(this);
    this.caches = new GridCaches(this);
    peers.serve(SYNC, () => this.#sync());
    serveAdmission(membership, peers);
  }

  /** Resolves when the node is a member, and the others know. Its segments come to it from then on. */
  static async start(host: NodeHost): Promise<GridNode> {
    const { settings } = host;
    const report = (error: unknown): void => host.container.environment.report(error);
    const redis = await RedisService.open(settings, report);
    let node: GridNode | undefined;
    try {
      const roster = new Roster(redis, settings.name);
      // A number that cannot be met must not become the grid's.
      await redis.waitFor(settings.replicas ?? 0, settings.timeout);
      const { secret, replicas } = await roster.setUp(settings.replicas);
      await redis.waitFor(replicas, settings.timeout);
      const { openPeerPort } = await loadGridNetwork();
      node = new GridNode(host, redis, roster, await openPeerPort(settings, secret, report));
      // Redis may have lost everything.
      node.membership.on('expelled', () => void Promise.allSettled([roster.setUp(replicas, secret)]));
      await node.#join();
      return node;
    } catch (error) {
      await node?.stop();
      redis.close();
      throw error instanceof RedisFailure ? redis.unavailable(error) : error;
    }
  }

  readonly report = (error: unknown): void => this.container.environment.report(error);

  /** Resolves when every other member has caught up with Redis, or cannot be reached. */
  async syncOthers(): Promise<void> {
    await this.peers.callOthers(SYNC, undefined);
  }

  /** Hands over the segments, and is dropped from clients' topologies. It still answers any call, by forwarding it. */
  retire(): Promise<void> {
    return (this.#retiring ??= this.#retire());
  }

  /** It never fails: without Redis, the others take over when the lease ends. */
  async stop(): Promise<void> {
    await this.retire();
    for (const step of this.onStop) await (async () => step())().catch(this.report);
    await this.peers.drain();
    this.router.close();
    await Promise.allSettled([this.membership.leave()]);
    await Promise.allSettled([this.peers.close(), this.caches.close()]);
    this.redis.close();
  }

  /** It has no capacity at first, since it must know every cache, and every listener must follow it. */
  async #join(): Promise<void> {
    for (const setUp of [...FEATURES, ...this.host.setUps]) await setUp(this);
    await this.catalog.refresh();
    await requireAdmission(this.host.settings.name, this.membership, this.peers);
    await this.syncOthers();
    await this.membership.describe({ capacity: this.host.settings.capacity });
    await this.syncOthers();
  }

  async #sync(): Promise<void> {
    await this.catalog.refresh();
    await this.caches.followEvents();
  }

  async #retire(): Promise<void> {
    const describing = this.membership.describe({ capacity: 0, hotRod: undefined });
    await Promise.allSettled([describing.then(() => this.syncOthers())]);
    await this.holdings.close();
  }
}
