import assert from 'node:assert/strict';
import { once } from 'node:events';
import { GlobalConfigurationBuilder } from '../../../lib/config/builder/index.js';
import { defineCache } from '../../../lib/config/cache-definition.js';
import { clusterSettingsOf } from '../../../lib/config/cluster-settings.js';
import { parseCacheFragment, printCacheFragment } from '../../../lib/config/files/cache-fragment.js';
import { convertConfigFile } from '../../../lib/config/files/convert.js';
import { FORMATS } from '../../../lib/config/files/tree.js';
import { ConfigurationBuilder } from '../../../lib/index.js';
import { inContainer, useFiles } from './support.js';

const url = 'redis://db';
const DEFAULTS = { url, name: 'hotgrid', peerPort: 0, capacity: 1, lease: 3000, timeout: 10_000 };

describe("A grid's settings", () => {
  const { load, path, problems, write } = useFiles();

  it('are in the transport, in each format', () => {
    const xml = `<infinispan><cache-container>
      <transport url="rediss://db" cluster="shop" node-name="\${node:}" bind="10.0.0.1" peer-port="7800" advertise="a.shop"
        secret-file="secret" capacity="0.5" replicas="2" lease="5s" timeout="1m" redis-ca="ca.pem" security-realm="peers"/>
      </cache-container><server><security><security-realms><security-realm name="peers"><server-identities><ssl>
        <keystore path="node.p12" password="pw"/><truststore path="trust.p12"/>
      </ssl></server-identities></security-realm></security-realms></security></server></infinispan>`;
    for (const format of FORMATS) {
      const { cluster, warning } = load(convertConfigFile(write(xml), format).text);
      assert.deepEqual(JSON.parse(JSON.stringify(cluster)), {
        ...{ url: 'rediss://db', name: 'shop', bind: '10.0.0.1', peerPort: 7800, advertise: 'a.shop' },
        ...{ secretFile: path('secret'), capacity: 0.5, replicas: 2, lease: 5000, timeout: 60_000 },
        redisTls: { ca: path('ca.pem') },
        tls: { cert: path('node.p12'), passphrase: 'pw', ca: path('trust.p12') },
      });
      assert.equal(warning, undefined);
    }
  });

  it('come from the options, then the properties, then the file', () => {
    const file = { cluster: { name: 'filed', nodeName: 'filed', capacity: 3 } };
    const properties = { cluster: url, 'cluster.nodeName': '7', 'cluster.capacity': '2', 'cluster.lease': '500' };
    const expected = { ...DEFAULTS, name: 'filed', nodeName: '7', capacity: 0, lease: 500 };
    assert.deepEqual(clusterSettingsOf({ capacity: 0, name: undefined }, properties, file), expected);
    assert.equal(clusterSettingsOf(undefined, { cluster: 'north' }, file), undefined);
    assert.equal(clusterSettingsOf(undefined, { dataDir: 'x' }), undefined);
  });

  const mistakes = [
    [{ name: 'shop' }, {}, /need the url of its Redis/],
    [undefined, { 'cluster.name': 'shop' }, /need the url of its Redis/],
    [undefined, { cluster: url, 'cluster.nodename': 'a' }, /did you mean 'nodeName'/],
    [{ url, advertise: 'a.shop:7800' }, {}, /advertise must be .* with no port/],
    [{ url, nodeName: 'a\n' }, {}, /nodeName must have no control characters/],
    [{ url, advertise: '0.0.0.0' }, {}, /advertise must be the name or address of one host/],
    [{ url }, { 'cluster.tls.cert': 'a.pem' }, /tls.ca must be/],
    [{ url, redisTls: { ca: 'ca.pem' } }, {}, /must begin with rediss/],
    [{ url: 'redis://:hunter2/x@db' }, {}, /^(?!.*hunter2).*percent-encoded/],
  ] as const;
  for (const [options, properties, message] of mistakes) {
    it(`are refused with ${message.source}`, () =>
      assert.throws(() => clusterSettingsOf(options, properties), message));
  }

  it("take a node's capacity from its caches, which must agree", () => {
    const caches = (other) => `<distributed-cache name="a" capacity-factor="2"/><distributed-cache name="b" ${other}/>`;
    assert.equal(load(inContainer(caches(''))).cluster.capacity, 2);
    assert.equal(load(inContainer(caches(''), 'zero-capacity-node="true"')).cluster.capacity, 0);
    assert.match(
      problems(inContainer(caches('capacity-factor="1"')))[0],
      /one capacity for all its caches, which is 2/,
    );
  });

  it('keep a local-cache local under a distributed template', () => {
    const xml = '<distributed-cache-configuration name="t"/><local-cache name="a" configuration="t"/>';
    assert.deepEqual(load(inContainer(xml)).caches.get('a'), { mode: 'local' });
  });

  it('are written and read back for a cache', () => {
    for (const format of FORMATS) {
      for (const l1 of [0, 5000, Infinity]) {
        const options = { mode: 'distributed', async: true, owners: 3, l1 } as const;
        const read = parseCacheFragment(printCacheFragment(options, format));
        assert.deepEqual([defineCache('c', read.options), read.warning], [defineCache('c', options), undefined]);
      }
    }
    assert.equal(printCacheFragment({ owners: 2 }, 'xml'), '<distributed-cache owners="2"/>\n');
    assert.equal(parseCacheFragment('<distributed-cache l1-lifespan="-1"/>').options.l1, 0);
  });

  it('get a warning only where they ask for what a grid does not do', () => {
    const warningOf = (attributes, handling) =>
      parseCacheFragment(`<distributed-cache ${attributes}><partition-handling ${handling}/></distributed-cache>`)
        .warning;
    assert.equal(warningOf('segments="256"', 'enabled="true" when-split="DENY_READ_WRITES"'), undefined);
    assert.match(warningOf('segments="60"', ''), /'segments' .* always has 256/);
    for (const less of ['enabled="false"', 'when-split="ALLOW_READS"', 'when-split="ALLOW_READ_WRITES"']) {
      assert.match(warningOf('', less), /partition handling is always on/);
    }
    assert.match(load(inContainer('<transport rack="r1"/>')).warning, /'rack' .* Redis's replicas/);
  });

  it('have builders', async () => {
    const built = new GlobalConfigurationBuilder().transport(url).clusterName('shop').nodeName('a').zeroCapacityNode();
    assert.deepEqual(built.build(), { cluster: { url, name: 'shop', nodeName: 'a', capacity: 0 } });
    const warned = once(process, 'warning');
    new ConfigurationBuilder().clustering().partitionHandling().whenSplit('DENY_READ_WRITES').whenSplit('ALLOW_READS');
    assert.match((await warned)[0].message, /Ignored ALLOW_READS: partition handling is always on/);
  });
});
