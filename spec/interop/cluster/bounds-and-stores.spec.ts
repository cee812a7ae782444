import assert from 'node:assert/strict';
import { join } from 'node:path';
import { Caching, PersistenceException } from '../../../lib/index.js';
import { MapStore } from '../../persistence/map-store.js';
import { collect } from '../../support/managers.js';
import { scratchFolder } from '../support/cleanup.js';
import { useGrid } from '../support/grids.js';

const numbered = (count, from = 0) => new Map(Array.from({ length: count }, (_, n) => [`key${from + n}`, from + n]));

describe('A grid’s', () => {
  const fixture = useGrid();

  async function cachesOf(count: number, options: object) {
    const nodes = await fixture.grid.add(count);
    const caches = await Promise.all(nodes.map((node) => node.getOrCreateCache<string, unknown>('things', options)));
    return { nodes, caches };
  }

  const filled = (node) => Promise.all(node.grid.node.caches.running.map(({ owned }) => owned.filled()));

  describe('bounds', () => {
    it('count all the nodes together, and evict nothing below that', async () => {
      const { nodes, caches } = await cachesOf(3, { maxEntries: 20 });
      await Promise.all(nodes.map(filled));
      for (const [key, value] of numbered(20)) await caches[value % 3].put(key, value);
      assert.deepEqual(await caches[0].getAll([...numbered(20).keys()]), numbered(20));
      for (const [key, value] of numbered(20, 20)) await caches[value % 3].put(key, value);
      assert.equal(await caches[1].advanced.size(), 20);
      assert.equal((await collect(caches[2])).length, 20);
    });

    it('cost no entry when nodes leave', async () => {
      const { nodes, caches } = await cachesOf(3, { maxEntries: 60 });
      await caches[0].putAll(numbered(60));
      await Promise.all([nodes[1].close(), nodes[2].close()]);
      await caches[0].put('key0', 0);
      assert.deepEqual(await caches[0].getAll([...numbered(60).keys()]), numbered(60));
    });

    it('count the entries that only Redis has', async () => {
      const { nodes, caches } = await cachesOf(2, { maxEntries: 50 });
      await Promise.all(nodes.map(filled));
      for (const node of nodes) node.container.environment.ceiling.limitBytes = 1500;
      for (const [key, value] of numbered(60)) await caches[0].put(key, value);
      assert.ok(nodes[0].container.find('things')!.engine.residentCount < 20);
      assert.equal(await caches[0].advanced.size(), 50);
    });

    it('hold for bytes too', async () => {
      const { nodes, caches } = await cachesOf(2, { maxMemory: 50_000 });
      await Promise.all(nodes.map(filled));
      for (const key of numbered(80).keys()) await caches[0].put(key, Buffer.alloc(1000));
      const bytes = nodes.reduce((sum, node) => sum + node.container.find('things')!.engine.residentBytes, 0);
      assert.ok(bytes > 45_000 && bytes <= 50_000, String(bytes));
      await assert.rejects(caches[0].put('huge', Buffer.alloc(60_000)), /too large for cache 'things'/);
    });
  });

  describe('shared store', () => {
    const sqlite = (more = {}) => ({
      type: 'sql',
      url: `sqlite:${join(scratchFolder('grid'), 'shared.db')}`,
      shared: true,
      ...more,
    });

    async function alone<T>(store, use: (cache) => Promise<T>) {
      await using manager = Caching.getCachingProvider().getCacheManager('hotgrid:alone');
      return await use(manager.createCache('things', { stores: [store] }));
    }

    it('is read through, written through, listed and cleared from any node', async () => {
      const store = sqlite();
      await alone(store, (cache) => cache.putAll(numbered(10)));
      const [first, second] = await fixture.grid.add(2);
      const cache = await first.getOrCreateCache('things', { stores: [store] as never });
      assert.equal(await cache.putIfAbsent('key1', 'other'), false);
      await second.getCache('things')!.putAll(numbered(10, 5));
      await cache.remove('key0');
      const expected = numbered(14, 1);
      assert.deepEqual((await collect(cache)).map(({ key }) => key).sort(), [...expected.keys()].sort());
      assert.equal(await cache.advanced.size(), 14);
      assert.deepEqual(await alone(store, (own) => own.getAll([...numbered(15).keys()])), expected);
      await cache.clear();
      assert.deepEqual([await cache.get('key2'), await alone(store, (own) => own.advanced.size())], [undefined, 0]);
    });

    it('keeps what the cache’s bound evicts', async () => {
      const { caches } = await cachesOf(2, {
        maxEntries: 5,
        stores: [{ type: 'custom', store: new MapStore(), shared: true }],
      });
      for (const [key, value] of numbered(20)) await caches[0].put(key, value);
      assert.deepEqual(await caches[1].getAll([...numbered(20).keys()]), numbered(20));
    });

    it('is all that the flags for stores pass by, and never Redis', async () => {
      const store = sqlite();
      await alone(store, (cache) => cache.put('stored', 1));
      const [node] = await fixture.grid.add();
      const skipping = async (manager, name, options?) =>
        (await manager.getOrCreateCache(name, options)).advanced.withFlags('SKIP_CACHE_LOAD', 'SKIP_CACHE_STORE');
      await (await skipping(node, 'things', { stores: [store] })).put('key', 2);
      await (await skipping(node, 'plain')).put('key', 2);
      await node.close();
      const [successor] = await fixture.grid.add();
      for (const name of ['things', 'plain']) {
        const cache = await skipping(successor, name);
        await filled(successor);
        await cache.evict('key');
        assert.deepEqual([await cache.get('key'), await cache.get('stored')], [2, undefined]);
        assert.equal(await cache.putIfAbsent('key', 3), false);
        assert.throws(() => cache.withFlags('CACHE_MODE_LOCAL'), /not available on a synchronous distributed cache/);
      }
      assert.equal(await alone(store, (own) => own.get('key')), undefined);
    });

    it('is preloaded by the owners', async () => {
      const store = sqlite({ preload: true });
      await alone(store, (cache) => cache.putAll(numbered(40)));
      const { nodes } = await cachesOf(2, { stores: [store] });
      await Promise.all(nodes.map(filled));
      const resident = nodes.map((node) => node.container.find('things')!.engine.residentCount);
      assert.ok(resident[0] + resident[1] === 40 && Math.min(...resident) > 0, String(resident));
    });

    it('leaves the old value when it refuses a write', async () => {
      const store = new MapStore();
      const { caches } = await cachesOf(2, { stores: [{ type: 'custom', store, shared: true }] });
      await caches[0].putAll(numbered(6));
      store.write = () => Promise.reject(new Error('no room'));
      for (const key of numbered(6).keys()) await assert.rejects(caches[0].put(key, 'new'), PersistenceException);
      assert.deepEqual(await caches[1].getAll([...numbered(6).keys()]), numbered(6));
    });
  });
});
