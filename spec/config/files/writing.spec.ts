import assert from 'node:assert/strict';
import fc from 'fast-check';
import { defineCache } from '../../../lib/config/cache-definition.js';
import { parseCacheFragment, printCacheFragment } from '../../../lib/config/files/cache-fragment.js';
import { convertConfigFile } from '../../../lib/config/files/convert.js';
import { FORMATS } from '../../../lib/config/files/tree.js';
import { inCache, inContainer, problemsOf, SHOP, SHOP_CONFIGURATION, useFiles } from './support.js';

describe("One cache's configuration as text", () => {
  it('is written as Infinispan spells it', () => {
    const options = defineCache('c', { mode: 'distributed', lifespan: '5s', maxEntries: 10 });
    assert.equal(
      printCacheFragment(options, 'xml', 'a<"b'),
      '<distributed-cache name="a&lt;&quot;b">\n  <expiration lifespan="5000"/>\n  <memory max-count="10" when-full="REMOVE"/>\n</distributed-cache>\n',
    );
    assert.equal(printCacheFragment({ maxIdle: 7 }, 'yaml'), 'localCache:\n  expiration:\n    maxIdle: "7"\n');
    assert.deepEqual(JSON.parse(printCacheFragment({ template: 't', lifespan: Infinity }, 'json')), {
      'local-cache': { configuration: 't', expiration: { lifespan: '-1' } },
    });
  });

  it('is read back the same from each format', () => {
    const amount = fc.oneof(fc.integer({ min: 1 }), fc.constant(Infinity));
    const options = fc.record(
      {
        mode: fc.constantFrom('local', 'replicated', 'distributed', 'invalidation'),
        maxEntries: fc.integer({ min: 1 }),
        eviction: fc.constantFrom('tinylfu', 'lru', 'lirs'),
        storage: fc.constantFrom('heap', 'off-heap'),
        ...Object.fromEntries(
          ['maxMemory', 'lifespan', 'maxIdle', 'lockTimeout', 'refreshAfter', 'staleIfError'].map((name) => [
            name,
            amount,
          ]),
        ),
        ...Object.fromEntries(['statisticsEnabled', 'managementEnabled', 'groups'].map((name) => [name, fc.boolean()])),
      },
      { requiredKeys: ['maxEntries'] },
    );
    const names = fc.string({ minLength: 1 }).filter((name) => name === name.trim() && !name.includes('${'));
    const property = fc.property(options, names, fc.constantFrom(...FORMATS), (given, name, format) => {
      const read = parseCacheFragment(printCacheFragment(given, format, name));
      assert.deepEqual([read.name, defineCache(name, read.options)], [name, defineCache(name, given)]);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it('may stand in a container, and leaves its template to the manager', () => {
    assert.deepEqual(parseCacheFragment(inContainer('<replicated-cache name="r" configuration="t" segments="8"/>')), {
      name: 'r',
      options: { mode: 'replicated', template: 't' },
      warning: "configuration: ignored 'segments' (line 1): a grid always has 256 segments",
    });
  });

  const refusals = [
    ['<local-cache name="${env.PATH}"/>', /only a file may use/],
    ['localCache: { groups: { grouper: ./grouper.js } }', /only a file may name a module/],
    [
      inCache('<custom-interceptors><interceptor before="/a.js"/></custom-interceptors>'),
      /only a file may name a module/,
    ],
    [inContainer('<local-cache name="a"/><local-cache name="b"/>'), /must define one cache, and defines 2/],
    ['{"local-cache": {}, "server": {}}', /only a file may configure the server/],
    [`<local-cache/>${' '.repeat(65_536)}`, /over 65536 characters/],
  ] as const;
  for (const [text, problem] of refusals) {
    it(`refuses ${text.trim()}`, () => assert.match(problemsOf(() => parseCacheFragment(text)).join(), problem));
  }

  it('writes and reads the media types of keys and values', () => {
    for (const types of [
      { key: 'text/plain', value: 'text/plain' },
      { key: 'text/plain', value: 'application/json' },
    ]) {
      assert.deepEqual(parseCacheFragment(printCacheFragment({ encoding: types }, 'xml')).options.encoding, types);
    }
  });
});

describe('Converting a file', () => {
  const { write, load } = useFiles();
  const convert = (text, format = 'yaml') => convertConfigFile(write(text, 'source'), format);

  for (const [from, text] of Object.entries(SHOP)) {
    for (const to of FORMATS) {
      it(`keeps the meaning and the properties from ${from} to ${to}`, () => {
        const converted = convert(text, to).text;
        assert.deepEqual(load(converted), SHOP_CONFIGURATION);
        assert.equal(load(converted, { cluster: 'other' }).cluster.name, 'other');
      });
    }
  }

  it('keeps ignored attributes, and says what it leaves out', () => {
    const { text, warning } = convert(`<infinispan><jgroups><stack name="s"/></jgroups>
      <cache-container><distributed-cache name="a" owners="3"/></cache-container></infinispan>`);
    assert.match(text, /owners: "3"/);
    assert.match(warning, /'jgroups' \(line 1\): left out of the translation/);
  });

  it('spells out what an old file inherits from its default cache', () => {
    const caches = '<local-cache name="a"><expiration lifespan="9"/></local-cache><local-cache name="b"/>';
    const xml = `<cache-container xmlns="urn:infinispan:config:7.0" default-cache="a">${caches}</cache-container>`;
    assert.equal(load(convert(xml).text).caches.get('b').lifespan, 9);
  });

  it('reads Ehcache 2', () => {
    const { text, warning } = convert(`<ehcache updateCheck="false">
      <defaultCache maxElementsInMemory="100" timeToIdleSeconds="60" timeToLiveSeconds="0"/>
      <cache name="rates" eternal="true" timeToLiveSeconds="5" maxBytesLocalHeap="2M" overflowToDisk="true"
             diskSpoolBufferSizeMB="5" memoryStoreEvictionPolicy="LRU"/>
    </ehcache>`);
    const { caches, templates } = load(text);
    assert.deepEqual(
      templates,
      new Map([['*', { mode: 'local', maxEntries: 100, maxIdle: 60_000, eviction: 'tinylfu' }]]),
    );
    assert.deepEqual(caches, new Map([['rates', { mode: 'local', maxMemory: 2 ** 21, eviction: 'lru' }]]));
    assert.match(warning, /'overflowToDisk' \(line 3\).*does not overflow to disk/);
  });

  it('reads Ehcache 3', () => {
    const { text } = convert(`<config xmlns="http://www.ehcache.org/v3">
      <cache alias="a" uses-template="t"><resources><heap>5</heap><offheap unit="MB">3</offheap></resources></cache>
      <cache-template name="t"><expiry><ttl unit="minutes">2</ttl></expiry><heap unit="entries">9</heap></cache-template>
    </config>`);
    const { caches, templates } = load(text);
    const common = { mode: 'local', lifespan: 120_000, eviction: 'tinylfu' };
    assert.deepEqual(templates.get('t'), { ...common, maxEntries: 9 });
    assert.deepEqual(caches.get('a'), { ...common, maxMemory: 3 * 2 ** 20, storage: 'off-heap' });
  });

  it("gives Ehcache's durable caches a disk store, and keeps their transactions", () => {
    const { caches } = load(
      convert(`<ehcache><cache name="a" diskPersistent="true" transactionalMode="xa_strict"/>
      <cache name="b"><persistence strategy="localRestartable"/></cache>
      <cache name="c"><persistence strategy="localTempSwap"/></cache></ehcache>`).text,
    );
    const stores = [{ type: 'disk' }];
    assert.deepEqual(
      [...caches.values()],
      [{ mode: 'local', stores, transaction: { mode: 'FULL_XA' } }, { mode: 'local', stores }, { mode: 'local' }],
    );
    const three =
      '<config><cache alias="a"><resources><disk persistent="true" unit="MB">1</disk></resources></cache></config>';
    assert.deepEqual(load(convert(three).text).caches.get('a').stores, stores);
  });
});
