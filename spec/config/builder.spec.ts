import assert from 'node:assert/strict';
import {
  CacheMode,
  ConfigurationBuilder,
  CreatedExpiryPolicy,
  Duration,
  EvictionStrategy,
  IllegalArgumentException,
  IsolationLevel,
  JdbcStringBasedStoreConfigurationBuilder,
  RemoteStoreConfigurationBuilder,
  LevelDBStoreConfigurationBuilder,
  LockingMode,
  MutableConfiguration,
  Position,
  StorageType,
  TimeUnit,
  TransactionMode,
} from '../../lib/index.js';
import { useManager } from '../support/managers.js';

const builder = () => new ConfigurationBuilder();
const grouper = { computeGroup: () => 'all' };
const keyEquivalence = { canonical: (key) => String(key) };
const valueEquivalence = { equals: () => true };
const [first, second, third] = ['first', 'second', 'third'].map((name) => ({ name, visitClear() {} }));

describe('ConfigurationBuilder', () => {
  const fixture = useManager();

  type Chain = (builder: ConfigurationBuilder) => Pick<ConfigurationBuilder, 'build'>;
  const describeChain = (chain: Chain) => String(chain).replace(/^.*?=>\s*\w+\./, '');

  const settings: [Chain, object][] = [
    [(b) => b.memory().expiration().statistics().clustering().hash().groups().customInterceptors(), {}],
    [(b) => b.memory().maxCount(10).maxSize('1MB'), { maxEntries: 10, maxMemory: '1MB' }],
    [(b) => b.memory().maxCount(0).maxSize(-1), { maxEntries: Infinity, maxMemory: Infinity }],
    [(b) => b.memory().whenFull(EvictionStrategy.REMOVE).maxSize(512), { eviction: 'tinylfu', maxMemory: 512 }],
    [(b) => b.memory().storage(StorageType.OFF_HEAP), { storage: 'off-heap' }],
    [(b) => b.memory().storage(StorageType.OBJECT), { storage: 'heap' }],
    [(b) => b.eviction().maxEntries(5).strategy(EvictionStrategy.LIRS), { maxEntries: 5, eviction: 'lirs' }],
    [(b) => b.eviction().maxEntries(5).strategy(EvictionStrategy.UNORDERED), { maxEntries: 5, eviction: 'lru' }],
    [(b) => b.eviction().strategy('LRU').strategy('NONE'), { eviction: 'tinylfu' }],
    [(b) => b.expiration().lifespan(5, TimeUnit.MINUTES), { lifespan: Duration.FIVE_MINUTES }],
    [(b) => b.expiration().lifespan(1500).maxIdle('1s'), { lifespan: 1500, maxIdle: '1s' }],
    [(b) => b.expiration().maxIdle(-1, TimeUnit.SECONDS), { maxIdle: -1 }],
    [(b) => b.locking().lockAcquisitionTimeout(1, TimeUnit.MINUTES), { lockTimeout: Duration.ONE_MINUTE }],
    [(b) => b.statistics().enable(), { statisticsEnabled: true }],
    [(b) => b.jmxStatistics().enable().enabled(false), { statisticsEnabled: false }],
    [(b) => b.storeAsBinary().disable(), { storeByValue: false }],
    [(b) => b.clustering().cacheMode(CacheMode.LOCAL), { mode: 'local' }],
    [(b) => b.clustering().cacheMode(CacheMode.REPL_SYNC), { mode: 'replicated', async: false }],
    [(b) => b.clustering().cacheMode(CacheMode.DIST_SYNC), { mode: 'distributed', async: false }],
    [(b) => b.clustering().cacheMode(CacheMode.INVALIDATION_SYNC), { mode: 'invalidation', async: false }],
    [(b) => b.clustering().cacheMode(CacheMode.REPL_ASYNC), { mode: 'replicated', async: true }],
    [(b) => b.clustering().cacheMode(CacheMode.DIST_ASYNC), { mode: 'distributed', async: true }],
    [(b) => b.clustering().cacheMode(CacheMode.INVALIDATION_ASYNC), { mode: 'invalidation', async: true }],
    [(b) => b.clustering().hash().numOwners(3).numSegments(256).l1().enable(), { owners: 3, l1: 600_000 }],
    [(b) => b.clustering().l1().lifespan('5s').enable(), { l1: '5s' }],
    [(b) => b.clustering().l1().lifespan('5s').disable(), { l1: 0 }],
    [(b) => b.clustering().hash().groups().enabled(), { groups: true }],
    [(b) => b.clustering().hash().groups().disable().addGrouper(grouper), { groups: false, groupers: [grouper] }],
    [(b) => b.clustering().hash().groups().addGrouper(grouper).clearGroupers(), { groupers: [] }],
    [(b) => b.dataContainer().keyEquivalence(keyEquivalence), { keyEquivalence }],
    [(b) => b.dataContainer().valueEquivalence(valueEquivalence), { valueEquivalence }],
    [(b) => b.memory().options({ keyType: String }).maxCount(1), { keyType: String, maxEntries: 1 }],
    [(b) => b.persistence().transaction().recovery().invocationBatching().disable(), {}],
    [
      (b) => b.persistence().passivation(true).addSingleFileStore().preload(true).purgeOnStartup(true).location('a'),
      { passivation: true, stores: [{ type: 'disk', preload: true, purge: true, path: 'a' }] },
    ],
    [
      (b) =>
        b
          .persistence()
          .addSoftIndexFileStore()
          .dataLocation('a')
          .syncWrites(true)
          .addStore(LevelDBStoreConfigurationBuilder)
          .ignoreModifications(true),
      {
        stores: [
          { type: 'disk', path: 'a', sync: true },
          { type: 'disk', readOnly: true },
        ],
      },
    ],
    [
      (b) => b.persistence().addSingleFileStore().async().modificationQueueSize(5).enable().shutdownTimeout('1s'),
      { stores: [{ type: 'disk', writeBehind: { queueSize: 5, shutdownTimeout: '1s' } }] },
    ],
    [(b) => b.persistence().addSingleFileStore().async().modificationQueueSize(5), { stores: [{ type: 'disk' }] }],
    [(b) => b.persistence().addSingleFileStore().clearStores(), { stores: [] }],
    [
      (b) => b.persistence().addStore({ type: 'redis', url: 'redis://db' }).shared(true),
      { stores: [{ type: 'redis', url: 'redis://db', shared: true }] },
    ],
    [
      (b) =>
        b
          .persistence()
          .addStore(JdbcStringBasedStoreConfigurationBuilder)
          .table()
          .createOnStart(false)
          .tableNamePrefix('T')
          .connectionPool()
          .password('p/w')
          .connectionUrl('jdbc:postgresql://db/shop')
          .username('ada'),
      { stores: [{ type: 'sql', createTable: false, table: 'T', url: 'postgres://ada:p%2Fw@db/shop' }] },
    ],
    [
      (b) =>
        b
          .persistence()
          .addStore(RemoteStoreConfigurationBuilder)
          .remoteCacheName('far')
          .rawValues(true)
          .socketTimeout(500)
          .password('p/w')
          .username('ada')
          .addServer()
          .host('one')
          .port(1)
          .addServer()
          .host('::1'),
      {
        stores: [
          { type: 'remote', cache: 'far', rawValues: true, timeout: 500, url: 'hotrod://ada:p%2Fw@one:1,[::1]:11222' },
        ],
      },
    ],
    [
      (b) => b.persistence().addStore(RemoteStoreConfigurationBuilder).host('one').uri('hotrods://two'),
      { stores: [{ type: 'remote', url: 'hotrods://two' }] },
    ],
    [(b) => b.transaction().transactionMode(TransactionMode.TRANSACTIONAL), { transaction: {} }],
    [
      (b) => b.transaction().transactionMode('NONE').transactionMode('TRANSACTIONAL'),
      { transaction: { mode: 'NON_XA' } },
    ],
    [
      (b) => b.transaction().transactionMode('NON_TRANSACTIONAL').autoCommit(false),
      { transaction: { mode: 'NONE', autoCommit: false } },
    ],
    [
      (b) => b.locking().isolationLevel(IsolationLevel.READ_COMMITTED).writeSkewCheck(false),
      { transaction: { mode: 'NONE', isolation: 'READ_COMMITTED', writeSkewCheck: false } },
    ],
    [
      (b) =>
        b
          .locking()
          .writeSkewCheck(true)
          .transaction()
          .lockingMode(LockingMode.PESSIMISTIC)
          .timeout(1, TimeUnit.MINUTES),
      { transaction: { writeSkewCheck: true, locking: 'PESSIMISTIC', timeout: Duration.ONE_MINUTE } },
    ],
    [
      (b) =>
        b
          .read({ transaction: { mode: 'FULL_XA' } })
          .locking()
          .writeSkewCheck(false),
      { transaction: { mode: 'FULL_XA', writeSkewCheck: false } },
    ],
    [
      (b) => b.transaction().transactionMode('TRANSACTIONAL').invocationBatching().enable(),
      { transaction: { mode: 'BATCH' } },
    ],
    [(b) => b.invocationBatching().enable().disable(), { transaction: { mode: 'NONE' } }],
    [(b) => b.transaction().recovery().enable().invocationBatching().enable(), { transaction: { mode: 'FULL_XA' } }],
    [(b) => b.transaction().recovery().enable().disable(), { transaction: { mode: 'NON_DURABLE_XA' } }],
    [(b) => b.options({ template: 't' }).persistence().passivation(true), { template: 't', passivation: true }],
  ];
  for (const [chain, options] of settings) {
    it(`turns ${describeChain(chain)} into its options`, () => {
      assert.deepEqual(chain(builder()).build().toOptions(), options);
    });
  }

  const mistakes: [Chain, RegExp][] = [
    [(b) => b.memory().maxCount(1.5), /maxEntries must be a whole number above 0, and is 1.5/],
    [(b) => b.memory().maxSize('plenty'), /maxMemory must be .* and is 'plenty'/],
    [(b) => b.memory().storage('DISK' as never), /storage type must be one of HEAP, OBJECT, OFF_HEAP, and is 'DISK'/],
    [(b) => b.memory().whenFull('EXCEPTION' as never), /eviction strategy must be one of .* and is 'EXCEPTION'/],
    [(b) => b.eviction().strategy('LRU'), /strategy needs a maxCount or maxSize/],
    [(b) => b.memory().storage('OFF_HEAP').storeAsBinary().disable(), /storeByValue: false needs storage/],
    [(b) => b.expiration().lifespan(5, 'WEEKS' as never), /'WEEKS' is not a time unit/],
    [(b) => b.expiration().maxIdle(-2), /maxIdle must be .* and is -2/],
    [
      (b) => b.clustering().cacheMode('SCATTERED_SYNC' as never),
      /cache mode must be one of .* and is 'SCATTERED_SYNC'/,
    ],
    [(b) => b.clustering().cacheMode('toString' as never), /cache mode must be one of/],
    [(b) => b.customInterceptors().addInterceptor().position('FIRST'), /interceptors.0 must be an object with/],
    [(b) => b.options({ lifeSpan: 1 } as never), /unknown option 'lifeSpan' \(did you mean 'lifespan'\?\)/],
    [(b) => b.options({ readThrough: true }), /readThrough needs a loader/],
    [(b) => b.options({ template: 'base', maxEntries: -5 }), /maxEntries must be/],
    [(b) => b.persistence().passivation(true), /passivation needs a store/],
    [(b) => b.persistence().addStore(JdbcStringBasedStoreConfigurationBuilder), /stores.0.url must be a string/],
    [
      (b) => b.persistence().addStore(JdbcStringBasedStoreConfigurationBuilder).connectionUrl('jdbc:h2:mem:a'),
      /starts with 'h2:'/,
    ],
    [(b) => b.locking().isolationLevel('READ_COMMITTED').writeSkewCheck(true), /writeSkewCheck needs/],
    [(b) => b.transaction().lockingMode('EAGER' as never), /locking mode must be one of/],
  ];
  for (const [chain, message] of mistakes) {
    it(`refuses ${describeChain(chain)}`, () => {
      assert.throws(() => chain(builder()).build(), { name: IllegalArgumentException.name, message });
    });
  }

  it('refuses a missing argument instead of keeping the default', () => {
    const missing = undefined as never;
    const adding = () => builder().customInterceptors().addInterceptor();
    assert.throws(() => builder().memory().maxCount(missing), TypeError);
    assert.throws(() => builder().expiration().lifespan(missing), TypeError);
    assert.throws(() => builder().read(fixture.manager.getCacheConfiguration('unknown')), TypeError);
    assert.throws(() => builder().read('name' as never), TypeError);
    for (const method of ['interceptor', 'index', 'before', 'after']) {
      assert.throws(() => adding()[method](missing), TypeError);
    }
  });

  it('configures a cache that behaves as it says', async () => {
    const configuration = builder().memory().maxCount(2).expiration().lifespan(5, TimeUnit.MINUTES).statistics();
    const cache = fixture.manager.createCache('built', configuration.enable().build());
    for (const key of [1, 2, 3]) await cache.put(key, key);
    assert.equal(await cache.advanced.size(), 2);
    assert.equal(cache.getStatistics()?.getCacheEvictions(), 1);
    fixture.clock.advance(299_999);
    assert.equal(await cache.get(3), 3);
    fixture.clock.advance(1);
    assert.equal(await cache.get(3), undefined);
  });

  it('serves wherever a configuration does, even without build', async () => {
    const section = builder().memory().maxCount(7);
    const { manager } = fixture;
    manager.defineConfiguration('defined', section.build());
    const configurations = [
      (await manager.getOrCreateCache('defined')).getConfiguration(),
      (await manager.getOrCreateCache('given', section.build())).getConfiguration(),
      manager.createCache('unbuilt', section as never).getConfiguration(),
      new MutableConfiguration(section.build()),
    ];
    for (const configuration of configurations) {
      assert.equal(configuration.toOptions().maxEntries, 7);
      assert.ok(section.build().equals(configuration));
    }
  });

  it('leaves what it built alone', () => {
    const groupers = [grouper];
    const section = builder().options({ groupers }).customInterceptors().addInterceptor().interceptor(first);
    const built = section.build();
    groupers.push(grouper);
    section.position(Position.FIRST).interceptor(second).memory().maxCount(1);
    assert.deepEqual(built.toOptions(), {
      groupers: [grouper],
      interceptors: [{ interceptor: first, position: 'LAST' }],
    });
  });

  it('takes an interceptor and its place in either order', () => {
    const section = builder()
      .read({ interceptors: [first] })
      .customInterceptors();
    section.addInterceptor().before(first).interceptor(second);
    section.addInterceptor().interceptor(third).index(1);
    const cache = fixture.manager.createCache('intercepted', section.build());
    assert.deepEqual(cache.advanced.getInterceptors(), [second, third, first]);
  });

  it('leaves a template to the manager, which may find a loader there', async () => {
    fixture.manager.defineConfiguration('base', { loader: () => 'loaded', readThrough: false, maxEntries: 3 });
    const built = builder().read({ template: 'base' }).options({ readThrough: true }).memory().whenFull('LRU').build();
    assert.equal(await fixture.manager.createCache('derived', built).get(1), 'loaded');
  });

  describe('read', () => {
    it('overrides earlier calls only where the base has a setting, and gives way to later ones', () => {
      const base = new MutableConfiguration({ maxEntries: 2, maxIdle: 2 });
      const built = builder().memory().maxCount(1).maxSize(1000).read(base).expiration().maxIdle(3).build();
      assert.deepEqual(built.toOptions(), { maxEntries: 2, maxMemory: 1000, maxIdle: 3 });
    });

    it('keeps an interceptor that was started before it and given after', () => {
      const section = builder()
        .customInterceptors()
        .addInterceptor()
        .read({ interceptors: [first] });
      const { interceptors } = section.interceptor(second).build().toOptions();
      assert.deepEqual(interceptors, [first, { interceptor: second, position: 'LAST' }]);
    });

    it('lets a lifespan take the place of an expiry policy', () => {
      const base = { expiryPolicy: new CreatedExpiryPolicy('1h') };
      assert.deepEqual(builder().read(base).expiration().lifespan(5).build().toOptions(), { lifespan: 5 });
    });

    it('turns on a loader and a grouper that a running cache lacked', async () => {
      const base = fixture.manager.createCache('plain', {}).getConfiguration();
      const section = builder()
        .read(base)
        .options({ loader: () => 'loaded' });
      const cache = fixture.manager.createCache(
        'richer',
        section.clustering().hash().groups().addGrouper(grouper).build(),
      );
      assert.equal(await cache.get(1), 'loaded');
      assert.deepEqual(await cache.advanced.getGroup('all'), new Map([[1, 'loaded']]));
    });
  });
});
