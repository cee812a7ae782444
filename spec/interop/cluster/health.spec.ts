import assert from 'node:assert/strict';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { type CacheManager, Listener, Merged, type MergeEvent } from '../../../lib/index.js';
import { hotgrid } from '../../support/command-in-process.js';
import { deferred } from '../../support/deferred.js';
import { scratchFolder } from '../support/cleanup.js';
import { useRestGrid } from '../support/rest-grids.js';
import { freePort, startRedis } from '../support/servers.js';

/** No event tells of health, so it is asked for until it is as wanted. */
async function healthOnce(manager: CacheManager, status: string, reason?: RegExp) {
  for (; ; await delay(20)) {
    const health = await manager.getHealth();
    const { healthStatus, reasons } = health.clusterHealth;
    if (healthStatus === status && (reason === undefined || reasons.some((one) => reason.test(one)))) return health;
  }
}

function capturedLog() {
  const [records, { error }] = [[] as { msg: string; node?: string }[], console];
  console.error = (line) => records.push(JSON.parse(line));
  return { records, [Symbol.dispose]: () => void (console.error = error) };
}

describe("A grid's health:", () => {
  const { fixture, serve, serveAlone } = useRestGrid();

  it('names the members and the cause, through every door', async () => {
    const [a, b] = [await serve(), await serve()];
    const { clusterHealth } = await healthOnce(a.manager, 'HEALTHY');
    const clusterName = fixture.grid.name;
    const healthy = { healthStatus: 'HEALTHY', clusterName, numberOfNodes: 2, nodeNames: ['a', 'b'], reasons: [] };
    assert.deepEqual(clusterHealth, healthy);
    const container = JSON.parse((await b.rest('GET', 'container')).text);
    assert.deepEqual([container.cluster_members, container.node_address], [['a', 'b'], 'b']);

    await a.rest('POST', 'caches/twice', '<distributed-cache owners="2"/>');
    const reason = "Cache 'twice' asks for 2 owners, and Redis keeps 1 copy of each write";
    await healthOnce(b.manager, 'DEGRADED');
    const report = JSON.parse((await b.rest('GET', 'container/health')).text);
    assert.equal(report.cluster_health.reasons[0], reason);
    assert.equal((await b.rest('GET', 'caches/twice?action=health')).text, 'DEGRADED');
    assert.notEqual((await b.rest('GET', 'caches/default?action=health')).text, 'DEGRADED');
    const { code, stdout } = await hotgrid('health', '--server', b.url);
    assert.deepEqual([code, stdout.split('\n').slice(0, 3)], [1, ['DEGRADED', 'Members: a, b', reason]]);
  });

  it('is REBALANCING on every node while one hands segments over', async () => {
    const [a] = await fixture.grid.add(2);
    const windUp = deferred();
    fixture.grid.nodes[1].grid.node!.holdings.keepers.add({ windUp: () => windUp.promise as Promise<void> });
    await fixture.grid.open().ready();
    await healthOnce(a, 'REBALANCING', /^Node 'c' is moving segments$/).finally(() => windUp.resolve(undefined));
    await healthOnce(a, 'HEALTHY');
  });

  it('is DEGRADED with no capacity, a cache that a node lacks, or a silent member', async () => {
    const [a] = await fixture.grid.add(1, { capacity: 0 });
    await healthOnce(a, 'DEGRADED', /^No node has any capacity/);
    const [b] = await fixture.grid.add();
    const grouped = { groupers: [{ computeGroup: () => 'all' }] };
    await a.getOrCreateCache('grouped', grouped);
    await healthOnce(a, 'DEGRADED', /^Node 'b' has not started cache 'grouped': it needs code/);
    await b.getOrCreateCache('grouped', grouped);
    await healthOnce(a, 'HEALTHY');

    const answer = deferred();
    b.grid.node!.peers.serve({ name: 'health.troubles' }, () => answer.promise);
    await healthOnce(a, 'DEGRADED', /^Node 'b' is silent/).finally(() => answer.resolve([]));
  });

  it('answers when Redis is full, has lost a replica, hangs, or was never there', async () => {
    const primary = await startRedis({ args: ['--repl-diskless-sync-delay', '0'] });
    const replica = await startRedis({ args: ['--replicaof', '127.0.0.1', `${primary.port}`] });
    const url = `redis://127.0.0.1:${primary.port}`;
    const redis = new Redis(url);
    using log = capturedLog();
    try {
      while (!(await redis.info('replication')).includes('state=online')) await delay(20);
      const { manager: a } = await serve({ logLevel: 'warn', logFormat: 'json' }, { url, lease: '2s' });
      await a.getOrCreateCache('twice', { owners: 2 });
      await healthOnce(a, 'HEALTHY');
      await redis.config('SET', 'maxmemory', 1);
      await healthOnce(a, 'DEGRADED', /^Redis is out of memory/);
      await redis.config('SET', 'maxmemory', 0);
      await healthOnce(a, 'HEALTHY');
      await replica.stop();
      await healthOnce(a, 'DEGRADED', /^A Redis primary has 0 replicas connected, and writes wait for 1$/);
      process.kill(primary.pid, 'SIGSTOP');
      await healthOnce(a, 'DEGRADED', /^Redis at .* is not available: no answer came/);
      await healthOnce(a, 'DEGRADED', /^Node 'a' has no lease, and serves nothing/);
      while (!log.records.some(({ msg }) => msg.startsWith('Lease ended'))) await delay(20);
    } finally {
      process.kill(primary.pid, 'SIGCONT');
      redis.disconnect();
      await Promise.all([primary.stop(), replica.stop()]);
    }
    const alone = fixture.grid.open({ url: `redis://127.0.0.1:${await freePort()}` });
    await healthOnce(alone, 'DEGRADED', /^This node has not joined the grid: Redis at .* is not available/);
  });

  it('tells of nodes that join, leave and come back', async () => {
    const heard = { a: [] as string[], b: [] as string[] };
    const a = fixture.grid.open();
    const note = (name) => (event) => heard[name].push(`${event.type} ${event.oldMembers} > ${event.newMembers}`);
    await a.on('viewChanged', note('a')).on('merged', note('a')).ready();
    @Listener
    class Watcher {
      @Merged merged(event: MergeEvent) {
        note('b')(event);
      }
    }
    const b = fixture.grid.open().on('viewChanged', note('b'));
    await b.addListener(new Watcher());
    await b.ready();
    await fixture.grid.settled();

    // As the others do to a node that has been silent for its lease.
    const redis = new Redis(fixture.url);
    const [prefix, { id }] = [`hotgrid:{${fixture.grid.name}}:`, b.grid.node!.membership.self];
    await redis
      .multi()
      .hdel(`${prefix}members`, id)
      .hdel(`${prefix}beats`, id)
      .hincrby(`${prefix}state`, 'view', 1)
      .exec();
    redis.disconnect();
    for (const node of [b, a]) await node.grid.node!.membership.refresh();
    await b.close();
    await a.grid.node!.membership.refresh();
    await delay(0);
    assert.deepEqual(heard.b, ['viewChanged b > a,b', 'merged b > a,b']);
    assert.deepEqual(
      [heard.a[0], ...heard.a.slice(-2)],
      ['viewChanged a > a,b', 'merged a > a,b', 'viewChanged a,b > a'],
    );
  });

  it('logs joins and leaves, and has metrics', async () => {
    using log = capturedLog();
    const a = await serve({ logLevel: 'info', logFormat: 'json' });
    const b = await serve();
    await fixture.grid.settled();
    const key = await a.manager.getCluster().getKeyForNode('default', 'b');
    await a.rest('PUT', `caches/default/${key}`, 'v');
    const [ofA, ofB] = [await a.rest('GET', '/metrics'), await b.rest('GET', '/metrics')].map(
      ({ text }) =>
        (name) =>
          Number(new RegExp(`^hotgrid_cluster_${name} (.+)$`, 'm').exec(text)?.[1]),
    );
    assert.deepEqual(['members', 'lease_held', 'forwarded_calls_total', 'commit_batches_total'].map(ofA), [2, 1, 1, 0]);
    assert.deepEqual(
      ['forwarded_calls_total', 'commit_edits_total', 'commit_duration_seconds_count'].map(ofB),
      [0, 1, 1],
    );
    assert.equal(ofA('segments_owned') + ofB('segments_owned'), 256);
    await b.close();
    await a.manager.grid.node!.membership.refresh();
    await a.close();
    const ofMembers = log.records.filter(({ node }) => node !== undefined).map(({ msg, node }) => `${msg} ${node}`);
    assert.deepEqual(ofMembers, ['Grid joined a', 'Node joined b', 'Node left b']);
  });

  it('locates keys, and makes up keys for a node or beside another', async () => {
    const [a, b] = [await serve(), await serve()];
    await fixture.grid.settled();
    const cluster = a.manager.getCluster();
    const members = JSON.parse((await b.rest('GET', 'cluster/members')).text);
    assert.deepEqual(
      members.map(({ name, local, segments }) => [name, local, segments]),
      (await cluster.getMembers()).map(({ name, isLocal, segmentCount }) => [name, !isLocal, segmentCount]),
    );

    let next = 0;
    const key = await cluster.getKeyForNode('default', 'b');
    const beside = await cluster.getCollocatedKey('default', key, () => next++);
    const overRest = JSON.parse((await b.rest('GET', 'cluster/caches/default')).text).key;
    const besideOverRest = JSON.parse((await a.rest('GET', `cluster/caches/default/${key}?action=collocate`)).text).key;
    for (const one of [key, beside, overRest, besideOverRest]) await a.manager.getCache('default')!.put(one, 1);
    const resident = [a, b].map(({ manager }) => manager.container.find('default')!.engine.residentCount);
    assert.deepEqual(resident, [0, 4]);

    const location = await cluster.locate('default', beside);
    assert.deepEqual(JSON.parse((await b.rest('GET', `cluster/caches/default/${key}`)).text), location);
    const script = join(scratchFolder('shell'), 'script');
    await writeFile(script, `locate '${key}'`);
    const { stdout } = await hotgrid('shell', '--server', a.url, script);
    assert.equal(stdout, `segment ${location.segment} on b\n`);
    await assert.rejects(cluster.getKeyForNode('default', 'z'), /No node 'z' owns .* Those that do: a, b$/);
    await assert.rejects(
      cluster.getKeyForNode('default', 'a', () => key),
      /None of \d+ generated keys fits/,
    );

    const alone = (await serveAlone()).manager.getCluster();
    const name = await alone.getNodeName();
    assert.deepEqual(await alone.locate('default', key), { segment: location.segment, owner: name });
    assert.deepEqual(await alone.getMembers(), [
      { name, isLocal: true, address: undefined, capacity: 1, segmentCount: 256 },
    ]);
  });
});
