import assert from 'node:assert/strict';
import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import infinispan from 'infinispan';
import { connect } from '../../../../protocols/hotrod/client/index.js';
import { scratchFolder } from '../../support/cleanup.js';
import { type RunningServer, startHotgrid, startRedis } from '../../support/servers.js';
import { type Driven, startJava } from './java-driver.js';
import { eventually } from './support.js';

const KEYS = Array.from({ length: 24 }, (_, index) => `key-${index}`).sort();
const PROTOSTREAM = 'application/x-protostream';
const PATIENT = ['socket_timeout=60000', 'connect_timeout=60000'];
const NEAR = 'cache.default.near_cache.mode=INVALIDATED cache.default.near_cache.max_entries=100'.split(' ');

function isRunning(pid: number) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

// The specs are steps of one story, since each process costs seconds to start.
describe('Hot Rod clients on a grid of processes', function () {
  this.timeout(240_000);
  const forwards = join(scratchFolder('forwards'), 'count');
  const closers: (() => unknown)[] = [];
  const nodes: RunningServer[] = [];
  /** Each was given the first node alone. */
  const clients = new Map<string, Driven>();
  const nearCaches = new Map<string, Driven>();
  /** Its keys are opaque to the server. */
  let serializing: Driven;

  const rest = async (path: string, init?: RequestInit) => {
    const response = await fetch(`http://127.0.0.1:${nodes.at(-1)!.port}/rest/v2/${path}`, init);
    assert.ok(response.ok, await response.text());
  };

  async function forwardsDuring(work: () => Promise<unknown>) {
    const before = statSync(forwards).size;
    await work();
    return statSync(forwards).size - before;
  }

  async function writeAndRead(client: Driven, value: string, keys = KEYS) {
    for (const key of keys) await client.put(key, value);
    for (const key of keys) assert.equal(await client.get(key), value);
  }

  before(async () => {
    const redis = await startRedis();
    closers.push(redis.stop);
    writeFileSync(forwards, '');
    const counter = new URL('count-forwards.js', import.meta.url).href;
    const launcher = ['env', `FORWARDS=${forwards}`, `NODE_OPTIONS=--import=${counter}`];
    const cluster = ['--cluster', `redis://127.0.0.1:${redis.port}`, '--cluster-lease=6s', '--cluster-timeout=60s'];
    const versions = ['16.0.15', '9.4.24.Final', '6.0.2.Final'];
    const starting = Promise.all(versions.map(startJava));
    for (const name of 'abcd') {
      nodes.push(await startHotgrid({ launcher, args: [...cluster, '--node-name', name] }));
      closers.push(nodes.at(-1)!.stop);
    }
    const [java16, java9, java6] = await starting;
    closers.push(java16.stop, java9.stop, java6.stop);
    // The older clients name no media type, so the cache must.
    const body = JSON.stringify({ 'distributed-cache': { mode: 'SYNC', encoding: { 'media-type': PROTOSTREAM } } });
    await rest('caches/typed', { method: 'POST', headers: { 'content-type': 'application/json' }, body });

    const seed = { host: '127.0.0.1', port: nodes[0].port };
    const given = [`server_list=${seed.host}:${seed.port}`, ...PATIENT];
    const own = await connect({ servers: [`${seed.host}:${seed.port}`], timeout: '60s', connectTimeout: '60s' });
    const official = await infinispan.client(seed, { dataFormat: { keyType: PROTOSTREAM, valueType: PROTOSTREAM } });
    closers.push(() => Promise.all([own.close(), official.disconnect()]));
    const ownCache = (options = {}): Driven => {
      const cache = own.getCache<string, string>('default', options);
      const keys = async () => {
        const found: string[] = [];
        for await (const { key } of cache) found.push(key);
        return found;
      };
      return { put: (key, value) => cache.put(key, value), get: (key) => cache.get(key), keys };
    };
    const officialKeys = async () => {
      const [iterator, found] = [await official.iterator(10), [] as string[]];
      for (let next = await iterator.next(); !next.done; next = await iterator.next()) found.push(next.key);
      await iterator.close();
      return found;
    };
    clients.set('Hotgrid', ownCache());
    clients.set('JavaScript', { put: (k, v) => official.put(k, v), get: (k) => official.get(k), keys: officialKeys });
    clients.set('Java 16', await java16.open('default', ...given));
    clients.set('Java 9', await java9.open('typed', ...given, 'wraps'));
    for (const version of ['1.0', '1.2'])
      clients.set(`Java 6 in ${version}`, await java6.open('typed', ...given, 'wraps', `protocol_version=${version}`));
    const marshaller = (name: string) => `marshaller=org.infinispan.commons.marshall.${name}Marshaller`;
    clients.set('Java 16 as text', await java16.open('typed', ...given, marshaller('UTF8String')));
    await rest('caches/opaque', { method: 'POST' });
    serializing = await java16.open('opaque', ...given, marshaller('JavaSerialization'));
    nearCaches.set('Hotgrid', ownCache({ nearCache: { maxEntries: 100 } }));
    nearCaches.set('Java 16', await java16.open('default', ...given, ...NEAR));
    nearCaches.set(
      'bloom',
      await java16.open('default', ...given, ...NEAR, 'cache.default.near_cache.use_bloom_filter=true'),
    );
  });
  after(async () => {
    for (const close of closers.reverse()) await close();
  });

  async function goStraightToOwners(value: string) {
    for (const [name, client] of clients) {
      // The first replies bring the topology.
      await writeAndRead(client, value, KEYS.slice(0, 4));
      assert.equal(await forwardsDuring(() => writeAndRead(client, value)), 0, name);
    }
  }

  async function keepNearCachesTrue(value: string) {
    for (const near of nearCaches.values()) for (const key of KEYS) await near.get(key);
    for (const key of KEYS) await clients.get('Hotgrid')!.put(key, value);
    for (const [name, near] of nearCaches) for (const key of KEYS) await eventually(() => near.get(key), value, name);
  }

  it('learn the members from one of them, and go straight to the owners', async () => {
    await goStraightToOwners('first');
    const overRest = () => Promise.all(KEYS.map((key) => rest(`caches/default/${key}`)));
    assert.ok((await forwardsDuring(overRest)) > KEYS.length / 2, 'a client with no topology is forwarded');
  });

  it('iterate over each key once, the newest Java client by asking each owner for its segments', async () => {
    for (const name of ['Hotgrid', 'JavaScript', 'Java 9'])
      assert.deepEqual((await clients.get(name)!.keys()).sort(), KEYS, name);
    for (const name of ['Java 16', 'Java 16 as text']) {
      const iterate = async () => assert.deepEqual((await clients.get(name)!.keys()).sort(), KEYS, name);
      assert.equal(await forwardsDuring(iterate), 0, name);
    }
    await writeAndRead(serializing, 'opaque');
    assert.deepEqual((await serializing.keys()).sort(), KEYS);
  });

  it('keep near caches true to every owner, and to a clear on another node', async () => {
    await keepNearCachesTrue('second');
    await rest('caches/default?action=clear', { method: 'POST' });
    for (const [name, near] of nearCaches)
      for (const key of KEYS) await eventually(() => near.get(key), undefined, name);
  });

  it('have no request fail while the node that they were given stops', async () => {
    const [{ pid, output }] = nodes;
    const load = [...clients].map(async ([name, client], number) => {
      for (let round = 0; isRunning(pid); round++) {
        const keys = [0, 1, 2, 3].map((lane) => `load-${number}-${(4 * round + lane) % 40}`);
        await Promise.all(keys.map((key) => writeAndRead(client, String(round), [key]))).catch((cause) => {
          throw new Error(`${name} failed`, { cause });
        });
        await delay(15);
      }
    });
    process.kill(pid, 'SIGTERM');
    await Promise.all(load);
    assert.equal(output.stderr, '');
    await goStraightToOwners('third');
    await keepNearCachesTrue('fourth');
  });

  it('fail over when a node is killed', async () => {
    await nodes[1].stop();
    await Promise.all([...clients.values()].map((client) => writeAndRead(client, 'fifth')));
    await goStraightToOwners('sixth');
    await keepNearCachesTrue('seventh');
  });
});
