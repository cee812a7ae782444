import assert from 'node:assert/strict';
import { Redis } from 'ioredis';
import type { GridManager } from '../../../../lib/cluster/grid-manager.js';
import type { TestGrid } from '../../support/grids.js';
import { until } from '../../support/redis-sets.js';

export const xidOf = (n: number) => ({ formatId: 1, globalId: Buffer.of(n), branchId: Buffer.of(1) });

export async function cachesOn(nodes: GridManager[], name: string, options: object = { transaction: true }) {
  const caches = [];
  for (const node of nodes) caches.push(await node.getOrCreateCache(name, options));
  return caches;
}

/** The tables of intents and of records, but for those that expire. */
export async function tracesIn({ url, name }: TestGrid) {
  const redis = new Redis(url);
  const keys = await redis.keys(`hotgrid:{${name}:*`).finally(() => redis.disconnect());
  return keys.filter((key) => /:(intents|transactions)$/.test(key));
}

/** Resolves when no transaction has left anything in Redis, or a lock on any node that still runs. */
export async function cleared(grid: TestGrid, nodes = grid.nodes) {
  const running = nodes.filter((node) => !node.isClosed());
  const engines = running.flatMap((node) => [
    ...node.grid.node!.caches.running.map(({ owned }) => owned.engine),
    ...node.getCacheNames().flatMap((name) => node.container.find(name)?.engine ?? []),
  ]);
  await until(async () => {
    await Promise.all(running.map((node) => node.grid.node!.membership.refresh()));
    return engines.every(({ lockCount }) => lockCount === 0) && (await tracesIn(grid)).length === 0;
  });
  assert.deepEqual(grid.reported, []);
}
