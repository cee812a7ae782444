// The operations come from the servers' own tables, and what each needs from the lists here. So a new operation fails
// this spec until somebody has decided who may use it, and the server agrees.

import assert from 'node:assert/strict';
import { ADMIN_TASKS } from '../../protocols/hotrod/server/admin-tasks.js';
import { operationFor } from '../../protocols/hotrod/server/operations.js';
import { Opcode } from '../../protocols/hotrod/wire/constants.js';
import { QueryFactory } from '../../protocols/hotrod/wire/query-request.js';
import { findBinaryCommand } from '../../protocols/memcached/binary-commands.js';
import { COMMANDS } from '../../protocols/memcached/text-commands.js';
import { ROUTES } from '../../protocols/rest/routes.js';
import { createServer, type ServerOptions } from '../../protocols/server/index.js';
import { REQUEST } from '../../protocols/websocket/frames.js';
import { array, bytes, int64, request } from '../protocols/hotrod/frames.js';
import * as binary from '../protocols/memcached/frames.js';
import { usersFile } from '../support/users.js';
import { overHotRod, overHttp, overMemcachedBinary, overMemcachedText, overWebSocket } from './doors.js';

/** It needs no login. */
const OPEN = 'open';
/** It needs a login and no permission. */
const ANYONE = '';
const BOTH = 'READ WRITE';

const PERMISSIONS = 'READ WRITE BULK_READ BULK_WRITE LISTEN EXEC MONITOR CREATE CONFIGURATION LIFECYCLE ADMIN'.split(
  ' ',
);
const SECRET = 'only-for-readers';
const BYTES = Array.from({ length: 256 }, (_, byte) => byte);

const [KEY, VALUE, COUNTER, ID, ONE] = [array('k'), array('v'), array('n'), array('id'), int64(1)];
const ENTRY = bytes(KEY, '77', VALUE);
const XID = bytes(2, array('global'), array('branch'));
const WRITES = bytes(1, KEY, 1, '77', VALUE);
const STREAM = '00000063';

const queryOf = (text) => array(bytes('0a', array(text)));
const factoryOf = (name) => bytes(array(name), 1, array(bytes('4a', array('from Object'))));

const HOT_ROD = {
  Ping: [OPEN],
  AuthMechList: [OPEN],
  Auth: [OPEN, array('NO-SUCH'), 0],
  Query: ['BULK_READ', queryOf('from Object')],
  Get: ['READ', KEY],
  ContainsKey: ['READ', KEY],
  GetWithVersion: ['READ', KEY],
  GetWithMetadata: ['READ', KEY],
  GetAll: ['READ', 1, KEY],
  Put: ['WRITE', ENTRY],
  PutIfAbsent: ['WRITE', ENTRY],
  Replace: ['WRITE', ENTRY],
  ReplaceIfUnmodified: ['WRITE', KEY, '77', ONE, VALUE],
  Remove: ['WRITE', KEY],
  RemoveIfUnmodified: ['WRITE', KEY, ONE],
  PutAll: ['BULK_WRITE', '77', 1, KEY, VALUE],
  Clear: ['BULK_WRITE'],
  Size: ['BULK_READ'],
  BulkGet: ['BULK_READ', 0],
  BulkGetKeys: ['BULK_READ', 0],
  IterationStart: ['BULK_READ', 1, 1, 10, 0],
  Stats: ['MONITOR'],
  AddListener: ['LISTEN', ID, 0, 0, 0, 0, 15],
  RemoveListener: ['LISTEN', ID],
  AddBloomListener: ['LISTEN', ID, 64],
  Exec: ['EXEC', array('no such task'), 0],
  GetStream: ['READ', KEY, 0],
  GetStreamStart: ['READ', KEY, 100],
  PutStream: ['WRITE', KEY, '77', int64(0), VALUE, 0],
  PutStreamStart: ['WRITE', KEY, '77', int64(0)],
  // These go on with what the same connection was permitted to start.
  IterationNext: [ANYONE, array('1')],
  IterationEnd: [ANYONE, array('1')],
  UpdateBloomFilter: [ANYONE, array('x')],
  GetStreamNext: [ANYONE, STREAM],
  GetStreamEnd: [ANYONE, STREAM],
  PutStreamNext: [ANYONE, STREAM, 1, VALUE],
  PutStreamEnd: [ANYONE, STREAM],
  Prepare: ['WRITE', XID, 1, WRITES],
  PrepareWithRecovery: ['WRITE', XID, 1, 0, int64(0), WRITES],
  Commit: ['WRITE', XID],
  Rollback: ['WRITE', XID],
  ForgetTransaction: ['WRITE', XID],
  ListInDoubt: ['WRITE'],
  CounterCreate: ['CREATE', array('new'), 0, ONE],
  CounterGetConfiguration: ['READ', COUNTER],
  CounterIsDefined: ['READ', COUNTER],
  CounterGet: ['READ', COUNTER],
  CounterNames: ['READ'],
  CounterAddAndGet: [BOTH, COUNTER, ONE],
  CounterGetAndSet: [BOTH, COUNTER, ONE],
  CounterCompareAndSwap: [BOTH, COUNTER, ONE, ONE],
  CounterReset: [BOTH, COUNTER],
  CounterRemove: [BOTH, COUNTER],
  CounterAddListener: ['READ LISTEN', COUNTER, ID],
  CounterRemoveListener: ['LISTEN', COUNTER, ID],
  MultimapGet: ['READ', KEY, 0],
  MultimapGetWithMetadata: ['READ', KEY, 0],
  MultimapContainsKey: ['READ', KEY, 0],
  MultimapContainsEntry: ['READ', ENTRY, 0],
  MultimapContainsValue: ['BULK_READ', '77', VALUE, 0],
  MultimapSize: ['BULK_READ', 0],
  MultimapPut: ['WRITE', ENTRY, 0],
  MultimapRemoveKey: ['WRITE', KEY, 0],
  MultimapRemoveEntry: ['WRITE', ENTRY, 0],
};

