import { isIP } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import type { GridNode } from '../../lib/cluster/node.js';
import type { Address } from '../../lib/cluster/view.js';
import { GridListeners } from '../hotrod/server/listeners/grid-listeners.js';
import { Topologies } from '../hotrod/server/topologies.js';
import { CasTokens } from '../memcached/cas-tokens.js';
import { SharedFlush } from '../memcached/shared-flush.js';
import type { ServerContext } from './server-context.js';
import type { Startup } from './startup.js';

/** How long a stopping server goes on serving Hot Rod clients, which hang up once they have the new topology. */
const FORWARDING_MS = 1000;

/** How long it then tells those that are left to go elsewhere, so that none has a write on its way when it closes. */
const TURNING_AWAY_MS = 500;

const POLL_MS = 20;

/** What a server does besides serving when its manager is a node of a grid. A lone server does not load this. */
export class GridServer {
  readonly topologies: Topologies;
  readonly listeners: GridListeners;
  readonly flush: SharedFlush;
  isLeaving = false;
  isTurningAway = false;
  /** The Hot Rod connections that are open. */
  connectionCount = 0;
  readonly #node: GridNode;
  readonly #ownsNode: boolean;
  #address: Address | undefined;

  private constructor(node: GridNode, context: ServerContext, ownsNode: boolean) {
    this.#node = node;
    this.#ownsNode = ownsNode;
    this.topologies = new Topologies(node.membership);
    this.listeners = GridListeners.of(node);
    this.flush = new SharedFlush(node, context);
  }

  static async start(node: GridNode, context: ServerContext, { settings, teardown }: Startup): Promise<GridServer> {
    const server = new GridServer(node, context, settings.manager === undefined);
    teardown.add(() => server.flush.close());
    if (settings.memcachedShortCas) context.memcached.tokens = new CasTokens('wrapping');
    await node.catalog.caughtUp();
    return server;
  }

  get isReady(): boolean {
    return !this.isLeaving && this.#node.membership.holdsLease;
  }

  /** Puts the server in clients' topologies. */
  async publish(boundAddress: string, port: number): Promise<void> {
    const { membership, host } = this.#node;
    const isWildcard = isIP(boundAddress) !== 0 && /^[0.:]+$/.test(boundAddress);
    this.#address = { host: host.settings.advertise ?? (isWildcard ? membership.self.peer.host : boundAddress), port };
    await this.#describe(this.#address);
  }

  /** An application's node keeps its segments, and only stops taking clients. */
  async withdraw(): Promise<void> {
    this.isLeaving = true;
    if (this.#ownsNode) await this.#node.retire();
    else if (this.#address && this.#node.membership.self.hotRod === this.#address) await this.#describe(undefined);
    await this.#awaitClients(FORWARDING_MS);
  }

  /** For after the ports have closed, so that a client which connects again reaches another node. */
  async turnAway(): Promise<void> {
    this.isTurningAway = this.#hasSuccessor;
    await this.#awaitClients(TURNING_AWAY_MS);
  }

  get #hasSuccessor(): boolean {
    const { view, self } = this.#node.membership;
    return view.members.some(({ id, hotRod }) => id !== self.id && hotRod !== undefined);
  }

  /** If Redis cannot be told now, later heartbeats tell it. */
  async #describe(hotRod: Address | undefined): Promise<void> {
    const node = this.#node;
    if (node.container.closed) return;
    await Promise.allSettled([node.membership.describe({ hotRod }).then(() => node.syncOthers())]);
  }

  async #awaitClients(limitMs: number): Promise<void> {
    const endMs = performance.now() + limitMs;
    while (this.connectionCount > 0 && this.#hasSuccessor && performance.now() < endMs) await delay(POLL_MS);
  }
}
