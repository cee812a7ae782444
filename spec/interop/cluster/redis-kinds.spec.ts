import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { pipeline } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import { inspect } from 'node:util';
import { evictionRisk } from '../../../lib/cluster/redis/info.js';
import { AvailabilityException, OutcomeUnknownException } from '../../../lib/index.js';
import { Authority } from '../../support/certificates.js';
import { TestGrid } from '../support/grids.js';
import { GRID_ACL, RedisSet, until } from '../support/redis-sets.js';

const numbered = (count) => new Map(Array.from({ length: count }, (_, n) => [`key${n}`, n]));

/** One set for the enclosing block, and for each spec a grid with no nodes yet. */
function useSet(start: () => Promise<RedisSet>) {
  const fixture = {} as { set: RedisSet; grid: TestGrid };
  before(async () => (fixture.set = await start()));
  beforeEach(() => (fixture.grid = new TestGrid(fixture.set.url)));
  afterEach(() => fixture.grid.close());
  after(() => fixture.set.stop());
  return Object.assign(fixture, {
    async caches(options = {}) {
      const [one, two] = await fixture.grid.add(2, { ...fixture.set.options, ...options });
      return [
        await one.getOrCreateCache<string, number>('things'),
        await two.getOrCreateCache<string, number>('things'),
      ];
    },
    /** No part of the failure may have a password. */
    async refuses(options: object, message: RegExp) {
      const node = fixture.grid.open({ ...fixture.set.options, ...options });
      const ready = node.ready().finally(() => node.close());
      await assert.rejects(ready, message);
      assert.doesNotMatch(inspect(await ready.catch((error) => error)), /grid(\/|%2F)pw|sentinel\+pw|hunter2/);
    },
  });
}

/** Writes go on while the primary with the grid's own records is killed, and a new node then reads them from Redis. */
async function outliveFailover(fixture: ReturnType<typeof useSet>) {
  const { set, grid } = fixture;
  const caches = await fixture.caches({ lease: '6s' });
  const acknowledged = new Map<string, number>();
  let goal = Infinity;
  const write = async (cache, lane) => {
    for (let n = 0; acknowledged.size < goal; n++) {
      await cache.put(`${lane}-${n}`, n).then(
        () => acknowledged.set(`${lane}-${n}`, n),
        (error) => assert.ok(error instanceof AvailabilityException || error instanceof OutcomeUnknownException, error),
      );
      await delay(10);
    }
  };
  const writing = Promise.all([...caches, ...caches].map(write));
  await until(() => acknowledged.size > 50);
  await set.kill(await set.primaryOf(grid.name));
  await until(() => set.primaryOf(grid.name).catch(() => false));
  goal = acknowledged.size + 100;
  await writing;
  await grid.close();
  const [later] = await grid.add(1, set.options);
  assert.equal(later.grid.node!.redis.replicas, 1);
  assert.deepEqual(await later.getCache('things')!.getAll([...acknowledged.keys()]), acknowledged);
}

describe('A grid on one Redis, with TLS and an ACL user,', () => {
  const fixture = useSet(() => RedisSet.single({ isSecure: true }));
  const admin = (...args: [string, ...string[]]) => fixture.set.servers[0].call(...args);
  const urlWith = (from, to) => ({ url: fixture.set.url.replace(from, to) });

  it('needs no more than the documented rules', async () => {
    assert.ok(readFileSync(new URL('../../../docs/cluster-setup.md', import.meta.url), 'utf8').includes(GRID_ACL));
    const [one, two] = await fixture.caches({ url: `${fixture.set.url}/2` });
    await one.putAll(numbered(50));
    await two.remove('key0');
    assert.equal(await two.advanced.size(), 49);
    await fixture.grid.nodes[0].destroyCache('things');
    assert.deepEqual([await admin('ACL', 'LOG'), fixture.grid.reported], [[], []]);
  });

  it('says what is wrong with the way in', async () => {
    const { redisTls } = fixture.set.options;
    await fixture.refuses(urlWith('grid%2Fpw', 'hunter2'), /WRONGPASS/);
    await fixture.refuses(urlWith('grid:grid%2Fpw@', ''), /NOAUTH/);
    await fixture.refuses(urlWith('localhost', '127.0.0.1'), /does not match certificate/);
    await fixture.refuses({ ...urlWith('rediss', 'redis'), redisTls: undefined }, /may need TLS/);
    await fixture.refuses({ redisTls: { ...redisTls, ca: new Authority('Other').cert } }, /self.signed certificate/);
    await fixture.refuses({ redisTls: { ca: redisTls!.ca } }, /certificate required|may need a client certificate/);
    await fixture.refuses(urlWith(/localhost:\d+/, '$&,$&'), /several hosts must be of one Redis Cluster/);
  });

  it('is refused where its user lacks a command', async () => {
    for (const command of ['info', 'hdel', 'wait', 'evalsha']) {
      await admin('ACL', 'SETUSER', 'grid', `-${command}`);
      await fixture.refuses({}, RegExp(`cannot hold a grid: .*NOPERM.*${command}.*Give its user`, 'i'));
      await admin('ACL', 'SETUSER', 'grid', `+${command}`);
    }
  });

  it('is refused if Redis may evict, and warns if that comes later', async () => {
    await fixture.grid.add(1, { ...fixture.set.options, lease: '2s' });
    await admin('CONFIG', 'SET', 'maxmemory-policy', 'volatile-lru');
    await fixture.refuses({}, /maxmemory-policy is volatile-lru/);
    await admin('CONFIG', 'SET', 'maxmemory-policy', 'allkeys-lfu');
    await fixture.refuses({}, /maxmemory-policy is allkeys-lfu, so it may evict .* noeviction/);
    await until(() => fixture.grid.reported.some(({ message }) => /no longer safe .* allkeys-lfu/.test(message)));
    await admin('CONFIG', 'SET', 'maxmemory-policy', 'noeviction');
    assert.match(evictionRisk(new Map())!, /does not show a maxmemory-policy/);
  });

  it('does not start with fewer replicas than it has waited for, unless it is told to', async () => {
    const { set, grid } = fixture;
    const replica = await set.addReplica(set.servers[0]);
    await fixture.refuses(urlWith(/\d+$/, replica.port), /it is a replica/);
    await fixture.refuses({ replicas: 2 }, /wait for 2 .* has 1 ready/);
    const [first] = await grid.add(1, set.options);
    assert.equal(first.grid.node!.redis.replicas, 1);
    await first.close();
    await set.kill(replica);
    await until(async () => (await admin('INFO')).includes('connected_slaves:0'));
    await fixture.refuses({}, /wait for 1 .* has 0 ready.* never drops by itself.* --cluster-replicas 0/);
    await grid.open({ ...set.options, replicas: 0 }).ready();
  });
});