const SCHEMA = { name: 'a.proto', op: 's', content: 'message A {}' };
const TASKS = {
  '@@cache@create': ['CREATE', { name: 'new' }],
  '@@cache@getorcreate': ['CREATE', { name: 'new' }],
  '@@cache@remove': ['CREATE', { name: 'c' }],
  '@@template@create': ['CREATE', { name: 'new', configuration: '<local-cache/>' }],
  '@@template@remove': ['CREATE', { name: 'new' }],
  '@@schemas@createOrUpdate': ['CREATE', SCHEMA],
  '@@schemas@delete': ['CREATE', SCHEMA],
  '@@counter@undefine': ['CREATE', { name: 'new' }],
  '@@cache@names': [ANYONE, {}],
  '@@cache@describe': [ANYONE, {}],
  '@@cache@evict': ['ADMIN', { name: 'c', key: '' }],
  '@@cache@locate': ['MONITOR', { name: 'c', key: '' }],
  '@@server@health': ['MONITOR', {}],
  '@@cache@default': [ANYONE, {}],
  '@@security@grant': ['ADMIN', { role: 'reader', user: 'absent' }],
  '@@security@deny': ['ADMIN', { role: 'reader', user: 'absent' }],
  '@@security@grants': ['ADMIN', {}],
  '@@cache@reindex': ['ADMIN', { name: 'c' }],
  '@@cache@updateindexschema': ['ADMIN', { name: 'c' }],
  // Whoever asks, these only say why they cannot be done.
  '@@cache@updateConfigurationAttribute': [ANYONE, { name: 'c' }],
  '@@cache@assignAlias': [ANYONE, { name: 'c' }],
};

/** By line, since what a command needs may depend on its options. */
const MEMCACHED_TEXT = {
  READ: ['get k', 'get k l', 'gets k', 'mg k v', 'me k'],
  WRITE: [
    ...['set', 'add', 'replace', 'append', 'prepend'].map((name) => `${name} k 0 0 1\r\nv`),
    ...['cas k 0 0 1 1\r\nv', 'ms k 1\r\nv', 'delete k', 'md k', 'md k I'],
  ],
  [BOTH]: ['gat 9 k', 'gats 9 k', 'touch k 9', 'incr k 0', 'decr k 0', 'ma k v', 'mg k v T9', 'mg l N9', 'mg k R9'],
  BULK_WRITE: ['flush_all', 'flush_all 1000'],
  MONITOR: ['stats', 'stats settings'],
  ADMIN: ['stats reset', 'verbosity 1'],
  [ANYONE]: ['mn', 'version', 'quit'],
};

const MEMCACHED_BINARY = {
  READ: 'get getk',
  WRITE: 'set add replace append prepend delete',
  [BOTH]: 'increment decrement touch gat gatk',
  BULK_WRITE: 'flush',
  MONITOR: 'stat',
  ADMIN: 'verbosity',
  [ANYONE]: 'noop quit',
  [OPEN]: 'version sasl_list_mechs sasl_auth sasl_step',
};

