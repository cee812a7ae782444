import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadConfigFile } from '../../../lib/config/files/config-file.js';

/** Gives each test of the enclosing block an empty folder. */
export function useFiles() {
  let folder = '';
  beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), 'hotgrid-config-'))));
  afterEach(() => rmSync(folder, { recursive: true }));
  const path = (name: string) => join(folder, name);
  const write = (content: string | Buffer, name = 'grid.xml') => (writeFileSync(path(name), content), path(name));
  const load = (content: string | Buffer, properties = {}) => loadConfigFile(write(content), properties);
  return {
    path,
    write,
    load,
    /** What is wrong with a file, each without the path. */
    problems: (content: string | Buffer) =>
      problemsOf(() => load(content)).map((problem) => problem.replace(`${path('grid.xml')}:`, '')),
  };
}

export function problemsOf(action: () => unknown): string[] {
  try {
    action();
  } catch (error) {
    if (error.code !== 'ERR_CONFIGURATION') throw error;
    return error.problems;
  }
  return assert.fail('the configuration was accepted');
}

export const inContainer = (xml: string, attributes = '') =>
  `<infinispan><cache-container ${attributes}>${xml}</cache-container></infinispan>`;

export const inCache = (xml: string) => inContainer(`<local-cache name="c">${xml}</local-cache>`);

export const SHOP = {
  xml: `<?xml version="1.0" encoding="UTF-8"?>
<infinispan xmlns="urn:infinispan:config:15.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
            xsi:schemaLocation="urn:infinispan:config:15.0 infinispan-config-15.0.xsd">
  <cache-container default-cache="café">
    <transport cluster="\${cluster:shop}" node-name="till €1"/>
    <distributed-cache name="café" configuration="brief" mode="SYNC" statistics="true">
      <memory max-size="10 MB" storage="OFF_HEAP"/>
    </distributed-cache>
    <local-cache-configuration name="brief"><expiration lifespan="5m" max-idle="1000"/></local-cache-configuration>
    <replicated-cache name="007"><memory max-count="50" when-full="REMOVE"/></replicated-cache>
  </cache-container>
  <server xmlns="urn:infinispan:server:15.0">
    <interfaces><interface name="public"><inet-address value="127.0.0.1"/></interface></interfaces>
    <socket-bindings default-interface="public" port-offset="100">
      <socket-binding name="default" port="11222"/>
      <socket-binding name="memcached" port="11221"/>
    </socket-bindings>
    <endpoints>
      <endpoint socket-binding="default"/>
      <endpoint socket-binding="memcached"><memcached-connector/></endpoint>
    </endpoints>
  </server>
</infinispan>
`,
  yaml: `infinispan:
  cacheContainer:
    defaultCache: café
    transport: { cluster: "\${cluster:shop}", nodeName: till €1 }
    caches:
      café:
        distributedCache:
          configuration: brief
          mode: sync
          statistics: True
          memory: { maxSize: 10mb, storage: off-heap }
      brief:
        localCacheConfiguration:
          expiration: { lifespan: 300000, maxIdle: 1s }
    replicatedCache:
      007:
        memory: { maxCount: 50, whenFull: Remove }
  server:
    interfaces:
      - name: public
        loopback: ~
    socketBindings:
      defaultInterface: public
      portOffset: 100
      socketBinding:
        - { name: default, port: 11222 }
        - { name: memcached, port: 11221 }
    endpoints:
      - socketBinding: default
      - endpoint:
          socketBinding: memcached
          connectors:
            text:
              memcachedConnector: ~
`,
  json: JSON.stringify(
    {
      infinispan: {
        'cache-container': {
          'default-cache': 'café',
          transport: { cluster: '${cluster:shop}', 'node-name': 'till €1' },
          'distributed-cache': {
            name: 'café',
            configuration: 'brief',
            mode: 'SYNC',
            statistics: true,
            memory: { 'max-size': 10_000_000, storage: 'OFF_HEAP' },
          },
          'local-cache-configuration': [{ name: 'brief', expiration: { lifespan: '300000', 'max-idle': 1000 } }],
          caches: { '007': { 'replicated-cache': { memory: { 'max-count': 50, 'when-full': 'REMOVE' } } } },
        },
        server: {
          interfaces: { interface: { name: 'public', 'inet-address': { value: '127.0.0.1' } } },
          'socket-bindings': [
            { name: 'default', port: 11322 },
            { name: 'memcached', port: 11321 },
          ],
          endpoints: [{ 'socket-binding': 'default' }, { 'socket-binding': 'memcached', 'memcached-connector': {} }],
        },
      },
    },
    undefined,
    '\t',
  ),
};

const brief = { lifespan: 300_000, maxIdle: 1000 };

export const SHOP_CONFIGURATION = {
  cluster: { name: 'shop', nodeName: 'till €1' },
  defaultCacheName: 'café',
  auditLog: undefined,
  authentication: undefined,
  limits: {},
  authorization: undefined,
  cors: [],
  tasks: undefined,
  tls: undefined,
  limits: {},
  counters: new Map(),
  dataDir: undefined,
  factories: new Map(),
  templates: new Map([['brief', { mode: 'local', ...brief }]]),
  caches: new Map<string, object>([
    [
      'café',
      { mode: 'distributed', async: false, ...brief, statisticsEnabled: true, maxMemory: 1e7, storage: 'off-heap' },
    ],
    ['007', { mode: 'replicated', maxEntries: 50, eviction: 'tinylfu' }],
  ]),
  sockets: { bind: '127.0.0.1', port: 11322, memcachedPort: 11321 },
  warning: undefined,
};
