import assert from 'node:assert/strict';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { HotgridProvider } from '../../../lib/jcache/hotgrid-provider.js';
import type { LocalAuthorizationManager } from '../../../lib/security/local-authorization-manager.js';
import { hotgrid } from '../../support/command-in-process.js';
import { deferred } from '../../support/deferred.js';
import { scratchFolder } from '../support/cleanup.js';
import { useRestGrid } from '../support/rest-grids.js';

const modeOn = (server, name) => server.manager.container.find(name)?.definition.mode;

describe("Clients' definitions in a grid:", () => {
  const { fixture, serve, serveAlone } = useRestGrid();
  let folder: string;
  before(() => (folder = scratchFolder('definitions')));

  it('makes and deletes caches and templates on every node', async () => {
    const [a, b] = [await serve(), await serve()];
    const bodies = [10, 20].map((count) => `<distributed-cache><memory max-count="${count}000"/></distributed-cache>`);
    const replies = await Promise.all([a, b].map((server, n) => server.rest('POST', 'caches/raced', bodies[n])));
    const winner = replies.findIndex(({ status }) => status === 200);
    assert.match(replies[1 - winner].text, /already exists/);
    assert.equal((await b.rest('PUT', 'caches/raced', bodies[winner])).status, 200);
    assert.match((await a.rest('PUT', 'caches/raced', bodies[1 - winner])).text, /has another configuration/);

    const client = await a.client();
    await client.defineConfiguration('brief', { lifespan: 60_000 });
    await assert.rejects((await b.client()).defineConfiguration('brief', {}), /defined already/);
    assert.equal((await b.rest('POST', 'caches/made?template=brief')).status, 200);
    await client.getOrCreateCache('plain');
    assert.equal((await hotgrid('cache', 'create', 'typed', '--max-entries', '500', '--server', b.url)).code, 0);
    await client.createCache('own', { mode: 'local' });
    await a.rest('PUT', 'caches/own/k', 'only here');
    await a.rest('PUT', 'caches/made/k', 'everywhere');

    const c = await serve();
    const names = ['made', 'plain', 'typed', 'own'];
    assert.deepEqual(
      names.map((name) => modeOn(c, name)),
      ['distributed', 'distributed', 'distributed', 'local'],
    );
    assert.equal(c.manager.container.find('made')!.definition.lifespan, 60_000);
    assert.equal((await c.rest('GET', 'caches/made/k')).text, 'everywhere');
    assert.equal((await c.rest('GET', 'caches/own/k')).status, 404);

    await client.undefineConfiguration('brief');
    for (const name of [...names, 'raced']) assert.equal((await c.rest('DELETE', `caches/${name}`)).status, 200);
    for (const { manager } of [a, b, c]) {
      assert.deepEqual([manager.getCacheNames(), manager.templates.names()], [['default'], []]);
    }
    assert.equal((await a.rest('DELETE', 'caches/own')).status, 404);
    await b.rest('POST', 'caches/made');
    assert.equal((await a.rest('GET', 'caches/made/k')).status, 404);
    assert.deepEqual(fixture.grid.reported, []);
  });

  it("makes a client's invalidation and replicated caches on every node", async () => {
    const [a, b] = [await serve(), await serve()];
    for (const [name, mode] of [
      ['INVALIDATION_SYNC', 'invalidation'],
      ['REPL_ASYNC', 'replicated'],
    ]) {
      assert.equal((await a.rest('POST', `caches/c?template=org.infinispan.${name}`)).status, 200);
      assert.deepEqual(
        [modeOn(b, 'c'), b.manager.container.find('c')!.definition.async],
        [mode, mode === 'replicated'],
      );
      assert.equal((await b.rest('PUT', 'caches/c/k', 'v')).status, 204);
      assert.notEqual((await b.manager.getHealth()).clusterHealth.healthStatus, 'DEGRADED');
      await b.rest('DELETE', 'caches/c');
      assert.deepEqual([modeOn(a, 'c'), modeOn(b, 'c')], [undefined, undefined]);
    }
  });

  it('keeps only local caches in a data directory, and no path in Redis', async () => {
    const dataDir = join(folder, 'data');
    const [a, b] = [await serve({ dataDir }), await serve()];
    for (const name of ['kept', 'remade']) {
      await b.rest('POST', `caches/${name}`, '<local-cache/>');
      await a.rest('PUT', `caches/${name}/k`, 'on disk');
    }
    await a.rest('POST', 'caches/spread');
    assert.deepEqual(a.manager.container.find('spread')!.definition.stores, []);
    const onDisk = '<distributed-cache><persistence><file-store/></persistence></distributed-cache>';
    assert.match((await a.rest('POST', 'caches/refused', onDisk)).text, /a store that is not shared/);
    const redis = new Redis(fixture.url);
    const catalog = await redis.hvals(`hotgrid:{${fixture.grid.name}}:catalog`).finally(() => redis.disconnect());
    assert.match(catalog.join(), /local-cache/);
    assert.doesNotMatch(catalog.join(), /disk|data/);

    await a.close();
    await b.rest('DELETE', 'caches/remade');
    await b.rest('POST', 'caches/remade', '<local-cache/>');
    const back = await serve({ dataDir });
    assert.equal((await back.rest('GET', 'caches/kept/k')).text, 'on disk');
    assert.equal((await back.rest('GET', 'caches/remade/k')).status, 404);
  });

  it("goes by each server's own file for templates and counters", async () => {
    const config = join(folder, 'grid.xml');
    await writeFile(
      config,
      `<infinispan><cache-container><distributed-cache-configuration name="base"/><local-cache name="filed"/>
       <counters><strong-counter name="ids" initial-value="5"/></counters></cache-container></infinispan>`,
    );
    const a = await serve({ config });
    assert.equal((await a.rest('POST', 'counters/ids?action=increment')).text, '6');
    await a.rest('POST', 'caches/based?template=base');
    const [b, bare] = [await serve({ config }), await serve()];
    assert.equal((await b.rest('GET', 'counters/ids')).text, '6');
    assert.equal((await bare.rest('GET', 'counters')).text, '["ids"]');
    assert.match(bare.warnings.join(), /cache 'based' is not in use on this node: There is no template 'base'/);
    assert.match((await bare.rest('POST', 'caches/based')).text, /not in use on this node/);
    await a.rest('DELETE', 'caches/filed');
    assert.equal(modeOn(b, 'filed'), undefined);
  });

  it("shares commits among a Hot Rod connection's updates to a counter", async () => {
    const [a, b] = [await serve(), await serve()];
    const [counters, others] = [(await a.client()).getCounterManager(), (await b.client()).getCounterManager()];
    await counters.defineCounter('seats', { upperBound: 40 });
    const [heard, full] = [[] as bigint[], deferred()];
    await others.getStrongCounter('seats').addListener(({ newValue, newState }) => {
      if (newState === 'VALID') heard.push(newValue);
      else full.resolve(undefined);
    });
    const seats = counters.getStrongCounter('seats');
    const taken = await Promise.allSettled(Array.from({ length: 42 }, () => seats.incrementAndGet()));
    const all = Array.from({ length: 40 }, (_, n) => BigInt(n + 1));
    assert.deepEqual(
      taken.map((one) => (one.status === 'fulfilled' ? one.value : one.reason.code)),
      [...all, 'ERR_COUNTER_OUT_OF_BOUNDS', 'ERR_COUNTER_OUT_OF_BOUNDS'],
    );
    await full.promise;
    assert.deepEqual(heard, all);
    const batches = [a, b].map(({ manager }) => manager.grid.node!.redis.commits.batchCount);
    assert.ok(batches[0] + batches[1] < 20, String(batches));
    await assert.rejects(counters.getStrongCounter('absent').incrementAndGet(), { code: 'ERR_COUNTER_NOT_FOUND' });
    assert.deepEqual(await others.getCounterNames(), ['seats']);
    await counters.getStrongCounter('seats').reset();
    await counters.remove('seats');
    assert.equal(await others.getStrongCounter('seats').getValue(), 0n);
  });

  it('serves the JCache API of another process', async () => {
    const [a, b] = [await serve(), await serve()];
    await using provider = new HotgridProvider();
    const [first, second] = [a, b].map(({ port }) => provider.getCacheManager(`hotrod://127.0.0.1:${port}`));
    const caches = [first, second].map((manager) => manager.createCache<string, number>('remote', { lifespan: '1h' }));
    await caches[0].put('n', 0);
    const increment = (entry) => entry.setValue(entry.getValue() + 1);
    await Promise.all([...caches, ...caches, ...caches].map((cache) => cache.invoke('n', increment)));
    assert.equal(await caches[1].get('n'), 6);
    await first.getOrCreateCache('apart', { mode: 'local' });
    assert.deepEqual([modeOn(b, 'remote'), modeOn(b, 'apart')], ['distributed', 'local']);
    await second.destroyCache('remote');
    assert.equal(modeOn(a, 'remote'), undefined);
  });

  it("restores a lone server's backup, and a grid's own", async () => {
    const lone = await serveAlone({ dataDir: join(folder, 'lone') });
    await lone.rest('POST', 'caches/plain', '<local-cache/>');
    await lone.rest('POST', 'caches/stored', '<local-cache><persistence><file-store/></persistence></local-cache>');
    await lone.rest('PUT', 'schemas/book.proto', 'message Book { optional string title = 1; }');
    await lone.rest('POST', 'counters/ids', '{"strong-counter":{"initial-value":7}}');
    const filled = ['default', 'plain', 'stored'];
    for (const name of filled) for (const key of 'vwxyz') await lone.rest('PUT', `caches/${name}/${key}`, name + key);
    const file = join(folder, 'lone.backup');
    assert.equal((await hotgrid('backup', file, '--server', lone.url)).code, 0);

    const [a, b] = [await serve(), await serve()];
    const restored = await hotgrid('restore', file, '--server', a.url);
    assert.equal(restored.code, 0, restored.stderr);
    assert.match(restored.stderr, /'plain' was local to one server, and is distributed in this grid/);
    for (const name of filled) assert.equal((await b.rest('GET', `caches/${name}/x`)).text, `${name}x`);
    assert.equal((await b.rest('GET', 'counters/ids')).text, '7');
    assert.ok(b.manager.container.schemas.get('Book'));

    await b.rest('POST', 'caches/own', '<local-cache/>');
    const ofGrid = join(folder, 'grid.backup');
    assert.equal((await hotgrid('backup', ofGrid, '--server', b.url)).code, 0);
    const other = await serve({}, { name: `${fixture.grid.name}-other` });
    assert.equal((await hotgrid('restore', ofGrid, '--server', other.url)).code, 0);
    assert.deepEqual([modeOn(other, 'plain'), modeOn(other, 'own')], ['distributed', 'local']);
    assert.equal((await other.rest('GET', 'caches/stored?action=size')).text, '5');
  });

  it('shares the roles that are granted at run time', async () => {
    const cluster = (nodeName) => ({ url: fixture.url, name: fixture.grid.name, nodeName, lease: '20s' });
    const open = (name) =>
      new HotgridProvider().getCacheManager(undefined, {}, { cluster: cluster(name), authorization: {} });
    await using a = open('a');
    await a.ready();
    await (a.getAuthorizationManager() as LocalAuthorizationManager).change('observer', { user: 'ann' }, true);
    await using b = open('b');
    await b.ready();
    assert.deepEqual(b.getAuthorizationManager().getGrants(), [{ user: 'ann', roles: ['observer'] }]);
    await (b.getAuthorizationManager() as LocalAuthorizationManager).change('observer', { user: 'ann' }, false);
    assert.deepEqual(a.getAuthorizationManager().getGrants(), []);
  });
});
