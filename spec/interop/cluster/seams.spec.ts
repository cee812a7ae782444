import assert from 'node:assert/strict';
import { useGrid } from '../support/grids.js';

describe('Where a grid’s features meet,', () => {
  const fixture = useGrid();

  async function cacheOn(count: number, options: object) {
    const nodes = await fixture.grid.add(count);
    const [cache] = await Promise.all(nodes.map((node) => node.getOrCreateCache<string, unknown>('things', options)));
    await Promise.all(nodes.flatMap(({ grid }) => grid.node!.caches.running.map(({ owned }) => owned.filled())));
    return { nodes, cache };
  }

  for (const maxEntries of [1, 20]) {
    it(`a bound of ${maxEntries} spares the entry just written`, async () => {
      const { cache } = await cacheOn(2, { maxEntries });
      for (let n = 0; n < maxEntries + 30; n++) {
        await cache.put(`key${n}`, n);
        assert.equal(await cache.get(`key${n}`), n);
      }
      assert.equal(await cache.advanced.size(), maxEntries);
    });
  }

  it('a large entry displaces as many small ones as it must', async () => {
    const { nodes, cache } = await cacheOn(2, { maxMemory: 50_000 });
    await cache.putAll(new Map(Array.from({ length: 40 }, (_, n) => [`key${n}`, 'x'.repeat(1000)])));
    await cache.put('large', 'x'.repeat(40_000));
    const bytes = nodes.reduce((sum, node) => sum + node.container.find('things')!.engine.residentBytes, 0);
    assert.ok(bytes > 47_000 && bytes <= 50_000, String(bytes));
    assert.equal(await cache.containsKey('large'), true);
  });

  it('a cache takes new options while a member that has died is still listed', async () => {
    const [survivor] = await fixture.grid.add();
    const [doomed] = await fixture.grid.add(1, { lease: '1s' });
    await (await doomed.getOrCreateCache('things', { lifespan: '1h' })).put('kept', 1);
    const { redis, peers } = doomed.grid.node!;
    redis.close();
    await peers.close();
    assert.equal(await survivor.createCache('things', { lifespan: '2h' }).get('kept'), 1);
  });
});
