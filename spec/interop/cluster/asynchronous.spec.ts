import assert from 'node:assert/strict';
import { Redis } from 'ioredis';
import { CacheFullException } from '../../../lib/index.js';
import { deferred } from '../../support/deferred.js';
import { keyOwnedBy, useGrid } from '../support/grids.js';
import { isPending, numbered, openOn, until, useRelays } from './modes-support.js';

const gridCacheOf = (node) => node.grid.find('things');

describe('An asynchronous cache in a grid', () => {
  const fixture = useGrid();
  const addRelayed = useRelays();

  async function limitRedis(bytes: number) {
    const redis = new Redis(fixture.url);
    await redis.call('CONFIG', 'SET', 'maxmemory', bytes).finally(() => redis.disconnect());
  }

  /** Keeps the commits of the key's segment from Redis until the gate opens. */
  function holdCommits(node, key) {
    const [tables, gate] = [node.grid.node.tables[gridCacheOf(node).segmentOf(key)], deferred()];
    const commit = tables.commit.bind(tables);
    tables.commit = (batch) => gate.promise.then(() => commit(batch));
    return gate;
  }

  async function pair(options) {
    const { node: owner, relay } = await addRelayed(fixture.grid);
    const [reader] = await fixture.grid.add(1);
    const [atOwner, atReader] = await openOn([owner, reader], { async: true, ...options });
    const key = keyOwnedBy(owner);
    const copied = () =>
      until(async () => (await atReader.get(key), typeof gridCacheOf(reader).copies.find(key) === 'object'));
    await atOwner.put(key, 'old');
    await copied();
    return { owner, reader, atOwner, atReader, key, relay, copied };
  }

  it('makes writers wait for Redis only once a segment has 1,024 unconfirmed writes', async () => {
    const [node] = await fixture.grid.add(1);
    const [cache] = await openOn([node], { async: true });
    const gate = holdCommits(node, 'key');
    for (let n = 0; n < 1024; n++) await cache.put('key', n);
    assert.equal(await cache.get('key'), 1023);
    const putting = cache.put('key', 'last');
    assert.ok(await isPending(putting));
    gate.resolve();
    await putting;
  });

  it('loses no write to a graceful stop', async () => {
    const [first] = await fixture.grid.add(1);
    const [cache] = await openOn([first], { async: true });
    const gate = holdCommits(first, 'key0');
    await cache.putAll(numbered(200));
    const closing = first.close();
    assert.ok(await isPending(closing));
    gate.resolve();
    await closing;
    const [again] = await openOn(await fixture.grid.add(1), { async: true });
    assert.deepEqual(await again.getAll([...numbered(200).keys()]), numbered(200));
    assert.deepEqual(fixture.grid.reported, []);
  });

  for (const [title, options] of Object.entries({ 'an L1': { l1: '1h' }, replicas: { mode: 'replicated' } })) {
    it(`waits for no node that has ${title}, which converges after a lost connection`, async () => {
      const { atOwner, atReader, key, relay, copied } = await pair(options);
      await atReader.put(key, 'own');
      assert.equal(await atReader.get(key), 'own');
      await copied();
      const sent = relay.last.hold();
      await atOwner.put(key, 'new');
      await sent;
      assert.equal(await atReader.get(key), 'own');
      relay.cutAll();
      await until(async () => (await atReader.get(key)) === 'new');
      await copied();
      assert.equal(await atReader.get(key), 'new');
    });

    it(`reports a write that a full Redis has refused, takes it back from ${title}, and refuses the next`, async () => {
      const { owner, atOwner, atReader, key, copied } = await pair(options);
      await gridCacheOf(owner).owned.store.settled();
      const gate = holdCommits(owner, key);
      await atOwner.put(key, 'lost');
      await until(async () => (await atReader.get(key)) === 'lost');
      await copied();
      await limitRedis(1);
      try {
        gate.resolve();
        await until(() => fixture.grid.reported.length > 0);
        assert.match(fixture.grid.reported[0].message, /'things' may have lost writes.*Redis is out of memory/);
        assert.equal(await atOwner.get(key), 'old');
        await until(async () => (await atReader.get(key)) === 'old');
        await assert.rejects(atOwner.put(key, 'refused'), CacheFullException);
      } finally {
        await limitRedis(0);
      }
      await atOwner.put(key, 'new');
      await until(async () => (await atReader.get(key)) === 'new');
    });
  }
});