const ENTRY_PATHS = ['/rest/{cache}/{key}', 'caches/{cache}/{key}'];
const actions = (start, names) => names.split(' ').map((name) => `${start}?action=${name}`);

/** Without `/rest/v2/`. A path under `cache-managers` counts as the one under `container`. */
const REST = {
  [OPEN]: ['GET /', 'GET /console/{file}', 'GET container/health/status', 'GET /health/live', 'GET /health/ready'],
  [ANYONE]: [
    'GET caches',
    'HEAD caches/{cache}',
    'POST caches?action=convert',
    'GET server',
    'GET security/user/acl',
    'GET openapi',
    'GET /infinispan-ws.js',
  ],
  READ: [
    ...ENTRY_PATHS.map((path) => `GET ${path}`),
    ...['GET schemas', 'GET schemas?action=types', 'GET schemas/{schema}', 'GET schemas/{schema}?action=detailed'],
    'GET tasks/{task}?action=script',
    ...['GET browse/{cache}/{id}', 'GET browse/{cache}/{id}?action=download'],
    ...['GET counters', 'GET counters/{counter}', 'GET counters/{counter}/config'],
  ],
  WRITE: [
    ...ENTRY_PATHS.flatMap((path) => [`PUT ${path}`, `POST ${path}`, `DELETE ${path}`]),
    'DELETE browse/{cache}/{id}',
  ],
  [BOTH]: [
    ...actions('POST counters/{counter}', 'reset increment decrement add getAndSet compareAndSwap compareAndSet'),
    'PUT browse/{cache}/{id}',
  ],
  BULK_READ: [
    'GET /rest/{cache}',
    'GET browse/{cache}',
    ...actions('GET caches/{cache}', 'size keys entries'),
    ...['/rest/{cache}', 'caches/{cache}'].flatMap((path) => [
      `GET ${path}?action=search`,
      `POST ${path}?action=search`,
    ]),
  ],
  'BULK_READ BULK_WRITE': ['POST', 'DELETE'].map((method) => `${method} caches/{cache}?action=deleteByQuery`),
  BULK_WRITE: ['DELETE /rest/{cache}', 'POST caches/{cache}?action=clear'],
  LISTEN: ['GET caches/{cache}?action=listen'],
  EXEC: ['GET tasks', 'POST tasks/{task}?action=exec'],
  MONITOR: [
    ...['GET /metrics', 'GET mbeans', 'GET mbeans/caches/{cache}', 'GET logging', 'GET container/activity'],
    ...['GET caches?action=detailed', 'GET caches/{cache}', ...actions('GET caches/{cache}', 'stats health')],
    ...['GET caches/{cache}/search/stats', 'GET caches/{cache}/search/indexes/metamodel'],
    ...['GET container', 'GET container/health', 'GET container/caches'],
    ...['GET cluster/members', 'GET cluster/caches/{cache}', 'GET cluster/caches/{cache}/{key}'],
    'GET cluster/caches/{cache}/{key}?action=collocate',
  ],
  CREATE: [
    ...['POST', 'PUT', 'DELETE'].flatMap((method) => [`${method} caches/{cache}`, `${method} schemas/{schema}`]),
    ...['POST', 'PUT', 'DELETE'].map((method) => `${method} tasks/{task}`),
    ...['POST counters/{counter}', 'DELETE counters/{counter}'],
  ],
  ADMIN: [
    ...['PUT logging', ...actions('POST caches/{cache}', 'stats-enable stats-disable')],
    ...['GET caches/{cache}?action=config', 'POST caches/{cache}?action=stats-reset'],
    ...actions('POST caches/{cache}/search/indexes', 'reindex mass-index updateSchema clear'),
    'POST caches/{cache}/search/stats?action=clear',
    ...['GET container/cache-configs', 'GET container/cache-configs/templates'],
    ...['GET transactions', ...actions('POST transactions/{xid}', 'commit rollback forget')],
    ...actions('POST RESTORE', 'check apply'),
  ],
  'ADMIN BULK_READ READ': ['GET BACKUP'],
};

const WEBSOCKET = { get: 'READ', put: 'WRITE', remove: 'WRITE', notify: 'LISTEN', unnotify: ANYONE };

function needsIn(table, name) {
  return Object.keys(table).find((needs) => [table[needs]].flat().some((item) => item === name));
}

