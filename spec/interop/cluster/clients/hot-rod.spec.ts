import assert from 'node:assert/strict';
import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { mock } from 'node:test';
import infinispan from 'infinispan';
import { AvailabilityException, OutcomeUnknownException } from '../../../../lib/engine/errors.js';
import { segmentOf } from '../../../../lib/engine/segment.js';
import { connect } from '../../../../protocols/hotrod/client/index.js';
import type { ServerOptions } from '../../../../protocols/server/index.js';
import { array, bytes, request, TEXT, VERSIONS, vLong } from '../../../protocols/hotrod/frames.js';
import { RawClient } from '../../../support/raw-client.js';
import { passwordOf, usersFile } from '../../../support/users.js';
import { keyOwnedBy } from '../../support/grids.js';
import { entriesOf, eventually, type GridServer, missEvents, mostAtOnce, useServers } from './support.js';

const KEYS = Array.from({ length: 100 }, (_, index) => `k${index}`).sort();
const PONG = bytes('a1 07 18 00');

async function send({ port }: GridServer, ...frames: Buffer[]) {
  const { socket } = await RawClient.connect(port);
  const replies: Buffer[] = [];
  socket.on('data', (piece) => replies.push(piece)).end(bytes(...frames));
  await once(socket, 'close');
  return Buffer.concat(replies);
}

function ping(version: number, intelligence: number, topologyId: number, cache = '') {
  const tail = version < 20 ? [0] : version < 28 ? [] : version < 40 ? [0, 0] : [0, 0, 0];
  return bytes(0xa0, 7, version, 0x17, array(cache), 0, intelligence, vLong(topologyId), ...tail);
}

