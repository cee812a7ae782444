import assert from 'node:assert/strict';
import { mock } from 'node:test';
import { setTimeout as delay } from 'node:timers/promises';
import type { GridEngine } from '../../../../lib/cluster/caller/grid-engine.js';
import type { GridManager } from '../../../../lib/cluster/grid-manager.js';
import type { Clock } from '../../../../lib/engine/clock.js';
import { createServer, type Server, type ServerOptions } from '../../../../protocols/server/index.js';
import { TestGrid } from '../../support/grids.js';
import { type RunningServer, startRedis } from '../../support/servers.js';

export type GridServer = Server & { port: number; manager: GridManager };

/** One grid for the enclosing block, with a server in this process on a node of each capacity. */
export function useServers(capacities: number[], options: ServerOptions = {}, clock?: Clock) {
  const fixture = { servers: [] as GridServer[] } as { grid: TestGrid; servers: GridServer[] };
  let redis: RunningServer;
  before(async () => {
    redis = await startRedis();
    const grid = (fixture.grid = new TestGrid(`redis://127.0.0.1:${redis.port}`, clock));
    const onError = (error: unknown) => void grid.reported.push(error as Error);
    for (const capacity of capacities) {
      const manager = grid.open({ capacity });
      fixture.servers.push((await createServer({ onError, ...options, manager, port: 0 })) as GridServer);
    }
    await grid.settled();
  });
  after(async () => {
    await Promise.all(fixture.servers.map((server) => server.close()));
    await fixture.grid.close();
    await redis.stop();
    assert.deepEqual(fixture.grid.reported, []);
  });
  return fixture;
}

/** The way from a node to the entries of a cache, wherever they are. */
export function entriesOf({ manager }: GridServer, cacheName = 'default') {
  return (manager.container.find(cacheName)!.engine as GridEngine).gridCache!.entries;
}

/** What the node's observers are told when an owner has died. */
export function missEvents({ manager }: GridServer) {
  (manager.container.find('default')!.engine as GridEngine).remote.parts.observers.announceMissedEvents();
}

/** How many calls of one kind the node had under way at once. */
export async function mostAtOnce<T>(server: GridServer, method: 'get' | 'change', work: () => Promise<T>) {
  const entries = entriesOf(server);
  const send = entries[method].bind(entries) as (...call: unknown[]) => Promise<unknown>;
  let [now, most] = [0, 0];
  const spy = mock.method(entries, method, (...call: unknown[]) => {
    most = Math.max(most, ++now);
    return send(...call).finally(() => now--);
  });
  const result = await work().finally(() => spy.mock.restore());
  return { result, most };
}

/** For a change of which another process gives no word. */
export async function eventually(read: () => unknown, expected: unknown, label?: string) {
  const endMs = performance.now() + 60_000;
  while ((await read()) !== expected && performance.now() < endMs) await delay(20);
  assert.equal(await read(), expected, label);
}
