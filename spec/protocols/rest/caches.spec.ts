import assert from 'node:assert/strict';
import SwaggerParser from '@apidevtools/swagger-parser';
import { ROUTES } from '../../../protocols/rest/routes.js';
import { VERSION } from '../../../protocols/server/version.js';
import { restServers } from './harness.js';

const CACHES = '/rest/v2/caches';
const BOOKS = `${CACHES}/books`;

describe('REST caches', () => {
  const start = restServers();

  const bodies = {
    'application/xml': '<distributed-cache mode="SYNC"><memory max-count="5"/></distributed-cache>',
    'application/json': '{"distributed-cache": {"mode": "SYNC", "memory": {"max-count": "5"}}}',
    'application/yaml': 'distributedCache:\n  memory:\n    maxCount: 5\n',
  };
  for (const [type, body] of Object.entries(bodies)) {
    it(`creates a cache from ${type}, and shows what would create it again`, async () => {
      const { call, container, get } = await start();
      assert.equal((await call('POST', BOOKS, { 'Content-Type': type }, body)).status, 200);
      const { definition } = container.find('books')!;
      assert.deepEqual([definition.mode, definition.maxEntries, definition.storage], ['distributed', 5, 'off-heap']);
      const shown = await get(`${BOOKS}?action=config`, { Accept: type });
      assert.equal(shown.type, type);
      await call('POST', `${CACHES}/copy`, {}, shown.text);
      assert.deepEqual(container.find('copy')!.definition, definition);
    });
  }

  it('accepts again what it shows of a cache with no settings', async () => {
    const { get, put } = await start({ caches: { default: {}, books: {} } });
    for (const type of Object.keys(bodies)) {
      const { text } = await get(`${BOOKS}?action=config`, { Accept: type });
      assert.equal((await put(BOOKS, text)).status, 200, text);
    }
  });

  it('creates a cache from a template, a stock template, a wildcard or nothing', async () => {
    const { call, container, manager } = await start();
    manager.defineConfiguration('small', { maxEntries: 3 });
    manager.defineConfiguration('w*', { maxEntries: 4 });
    for (const path of ['a?template=small', 'b?template=org.infinispan.REPL_SYNC', 'wild', 'caf%C3%A9']) {
      assert.equal((await call('POST', `${CACHES}/${path}`)).status, 200, path);
    }
    const [a, b, wild, plain] = ['a', 'b', 'wild', 'café'].map((name) => container.find(name)!.definition);
    assert.deepEqual([a.maxEntries, b.mode, wild.maxEntries, plain.maxEntries], [3, 'replicated', 4, Infinity]);
  });

  const refusals: [path: string, body: string | Buffer, line: RegExp][] = [
    ['default', '', /already exists/],
    ['books?template=none', '', /no template 'none'/],
    ['books?template=default', '<local-cache/>', /both a template and a configuration/],
    ['books', '<local-cache><memory max-cont="1" storage="X"/></local-cache>', /did you mean 'max-count'/],
    ['books', Buffer.from([0xff]), /not UTF-8/],
    ['books?action=claer', '', /no action 'claer'.* clear/],
    ['a%0Ab', '', /no control character/],
    ['b'.repeat(256), '', /1 to 255 bytes/],
  ];
  for (const [path, body, line] of refusals) {
    it(`creates nothing for ${line.source}`, async () => {
      const { call, container } = await start();
      const { status, text } = await call('POST', `${CACHES}/${path}`, {}, body);
      assert.deepEqual([status, container.names()], [400, ['default']]);
      assert.match(text, line);
      assert.match(text, /^.+\n$/);
    });
  }

  it('lets PUT repeat a configuration, but not change it', async () => {
    const { get, put } = await start();
    assert.equal((await put(BOOKS, bodies['application/xml'])).status, 200);
    await put(`${BOOKS}/k`, 'v');
    assert.equal((await put(BOOKS, bodies['application/yaml'])).status, 200);
    assert.equal((await put(BOOKS, '<local-cache/>')).status, 400);
    assert.equal((await get(`${BOOKS}/k`)).text, 'v');
  });

  it('keeps the cache of schemas', async () => {
    const { call, json } = await start();
    const path = `${CACHES}/___protobuf_metadata`;
    assert.equal((await call('DELETE', path)).status, 400);
    assert.equal((await json(path)).size, 0);
  });

  it('translates a configuration', async () => {
    const { call } = await start();
    const { text } = await call('POST', `${CACHES}?action=convert`, {}, bodies['application/yaml']);
    assert.equal(JSON.parse(text)['distributed-cache'].memory['max-count'], '5');
  });

  it('lists, finds and deletes caches', async () => {
    const { call, json } = await start({ caches: { default: {}, books: { maxEntries: 1 } } });
    for (const path of [CACHES, `${CACHES}/`]) assert.deepEqual(await json(path), ['default', 'books']);
    for (const path of [`${CACHES}?action=detailed`, '/rest/v2/cache-managers/default/caches']) {
      const [{ name, type, status, health, bounded }] = await json(path);
      assert.deepEqual([name, type, status, health, bounded], ['books', 'local-cache', 'RUNNING', 'HEALTHY', true]);
    }
    const statuses = [(await call('DELETE', `${BOOKS}?action=deleteByQuery`)).status];
    for (const method of ['HEAD', 'DELETE', 'HEAD', 'DELETE', 'GET']) statuses.push((await call(method, BOOKS)).status);
    assert.deepEqual(statuses, [400, 204, 200, 404, 404, 404]);
  });

  for (const [method, path, status] of [
    ['DELETE', '/rest/books', 200],
    ['POST', `${BOOKS}?action=clear`, 204],
  ] as const) {
    it(`clears one cache with ${method} ${path}`, async () => {
      const { call, json, put } = await start({ caches: { default: {}, books: {} } });
      for (const entry of ['books/a', 'books/b', 'default/a']) await put(`${CACHES}/${entry}`, 'v');
      assert.equal((await call('DELETE', '/rest/books/')).status, 404);
      assert.equal(await json(`${BOOKS}?action=size`), 2);
      assert.equal((await call(method, path)).status, status);
      assert.deepEqual([await json(`${BOOKS}?action=size`), await json(`${CACHES}/default?action=size`)], [0, 1]);
    });
  }

  it('gives statistics, and -1 where they are off', async () => {
    const { call, get, json, put } = await start({ caches: { default: {}, books: { statisticsEnabled: true } } });
    for (const key of 'abc') await put(`${BOOKS}/${key}`, 'v');
    for (const key of 'aaax') await get(`${BOOKS}/${key}`);
    for (const key of 'axy') await call('DELETE', `${BOOKS}/${key}`);
    const names = ['stores', 'retrievals', 'hits', 'misses', 'remove_hits', 'remove_misses', 'approximate_entries'];
    const figures = (stats: Record<string, number>) => names.map((name) => stats[name]);
    assert.deepEqual(figures(await json(`${BOOKS}?action=stats`)), [3, 4, 3, 1, 1, 2, 2]);
    assert.equal((await call('POST', `${BOOKS}?action=stats-reset`)).status, 204);
    assert.deepEqual(figures((await json(BOOKS)).stats), [0, 0, 0, 0, 0, 0, 2]);
    assert.deepEqual(new Set(Object.values(await json(`${CACHES}/default?action=stats`))), new Set([-1]));
  });

  it('describes a cache', async () => {
    const books = { storage: 'off-heap', maxMemory: 1_000_000, encoding: { value: 'text/plain' } } as const;
    const { get, json, put } = await start({ caches: { default: {}, books } });
    await put(`${BOOKS}/k`, 'v');
    const detail = await json(BOOKS);
    assert.deepEqual(
      ['size', 'storage_type', 'max_size_bytes', 'value_storage', 'mode', 'statistics'].map((name) => detail[name]),
      [1, 'OFF_HEAP', 1_000_000, 'text/plain', 'LOCAL', false],
    );
    assert.equal(detail.configuration.books['local-cache'].memory.storage, 'OFF_HEAP');
    assert.deepEqual(detail.configuration, await json(`${BOOKS}?action=config`));
    assert.equal((await get(`${BOOKS}?action=health`)).text, 'HEALTHY');
  });
});