function* hotRodCases() {
  for (const opcode of BYTES.filter(operationFor)) {
    const name = Object.keys(Opcode).find((one) => Opcode[one] === opcode) ?? opcode;
    const [needs, ...body] = HOT_ROD[name] ?? [];
    const asking =
      (flags, ...parts) =>
      (port, user) =>
        overHotRod(port, user, request({ cache: 'c', flags }, opcode, ...parts));
    yield { name, needs, ask: asking(0, ...body) };
    if (/^(Put|Replace|Remove)(If\w+)?$/.test(name))
      yield { name: `${name} for the previous value`, needs: BOTH, ask: asking(1, ...body) };
    if (name === 'Query')
      yield { name: 'a delete statement', needs: 'BULK_READ BULK_WRITE', ask: asking(0, queryOf('delete from c')) };
    for (const factory of name === 'AddListener' ? [QueryFactory.Continuous, QueryFactory.Listener] : [])
      yield {
        name: factory,
        needs: 'LISTEN BULK_READ',
        ask: asking(0, ID, 0, factoryOf(factory), factoryOf(factory), 1, 15),
      };
    if (name === 'AddListener')
      yield { name: `${name} with state`, needs: 'LISTEN BULK_READ', ask: asking(0, ID, 1, 0, 0, 0, 15) };
  }
  for (const name of ADMIN_TASKS.keys()) {
    const [needs, parameters = {}] = TASKS[name] ?? [];
    const pairs = Object.entries(parameters);
    const frame = request({}, Opcode.Exec, array(name), pairs.length, ...pairs.flat().map(array));
    yield { name, needs, ask: (port, user) => overHotRod(port, user, frame) };
  }
}

function* textCases() {
  const lines = Object.values(MEMCACHED_TEXT).flat();
  for (const { name } of COMMANDS) {
    const own = lines.filter((line) => line.split(' ')[0] === name);
    for (const line of own.length === 0 ? [name] : own) {
      yield {
        name: line,
        needs: needsIn(MEMCACHED_TEXT, line),
        ask: (port, user) => overMemcachedText(port, user, line),
      };
    }
  }
}

function* binaryCases() {
  for (const opcode of BYTES.filter(findBinaryCommand)) {
    const { name, extrasBytes, hasKey, hasValue } = findBinaryCommand(opcode);
    const parts = { extras: '\0'.repeat(extrasBytes[0]), key: hasKey === true ? 'k' : '', value: hasValue ? 'v' : '' };
    yield {
      name: `${name} (${opcode})`,
      needs: Object.keys(MEMCACHED_BINARY).find((needs) => MEMCACHED_BINARY[needs].split(' ').includes(name)),
      ask: (port, user) => overMemcachedBinary(port, user, binary.request(opcode, parts), name === 'quit'),
    };
  }
}

function* restCases() {
  const parameters = {
    cache: 'c',
    key: 'k',
    counter: 'n',
    schema: 'a',
    task: 't',
    container: 'default',
    xid: '1:01:01',
    id: 'kaw',
    file: 'icon.svg',
  };
  for (const { method, path, action } of ROUTES) {
    const query = action === undefined ? '' : `?action=${action}`;
    const short = path.replace('/rest/v2/', '').replace('cache-managers/{container}', 'container');
    const name = `${method} ${short.replace(/.*(backup|restore).*/, (_, word) => word.toUpperCase())}${query}`;
    const url = path.replace(/\{(\w+)\}/g, (_, parameter) => parameters[parameter]) + query;
    const asking = (more) => (port, user) => overHttp(port, user, method, url + more, /^P/.test(method) ? '{}' : '');
    yield {
      name,
      needs: needsIn(REST, name),
      ask: asking(action ? '&delta=1&value=1&expect=1&update=1&param.x=1' : ''),
    };
    if (action === 'search' && method === 'POST')
      yield { name: `${name} to delete`, needs: 'BULK_READ BULK_WRITE', ask: asking('&query=delete+from+c') };
    if (action === 'listen')
      yield { name: `${name} with state`, needs: 'LISTEN BULK_READ', ask: asking('&includeCurrentState=true') };
  }
}

function* webSocketCases() {
  for (const opCode of REQUEST.options.flatMap(({ shape }) => [...shape.opCode.values])) {
    const frame = { opCode, cacheName: 'c', key: opCode === 'notify' ? '*' : 'k', value: 'v' };
    yield { name: opCode, needs: WEBSOCKET[opCode], ask: (port, user) => overWebSocket(port, user, frame) };
  }
}

