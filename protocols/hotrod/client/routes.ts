import type { Clock } from '../../../lib/engine/clock.js';
import type { Call } from './call.js';
import type { Connection, ConnectionOwner } from './connection.js';
import { RemoteNode } from './remote-node.js';
import type { Scope } from './scope.js';
import { type Address, addressName, NO_TOPOLOGY_ID, type Topology } from './topology.js';

/** The servers that a client knows of, and which of them a call goes to. */
export class Routes {
  readonly #seeds: readonly Address[];
  readonly #owner: ConnectionOwner;
  readonly #clock: Clock;
  readonly #topologies = new Map<string, Topology>();
  #nodes = new Map<string, RemoteNode>();
  /** Takes every call that has no owner, so that those keep their order. It changes only when it fails or leaves. */
  #current: RemoteNode;

  constructor(seeds: readonly Address[], owner: ConnectionOwner, clock: Clock) {
    this.#seeds = seeds;
    this.#owner = owner;
    this.#clock = clock;
    this.#current = this.#know(seeds);
  }

  get names(): string[] {
    return [...this.#nodes.keys()];
  }

  get size(): number {
    return this.#nodes.size;
  }

  get nextRetryMs(): number {
    return Math.min(...Array.from(this.#nodes.values(), ({ retryAtMs }) => retryAtMs));
  }

  topologyIdOf({ cacheName }: Scope): number {
    return this.#topologies.get(cacheName)?.id ?? NO_TOPOLOGY_ID;
  }

  /** `undefined` if every server has failed, and none is due to be tried again. */
  choose({ lane, scope: { cacheName, keyType }, command: { key }, declinedBy }: Call): RemoteNode | undefined {
    const untried = declinedBy && [...this.#nodes.values()].filter((node) => !declinedBy.includes(node.name));
    const next = untried?.find((node) => node.isSoundFor(lane));
    if (next !== undefined) return next;
    const name = key && this.#topologies.get(cacheName)?.ownerOf(key, keyType);
    const preferred = (name === undefined ? undefined : this.#nodes.get(name)) ?? this.#current;
    if (preferred.isSoundFor(lane)) return preferred;
    const nowMs = this.#clock.now();
    const nodes = [this.#current, ...this.#nodes.values()];
    const sound = nodes.find((node) => node.isSoundFor(lane));
    if (sound === undefined) {
      const longestDue = nodes.reduce((one, other) => (other.retryAtMs < one.retryAtMs ? other : one));
      return longestDue.retryAtMs <= nowMs ? longestDue : undefined;
    }
    // An owner is tried again with no call at stake.
    if (name !== undefined && preferred.retryAtMs <= nowMs) preferred.connectionFor('main');
    return (this.#current = sound);
  }

  learn({ cacheName }: Scope, topology: Topology): void {
    if (topology.servers.length === 0) return;
    this.#topologies.set(cacheName, topology);
    // The seeds stay, in case the whole grid comes back at other addresses.
    const first = this.#know([...[...this.#topologies.values()].flatMap(({ servers }) => servers), ...this.#seeds]);
    if (!this.#nodes.has(this.#current.name)) this.#current = first;
  }

  reached(connection: Connection): void {
    const node = this.#nodes.get(connection.server);
    if (node !== undefined) node.failures = 0;
  }

  stopping(connection: Connection): void {
    if (connection.isRetired) return;
    connection.retire();
    this.#nodes.get(connection.server)?.failed(this.#clock.now());
  }

  lost(connection: Connection): void {
    const node = this.#nodes.get(connection.server);
    node?.forget(connection);
    if (!connection.isAdmitted) node?.failed(this.#clock.now());
  }

  /** Returns the first. */
  #know(addresses: readonly Address[]): RemoteNode {
    const before = this.#nodes;
    const nodes = addresses.map((address) => before.get(addressName(address)) ?? new RemoteNode(address, this.#owner));
    this.#nodes = new Map(nodes.map((node) => [node.name, node]));
    for (const [name, node] of before) {
      if (!this.#nodes.has(name)) for (const connection of node.connections) connection.retire();
    }
    return this.#nodes.get(nodes[0].name) as RemoteNode;
  }
}