describe('A grid on a managed endpoint', () => {
  const fixture = useSet(() => RedisSet.single({ replicas: 1 }));

  it('follows it to the new primary, though its connections to the old one stay open', async () => {
    const [old, next] = fixture.set.servers;
    let { port } = old;
    const endpoint = createServer((socket) => pipeline(socket, connect(port, '127.0.0.1'), socket, () => undefined));
    await once(endpoint.listen(0, '127.0.0.1').unref(), 'listening');
    const url = `redis://127.0.0.1:${(endpoint.address() as AddressInfo).port}`;
    const [one, two] = await fixture.caches({ url });
    await one.put('before', 1);
    await next.call('REPLICAOF', 'NO', 'ONE');
    port = next.port;
    await old.call('REPLICAOF', '127.0.0.1', port);
    await until(() =>
      two.put('after', 2).then(
        () => true,
        () => false,
      ),
    );
    assert.deepEqual([await two.get('before'), await one.get('after')], [1, 2]);
  });
});

describe('A grid under Sentinel, with TLS and logins,', () => {
  const fixture = useSet(() => RedisSet.sentinel({ isSecure: true }));

  it('says what is wrong with its url', async () => {
    const { url } = fixture.set;
    await fixture.refuses({ url: url.replace('sentinel+pw', 'hunter2') }, /Sentinel at .* WRONGPASS/);
    await fixture.refuses({ url: url.replace(/\?.*/, '') }, /NOAUTH.* \?sentinelPassword=/);
    await fixture.refuses({ url: url.replace('/main', '/mian') }, /know no primary named 'mian'/);
  });

  it('loses no acknowledged write in a failover', () => outliveFailover(fixture));
});

describe('A grid on a Redis Cluster, with TLS and an ACL user,', () => {
  const fixture = useSet(() => RedisSet.cluster({ isSecure: true }));

  it('fails no call while slots move', async () => {
    const { set, grid } = fixture;
    const [one, two] = await fixture.caches();
    await one.putAll(numbered(300));
    const segment = grid.nodes[0].grid.node!.caches.running.find(({ name }) => name === 'things')!.segmentOf('key1');
    const calls = [];
    for (const tag of [`${grid.name}:${segment}`, grid.name]) {
      await set.migrate(tag, () => {
        calls.push(two.invoke('key1', (entry) => entry.setValue(entry.getValue() + 1)));
        calls.push(grid.nodes[0].grid.node!.membership.refresh().then(() => 'beat'));
        return delay(50);
      });
    }
    await Promise.all(calls);
    assert.deepEqual([await one.get('key1'), grid.reported], [1 + calls.length / 2, []]);
  });

  it('misses no field of a table that moves between two pages', async () => {
    const { set, grid } = fixture;
    const [node] = await grid.add(1, set.options);
    const tables = node.grid.node!.tables[7];
    await (
      await set.primaryOf(`${grid.name}:7`)
    ).call('HSET', `hotgrid:{${grid.name}:7}:t`, ...[...numbered(3000)].flat());
    const seen = new Set();
    for (let cursor: string | undefined = '0', pages = 0; cursor !== undefined;) {
      const { fields, next } = await tables.page('t', cursor);
      for (const [name] of fields) seen.add(String(name));
      if (++pages === 3) await set.migrate(`${grid.name}:7`);
      cursor = next;
    }
    assert.equal(seen.size, 3000);
  });

  it('loses no acknowledged write in a failover', () => outliveFailover(fixture));
});