describe('Hot Rod on a grid', () => {
  const fixture = useServers([1, 1, 0]);
  const outsider = () => fixture.servers[2];
  const view = () => outsider().manager.grid.node!.membership.view;
  const embedded = (index = 0) => fixture.servers[index].manager.getCache<string, string>('default')!;
  const closers: (() => unknown)[] = [];
  afterEach(async () => {
    mock.restoreAll();
    for (const close of closers.splice(0)) await close();
    await embedded().clear();
    await fixture.grid.settled();
  });

  async function clientOf(servers: GridServer[], intelligence: 'basic' | 'hash' = 'basic') {
    const client = await connect({ servers: servers.map(({ port }) => `127.0.0.1:${port}`), intelligence });
    closers.push(() => client.close());
    return client;
  }

  describe('topology', () => {
    const addresses = () => fixture.servers.map(({ port }) => bytes(array('127.0.0.1'), port >> 8, port & 0xff));
    const head = () => bytes(PONG, 1, vLong(view().id));
    const owners = () => Array.from({ length: 256 }, (_, segment) => view().members.indexOf(view().ownerOf(segment)!));
    const startsWith = (reply: Buffer, expected: Buffer) =>
      assert.equal(reply.subarray(0, expected.length).toString('hex'), expected.toString('hex'));

    it('goes to an aware client of every version whose id is out of date, and to no other', async () => {
      for (const version of VERSIONS) {
        startsWith(await send(outsider(), ping(version, 2, 0)), bytes(head(), 3, ...addresses()));
        startsWith(await send(outsider(), ping(version, 1, 0)), bytes(PONG, 0));
        startsWith(await send(outsider(), ping(version, 3, view().id)), bytes(PONG, 0));
        const hashed =
          version < 20
            ? bytes('0001 02 ffffffff07 8002', version === 10 ? '' : 1, addresses()[owners()[0]])
            : bytes(3, ...addresses(), '03 8002', ...owners().map((owner) => bytes(1, owner)));
        startsWith(await send(outsider(), ping(version, 3, 0)), bytes(head(), hashed));
      }
    });

    it('has no segments for an invalidation cache, and is not sent for a local one', async () => {
      await outsider().manager.getOrCreateCache('own', { mode: 'local' });
      await outsider().manager.getOrCreateCache('invalidated', { mode: 'invalidation' });
      assert.deepEqual(await send(outsider(), ping(20, 3, 0, 'own')), bytes(PONG, 0));
      assert.deepEqual(await send(outsider(), ping(20, 3, 0, 'invalidated')), bytes(head(), 3, ...addresses(), 0, 0));
      const unplaced = addresses().map((address) => bytes(address, '00000000'));
      const old = bytes(head(), '0000 00 00 03 01', ...unplaced);
      assert.deepEqual(await send(outsider(), ping(12, 3, 0, 'invalidated')), old);
    });

    it('is sent once for a pipeline', async () => {
      const replies = await send(outsider(), ping(20, 2, 0), ping(20, 2, 0));
      assert.deepEqual(replies, bytes(head(), 3, ...addresses(), PONG, 0));
    });

    it('does not set back a client with a later id, unless the grid turns out not to have that', async () => {
      const later = ping(20, 2, view().id + 1000);
      assert.deepEqual(await send(outsider(), later), bytes(PONG, 0));
      for (let beats = 0; beats < 2; beats++) await fixture.grid.settled();
      startsWith(await send(outsider(), later), head());
    });

    it('gives the segments of a node with no Hot Rod port to those that have one', async () => {
      const [visitor] = await fixture.grid.add();
      const reply = await send(outsider(), ping(20, 3, 0));
      startsWith(reply, bytes(head(), 3, ...addresses(), '03 8002'));
      assert.match(reply.subarray(-512).toString('hex'), /^(010[012]){256}$/);
      await visitor.close();
    });
  });

  it('answers a pipeline of reads and writes of one foreign key in order', async () => {
    const header = { keyType: TEXT, valueType: TEXT, version: 30 };
    const basic = (frame: Buffer) => (frame.writeUInt8(1, 6), frame);
    const [get, put] = [
      basic(request(header, 0x03, array('k'))),
      (value) => basic(request(header, 0x01, array('k'), '77', array(value))),
    ];
    const hit = (value) => bytes('a1 07 04 00 00', array(value));
    const stored = bytes('a1 07 02 00 00');
    assert.deepEqual(
      await send(outsider(), get, put('a'), get, get, put('b'), put('c'), get),
      bytes('a1 07 04 02 00', stored, hit('a'), hit('a'), stored, stored, hit('c')),
    );
  });

  it('serves conditional writes, versions and streams through a node that owns nothing', async () => {
    const cache = (await clientOf([outsider()])).getCache<string, string>();
    assert.equal(await cache.putIfAbsent('k', 'a'), true);
    assert.equal(await cache.getAndPut('k', 'b', { lifespan: '1h' }), 'a');
    const entry = await cache.getCacheEntry('k');
    assert.deepEqual(
      [entry?.version, entry?.lifespan],
      [(await embedded().advanced.getCacheEntry('k'))?.version, 3.6e6],
    );
    assert.equal(await cache.replace('k', 'other', 'c'), false);
    assert.equal(await cache.replace('k', 'b', 'c'), true);
    assert.equal(await cache.getAndRemove('k'), 'c');
    const large = Buffer.alloc(300_000, 'stream');
    await cache.putStream('large', [large]);
    assert.deepEqual(await buffer((await cache.getStream('large'))!), large);
  });

  it('writes and reads many foreign keys side by side', async () => {
    const cache = (await clientOf([outsider()])).getCache<string, string>();
    const entries = new Map(KEYS.map((key) => [key, key]));
    assert.equal((await mostAtOnce(outsider(), 'change', () => cache.putAll(entries))).most, KEYS.length);
    const { result, most } = await mostAtOnce(outsider(), 'get', () => cache.getAll([...KEYS, 'absent']));
    assert.deepEqual([result, most], [entries, 64]);
    const pipelined = await mostAtOnce(outsider(), 'get', () => Promise.all(KEYS.map((key) => cache.get(key))));
    assert.deepEqual(pipelined, { result: KEYS, most: 64 });
  });

  it("iterates by the key's own segment, even in a cache with groups", async () => {
    const options = { groupers: [{ computeGroup: () => 'one group' }] };
    for (const { manager } of fixture.servers) await manager.getOrCreateCache('grouped', options);
    const segments = Array.from({ length: 128 }, (_, segment) => segment);
    for (const name of ['default', 'grouped']) {
      const cache = (await clientOf([outsider()])).getCache<string, string>(name);
      await cache.putAll(new Map(KEYS.map((key) => [key, key])));
      const found: string[] = [];
      for await (const { key } of cache.entries({ segments })) found.push(key);
      assert.deepEqual(
        found.sort(),
        KEYS.filter((key) => segmentOf(key) < 128),
        name,
      );
    }
  });

  describe('failures', () => {
    const failing = (error: Error) => mock.method(entriesOf(outsider()), 'change', () => Promise.reject(error));

    it('tell clients to go elsewhere only if the call has had no effect', async () => {
      const statusOf = async (version: number, opcode = 0x0b, ...body: (Buffer | string | number)[]) => {
        const reply = await send(outsider(), request({ version }, opcode, ...(body.length > 0 ? body : [array('k')])));
        return [reply[3], /([A-Z][a-z]+)+Exception/.exec(reply.toString('latin1'))?.[0]];
      };
      const change = failing(new AvailabilityException('cut off'));
      assert.deepEqual(await statusOf(41), [0x87, 'AvailabilityException']);
      assert.deepEqual(await statusOf(13), [0x85, 'SuspectException']);
      const putAll = [0x2d, '77', 2, array('a'), array('1'), array('b'), array('2')] as const;
      assert.deepEqual(await statusOf(41, ...putAll), [0x87, 'AvailabilityException']);
      change.mock.mockImplementationOnce(async () => ({ isApplied: true, previous: undefined }) as never);
      assert.deepEqual(await statusOf(41, ...putAll), [0x85, 'OutcomeUnknownException']);
      mock.restoreAll();
      failing(new OutcomeUnknownException('lost'));
      for (const version of [13, 41]) assert.deepEqual(await statusOf(version), [0x85, 'OutcomeUnknownException']);
    });

    it("make Hotgrid's client try another node with a write that had no effect", async () => {
      failing(new AvailabilityException('cut off'));
      await (await clientOf([outsider(), fixture.servers[0]])).getCache().put('k', 'v');
      assert.equal(await embedded().get('k'), 'v');
      await assert.rejects((await clientOf([outsider()])).getCache().put('k', 'w'), AvailabilityException);
    });

    it('never make it repeat one that may have been made', async () => {
      failing(new OutcomeUnknownException('lost'));
      const cache = (await clientOf([outsider(), fixture.servers[0]])).getCache();
      await assert.rejects(cache.put('k', 'v'), OutcomeUnknownException);
      assert.equal(await embedded().get('k'), undefined);
    });
  });

  describe('listeners', () => {
    async function listen(server: GridServer, options = {}) {
      const heard: string[] = [];
      const note = ({ type, key }) => void heard.push(`${type} ${key ?? ''}`.trim());
      const listener = { created: note, modified: note, removed: note, failover: note };
      await (await clientOf([server])).getCache().addListener(listener, options);
      return () => heard.splice(0).sort();
    }

    async function expectEvents(take: () => string[], expected: string[]) {
      const heard: string[] = [];
      await eventually(() => heard.push(...take()) >= expected.length, true);
      assert.deepEqual(heard.sort(), expected.sort());
    }

    async function nearCacheOn(server: GridServer) {
      const client = await infinispan.client(
        { host: '127.0.0.1', port: server.port },
        { nearCache: { maxEntries: 200 } },
      );
      closers.push(() => client.disconnect());
      await embedded().putAll(new Map(KEYS.map((key) => [key, 'old'])));
      await eventually(
        async () => (await Promise.all(KEYS.map((key) => client.get(key))), client.nearCacheSize()),
        KEYS.length,
      );
      return client;
    }

    it("hear the current state, every owner's changes, and a clear on another node", async () => {
      const keys = fixture.servers.slice(0, 2).map(({ manager }) => keyOwnedBy(manager));
      const each = (type: string) => keys.map((key) => `${type} ${key}`);
      for (const key of keys) await embedded().put(key, 'a');
      const take = await listen(outsider(), { includeCurrentState: true });
      await expectEvents(take, each('created'));
      for (const key of keys) await embedded(1).put(key, 'b');
      await expectEvents(take, each('modified'));
      await (await clientOf([fixture.servers[0]])).getCache().clear();
      await expectEvents(take, each('removed'));
    });

    it('hear of an entry before its change, though that comes while they register', async () => {
      await embedded().put('k', 'a');
      const { engine } = outsider().manager.container.find('default')!;
      const ready = engine.ready.bind(engine);
      mock.method(engine, 'ready', () => Promise.resolve(ready()).then(() => embedded(2).put('k', 'b')));
      const heard: string[] = [];
      const note = ({ type }) => void heard.push(type);
      const cache = (await clientOf([outsider()])).getCache();
      await cache.addListener({ created: note, modified: note }, { includeCurrentState: true });
      await eventually(() => heard.length, 2);
      assert.deepEqual(heard, ['created', 'modified']);
    });

    it('fail over when events may have been missed', async () => {
      const take = await listen(outsider());
      missEvents(outsider());
      await expectEvents(take, ['failover']);
    });

    it("empty the JavaScript client's near cache at a clear, though it reads on other nodes than it listens on", async () => {
      const client = await nearCacheOn(outsider());
      await embedded().clear();
      await eventually(() => client.nearCacheSize(), 0);
    });

    it('empty it when events may have been missed, and keep its connection', async () => {
      const client = await nearCacheOn(outsider());
      // Behind the notes of the reads.
      for (const { manager } of fixture.servers) await manager.grid.node!.syncOthers();
      fixture.servers.forEach(missEvents);
      await eventually(() => client.nearCacheSize(), 0);
      await eventually(async () => (await client.get(KEYS[0]), client.nearCacheSize()), 1);
      await embedded().put(KEYS[0], 'new');
      await eventually(() => client.get(KEYS[0]), 'new');
    });

    it('tell of a clear that overtakes a forwarded read', async () => {
      await embedded().put('k', 'old');
      const take = await listen(outsider());
      const entries = entriesOf(outsider());
      const get = entries.get.bind(entries);
      const slow = mock.method(entries, 'get');
      slow.mock.mockImplementationOnce((...call) => get(...call).finally(() => embedded().clear()));
      assert.equal(await (await clientOf([outsider()])).getCache().get('k'), 'old');
      await expectEvents(take, ['removed k']);
    });
  });
});

describe('Hot Rod on a grid with logins', () => {
  const options: ServerOptions = { authentication: { mechanisms: ['PLAIN'] } };
  before(async () => (options.users = await usersFile({ ada: ['admin'] })));
  const fixture = useServers([1, 1], options);

  it('names the members only to a client that has logged in', async () => {
    const [{ port }] = fixture.servers;
    assert.deepEqual(await send(fixture.servers[0], ping(20, 3, 0)), bytes(PONG, 0));
    const authentication = { enabled: true, saslMechanism: 'PLAIN', userName: 'ada', password: passwordOf('ada') };
    const client = await infinispan.client({ host: '127.0.0.1', port }, { authentication });
    try {
      assert.equal(client.getTopologyInfo().getMembers().length, 2);
      await Promise.all(KEYS.map((key) => client.put(key, key)));
      assert.equal(await client.size(), KEYS.length);
    } finally {
      await client.disconnect();
    }
  });
});
