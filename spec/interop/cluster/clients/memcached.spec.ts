import assert from 'node:assert/strict';
import { once } from 'node:events';
import { BINARY_TRANSCRIPTS } from '../../../protocols/memcached/binary-transcripts.js';
import { maskCas, Op, request } from '../../../protocols/memcached/frames.js';
import { META_TRANSCRIPTS } from '../../../protocols/memcached/meta-transcripts.js';
import { joined } from '../../../protocols/memcached/support.js';
import { TEXT_TRANSCRIPTS } from '../../../protocols/memcached/text-transcripts.js';
import { FakeClock } from '../../../support/fake-clock.js';
import { RawClient } from '../../../support/raw-client.js';
import { keyOwnedBy } from '../../support/grids.js';
import { eventually, type GridServer, mostAtOnce, useServers } from './support.js';

const DIALECTS = [
  ['text', TEXT_TRANSCRIPTS, (replies: string) => replies],
  ['meta', META_TRANSCRIPTS, (replies: string) => replies],
  ['binary', BINARY_TRANSCRIPTS, maskCas],
] as const;

/** All that the server says to the requests, which arrive together. */
async function send({ memcachedPort }: GridServer, requests: string | Buffer) {
  const { socket } = await RawClient.connect(memcachedPort!);
  const replies: Buffer[] = [];
  socket.on('data', (bytes) => replies.push(bytes)).end(Buffer.from(requests as string, 'latin1'));
  await once(socket, 'close');
  return Buffer.concat(replies).toString('latin1');
}

describe('Memcached on a grid', () => {
  const clock = new FakeClock();
  const fixture = useServers([1, 1, 0], { memcachedShortCas: true, memcachedPort: 0 }, clock);
  const outsider = () => fixture.servers[2];
  beforeEach(() => send(outsider(), 'flush_all\r\n'));

  for (const [dialect, transcripts, mask] of DIALECTS) {
    it(`answers the ${dialect} transcripts through a node that owns no key, and one that owns some`, async () => {
      for (const [behaviour, transcript] of Object.entries(transcripts)) {
        const { requests, replies } = joined(transcript);
        for (const server of [outsider(), fixture.servers[0]]) {
          assert.equal(mask(await send(server, requests)), replies, behaviour);
          await server.manager.getCache('default')!.clear();
        }
      }
    });
  }

  it('gives short CAS tokens that every node takes', async () => {
    const [a, b] = fixture.servers;
    const [, token] = /(\d+)\r\nv\r\n/.exec(await send(a, 'set k 0 0 1\r\nv\r\ngets k\r\n'))!;
    assert.ok(Number(token) < 2 ** 32);
    const cas = `cas k 0 0 1 ${token}\r\nw\r\n`;
    assert.equal(await send(outsider(), cas), 'STORED\r\n');
    assert.equal(await send(b, cas), 'EXISTS\r\n');
    assert.equal(await send(b, `ms k 1 I C${token}\r\nx\r\nmg k v\r\n`), 'HD\r\nVA 1 X W\r\nx\r\n');
  });

  it('counts every increment and append from every node', async () => {
    await send(outsider(), 'set n 0 0 1\r\n0\r\nset s 0 0 0\r\n\r\n');
    await Promise.all(fixture.servers.map((server) => send(server, 'incr n 1\r\nappend s 0 0 1\r\nx\r\n'.repeat(10))));
    assert.equal(await send(outsider(), 'mg n v\r\nmg s s\r\n'), 'VA 2\r\n30\r\nHD s30\r\n');
  });

  it('lets one client of the whole grid win a stale value', async () => {
    await send(outsider(), 'ms k 1\r\nv\r\nmd k I\r\n');
    const replies = await Promise.all([...fixture.servers, ...fixture.servers].map((one) => send(one, 'mg k\r\n')));
    assert.deepEqual(replies.sort(), ['HD X W\r\n', ...Array(5).fill('HD Z X\r\n')]);
  });

  it('keeps a value stale when its segment moves', async () => {
    const [visitor] = await fixture.grid.add();
    const key = keyOwnedBy(visitor);
    await send(outsider(), `ms ${key} 1\r\nv\r\nmd ${key} I\r\n`);
    await visitor.close();
    assert.equal(await send(outsider(), `mg ${key} v\r\n`), 'VA 1 X W\r\nv\r\n');
  });

  it('has one delayed flush, which any node replaces', async () => {
    const [a, b] = fixture.servers;
    await send(a, 'set k 0 0 1\r\nv\r\nflush_all 10\r\n');
    await send(b, 'flush_all 100\r\n');
    clock.advance(50_000);
    await fixture.grid.settled();
    assert.equal(await send(outsider(), 'mg k\r\n'), 'HD\r\n');
    clock.advance(50_000);
    await eventually(() => send(outsider(), 'mg k\r\n'), 'EN\r\n');
  });

  it("asks for a multi-get's keys side by side, in each dialect", async () => {
    const keys = Array.from({ length: 100 }, (_, index) => `k${index}`);
    await send(outsider(), keys.map((key) => `set ${key} 0 0 ${key.length}\r\n${key}\r\n`).join(''));
    for (const requests of [
      `get ${keys.join(' ')}\r\n`,
      keys.map((key) => `get ${key}\r\n`).join(''),
      keys.map((key) => `mg ${key} k\r\n`).join(''),
      keys.map((key) => request(Op.getq, { key })).join(''),
    ]) {
      const { result, most } = await mostAtOnce(outsider(), 'get', () => send(outsider(), requests));
      assert.deepEqual([[...new Set(result.match(/k\d+/g))], most], [keys, 64]);
    }
  });
});
