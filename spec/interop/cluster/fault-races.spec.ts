// Races that the fault test is unlikely to hit by chance, each forced on one node.

import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { CLEAR } from '../../../lib/cluster/entry-calls.js';
import { NotOwnerException } from '../../../lib/cluster/exceptions.js';
import { Roster } from '../../../lib/cluster/redis/roster.js';
import { callContext } from '../../../lib/engine/call-context.js';
import { segmentOf } from '../../../lib/engine/segment.js';
import { deferred } from '../../support/deferred.js';
import { useGrid } from '../support/grids.js';

const CALL = callContext('embedded');
const SEGMENT = segmentOf('key');

describe('A node of a grid, in a race,', () => {
  const fixture = useGrid();

  async function start() {
    const [manager] = await fixture.grid.add();
    const cache = await manager.getOrCreateCache('things');
    await cache.put('key', 'first');
    const [node, gridCache] = [manager.grid.node!, manager.grid.find('things')!];
    await gridCache.owned.filled();
    const fail = (segment = SEGMENT) => node.holdings.current(segment).fail('the spec says so');
    return { node, cache, gridCache, fail };
  }

  /** As another node would, after a silence. */
  async function putOut(id: string) {
    const redis = new Redis(fixture.url);
    const keyOf = (name) => `hotgrid:{${fixture.grid.name}}:${name}`;
    await redis.multi().hdel(keyOf('members'), id).hdel(keyOf('beats'), id).hincrby(keyOf('state'), 'view', 1).exec();
    redis.disconnect();
  }

  it('decides no change on a segment that it has taken again and not begun to load', async () => {
    const { node, cache, gridCache, fail } = await start();
    const lock = await gridCache.owned.engine.acquireLock('key', CALL, new Map());
    const waiting = cache.putIfAbsent('key', 'second');
    node.holdings.keepers.add({ prepare: () => (lock.release(), setImmediate()) });
    fail();
    assert.deepEqual([await waiting, await cache.get('key')], [false, 'first']);
  });

  it('does not take a key for absent whose change is under way when its segment has been loaded', async () => {
    const { node, cache, gridCache, fail } = await start();
    const tables = node.tables[SEGMENT];
    const [page, commit] = [tables.page.bind(tables), tables.commit.bind(tables)];
    const [paging, committing, paged, confirmed] = [deferred(), deferred(), deferred(), deferred()];
    tables.page = async (table, cursor) => {
      if (table !== gridCache.table) return page(table, cursor);
      paging.resolve();
      await committing.promise;
      return page(table, cursor).finally(paged.resolve);
    };
    tables.commit = (batch) => (committing.resolve(), confirmed.promise.then(() => commit(batch)));
    fail();
    await paging.promise;
    const writing = cache.put('key', 'second');
    await paged.promise;
    await setImmediate();
    const reading = cache.get('key');
    confirmed.resolve();
    await writing;
    assert.match(String(await reading), /first|second/);
  });

  it('never takes one segment twice at once', async () => {
    const { node, fail } = await start();
    const other = (SEGMENT + 1) % 256;
    /** Its first take goes as `first` says, and the later ones wait. */
    const slowDown = (segment: number, first: (take) => Promise<unknown>) => {
      const tables = node.tables[segment];
      const [take, gate] = [tables.take.bind(tables), { count: 0, reached: deferred(), open: deferred() }];
      tables.take = async (...args) => {
        if (++gate.count === 1) return first(() => take(...args)) as never;
        gate.reached.resolve();
        return gate.open.promise.then(() => take(...args));
      };
      return gate;
    };
    const quick = slowDown(SEGMENT, (take) => take());
    const slow = slowDown(other, () => Promise.reject(new Error('Redis is busy')));
    for (const segment of [SEGMENT, other]) fail(segment);
    await slow.reached.promise;
    fail();
    await quick.reached.promise;
    slow.open.resolve();
    await node.router.admit(other);
    await node.membership.refresh();
    quick.open.resolve();
    await fixture.grid.settled();
    assert.equal(quick.count, 2);
  });

  it('pays no heed to the failure of a tenure that it has given up', async () => {
    const { node, fail } = await start();
    const former = node.holdings.current(SEGMENT);
    fail();
    await fixture.grid.settled();
    former.fail('its last round has timed out');
    const { isTidy } = node.holdings;
    assert.ok(isTidy);
  });

  it('winds a segment up only after its keepers have prepared it, if it is put out meanwhile', async () => {
    const { node, fail } = await start();
    const [steps, preparing, prepared, woundUp] = [[] as string[], deferred(), deferred(), deferred()];
    const note = (step, tenures) => tenures.some(({ segment }) => segment === SEGMENT) && steps.push(step);
    fail();
    node.holdings.keepers.add({
      async prepare(tenures) {
        preparing.resolve();
        await prepared.promise;
        note('prepared', tenures);
      },
      windUp(tenures) {
        note('wound up', tenures);
        if (tenures.length > 1) woundUp.resolve();
      },
    });
    await preparing.promise;
    await putOut(node.membership.self.id);
    await Promise.all([node.membership.refresh(), woundUp.promise]);
    prepared.resolve();
    await fixture.grid.settled();
    assert.deepEqual(steps, ['wound up', 'prepared', 'wound up', 'prepared']);
  });

  it('refuses a call that waited while it was put out, since the caller has since made it elsewhere', async () => {
    const { node, cache, gridCache } = await start();
    const { membership, peers } = node;
    // As on waking from a freeze.
    Object.defineProperty(membership, 'holdsLease', { value: false, configurable: true });
    membership.once('expelled', () => Reflect.deleteProperty(membership, 'holdsLease'));
    await putOut(membership.self.id);
    const clear = peers.call(membership.self, CLEAR, { cache: gridCache.id, segments: [SEGMENT], caller: CALL });
    await assert.rejects(clear, NotOwnerException);
    assert.equal(await cache.get('key'), 'first');
  });

  it('stays out when a request to join, long held up in the network, puts its old id back', async () => {
    const { node } = await start();
    const { self } = node.membership;
    await putOut(self.id);
    await new Roster(node.redis, fixture.grid.name).join(self);
    await node.membership.refresh();
    assert.notEqual(node.membership.self.id, self.id);
    assert.equal(node.membership.view.find(self.id), undefined);
  });
});
