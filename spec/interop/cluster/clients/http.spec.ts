import assert from 'node:assert/strict';
import { on, once } from 'node:events';
import { mock } from 'node:test';
import { WebSocket } from 'ws';
import { AvailabilityException, OutcomeUnknownException } from '../../../../lib/engine/errors.js';
import { deferred } from '../../../support/deferred.js';
import { RawClient } from '../../../support/raw-client.js';
import { keyOwnedBy } from '../../support/grids.js';
import { entriesOf, type GridServer, missEvents, useServers } from './support.js';

describe('REST and WebSocket on a grid', () => {
  const fixture = useServers([1, 1, 0]);
  const outsider = () => fixture.servers[2];
  const embedded = () => fixture.servers[0].manager.getCache<string, string>('default')!;
  const ownersKeys = () => fixture.servers.slice(0, 2).map(({ manager }) => keyOwnedBy(manager));
  const ask = ({ port }: GridServer, path: string, init?: RequestInit) =>
    fetch(`http://127.0.0.1:${port}/rest/v2/caches/default${path}`, init);
  afterEach(async () => {
    mock.restoreAll();
    await embedded().clear();
  });

  it('has one ETag for an entry on every node, and lets one conditional write win', async () => {
    const put = await ask(outsider(), '/k', { method: 'PUT', body: 'a', headers: { timeToLiveSeconds: '100' } });
    const etag = put.headers.get('etag')!;
    for (const server of fixture.servers) {
      const { status, headers } = await ask(server, '/k', { headers: { 'if-none-match': etag } });
      assert.deepEqual([status, headers.get('etag'), headers.get('timeToLiveSeconds')], [304, etag, '100']);
    }
    const conditional = { method: 'PUT', body: 'b', headers: { 'if-match': etag } };
    const replies = await Promise.all(fixture.servers.map((server) => ask(server, '/k', conditional)));
    assert.deepEqual(replies.map(({ status }) => status).sort(), [204, 412, 412]);
    assert.equal((await ask(outsider(), '/k', { method: 'POST', body: 'c' })).status, 409);
    assert.deepEqual(await (await ask(outsider(), '?action=keys')).json(), ['k']);
    for (const status of [204, 404]) assert.equal((await ask(outsider(), '/k', { method: 'DELETE' })).status, status);
  });

  it("names a key's owner and the node that was asked", async () => {
    const [, key] = ownersKeys();
    await embedded().put(key, 'v');
    const { headers } = await ask(outsider(), `/${key}?extended`);
    assert.deepEqual([headers.get('cluster-primary-owner'), headers.get('cluster-node-name')], ['b', 'c']);
  });

  it('says over REST and Memcached whether a failed write may have been made', async () => {
    const memcached = await RawClient.connect(outsider().port);
    for (const [error, status, retryAfter] of [
      [new AvailabilityException('why'), 503, '1'],
      [new OutcomeUnknownException('why'), 500, null],
    ] as const) {
      const change = mock.method(entriesOf(outsider()), 'change', () => Promise.reject(error));
      const reply = await ask(outsider(), '/k', { method: 'PUT', body: 'v' });
      assert.deepEqual([reply.status, reply.headers.get('retry-after')], [status, retryAfter]);
      assert.equal(await reply.text(), `${error.code}: why\n`);
      for (const command of ['set', 'add'])
        assert.equal(await memcached.ask(`${command} k 0 0 1\r\nv\r\n`), `SERVER_ERROR ${error.code}: why\r\n`);
      change.mock.restore();
    }
    memcached.socket.destroy();
  });

  it("streams every owner's changes from the head of its reply on, and ends when some may have been missed", async () => {
    const headers = { accept: 'text/event-stream' };
    const stream = await ask(outsider(), '?action=listen', { headers });
    for (const key of ownersKeys()) await embedded().put(key, 'v');
    const withState = await ask(outsider(), '?action=listen&includeCurrentState=true', { headers });
    for (const { body } of [stream, withState]) {
      let text = '';
      for await (const piece of body!.values({ preventCancel: true })) {
        text += Buffer.from(piece).toString();
        if (text.split('\n\n').length > 2) break;
      }
      assert.deepEqual(text.match(/(?<=created\ndata: ).*/g)?.sort(), ownersKeys().sort());
    }
    missEvents(outsider());
    for (const { body } of [stream, withState]) assert.equal((await body!.getReader().read()).done, true);
  });

  async function openSocket() {
    const socket = new WebSocket(`ws://127.0.0.1:${outsider().port}/`);
    const frames = on(socket, 'message');
    await once(socket, 'open');
    return {
      send: (opCode: string, key: string, value?: string) => socket.send(JSON.stringify({ opCode, key, value })),
      next: async () => JSON.parse((await frames.next()).value[0]),
      [Symbol.dispose]: () => socket.close(),
    };
  }

  it("tells a watcher of every owner's changes, and that some may have been missed", async () => {
    using socket = await openSocket();
    socket.send('put', 'own', 'v');
    socket.send('notify', '*');
    socket.send('get', 'own');
    assert.equal((await socket.next()).value, 'v');
    for (const key of ownersKeys()) {
      await embedded().put(key, 'v');
      assert.equal((await socket.next()).key, key);
    }
    missEvents(outsider());
    assert.match(JSON.stringify(await socket.next()), /may have been missed/);
  });

  it("does not follow a watched key's event with an older value", async () => {
    using socket = await openSocket();
    await embedded().put('k', 'old');
    const entries = entriesOf(outsider());
    const [get, heard] = [entries.get.bind(entries), deferred()];
    const overtake = () =>
      embedded()
        .put('k', 'new')
        .then(() => heard.promise);
    mock.method(entries, 'get').mock.mockImplementationOnce((...call) => get(...call).finally(overtake));
    socket.send('notify', 'k');
    assert.equal((await socket.next()).value, 'new');
    heard.resolve(undefined);
    socket.send('get', 'next');
    assert.equal((await socket.next()).key, 'next');
  });
});
