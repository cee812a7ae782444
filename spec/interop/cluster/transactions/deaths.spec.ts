import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  HeuristicException,
  IllegalStateException,
  LockTimeoutException,
  OutcomeUnknownException,
  UnknownTransactionException,
} from '../../../../lib/index.js';
import { RedisFailure } from '../../../../lib/cluster/redis/pipeline.js';
import { deferred } from '../../../support/deferred.js';
import { compileChild } from '../../support/child-program.js';
import { keyOwnedBy, TestGrid, useGrid } from '../../support/grids.js';
import { until } from '../../support/redis-sets.js';
import { cutOff, intercept } from './interference.js';
import { cachesOn, cleared, tracesIn, xidOf } from './support.js';

describe('A transaction in a grid,', () => {
  const fixture = useGrid();
  let grid: TestGrid, survivors, caches, keys: string[];
  const options = { transaction: { mode: 'FULL_XA' }, lockTimeout: '60s' };

  before(async () => {
    survivors = await (grid = new TestGrid(fixture.url)).add(2);
    caches = await cachesOn(survivors, 'bank', options);
  });
  beforeEach(async () => {
    await grid.settled();
    keys = survivors.map((node) => keyOwnedBy(node));
    await caches[0].clear();
  });
  afterEach(async () => {
    await Promise.all(grid.nodes.slice(2).map((node) => node.close()));
    await cleared(grid);
  });
  after(() => grid.close());

  /** Under the keys' locks, so it waits for whatever is undecided. */
  const settledValues = (own = keys) =>
    survivors[1].transaction(
      () => caches[1].advanced.lock(...own).then(() => Promise.all(own.map((key) => caches[1].get(key)))),
      { retries: 9 },
    );
  const putOnes = (cache, own = keys) => cache.putAll(new Map(own.map((key) => [key, 1])));
  const isLocked = (key) =>
    assert.rejects(caches[0].advanced.withFlags('ZERO_LOCK_ACQUISITION_TIMEOUT').put(key, 0), LockTimeoutException);

  async function kill(node) {
    await cutOff(node);
    await Promise.all(survivors.map((survivor) => survivor.grid.node.membership.refresh()));
  }

  async function addNode(capacity: number, own = {}) {
    const [node] = await grid.add(1, { capacity });
    const [cache] = await cachesOn([node], 'bank', { ...options, ...own });
    return { node, cache };
  }

  describe('whose coordinator dies', () => {
    const deaths = [
      ['before the intents', 'promise', [], undefined],
      ['between the intents', 'promise', ['a'], undefined],
      ['before the decision', 'promise', ['a', 'b'], undefined],
      ['after the decision', 'resolve', [], 1],
      ['between the applies', 'resolve', ['a'], 1],
      ['after the applies', 'resolve', ['a', 'b'], 1],
    ] as const;
    for (const [when, step, reached, value] of deaths) {
      it(`${when}, is ${value ? 'committed' : 'rolled back'} by the owners`, async () => {
        const { node, cache } = await addNode(0);
        const [arrived, death] = [[] as string[], deferred()];
        await intercept(node, `transactions.${step}`, async (to, send) => {
          if (reached.includes(to as never)) await send();
          arrived.push(to);
          return death.promise;
        });
        const failing = assert.rejects(node.transaction(() => putOnes(cache)));
        await until(() => arrived.length === 2);
        assert.notDeepEqual(await tracesIn(grid), []);
        await kill(node);
        assert.deepEqual(await settledValues(), [value, value]);
        death.reject(new Error('It is dead'));
        await Promise.all([failing, node.close()]);
        grid.reported.length = 0;
      });
    }

    it('by SIGKILL, between the applies and with intents of its own, is committed', async () => {
      const program = await compileChild(new URL('dying-node.ts', import.meta.url));
      const many = Array.from({ length: 30 }, (_, n) => `key${n}`);
      const child = spawn(process.execPath, [program, grid.url, grid.name, ...many], {
        stdio: 'inherit',
        timeout: 60_000,
      });
      assert.deepEqual(await once(child, 'exit'), [null, 'SIGKILL']);
      assert.deepEqual(await settledValues(many), Array(30).fill(1));
    });

    it('and comes back, cannot be committed once the owners have rolled it back', async () => {
      const writing = deferred();
      const writer = { write: () => void 0, delete: () => void 0 };
      const { node, cache } = await addNode(0, { writer, writeThrough: true });
      writer.write = () => writing.promise as never;
      const failing = assert.rejects(
        node.transaction(() => putOnes(cache)),
        { name: 'RollbackException', message: /for dead/ },
      );
      await until(async () => (await tracesIn(grid)).length === 3);
      const { membership, redis } = node.grid.node!;
      await redis.send('control', 0, ['HDEL', `hotgrid:{${grid.name}}:members`, membership.self.id]);
      await redis.send('control', 0, ['HINCRBY', `hotgrid:{${grid.name}}:state`, 'view', 1]);
      await grid.settled();
      assert.deepEqual(await settledValues(), [undefined, undefined]);
      writing.resolve();
      await failing;
    });
  });

  for (const [how, leave] of Object.entries({ dies: kill, stops: (node) => node.close() })) {
    it(`whose owner ${how} between prepare and commit, keeps its locks and commits`, async () => {
      const { node } = await addNode(1);
      const own = [keyOwnedBy(survivors[1]), keyOwnedBy(node)];
      const [resource, xid] = [survivors[0].getXAResource(), xidOf(how.length)];
      await (await resource.start(xid)).run(() => putOnes(caches[0], own));
      await resource.prepare(xid);
      // It waits at the old owner, and must not get in as the lock moves.
      const later = Promise.allSettled([caches[1].getAndPut(own[1], 2)]);
      await leave(node);
      await assert.rejects(
        survivors[1].getCache('bank').advanced.withFlags('ZERO_LOCK_ACQUISITION_TIMEOUT').put(own[0], 0),
        LockTimeoutException,
      );
      assert.equal(await caches[0].get(own[1]), undefined);
      await resource.commit(xid);
      const [{ value, reason }] = (await later) as { value?: unknown; reason?: Error }[];
      assert.deepEqual(how === 'dies' ? reason?.name : value, how === 'dies' ? 'OutcomeUnknownException' : 1);
      assert.deepEqual(await settledValues(own), [1, how === 'dies' ? 1 : 2]);
      await node.close();
      grid.reported.length = 0;
    });
  }

  it('whose owner dies between a change and the erasing of its intent, makes the change once', async () => {
    const { node } = await addNode(1);
    const key = keyOwnedBy(node);
    const { holdings, caches: owned } = node.grid.node!;
    const tenure = holdings.current(owned.running[0].segmentOf(key));
    const commit = tenure.commit.bind(tenure);
    let version;
    tenure.commit = async (edits) => {
      if (edits[0].table !== 'intents' || edits[0].value !== undefined) return commit(edits);
      version = (await caches[1].advanced.getCacheEntry(key)).version;
      await cutOff(node);
    };
    await survivors[0].transaction(() => caches[0].put(key, 1));
    const { value, version: last } = await caches[0].advanced.getCacheEntry(key);
    assert.deepEqual([value, last], [1, version]);
    await node.close();
    grid.reported.length = 0;
  });

  describe('whose decision Redis does not confirm,', () => {
    /** Redis gets the first try, and `loses` says which answers do not come back. */
    function loseAnswers({ grid: { node } }, loses: (tries: number) => boolean) {
      const send = node.redis.send.bind(node.redis);
      let tries = 0;
      node.redis.send = async (lane, slot, command) => {
        const reply = await send(lane, slot, command);
        if (!String(command.at?.(-2)).includes('COMMITTING') || !loses(++tries)) return reply;
        throw new RedisFailure('the connection ended', true);
      };
    }

    it('asks again', async () => {
      const { node, cache } = await addNode(0);
      loseAnswers(node, (tries) => tries === 1);
      await node.transaction(() => putOnes(cache));
      assert.deepEqual([await caches[0].get(keys[0]), await caches[0].get(keys[1])], [1, 1]);
    });

    for (const kind of ['its manager', 'an XA resource']) {
      it(`says in the end that the outcome is unknown, and is finished all the same, under ${kind}`, async () => {
        const { node, cache } = await addNode(0);
        const [resource, xid] = [node.getXAResource(), xidOf(50)];
        const tx = kind === 'its manager' ? node.beginTransaction() : await resource.start(xid);
        await tx.run(() => putOnes(cache));
        Object.assign(node.grid.settings, { timeout: 50 });
        loseAnswers(node, () => true);
        await assert.rejects(
          kind === 'its manager' ? tx.commit() : resource.commit(xid, true),
          OutcomeUnknownException,
        );
        Object.assign(node.grid.settings, { timeout: 60_000 });
        assert.equal(tx.status, 'UNKNOWN');
        if (kind !== 'its manager') await resource.commit(xid, true);
        await cleared(grid);
        assert.deepEqual(await settledValues(), [1, 1]);
      });
    }
  });

  describe('prepared by an XA resource,', () => {
    let count = 100;
    async function prepared(node, cache, own = keys) {
      const [resource, xid] = [node.getXAResource(), xidOf(++count)];
      const tx = await resource.start(xid);
      await tx.run(() => putOnes(cache, own));
      assert.equal(await resource.prepare(xid), 'OK');
      return { xid, tx };
    }

    it('is listed and committed from any node, and each request can be repeated', async () => {
      const { xid, tx } = await prepared(survivors[0], caches[0]);
      const [first, other] = survivors.map((node) => node.getXAResource());
      await assert.rejects(other.start(xid), IllegalStateException);
      assert.equal(await other.prepare(xid), 'OK');
      for (const resource of [first, other]) {
        const [{ preparedAt, ...listed }, ...more] = await resource.listInDoubt();
        assert.deepEqual([listed, more], [{ xid, cacheNames: ['bank'], keyCount: 2 }, []]);
        assert.ok(Math.abs(Date.now() - preparedAt) < 60_000);
        assert.deepEqual(await resource.recover(), [xid]);
      }
      for (const resource of [other, first, other]) await resource.commit(xid);
      assert.deepEqual([tx.status, await caches[1].get(keys[0]), await other.recover()], ['COMMITTED', 1, []]);
      await assert.rejects(other.rollback(xid), { name: 'HeuristicException', outcome: 'COMMITTED' });
      await assert.rejects(other.commit(xidOf(0)), UnknownTransactionException);
    });

    for (const [how, leave] of Object.entries({ dies: kill, stops: (node) => node.close() })) {
      it(`stays in doubt when its node ${how}, until another is told how it ends`, async () => {
        const { node, cache } = await addNode(1);
        const [kept, dropped] = ['kept', 'dropped'].map((prefix) =>
          [survivors[0], node].map((owner) => keyOwnedBy(owner, prefix)),
        );
        const xids = [(await prepared(node, cache, kept)).xid, (await prepared(node, cache, dropped)).xid];
        await leave(node);
        for (const key of [...kept, ...dropped]) await isLocked(key);
        await until(() => survivors[0].transactions.inDoubtCount + survivors[1].transactions.inDoubtCount === 2);
        const [one, other] = survivors.map((survivor) => survivor.getXAResource());
        assert.deepEqual(
          (await other.listInDoubt()).map(({ keyCount }) => keyCount),
          [2, 2],
        );
        await Promise.all([one.commit(xids[0]), other.commit(xids[0]), other.rollback(xids[1])]);
        assert.deepEqual(await settledValues([...kept, ...dropped]), [1, 1, undefined, undefined]);
        await node.close();
        grid.reported.length = 0;
      });
    }

    it('outlives every node of its grid', async () => {
      const [first] = await fixture.grid.add();
      const { xid } = await prepared(first, (await cachesOn([first], 'bank', options))[0]);
      await first.close();
      const [next] = await fixture.grid.add();
      const [cache] = await cachesOn([next], 'bank', options);
      const waiting = cache.getAndPut(keys[0], 2);
      assert.deepEqual(await next.getXAResource().recover(), [xid]);
      await next.getXAResource().commit(xid);
      assert.deepEqual([await waiting, await cache.get(keys[1])], [1, 1]);
      await cleared(fixture.grid);
    });

    it('is remembered by all when it is forced, until its coordinator has heard', async () => {
      const [one, other] = survivors.map((node) => node.getXAResource());
      const { xid } = await prepared(survivors[0], caches[0]);
      await other.forceRollback(xid);
      assert.deepEqual([await one.recover(), await other.recover(), await one.listInDoubt()], [[xid], [xid], []]);
      await assert.rejects(other.commit(xid), HeuristicException);
      await other.forget(xid);
      const second = await prepared(survivors[0], caches[0]);
      await one.forceCommit(second.xid);
      assert.deepEqual(await other.recover(), [second.xid]);
      await other.commit(second.xid);
      assert.deepEqual([await one.recover(), await settledValues()], [[], [1, 1]]);
    });

    it('goes with the last of its caches', async () => {
      const [doomed] = await cachesOn(survivors, 'doomed', options);
      await prepared(survivors[0], doomed);
      await survivors[1].destroyCache('doomed');
      assert.deepEqual(await survivors[0].getXAResource().listInDoubt(), []);
    });
  });
});
