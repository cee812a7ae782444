import assert from 'node:assert/strict';
import { RollbackException, WriteSkewException } from '../../../../lib/index.js';
import { REMOVE } from '../../../../lib/engine/mutation.js';
import { callContext } from '../../../../lib/engine/call-context.js';
import { HotRodClient } from '../../../../protocols/hotrod/client/remote-cache-manager.js';
import { keyOwnedBy } from '../../support/grids.js';
import { useRestGrid } from '../../support/rest-grids.js';
import { cachesOn, cleared, xidOf } from './support.js';

describe('Hot Rod transactions in a grid', () => {
  const { fixture, serve } = useRestGrid();
  const NAMES = ['east', 'west'];
  const clients: HotRodClient[] = [];
  afterEach(() => Promise.all(clients.splice(0).map((client) => client.close())));

  async function start(count: number) {
    const servers = [];
    while (servers.length < count) servers.push(await serve());
    await fixture.grid.settled();
    const { nodes } = fixture.grid;
    for (const name of NAMES) await cachesOn(nodes, name, { transaction: { mode: 'FULL_XA' }, lockTimeout: '60s' });
    return { servers, nodes, keys: nodes.map((node) => keyOwnedBy(node)) };
  }

  /** It knows no other node. */
  async function clientOf({ url }) {
    clients.push(await HotRodClient.connect({ servers: [url], intelligence: 'basic' }));
    return clients.at(-1)!;
  }

  const putAll = (client, keys, value) =>
    Promise.all(NAMES.flatMap((name) => keys.map((key) => client.getCache(name).put(key, value))));
  const valuesOf = (client, keys) =>
    Promise.all(NAMES.flatMap((name) => keys.map((key) => client.getCache(name).get(key))));

  it('commit across owners and caches, check what was read, and are ended on any node', async () => {
    const { servers, keys } = await start(3);
    const [aware, first, last] = [await servers[0].client(), await clientOf(servers[0]), await clientOf(servers[2])];
    await aware.transaction(() => putAll(aware, keys, 1));
    const skewed = aware.transaction(async () => {
      await valuesOf(aware, keys);
      await aware.outsideTransaction(() => last.getCache('west').put(keys[1], 1));
      await putAll(aware, keys, 2);
    });
    await assert.rejects(skewed, WriteSkewException);
    assert.deepEqual(await valuesOf(last, keys), Array(6).fill(1));

    await (await first.getXAResource().start(xidOf(1))).run(() => putAll(first, keys, 3));
    await first.getXAResource().prepare(xidOf(1));
    assert.match((await servers[1].rest('GET', 'transactions')).text, /1:01:01/);
    // These wait for locks, here and at another owner, ahead of the commit on their connection.
    const waiting = keys.slice(1).map((key) => last.getCache('east').getAndPut(key, 4));
    // The second of these waits for the first, on the node that was called.
    const conditional = [1, 2].map(() => last.getCache('west').putIfAbsent(keys[1], 5));
    assert.deepEqual(await last.getXAResource().recover(), [xidOf(1)]);
    await last.getXAResource().commit(xidOf(1));
    assert.deepEqual(await Promise.all([...waiting, ...conditional]), [3, 3, false, false]);
    assert.deepEqual(await valuesOf(first, keys), [3, 4, 4, 3, 3, 3]);
    await cleared(fixture.grid);
  });

  it('take their prepares on different nodes, and outlive the node that took the first', async () => {
    const { servers, nodes, keys } = await start(3);
    const client = await clientOf(servers[2]);
    await putAll(client, keys, 1);
    const limits = { transactions: 9, transactionMemory: 2 ** 20 };
    const prepare = async (at: number, id: string, name: string, key: string, timeoutMs?: number) => {
      const { transactions } = nodes[at];
      const changes = [{ key, change: REMOVE, expectedVersion: undefined }];
      const request = { changes, limits, timeoutMs, isOnePhase: false, isRecoverable: false };
      return (await transactions.requests()).prepareForClient(id, {
        ...request,
        cache: transactions.find(name)!,
        context: callContext('hotrod'),
      });
    };
    await prepare(0, '1:01:01', 'east', keys[0]);
    await prepare(1, '1:01:01', 'west', keys[2]);
    await prepare(0, '1:02:01', 'east', keys[1], 500);
    await assert.rejects(client.getXAResource().rollback(xidOf(3)), { name: 'UnknownTransactionException' });
    await assert.rejects(prepare(1, '1:03:01', 'west', keys[0]), RollbackException);
    await servers[0].close();

    assert.deepEqual(await client.getXAResource().recover(), []);
    await client.getXAResource().commit(xidOf(1));
    // The other one is rolled back when its time is up.
    const rolledBack = client.getCache('east').getAndPut(keys[1], 2);
    await cleared(fixture.grid);
    assert.equal(await rolledBack, 1);
    assert.deepEqual(await valuesOf(client, keys), [undefined, 2, 1, 1, 1, undefined]);
    await assert.rejects(client.getXAResource().commit(xidOf(2)), { outcome: 'ROLLED_BACK' });
  });
});
