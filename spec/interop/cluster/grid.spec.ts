import assert from 'node:assert/strict';
import { Redis } from 'ioredis';
import { CacheFullException, IllegalStateException, UnsupportedOperationException } from '../../../lib/index.js';
import { deferred } from '../../support/deferred.js';
import { FakeClock } from '../../support/fake-clock.js';
import { collect } from '../../support/managers.js';
import { keyOwnedBy, useGrid } from '../support/grids.js';

const numbered = (count) => new Map(Array.from({ length: count }, (_, n) => [`key${n}`, n]));

describe('A grid:', () => {
  const fixture = useGrid(() => new FakeClock());

  async function cachesOf(count: number, options = {}) {
    const nodes = await fixture.grid.add(count);
    const caches = [];
    for (const node of nodes) caches.push(await node.getOrCreateCache('things', options));
    return { nodes, caches };
  }

  async function redisCall(...[command, ...args]: string[]) {
    const redis = new Redis(fixture.url);
    return redis.call(command, ...args).finally(() => redis.disconnect());
  }

  it('answers any key on any node, and holds each on one', async () => {
    const { nodes, caches } = await cachesOf(3);
    await caches[0].putAll(numbered(300));
    await caches[1].put({ id: 7n }, new Map([['at', new Date(5)]]));
    for (const cache of caches) {
      assert.deepEqual(await cache.getAll([...numbered(300).keys()]), numbered(300));
      assert.deepEqual(await cache.get({ id: 7n }), new Map([['at', new Date(5)]]));
      assert.equal(await cache.advanced.size(), 301);
    }
    const resident = nodes.map((node) => node.container.find('things')!.engine.residentCount);
    assert.equal(resident[0] + resident[1] + resident[2], 301);
    assert.ok(Math.min(...resident) > 50, String(resident));
    assert.deepEqual(fixture.grid.reported, []);
  });

  it('runs each processor once, however many nodes contend for its key', async () => {
    const { caches } = await cachesOf(3);
    let runs = 0;
    const add = (entry) => (runs++, entry.setValue((entry.exists() ? entry.getValue() : 0) + 1));
    await Promise.all(caches.flatMap((cache) => Array.from({ length: 30 }, () => cache.invoke('n', add))));
    assert.deepEqual([await caches[0].get('n'), runs], [90, 90]);
  });

  it('lets one of the nodes that race with putIfAbsent win', async () => {
    const { caches } = await cachesOf(3);
    for (const key of numbered(20).keys()) {
      const won = await Promise.all(caches.map((cache, n) => cache.putIfAbsent(key, n)));
      assert.equal(won.filter(Boolean).length, 1);
      assert.equal(await caches[2].get(key), won.indexOf(true));
    }
  });

  it('fails no call and loses no increment while nodes join and leave', async () => {
    const { nodes, caches } = await cachesOf(2);
    let isOver = false;
    const work = async (key) => {
      let count = 0;
      while (!isOver) {
        assert.equal(await caches[0].getAndPut(key, ++count), count === 1 ? undefined : count - 1);
        assert.ok(await caches[0].replace(key, count, ++count));
      }
      assert.equal(await caches[0].get(key), count);
    };
    const working = Promise.all([...numbered(24).keys()].map(work));
    const churn = async () => {
      const [third] = await fixture.grid.add();
      await nodes[1].close();
      await fixture.grid.add();
      await third.close();
    };
    await Promise.all([working, churn().finally(() => (isOver = true))]);
    assert.deepEqual(fixture.grid.reported, []);
  });

  it('gives each entry once to an iteration that a rebalance overtakes', async () => {
    const { nodes, caches } = await cachesOf(2);
    await caches[0].putAll(numbered(2000));
    const keys = [];
    for await (const { key } of caches[0]) {
      if (keys.push(key) === 300) await fixture.grid.add();
      if (keys.length === 900) await nodes[1].close();
    }
    assert.deepEqual(keys.sort(), [...numbered(2000).keys()].sort());
  });

  it('keeps entries, their versions and their lifespans when every node has stopped', async () => {
    const { nodes, caches } = await cachesOf(2);
    await caches[0].putAll(numbered(100));
    await caches[0].put('brief', 1, { lifespan: '1m' });
    const { version } = (await caches[1].advanced.getCacheEntry('brief'))!;
    await Promise.all(nodes.map((node) => node.close()));
    const [later] = await fixture.grid.add();
    const cache = later.getCache('things')!;
    assert.equal((await cache.advanced.getCacheEntry('brief'))!.version, version);
    assert.equal(await cache.advanced.size(), 101);
    (fixture.grid.clock as FakeClock).jump(60_000);
    assert.equal(await cache.get('brief'), undefined);
    assert.equal(await cache.advanced.size(), 100);
  });

  it('clears and destroys a cache on every node, and in Redis', async () => {
    const { nodes, caches } = await cachesOf(3);
    await caches[0].putAll(numbered(100));
    await caches[1].clear();
    assert.deepEqual(await collect(caches[2]), []);
    await caches[0].putAll(numbered(100));
    await nodes[2].destroyCache('things');
    assert.deepEqual([caches[0].isClosed(), nodes[1].getCacheNames()], [true, []]);
    assert.deepEqual(await redisCall('KEYS', `*${fixture.grid.name}*:cache:*`), []);
    assert.equal(await (await nodes[0].getOrCreateCache('things')).get('key1'), undefined);
  });

  it('tells a clustered listener of every change, and any other of those made on its node', async () => {
    const { caches } = await cachesOf(2);
    const [all, own, last] = [[], [], deferred()] as const;
    const note = ({ key }) => all.push(key as never) === 41 && last.resolve();
    await caches[0].addListener({ created: note }, { clustered: true });
    await caches[0].addListener({ created: ({ key }) => own.push(key as never) }, { sync: true });
    await fixture.grid.add();
    await caches[1].putAll(numbered(40));
    await caches[0].put('own', 1);
    await last.promise;
    assert.deepEqual([[...all].sort(), own], [[...numbered(40).keys(), 'own'].sort(), ['own']]);
  });

  it('gives a node of capacity 0 nothing to own', async () => {
    await cachesOf(1);
    const [guest] = await fixture.grid.add(1, { capacity: 0 });
    await guest.getCache('things')!.putAll(numbered(100));
    assert.equal(await guest.getCache('things')!.get('key99'), 99);
    assert.equal(guest.container.find('things')!.engine.residentCount, 0);
  });

  it('keeps a group on one node', async () => {
    const groupers = [{ computeGroup: (key) => key.split(':')[0] }];
    const { nodes, caches } = await cachesOf(3, { groupers });
    await caches[0].putAll(new Map([...numbered(30)].map(([key, n]) => [`team:${key}`, n])));
    assert.deepEqual(nodes.map((node) => node.container.find('things')!.engine.residentCount).sort(), [0, 0, 30]);
    assert.equal((await caches[1].advanced.getGroup('team')).size, 30);
    const [guest] = await fixture.grid.add(1, { capacity: 0 });
    await assert.rejects(guest.getOrCreateCache('things'), /needs code.*give its configuration/);
  });

  it('drops only its own copy when it is short of memory', async () => {
    const { nodes, caches } = await cachesOf(2);
    nodes[0].container.environment.ceiling.limitBytes = 20_000;
    await caches[0].putAll(numbered(1000));
    assert.ok(nodes[0].container.find('things')!.engine.residentCount < 400);
    assert.deepEqual(await caches[1].getAll([...numbered(1000).keys()]), numbered(1000));
    assert.equal(await caches[1].advanced.size(), 1000);
  });

  it('refuses writes while Redis is full, and still reads and removes', async () => {
    const { nodes, caches } = await cachesOf(2);
    const keys = nodes.map((node) => keyOwnedBy(node));
    for (const key of keys) await caches[0].put(key, 'old');
    await redisCall('CONFIG', 'SET', 'maxmemory', '1');
    try {
      for (const key of keys) {
        await assert.rejects(
          caches[0].put(key, 'new'),
          (error) => error instanceof CacheFullException && /Redis is out of memory/.test(error.message),
        );
        assert.equal(await caches[0].getAndRemove(key), 'old');
      }
    } finally {
      await redisCall('CONFIG', 'SET', 'maxmemory', '0');
    }
    await caches[0].put(keys[0], 'new');
  });

  it('comes back empty, with its caches, from a Redis that has lost everything', async () => {
    const { caches } = await cachesOf(2);
    await caches[0].putAll(numbered(50));
    await redisCall('FLUSHALL');
    await fixture.grid.settled();
    await fixture.grid.add();
    await caches[0].put('after', 1);
    assert.deepEqual([await caches[1].get('after'), await caches[1].advanced.size()], [1, 1]);
  });

  it('gives a cache new options and keeps its entries, once no node has the old ones in use', async () => {
    const { nodes, caches } = await cachesOf(2, { lifespan: '1h' });
    await caches[0].putAll(numbered(50));
    await Promise.all(caches.map((cache) => cache.close()));
    await assert.rejects(nodes[0].createCache('things', { encoding: 'text/plain' }).get('a'), /encoding.*destroy it/);
    await nodes[0].getCache('things')!.close();
    const revised = nodes.map((node) => node.createCache('things', { lifespan: '2h' }));
    await Promise.all(
      revised.map((cache, n) => cache.putAll(new Map([...numbered(9)].map(([key]) => [key + '.' + n, n])))),
    );
    assert.deepEqual(await revised[1].getAll([...numbered(50).keys()]), numbered(50));
    const lifespans = (await collect(revised[0].advanced.entries())).map(({ lifespan }) => lifespan / 3_600_000);
    assert.deepEqual(
      [lifespans.filter((hours) => hours === 1).length, lifespans.filter((hours) => hours === 2).length],
      [50, 18],
    );
  });

  it('refuses a definition that differs from the grid’s, or that only a local cache can have', async () => {
    const [one, two] = await fixture.grid.add(2);
    await one.getOrCreateCache('things', { lifespan: '1h' });
    const rival = two.createCache('things', { lifespan: '2h' });
    await assert.rejects(
      rival.get('key'),
      (error) => error instanceof IllegalStateException && /another lifespan/.test(error.message),
    );
    assert.throws(
      () => two.createCache('disk', { stores: [{ type: 'disk', path: 'x' }] }),
      UnsupportedOperationException,
    );
    await two.createCache('own', { mode: 'local' }).put('key', 1);
    assert.equal(one.getCache('own'), undefined);
  });
});
