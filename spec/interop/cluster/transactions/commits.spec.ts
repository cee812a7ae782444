import assert from 'node:assert/strict';
import {
  DeadlockException,
  LockTimeoutException,
  RollbackException,
  TransactionRequiredException,
  TransactionTimeoutException,
  UnsupportedOperationException,
  WriteSkewException,
} from '../../../../lib/index.js';
import { deferred } from '../../../support/deferred.js';
import { seeded } from '../../../transactions/support.js';
import { scratchFolder } from '../../support/cleanup.js';
import { keyOwnedBy, TestGrid, useGrid } from '../../support/grids.js';
import { cachesOn, cleared } from './support.js';

const PESSIMISTIC = { transaction: { locking: 'PESSIMISTIC' } };

describe('Transactions in a grid', () => {
  const fixture = useGrid();

  describe('of three nodes', () => {
    let grid: TestGrid, nodes, keys: string[];
    before(async () => {
      nodes = await (grid = new TestGrid(fixture.url)).add(3);
      keys = nodes.map((node) => keyOwnedBy(node));
    });
    afterEach(() => cleared(grid));
    after(() => grid.close());

    const valuesIn = (cache) => Promise.all(keys.map((key) => cache.get(key)));

    for (const [name, options] of Object.entries({
      distributed: {},
      replicated: { mode: 'replicated' },
      l1: { l1: '10m' },
    })) {
      it(`change keys of every owner and of several ${name} caches, all or none`, async () => {
        const own = { ...options, transaction: true };
        const [ones, others] = [await cachesOn(nodes, `${name}1`, own), await cachesOn(nodes, `${name}2`, own)];
        await others[1].put(7, 'old');
        const work = async () => {
          for (const key of keys) await ones[0].put(key, { key }, { lifespan: '1h' });
          await others[0].remove(7);
          assert.deepEqual([await ones[0].advanced.size(), await others[0].get(7)], [3, undefined]);
          assert.deepEqual(await nodes[0].outsideTransaction(() => valuesIn(ones[1])), Array(3).fill(undefined));
        };
        await assert.rejects(
          nodes[0].transaction(() => work().then(() => assert.fail('no'))),
          /no/,
        );
        assert.equal(await others[2].get(7), 'old');
        await nodes[0].transaction(work);
        for (const cache of ones)
          assert.deepEqual(
            await valuesIn(cache),
            keys.map((key) => ({ key })),
          );
        for (const cache of others) assert.equal(await cache.get(7), undefined);
        assert.equal((await ones[1].advanced.getCacheEntry(keys[2]))!.lifespan, 3_600_000);
      });
    }

    it('fail with a write skew when another node has changed, created or removed what was read', async () => {
      const [here, there] = await cachesOn(nodes, 'skew');
      for (const change of [() => there.put(keys[2], 1), () => there.put(keys[2], 2), () => there.remove(keys[2])]) {
        const tx = nodes[0].beginTransaction();
        await tx.run(async () => here.putAll({ [keys[1]]: 'lost', [keys[2]]: (await here.get(keys[2])) ?? 0 }));
        await change();
        await assert.rejects(tx.commit(), WriteSkewException);
        assert.equal(await there.get(keys[1]), undefined);
      }
    });

    it('lock a key at its owner, against the writes of every node, and hold up no reader', async () => {
      const caches = await cachesOn(nodes, 'locks', { ...PESSIMISTIC, lockTimeout: '50ms' });
      const batch = caches[0].advanced.startBatch();
      await batch.put(keys[1], 'mine');
      for (const cache of caches) {
        await assert.rejects(cache.put(keys[1], 'other'), {
          name: 'LockTimeoutException',
          message: /^A transaction is/,
        });
        assert.equal(await cache.get(keys[1]), undefined);
      }
      await assert.rejects(
        nodes[2].transaction(() => caches[2].put(keys[1], 'other')),
        LockTimeoutException,
      );
      await batch.endBatch(true);
      assert.equal(await caches[2].getAndPut(keys[1], 'next'), 'mine');
    });

    it('hold up no reader that loads a locked key, whose value is then not kept', async () => {
      const caches = await cachesOn(nodes, 'loads', {
        ...PESSIMISTIC,
        lockTimeout: '60s',
        loader: { load: () => 10 },
        readThrough: true,
      });
      const batch = caches[0].advanced.startBatch();
      await batch.remove(keys[1]);
      for (const cache of caches) assert.equal(await cache.get(keys[1]), 10);
      assert.equal(await caches[2].containsKey(keys[1]), false);
      await batch.endBatch(true);
    });

    it('free their locks when they time out', async () => {
      const caches = await cachesOn(nodes, 'timeouts', PESSIMISTIC);
      const tx = nodes[0].beginTransaction({ timeout: '200ms' });
      await Promise.allSettled([tx.run(() => caches[0].put(keys[1], 'late'))]);
      await caches[2].put(keys[1], 'other');
      await assert.rejects(tx.commit(), TransactionTimeoutException);
      assert.equal(await caches[0].get(keys[1]), 'other');
    });

    it('break a deadlock of three nodes at the youngest', async () => {
      const caches = await cachesOn(nodes, 'deadlocks', { ...PESSIMISTIC, lockTimeout: '60s' });
      const txs = nodes.map((node) => node.beginTransaction());
      const put = (at, key) => caches[at].advanced.withTransaction(txs[at]).put(keys[key % 3], at);
      for (const at of [0, 1, 2]) await put(at, at + 1);
      const ends = await Promise.allSettled(txs.map((tx, at) => put(at, at + 2).then(() => tx.commit())));
      assert.deepEqual(
        ends.map((end) => end.reason?.constructor),
        [undefined, undefined, DeadlockException],
      );
      assert.deepEqual(await valuesIn(caches[2]), [1, 0, 0]);
    });

    it("use the calling node's loader, writer and listeners, and tell other nodes' listeners", async () => {
      const [told, heard] = [[] as unknown[], deferred()];
      const writer = {
        write: ({ key, value }) => (value === 'refused' ? assert.fail('no') : void told.push(`write ${key}`)),
        delete: () => undefined,
      };
      const callbacks = { writer, writeThrough: true, loader: { load: () => 10 }, readThrough: true };
      const [here] = await cachesOn([nodes[0]], 'callbacks', { ...PESSIMISTIC, ...callbacks, statisticsEnabled: true });
      const [there] = await cachesOn([nodes[1]], 'callbacks', PESSIMISTIC);
      here.on('modified', ({ key, value }) => told.push(`updated ${key} ${value}`), { sync: true });
      there.on('modified', ({ value }) => heard.resolve(value), { clustered: true });
      await nodes[1].ready();
      await nodes[0].transaction(async () => {
        await here.advanced.lock(keys[2]);
        await here.put(keys[2], (await here.get(keys[2])) + 1);
        await here.put(keys[2], (await here.get(keys[2])) + 1);
      });
      assert.deepEqual(told, [`write ${keys[2]}`, `updated ${keys[2]} 12`]);
      assert.equal(await heard.promise, 12);
      await assert.rejects(
        nodes[0].transaction(() => here.putAll({ [keys[1]]: 1, [keys[2]]: 'refused' })),
        RollbackException,
      );
      assert.deepEqual(await valuesIn(there), [undefined, undefined, 12]);
    });

    it('are the only way to change a cache whose autoCommit is off, even on the owner', async () => {
      const caches = await cachesOn(nodes, 'strict', { transaction: { autoCommit: false } });
      for (const cache of caches) await assert.rejects(cache.put(keys[0], 1), TransactionRequiredException);
      await assert.rejects(caches[1].clear(), TransactionRequiredException);
      await assert.rejects(
        caches[1].computeIfAbsent(keys[0], () => 1),
        TransactionRequiredException,
      );
      await nodes[1].transaction(() => caches[1].put(keys[0], 2));
      assert.equal(await caches[2].get(keys[0]), 2);
    });

    it('take in a local cache, unless it has a store or the commit has two phases', async () => {
      const [shared, there] = await cachesOn(nodes, 'mixed');
      const local = nodes[0].createCache('local', { mode: 'local', transaction: true });
      const put = (cache, value) => Promise.all([cache.put('k', value), shared.put(keys[1], value)]);
      await nodes[0].transaction(() => put(local, 1));
      const skewed = nodes[0].beginTransaction();
      await skewed.run(() => shared.get(keys[1]).then(() => put(local, 2)));
      await there.put(keys[1], 1);
      await assert.rejects(skewed.commit(), WriteSkewException);

      const isRefusal =
        (name) =>
        ({ cause }) =>
          cause instanceof UnsupportedOperationException && cause.message.includes(`'${name}'`);
      const stores = [{ type: 'disk', path: scratchFolder('mixed') }];
      const stored = nodes[0].createCache('stored', { mode: 'local', transaction: true, stores });
      await assert.rejects(
        nodes[0].transaction(() => put(stored, 3)),
        isRefusal('stored'),
      );
      const [resource, xid] = [
        nodes[0].getXAResource(),
        { formatId: 1, globalId: Buffer.of(1), branchId: Buffer.of() },
      ];
      await (await resource.start(xid)).run(() => put(local, 4));
      await assert.rejects(resource.prepare(xid), isRefusal('local'));
      assert.deepEqual([await local.get('k'), await stored.get('k'), await there.get(keys[1])], [1, undefined, 1]);
    });

    it('drop their keys on the other nodes, in invalidation mode', async () => {
      const [here, there] = await cachesOn(nodes, 'invalidated', { mode: 'invalidation', transaction: true });
      await there.put('k', 'old');
      await nodes[0].transaction(async () => {
        await here.put('k', 'new');
        assert.equal(await nodes[0].outsideTransaction(() => there.get('k')), 'old');
      });
      assert.deepEqual([await here.get('k'), await there.get('k')], ['new', undefined]);
    });

    it('are rolled back if an owner would refuse a change, and are refused on an asynchronous cache', async () => {
      const [cache] = await cachesOn(nodes, 'small', { transaction: true, maxMemory: '64KB' });
      const work = () => cache.putAll({ [keys[1]]: 1, [keys[2]]: 'x'.repeat(100_000) });
      await assert.rejects(nodes[0].transaction(work), { name: 'RollbackException', message: /too large/ });
      assert.equal(await cache.advanced.size(), 0);
      assert.throws(() => nodes[0].createCache('async', { transaction: true, async: true }), /async/);
    });
  });

  for (const isWritten of [true, false]) {
    it(`fail if the lock on a key that was ${isWritten ? 'written' : 'only read'} moves with its segment`, async () => {
      const nodes = await fixture.grid.add(2);
      const [cache] = await cachesOn(nodes, 'bank', PESSIMISTIC);
      const [own, moving] = nodes.map((node) => keyOwnedBy(node));
      const tx = nodes[0].beginTransaction();
      await tx.run(() =>
        Promise.all([cache.put(own, 1), isWritten ? cache.put(moving, 1) : cache.advanced.lock(moving)]),
      );
      // Its connection stays, so only the end of the tenure can tell.
      await nodes[1].grid.node!.retire();
      await assert.rejects(tx.commit(), { name: 'WriteSkewException', message: new RegExp(`lock on key .${moving}`) });
      assert.equal(await cache.advanced.size(), 0);
      await cleared(fixture.grid);
    });
  }

  for (const locking of ['OPTIMISTIC', 'PESSIMISTIC']) {
    it(`keep a bank's books while nodes join and leave, with ${locking.toLowerCase()} locks`, async () => {
      const { grid } = fixture;
      const nodes = await grid.add(2);
      const options = { transaction: { locking }, lockTimeout: '60s' };
      const banks = [await cachesOn(nodes, 'east', options), await cachesOn(nodes, 'west', options)];
      const accounts = [0, 1, 2, 3, 4, 5];
      const expected = banks.map(() => accounts.map(() => 0));
      let [transfers, isOver, progress] = [0, false, deferred()];

      async function teller(seed: number) {
        const [random, at] = [seeded(seed), seed % 2];
        while (!isOver) {
          const amount = 1 + random(9);
          const legs = [amount, -amount].map((change) => ({
            bank: random(2),
            account: random(accounts.length),
            change,
          }));
          const work = async () => {
            for (const { bank, account, change } of legs) {
              const cache = banks[bank][at];
              if (locking === 'PESSIMISTIC') await cache.advanced.lock(account);
              await cache.put(account, ((await cache.get(account)) ?? 0) + change);
            }
          };
          await nodes[at].transaction(work, { retries: Infinity });
          for (const { bank, account, change } of legs) expected[bank][account] += change;
          if (++transfers % 12 === 0) progress.resolve();
        }
      }
      const balances = () =>
        Promise.all(banks.map(([cache]) => Promise.all(accounts.map(async (key) => (await cache.get(key)) ?? 0))));
      async function audit() {
        const work = async () => {
          for (const [cache] of banks) await cache.advanced.lock(...accounts);
          return (await balances()).flat().reduce((sum, balance) => sum + balance);
        };
        assert.equal(await nodes[0].transaction(work, { retries: Infinity }), 0);
        await (progress = deferred()).promise;
      }
      async function churn() {
        for (let round = 0; round < 2; round++) {
          const [node] = await grid.add();
          await audit();
          await node.close();
          await audit();
        }
      }
      await Promise.all([churn().finally(() => (isOver = true)), ...[1, 2, 3, 4].map(teller)]);
      assert.deepEqual(await balances(), expected);
      await cleared(grid);
    });
  }
});
