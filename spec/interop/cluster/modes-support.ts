import { setImmediate, setTimeout as delay } from 'node:timers/promises';
import type { GridManager } from '../../../lib/cluster/grid-manager.js';
import type { Channel } from '../../../lib/cluster/peers/channel.js';
import { Relay } from '../../protocols/hotrod/client/relay.js';
import type { TestGrid } from '../support/grids.js';

export const numbered = (count: number) => new Map(Array.from({ length: count }, (_, n) => [`key${n}`, n]));

/** For a state that no event announces. */
export async function until(holds: () => unknown) {
  while (!(await holds())) await delay(2);
}

/** Whether the promise is still pending once the process has had some turns. */
export async function isPending(promise: Promise<unknown>) {
  const turns = async () => {
    for (let turn = 0; turn < 50; turn++) await setImmediate();
    return true;
  };
  return Promise.race([promise.then(() => false), turns()]);
}

export async function openOn(nodes: GridManager[], options: object) {
  const caches = [];
  for (const node of nodes) caches.push(await node.getOrCreateCache('things', options));
  return caches;
}

/** Relays that are closed after their grids, which would else wait out their leases. */
export function useRelays() {
  const relays: Relay[] = [];
  after(() => relays.splice(0).forEach((relay) => relay.close()));
  /** A first node, which the later ones reach through a relay. So the relay carries their leases from it. */
  return async (grid: TestGrid, options = {}) => {
    const [node] = await grid.add(1, options);
    const { membership } = node.grid.node!;
    const relay = await Relay.to(membership.self.peer.port);
    relays.push(relay);
    await membership.describe({ peer: { host: '127.0.0.1', port: Number(relay.address.split(':')[1]) } });
    return { node, relay };
  };
}

export async function channelOf(from: GridManager, to: GridManager): Promise<Channel> {
  return from.grid.node!.peers.channelTo(to.grid.node!.membership.self);
}