describe('the REST container', () => {
  const start = restServers();

  for (const path of ['/rest/v2/container', '/rest/v2/cache-managers/default']) {
    it(`is described at ${path}`, async () => {
      const { container, get, json, manager } = await start();
      const { nodeName } = container.identity;
      manager.defineConfiguration('small', { maxEntries: 3 });
      const info = await json(`${path}/`);
      assert.deepEqual(
        [info.cluster_members, info.defined_caches, info.cache_configuration_names],
        [[nodeName], [{ name: 'default', started: true }], ['default', 'small']],
      );
      assert.deepEqual(await json(`${path}/health`), {
        cluster_health: {
          cluster_name: 'hotgrid',
          health_status: 'HEALTHY',
          number_of_nodes: 1,
          node_names: [nodeName],
          reasons: [],
        },
        cache_health: [{ status: 'HEALTHY', cache_name: 'default' }],
      });
      assert.equal((await get(`${path}/health/status`)).text, 'HEALTHY');
      const templates = await json(`${path}/cache-configs/templates`);
      assert.match(JSON.stringify(templates), /^\[\{"name":"small","configuration":.*"max-count":"3"/);
      assert.deepEqual((await json(`${path}/cache-configs`)).slice(1), templates);
    });
  }

  it('tells its version, and is live for longer than it is ready', async () => {
    const { container, get, json } = await start();
    assert.equal((await json('/rest/v2/server/')).version, `Hotgrid ${VERSION}`);
    assert.match((await get('/rest/v2/server?pretty=true')).text, /^\{\n {2}"version"/);
    const probes = async () => [(await get('/health/live')).status, (await get('/health/ready')).status];
    assert.deepEqual(await probes(), [200, 200]);
    container.close();
    assert.deepEqual(await probes(), [200, 503]);
  });

  it('has a valid OpenAPI document with every route in it', async () => {
    const { json } = await start();
    await SwaggerParser.validate(await json('/rest/v2/openapi'), { resolve: { external: false } });
    const { paths } = await json('/rest/v2/openapi');
    for (const { path, method, action, status = 200 } of ROUTES) {
      const { parameters, responses } = paths[path][method.toLowerCase()];
      assert.ok(status in responses, `${method} ${path}`);
      const actions = parameters.find(({ name }: { name: string }) => name === 'action')?.schema.enum;
      assert.ok(action === undefined || actions.includes(action), action);
    }
  });
});
