import assert from 'node:assert/strict';
import { once } from 'node:events';
import { type AddressInfo, createServer as createNetServer } from 'node:net';
import {
  AuthenticationException,
  AuthorizationException,
  bindCacheManager,
  CacheRemove,
  CacheRemoveAll,
  CacheResult,
  Caching,
  IllegalArgumentException,
  namedTask,
  Security,
} from '../../lib/index.js';
import { createServer } from '../../protocols/server/index.js';
import { Relay } from '../protocols/hotrod/client/relay.js';
import { until } from '../protocols/hotrod/client/relayed-client.js';
import { bytes } from '../protocols/hotrod/frames.js';
import { authority, startLoginServer } from '../support/login-servers.js';
import { useRemote } from '../support/remote-managers.js';
import { passwordOf } from '../support/users.js';

describe('A JCache manager on a server', () => {
  const remote = useRemote();

  it('gives the server the options that say how entries are held, and keeps the rest', async () => {
    const users = remote.one.createCache('users', { maxEntries: 5, lifespan: '5m', loader: (key) => `${key}!` });
    assert.equal(await users.get('ada'), 'ada!');
    const { maxEntries, lifespan, loader, storage } = remote.embedded.getCacheConfiguration('users')!.toOptions();
    assert.deepEqual([maxEntries, lifespan, loader, storage], [5, 300_000, undefined, 'off-heap']);
    assert.equal(await remote.embedded.getCache('users')!.get('ada'), 'ada!');
  });

  it("knows the server's caches once it is ready", async () => {
    remote.embedded.createCache('theirs', { maxIdle: '1m', transaction: true });
    assert.deepEqual([remote.one.getCacheNames(), remote.one.getCache('theirs')], [[], undefined]);
    await remote.one.ready();
    assert.deepEqual(remote.one.getCacheNames(), ['default', 'theirs']);
    const { maxIdle, transaction } = remote.one.getCache('theirs')!.getConfiguration().toOptions();
    assert.deepEqual([maxIdle, transaction.mode], [60_000, 'NON_XA']);
    assert.deepEqual(remote.one.getCacheNames().toSorted(), ['default', 'theirs']);
  });

  it('takes over a cache that is configured alike, and fails on one that is not', async () => {
    await remote.one.createCache('users', { lifespan: '5m' }).put('ada', 1);
    await remote.one.close();
    assert.equal(await remote.two.createCache('users', { lifespan: '5m' }).get('ada'), 1);
    const other = remote.open();
    await assert.rejects(other.createCache('users', { lifespan: '6m' }).get('ada'), /'users' has a configuration that/);
    await assert.rejects(other.ready(), /'users' has a configuration that/);
  });

  it('leaves an existing cache its settings in getOrCreateCache, and attaches the callbacks', async () => {
    remote.embedded.createCache('users', { lifespan: '5m' });
    const asked = { lifespan: '1s', loader: () => 'loaded' };
    const [users, same] = await Promise.all([1, 2].map(() => remote.one.getOrCreateCache('users', asked)));
    assert.equal(users, same);
    assert.equal((await users.advanced.getCacheEntry('ada'))?.lifespan, 300_000);
    assert.equal(users.getConfiguration().toOptions().lifespan, 300_000);
  });

  it('does not pass over the callbacks for a cache that it has opened without them', async () => {
    await remote.one.ready();
    const found = remote.one.getCache('default');
    assert.equal(await remote.one.getOrCreateCache('default', { lifespan: '1m' }), found);
    await assert.rejects(remote.one.getOrCreateCache('default', { loader: () => 1 }), /was opened by getCache/);
  });

  it("uses its own templates and the server's", async () => {
    remote.embedded.defineConfiguration('small', { maxEntries: 3 });
    remote.embedded.defineConfiguration('tmp-*', { maxEntries: 4 });
    remote.one.defineConfiguration('mine', { maxEntries: 5 });
    await remote.one.getOrCreateCache('a', { template: 'small' });
    await remote.one.getOrCreateCache('tmp-b');
    await remote.one.getOrCreateCache('c', { template: 'mine' });
    const bounds = ['a', 'tmp-b', 'c'].map(
      (name) => remote.embedded.getCacheConfiguration(name)!.toOptions().maxEntries,
    );
    assert.deepEqual(bounds, [3, 4, 5]);
    await assert.rejects(remote.one.getOrCreateCache('d', { template: 'smal' }), /no template 'smal'/);
    assert.equal(remote.one.getCache('d'), undefined);
  });

  it('makes the changes that were begun before it closed, and leaves the entries', async () => {
    const cache = remote.one.createCache('users', {});
    const writes = [cache.put('a', 1), cache.invoke('b', (entry) => entry.setValue(2))];
    await remote.one.close();
    assert.equal(await remote.embedded.getCache('users')!.advanced.size(), 2);
    await Promise.all(writes);
  });

  it('destroys and creates in the order of the calls', async () => {
    const stale = remote.one.createCache('users', { maxEntries: 1 }).put('a', 1);
    const destroying = remote.one.destroyCache('users');
    await remote.one.createCache('users', {}).put('b', 2);
    await Promise.all([stale, destroying]);
    assert.deepEqual(
      [...remote.embedded.getCache('users')!.sync].map(({ key }) => key),
      ['b'],
    );
  });

  it('reports a server that is down, and goes on when it is up', async () => {
    const relay = await Relay.to(remote.server.port);
    try {
      relay.isRefusing = true;
      const manager = remote.open(`hotrod://${relay.address}`);
      const cache = manager.createCache('users', {});
      const heard: unknown[] = [];
      cache.on('created', ({ key }) => heard.push(key));
      await assert.rejects(manager.ready(), { code: 'ERR_CONNECTION' });
      await assert.rejects(cache.put('a', 1), { code: 'ERR_CONNECTION' });
      assert.match(String(remote.reported), /^ConnectionException/);
      relay.isRefusing = false;
      // The listener finds the server with no call to prompt it.
      remote.clock.advance(1000);
      await until(async () => (await remote.embedded.getCache('users')?.put(Math.random(), 1), heard.length > 0));
      await manager.close();
    } finally {
      relay.close();
    }
  });

  it('creates its caches again on a server that has lost them, and warns its listeners', async () => {
    const cache = await remote.one.getOrCreateCache('users', { maxEntries: 7 });
    const heard: unknown[] = [];
    await cache.addListener({ created: ({ key }) => heard.push(key) }, { sync: true });
    await remote.embedded.destroyCache('users');
    await until(() => remote.reported.length > 0);
    assert.match(String(remote.reported), /listeners of cache 'users' have lost the server/);
    await cache.put('a', 1);
    assert.deepEqual(heard, ['a']);
    assert.equal(remote.embedded.getCacheConfiguration('users')!.toOptions().maxEntries, 7);
  });

  it('does not create a cache that it only found', async () => {
    await remote.one.ready();
    await remote.embedded.destroyCache('default');
    await assert.rejects(remote.one.getCache('default')!.get('a'), { code: 'ERR_CACHE_NOT_FOUND' });
  });

  it('names a fault in its URI, properties or options', async () => {
    await assert.rejects(remote.open('hotrod://a:b:c').ready(), /A Hot Rod URI is/);
    await assert.rejects(remote.open(remote.uri, { socket_timeot: '1' }).ready(), /did you mean 'socket_timeout'/);
    const provider = Caching.createCachingProvider();
    assert.throws(() => provider.getCacheManager(remote.uri, null, { auditAll: true }), /takes no options/);
    await assert.rejects(createServer({ manager: remote.one, port: 0 }), IllegalArgumentException);
  });

  it('refuses a server that is not Hotgrid', async () => {
    // It answers every request as a ping, with no opcodes and so no mark.
    const other = createNetServer((socket) => {
      socket.on('data', ([, messageId]) => socket.write(bytes('a1', messageId, '18 00 00 00 00 29 00')));
    });
    await once(other.listen(0, '127.0.0.1'), 'listening');
    const manager = remote.open(`hotrod://127.0.0.1:${(other.address() as AddressInfo).port}`);
    await assert
      .rejects(manager.ready(), /^UnsupportedOperationException: .* needs a Hotgrid server/)
      .finally(() => other.close());
  });

  it('logs in by its URI or its properties, over TLS, and has the rights of that login', async () => {
    await using server = await startLoginServer({ isEncrypted: true });
    const address = `localhost:${server.port}`;
    const trust = { 'infinispan.client.hotrod.trust_store_file_name': authority.certFile };
    const ada = remote.open(`hotrods://ada:${passwordOf('ada')}@${address}`, trust);
    const secrets = await ada.getOrCreateCache('secrets', { statisticsEnabled: true });
    await secrets.put('a', 1);
    assert.doesNotMatch(secrets.getStatistics()!.getObjectName(), new RegExp(passwordOf('ada')));

    const olive = remote.open(`hotrods://${address}`, {
      ...trust,
      'infinispan.client.hotrod.auth_username': 'olive',
      'infinispan.client.hotrod.auth_password': passwordOf('olive'),
    });
    const seen = await olive.getOrCreateCache('secrets');
    assert.equal(await seen.get('a'), 1);
    const admin = { name: 'ada', groups: ['admin'] };
    await assert.rejects(
      Security.doAs(admin, () => seen.put('a', 2)),
      AuthorizationException,
    );
    await assert.rejects(seen.advanced.evict('a'), AuthorizationException);
    await assert.rejects(olive.getOrCreateCache('more'), AuthorizationException);
    assert.equal((await olive.getOrCreateCache('default')).getConfiguration().toOptions().maxMemory, Infinity);
    assert.notEqual((await ada.getOrCreateCache('default')).getConfiguration().toOptions().maxMemory, Infinity);
    await assert.rejects(remote.open(`hotrods://ada:wrong@${address}`, trust).ready(), AuthenticationException);
  });

  it('becomes the default, for decorators too, by one line', async () => {
    class Rates {
      @CacheResult({ cacheName: 'moved' })
      async of(currency: string) {
        return currency.length;
      }
    }
    const provider = Caching.getCachingProvider();
    const usual = provider.getDefaultURI();
    provider.getCacheManager();
    assert.throws(() => provider.setDefaultURI(remote.one.getURI()), /open already/);
    await provider.close(null);
    provider.setDefaultURI(remote.one.getURI(), { socket_timeout: '9000' });
    try {
      await new Rates().of('EUR');
      assert.equal(await remote.embedded.getCache('moved')!.advanced.size(), 1);
      assert.deepEqual(provider.getCacheManager().getProperties(), { socket_timeout: '9000' });
    } finally {
      await provider.close(null);
      provider.setDefaultURI(usual);
    }
  });

  it('serves decorated methods, whose results other processes share', async () => {
    const runs: string[] = [];
    class Rates {
      @CacheResult({ cacheName: 'rates', cacheConfiguration: { statisticsEnabled: true } })
      async of(currency: string) {
        return { currency, at: new Date(runs.push(currency)) };
      }

      @CacheResult({ cacheName: 'promised' })
      promised(currency: string) {
        return Promise.resolve(runs.push(currency));
      }

      @CacheResult({ cacheName: 'rates' })
      atOnce(currency: string) {
        return currency;
      }

      @CacheRemove({ cacheName: 'rates' })
      async forget(currency: string) {
        return currency;
      }

      @CacheRemoveAll({ cacheName: 'rates' })
      async forgetAll() {}
    }
    const [here, there] = [remote.one, remote.two].map((manager) => {
      const rates = new Rates();
      bindCacheManager(rates, manager);
      return rates;
    });
    const first = await Promise.all([here.of('EUR'), here.of('EUR')]);
    await remote.two.ready();
    assert.deepEqual([...first, await there.of('EUR')], Array(3).fill({ currency: 'EUR', at: new Date(1) }));
    assert.equal(remote.two.getCache('rates')!.getStatistics()?.getCacheHits(), 1);
    await there.forget('EUR');
    await here.of('EUR');
    await there.forgetAll();
    await here.of('EUR');
    assert.deepEqual(runs, ['EUR', 'EUR', 'EUR']);
    assert.deepEqual([await here.promised('GBP'), await here.promised('GBP')], [4, 4]);
    assert.throws(() => here.atOnce('EUR'), /atOnce is synchronous, but cache 'rates' may have to wait/);
  });

  it("has the server's counters, scripts, tasks and health", async () => {
    const counters = remote.one.getCounterManager();
    const seats = counters.getStrongCounter('seats');
    assert.equal(await counters.defineCounter('seats', { initialValue: 5 }), true);
    assert.deepEqual([seats.getName(), await seats.incrementAndGet()], ['seats', 6n]);
    assert.equal(await remote.embedded.getCounterManager().getStrongCounter('seats').getValue(), 6n);
    await counters.defineCounter('visits', { type: 'WEAK' });
    await counters.getWeakCounter('visits').add(2);
    assert.equal(await remote.two.getCounterManager().getWeakCounter('visits').getValue(), 2n);
    await remote.one.getScriptingManager().addScript('times.js', 'a * b');
    assert.deepEqual(await remote.embedded.getScriptingManager().getScriptNames(), ['times.js']);
    await assert.rejects(remote.one.getTaskManager().runTask('absent'), /Unknown task 'absent'/);
    assert.deepEqual((await remote.one.getHealth()).cacheHealth, [{ cacheName: 'default', status: 'HEALTHY' }]);
  });

  it('refuses what cannot be done on a server, and says what to do instead', async () => {
    const { one } = remote;
    const cache = one.createCache('users', { transaction: true, writer: { write() {}, delete() {} } });
    const refusals: [() => unknown, RegExp][] = [
      [() => cache.sync.get('a'), /may have to wait for its server/],
      [() => one.createCache('a', { storeByValue: false }), /always copies/],
      [() => one.getOrCreateCache('a', { staleIfError: '1m' }), /staleIfError is not/],
      [() => one.createCache('a', { transaction: { locking: 'PESSIMISTIC' } }), /Pessimistic locking is not/],
      [() => one.transaction(() => cache.advanced.lock('a')), /lock is not/],
      [() => one.transaction(() => cache.query('from users').list()), /query in a transaction/],
      [() => cache.query('delete from users').executeStatement(), /pass the keys to removeAll/],
      [() => cache.query('from users').explain(), /query's plan/],
      [() => cache.on('passivated', () => {}), /those events do not travel/],
      [() => cache.advanced.withSubject({ name: 'ada', groups: [] }), /manager's login/],
      [() => cache.advanced.getExecutor().submit(namedTask('count')), /call runTask/],
      [() => one.getXAResource(), /hotgrid\/client/],
      [() => one.getAuthorizationManager(), /server's configuration/],
      [() => one.getScriptingManager().setLimits({}), /server's configuration/],
      [() => one.getTaskManager().getTasks(), /REST API/],
    ];
    for (const [call, message] of refusals) {
      await assert.rejects(async () => call(), { name: 'UnsupportedOperationException', message });
    }
    assert.deepEqual([cache.isSyncSupported(), one.getCacheNames()], [false, ['users']]);
  });
});
