import assert from 'node:assert/strict';
import type { Cache, CacheStatisticsMXBean } from '../../../lib/index.js';
import type { Fixture } from './fixture.js';
import { contents, counts, NO_COUNTS, recordingLoader, recordingWriter } from './probes.js';
import { DEFAULT_FLAGS, flagsOf } from './settings.js';

const averages = (bean: CacheStatisticsMXBean) => [
  bean.getAverageGetTime(),
  bean.getAveragePutTime(),
  bean.getAverageRemoveTime(),
];
const shares = (bean: CacheStatisticsMXBean) => [
  bean.getCacheGets(),
  bean.getCacheHitPercentage(),
  bean.getCacheMissPercentage(),
];
const beansOf = (cache: Cache) => [cache.getStatistics(), cache.getCacheMXBean()];
const presence = (cache: Cache) => beansOf(cache).map((bean) => bean !== undefined);

export function describeStatistics(fixture: Fixture) {
  const BOTH_BEANS = { statisticsEnabled: true, managementEnabled: true };

  async function usedCache() {
    const cache = fixture.create({ statisticsEnabled: true });
    await cache.put('a', 'old');
    for (const key of ['a', 'a', 'a', 'b']) await cache.get(key);
    await cache.remove('a');
    return cache;
  }

  function assertAllZero(cache: Cache) {
    assert.deepEqual(counts(cache), NO_COUNTS);
    assert.deepEqual([...shares(cache.getStatistics()!), ...averages(cache.getStatistics()!)], [0, 0, 0, 0, 0, 0]);
  }

  it('STAT-1 every figure starts at zero', () => assertAllZero(fixture.create({ statisticsEnabled: true })));

  it('STAT-1 gets are hits and misses, and percentages are of gets', async () => {
    assert.deepEqual(shares((await usedCache()).getStatistics()!), [4, 75, 25]);
  });

  it('STAT-1 X-8 each average comes from its own operations, and is in microseconds', async () => {
    const cache = fixture.create({ statisticsEnabled: true });
    const bean = cache.getStatistics()!;
    await cache.put('a', 'old');
    assert.deepEqual(averages(bean).map(Math.sign), [0, 1, 0]);
    await cache.remove('a');
    assert.deepEqual(averages(bean).map(Math.sign), [0, 1, 1]);
    const startMs = performance.now();
    await cache.get('a');
    const elapsedMicros = (performance.now() - startMs) * 1000;
    // No get takes as little as 20 nanoseconds, and the cache's span lies within ours.
    assert.ok(bean.getAverageGetTime() > 0.02 && bean.getAverageGetTime() <= elapsedMicros, `${averages(bean)}`);
  });

  it('STAT-1 the get time leaves out loading', async () => {
    let loadingMs = 0;
    function load() {
      const startMs = performance.now();
      while (loadingMs < 5) loadingMs = performance.now() - startMs;
      return 'loaded';
    }
    const cache = fixture.create({ statisticsEnabled: true, loader: fixture.callbacks({ load }) });
    const startMs = performance.now();
    assert.equal(await cache.get('a'), 'loaded');
    const notLoadingMicros = (performance.now() - startMs - loadingMs) * 1000;
    assert.ok(cache.getStatistics()!.getAverageGetTime() <= notLoadingMicros);
  });

  it('STAT-2 making room counts as eviction, and not as removal', async () => {
    const cache = fixture.create({ statisticsEnabled: true, maxEntries: 4 });
    for (let key = 0; key < 10; key++) await cache.put(key, 'new');
    // A server's evictions are asked for each second, and by this.
    if (fixture.target.isRemote) await fixture.manager.ready();
    const elsewhere = (await fixture.running.evictionsElsewhere?.(cache.getName())) ?? 0;
    assert.deepEqual(counts(cache), { ...NO_COUNTS, puts: 10, evictions: 6 - elsewhere });
    assert.equal(Object.keys(await contents(cache)).length, fixture.target.options.stores ? 10 : 4);
  });

  it('STAT-3 clearing the bean zeroes the figures, and clearing the cache does not', async () => {
    const cache = await usedCache();
    await cache.clear();
    assert.deepEqual(counts(cache), { hits: 3, misses: 1, puts: 1, removals: 1, evictions: 0 });
    assert.deepEqual(averages(cache.getStatistics()!).map(Math.sign), [1, 1, 1]);
    cache.getStatistics()!.clear();
    assertAllZero(cache);
  });

  it('STAT-4 each bean exists while its flag is on', () => {
    const cache = fixture.create();
    assert.deepEqual(presence(cache), [false, false]);
    fixture.manager.enableStatistics('test', true);
    assert.deepEqual(presence(cache), [true, false]);
    fixture.manager.enableManagement('test', true);
    assert.deepEqual(presence(cache), [true, true]);
    fixture.manager.enableStatistics('test', false);
    assert.deepEqual(presence(cache), [false, true]);
    fixture.manager.enableManagement('test', false);
    assert.deepEqual(presence(cache), [false, false]);
  });

  it('STAT-4 enabling statistics again loses no figures', async () => {
    const cache = await usedCache();
    fixture.manager.enableStatistics('test', true);
    assert.equal(counts(cache).hits, 3);
  });

  it('STAT-4 the beans go when their cache is closed or destroyed', async () => {
    const [closed, destroyed] = ['closed', 'destroyed'].map((name) => fixture.create(BOTH_BEANS, name));
    await closed.close();
    await fixture.manager.destroyCache('destroyed');
    assert.deepEqual([...presence(closed), ...presence(destroyed)], [false, false, false, false]);
  });

  it('STAT-4 a bean is named for its manager and cache, with dots for what JMX reserves', () => {
    const manager = fixture.manager.getURI().replaceAll(':', '.');
    assert.deepEqual(
      beansOf(fixture.create(BOTH_BEANS, 'a:b=c,d\ne')).map((bean) => bean!.getObjectName()),
      [
        `javax.cache:type=CacheStatistics,CacheManager=${manager},Cache=a.b.c.d.e`,
        `javax.cache:type=CacheConfiguration,CacheManager=${manager},Cache=a.b.c.d.e`,
      ],
    );
  });

  it('STAT-5 the configuration bean shows the types and the current flags', () => {
    const { loader } = recordingLoader(fixture);
    const { writer } = recordingWriter(fixture);
    const reading = fixture.create({ managementEnabled: true, keyType: String, valueType: Date, loader });
    const writing = fixture.create({ managementEnabled: true, writer }, 'writing');
    const [first, second] = [reading.getCacheMXBean()!, writing.getCacheMXBean()!];
    assert.deepEqual([first.getKeyType(), first.getValueType(), second.getKeyType()], ['String', 'Date', 'Object']);
    assert.deepEqual(flagsOf(first), { ...DEFAULT_FLAGS, managementEnabled: true, readThrough: true });
    fixture.manager.enableStatistics('writing', true);
    assert.deepEqual(flagsOf(second), { ...DEFAULT_FLAGS, ...BOTH_BEANS, writeThrough: true });
  });
}
