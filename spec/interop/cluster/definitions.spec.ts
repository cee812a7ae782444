import assert from 'node:assert/strict';
import {
  AuthorizationException,
  CounterNotFoundException,
  CounterOutOfBoundsException,
  Security,
  UnsupportedOperationException,
} from '../../../lib/index.js';
import { deferred } from '../../support/deferred.js';
import { useGrid } from '../support/grids.js';

const BOOK = 'package shop; /** @Indexed */ message Book { optional string title = 1; }';
const SCHEMAS = '___protobuf_metadata';
const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));

describe('What the nodes of a grid share:', () => {
  const fixture = useGrid();

  it('has a schema on every node when the call returns, and on one that joins', async () => {
    const [a, b] = await fixture.grid.add(2);
    const [onA, onB] = [a, b].map((node) => node.getCache<string, string>(SCHEMAS)!);
    const heard: string[] = [];
    await onB.addListener({ created: ({ key }) => heard.push(key) });
    await onA.put('book.proto', BOOK);
    assert.ok(b.container.schemas.get('shop.Book'));
    const options = { encoding: 'application/x-protostream' };
    await (await a.getOrCreateCache('books', options)).put('k', { _type: 'shop.Book', title: 'Emma' });

    await onB.put('bad.proto', 'message {');
    assert.equal(await onA.get('.errors'), 'bad.proto');
    assert.deepEqual(heard.sort(), ['.errors', 'bad.proto', 'bad.proto.errors', 'book.proto']);
    await assert.rejects(onA.put('book.txt', BOOK), /ends in \.proto/);
    await assert.rejects(onA.advanced.put('x.proto', BOOK, { lifespan: 1000 }), UnsupportedOperationException);

    await Promise.all([a.close(), b.close()]);
    const [c, d] = await fixture.grid.add(2);
    assert.equal((await d.getCache<string, { title: string }>('books')!.get('k'))?.title, 'Emma');
    await c.getCache(SCHEMAS)!.clear();
    assert.equal(d.container.schemas.get('shop.Book'), undefined);
    assert.equal(await d.getCache(SCHEMAS)!.advanced.size(), 0);
    assert.deepEqual(fixture.grid.reported, []);
  });

  it('decides conditional changes to a script once for the grid', async () => {
    const nodes = await fixture.grid.add(3);
    const caches = nodes.map((node) => node.getCache<string, string>('___script_cache')!);
    const won = await Promise.all(caches.map((cache, n) => cache.putIfAbsent('s.js', `${n}`)));
    assert.equal(won.filter(Boolean).length, 1);
    await caches[0].put('s.js', '0');
    await Promise.all(
      times(9, (n) => caches[n % 3].invoke('s.js', (entry) => entry.setValue(`${entry.getValue()}+1`))),
    );
    assert.equal(await nodes[2].getScriptingManager().runScript('s.js'), 9);
    await assert.rejects(caches[1].put('bad.js', '1 +'), /does not compile/);
    assert.equal(await nodes[1].getScriptingManager().removeScript('s.js'), true);
    assert.deepEqual(await nodes[0].getScriptingManager().getScriptNames(), []);
  });

  it('counts exactly from every node, while nodes come and go', async () => {
    const [a, b, c] = await fixture.grid.add(3);
    const names = times(6, (n) => `c${n}`);
    for (const name of names) await a.getCounterManager().defineCounter(name);
    let isOver = false;
    const counting = [a, b].flatMap((node) =>
      names.map(async (name) => {
        const answers: number[] = [];
        const counter = node.getCounterManager().getStrongCounter(name);
        while (!isOver) answers.push(Number(await counter.incrementAndGet()));
        return answers;
      }),
    );
    const [d] = await fixture.grid.add();
    await c.close();
    isOver = true;
    const answers = await Promise.all(counting);
    for (const [n, name] of names.entries()) {
      const all = [...answers[n], ...answers[n + names.length]].sort((one, other) => one - other);
      assert.deepEqual(
        all,
        times(all.length, (at) => at + 1),
      );
      assert.equal(await d.getCounterManager().getStrongCounter(name).getValue(), BigInt(all.length));
    }
    assert.deepEqual(await d.getCounterManager().getCounterNames(), names);
    assert.deepEqual(d.getCacheNames(), []);
  });

  it('keeps the bounds of counters, tells their listeners, and outlives the nodes', async () => {
    const managers = (await fixture.grid.add(3)).map((node) => node.getCounterManager());
    const defined = await Promise.all(managers.map((one) => one.defineCounter('seats', { upperBound: 10 })));
    assert.equal(defined.filter(Boolean).length, 1);
    const [values, full] = [[] as number[], deferred()];
    await managers[2].getStrongCounter('seats').addListener(({ newValue, newState }) => {
      if (newState === 'VALID') values.push(Number(newValue));
      else full.resolve(undefined);
    });
    const taken = await Promise.allSettled(times(15, (n) => managers[n % 3].getStrongCounter('seats').addAndGet(1)));
    const refused = taken.flatMap((one) => (one.status === 'rejected' ? [one.reason] : []));
    assert.equal(refused.filter((reason) => reason instanceof CounterOutOfBoundsException).length, 5);
    await full.promise;
    assert.deepEqual(
      values,
      times(10, (n) => n + 1),
    );

    await managers[0].defineCounter('hits', { type: 'WEAK', storage: 'VOLATILE' });
    await Promise.all(managers.map((one) => one.getWeakCounter('hits').add(2)));
    await fixture.grid.close();
    const later = (await fixture.grid.add())[0].getCounterManager();
    assert.equal(await later.getWeakCounter('hits').getValue(), 6n);
    assert.equal((await later.getConfiguration('seats'))?.storage, 'PERSISTENT');
  });

  it("commits a node's concurrent updates together, and answers each by itself", async () => {
    const [node] = await fixture.grid.add();
    const counters = node.getCounterManager();
    await counters.defineCounter('n');
    const [strong, { commits }] = [counters.getStrongCounter('n'), node.grid.node!.redis];
    const [heard, before] = [[] as bigint[], commits.batchCount];
    await strong.addListener(({ newValue }) => heard.push(newValue));
    const answers = await Promise.all([
      ...[1, 5, -5, 0].map((delta) => strong.addAndGet(delta)),
      assert.rejects(counters.getWeakCounter('n').add(100), /weak|strong/i),
      strong.compareAndSet(0, 9),
      strong.getValue(),
    ]);
    assert.deepEqual(answers, [1n, 6n, 1n, 1n, undefined, false, 1n]);
    assert.equal(commits.batchCount - before, 2);
    await assert.rejects(counters.getStrongCounter('absent').incrementAndGet(), CounterNotFoundException);
    assert.deepEqual(heard, [1n, 6n, 1n]);
  });

  it("loses none of a multimap's values", async () => {
    const nodes = await fixture.grid.add(3);
    await nodes[0].getOrCreateCache('tags');
    const maps = nodes.map((node) => node.getMultimapCache<string, number>('tags'));
    await Promise.all(times(36, (n) => maps[n % 3].put(`k${n % 2}`, n % 24)));
    assert.equal(await maps[1].size(), 24);
    assert.equal(await maps[2].remove('k1', 23), true);
    assert.equal(await maps[0].containsValue(23), false);
    assert.equal((await maps[0].get('k0')).length, 12);
  });

  it("goes by a cache's roles on a node that has not used it yet", async () => {
    const [a, b] = await fixture.grid.add(2);
    await a.getOrCreateCache('secret', { authorization: { roles: ['admin'] } });
    const deployer = { name: 'dee', groups: ['deployer'] };
    await assert.rejects(
      Security.doAs(deployer, () => b.destroyCache('secret')),
      AuthorizationException,
    );
  });
});