const DOORS = {
  'Hot Rod': [...hotRodCases()],
  'Memcached text': [...textCases()],
  'Memcached binary': [...binaryCases()],
  REST: [...restCases()],
  WebSocket: [...webSocketCases()],
};

const wordsOf = (needs) => (needs === OPEN ? [] : (needs?.match(/\S+/g) ?? []));

/** A reader, a writer, one with just what is needed, and for each of those permissions one with all but that. */
function usersFor(needs) {
  const lacking = wordsOf(needs).map((lacked) => [
    `no-${lacked}`,
    PERMISSIONS.filter((one) => one !== lacked && !(lacked === 'MONITOR' && one === 'ADMIN')),
  ]);
  return Object.entries({
    reader: ['READ', 'BULK_READ'],
    writer: ['WRITE', 'BULK_WRITE'],
    [['only', ...wordsOf(needs)].join('-')]: wordsOf(needs),
    ...Object.fromEntries(lacking),
  });
}

/**
 * `moreOptions` are for the server, and are asked for when the specs begin. `refusalsOnly` is for one whose state is
 * slow to fill and to read.
 */
export function describeEveryOperation(moreOptions: () => ServerOptions = () => ({}), refusalsOnly = false) {
  let server;
  const faults = [];

  before(async () => {
    const roles = Object.fromEntries(
      Object.values(DOORS).flatMap((cases) => cases.flatMap(({ needs }) => usersFor(needs))),
    );
    const users = await usersFile(Object.fromEntries(Object.keys(roles).map((role) => [role, [role]])));
    const authentication = { mechanisms: ['PLAIN', 'BASIC'], failuresPerMinute: 1000 };
    server = await createServer({
      port: 0,
      users,
      authentication,
      authorization: { roles },
      onError: (error) => faults.push(error),
      ...moreOptions(),
    });
  });
  after(() => server.close());

  async function fill() {
    const { manager } = server;
    const cache = await manager.getOrCreateCache('c', { transaction: true });
    await manager.destroyCache('new');
    manager.templates.remove('new');
    for (const one of [cache, manager.getCache('default')]) await one.put('k', SECRET);
    await manager.getCache('___protobuf_metadata').put('a.proto', `// ${SECRET}`);
    // So that the walk starts no thread, it refuses every run.
    await manager.getScriptingManager().addScript('t', `// parameters=[]\n// ${SECRET}`);
    await manager.getCounterManager().undefineCounter('new');
    await manager.getCounterManager().defineCounter('n');
    await manager.getCounterManager().getStrongCounter('n').getAndSet(1);
    return state();
  }

  async function state() {
    const { manager } = server;
    const entries = [];
    for (const name of [...manager.getCacheNames(), '___protobuf_metadata', '___script_cache']) {
      for await (const entry of manager.getCache(name).advanced.entries())
        entries.push([name, entry.key, entry.version, entry.lifespan]);
    }
    const counters = manager.getCounterManager();
    const value = await counters.getStrongCounter('n').getValue();
    return [entries, manager.getCacheNames(), manager.templates.names(), await counters.getCounterNames(), value];
  }

  for (const [door, cases] of Object.entries(DOORS)) {
    it(`is guarded over ${door}`, async () => {
      assert.deepEqual(
        cases.filter(({ needs }) => needs === undefined).map(({ name }) => name),
        [],
        'not in the lists',
      );
      const wrong = [];
      let before = await fill();
      for (const { name, needs, ask } of cases) {
        const callers = needs === OPEN ? [] : usersFor(needs);
        for (const [user, held] of [[undefined, []], ...callers]) {
          const isPermitted = wordsOf(needs).every((one) => held.includes(one));
          const expected =
            user === undefined && needs !== OPEN ? 'needs a login' : isPermitted ? 'served' : 'forbidden';
          if (refusalsOnly && expected !== 'forbidden') continue;
          const { verdict, text } = await ask(server.port, user);
          const label = `${name} as ${user ?? 'nobody'}`;
          if (verdict !== expected) wrong.push(`${label}: ${verdict}, and should be ${expected}`);
          if (text.includes(SECRET) && !held.some((one) => /READ/.test(one))) wrong.push(`${label} shows a value`);
          if (verdict === 'served') before = await fill();
          else if (!refusalsOnly) assert.deepEqual(await state(), before, `${label} changed something`);
        }
      }
      assert.deepEqual([wrong, faults, await state()], [[], [], before]);
    });
  }
}
