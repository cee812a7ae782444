import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { on, once } from 'node:events';
import { Collectors, namedTask, registerClass, Security } from '../../../lib/index.js';
import { callContext } from '../../../lib/engine/call-context.js';
import { deferred, settled } from '../../support/deferred.js';
import { collect } from '../../support/managers.js';
import { compileChild } from '../support/child-program.js';
import { keyOwnedBy, TestGrid, useGrid } from '../support/grids.js';
import { cachesOn, nameOf, numbered } from './compute-support.js';

const upTo = (count: number) => Array.from({ length: count }, (_, n) => n);
const ascending = (values) => values.toSorted((a, b) => a - b);
const task = (name: string) => namedTask<never>(name);

/** Each is given the context of its task. */
function install(nodes, calls: Record<string, (context) => unknown>, settings = {}) {
  const tasks = Object.entries(calls).map(([name, call]) => ({ name, call, ...settings }));
  for (const node of nodes) node.getTaskManager().install(tasks);
}

describe('Streams and tasks in a grid', () => {
  const fixture = useGrid();

  describe('of three nodes', () => {
    let grid: TestGrid, nodes, cache;
    before(async () => {
      nodes = await (grid = new TestGrid(fixture.url)).add(3);
      cache = (await cachesOn(nodes, 'numbers'))[0].advanced;
      await cache.putAll(numbered(1500, (n) => n));
      install(nodes, { where: ({ manager, keys }) => [nameOf(manager), ...keys] });
    });
    afterEach(() => assert.deepEqual(grid.reported, []));
    after(() => grid.close());

    it('run the steps that travel on the owners, and the rest on the caller', async () => {
      install(nodes, {
        owner:
          ({ manager }) =>
          () =>
            nameOf(manager),
        isOdd: () => (n) => n % 2 === 1,
        digit: () => (_key, n) => [[n % 10, 1]],
        total: () => (_key, counts) => counts.reduce((a, b) => a + b),
        tally: () => (tally, n) => Object.assign(tally, { sum: tally.sum + n }),
        join: () => (one, other) => ({ sum: one.sum + other.sum }),
        unsendable: () => (n) => () => n,
      });
      const values = cache.valueStream();
      assert.deepEqual(
        await values.collect(Collectors.countingBy(task('owner'))),
        new Map(nodes.map((node) => [nameOf(node), node.container.find('numbers').engine.residentCount])),
      );
      const odd = upTo(1500).filter((n) => n % 2 === 1);
      assert.deepEqual(ascending(await values.filter(task('isOdd')).toArray()), odd);
      assert.deepEqual(ascending(await collect(values.filter(task('isOdd')))), odd);
      assert.deepEqual(ascending(await values.filter((n) => n % 2 === 1).toArray()), odd);
      assert.deepEqual(await values.collect(Collectors.toSet()), new Set(upTo(1500)));
      assert.deepEqual(await values.filter(task('isOdd')).sorted().skip(1).limit(2).toArray(), [3, 5]);
      assert.deepEqual((await values.map(task('owner')).distinct().toArray()).sort(), ['a', 'b', 'c']);
      const chosen = values.filterKeys(['key1', 'key2', 'key3', 'absent']).filterKeys(['key2', 'key3', 'absent']);
      assert.deepEqual(ascending(await chosen.toArray()), [2, 3]);
      const inSegment = [...numbered(1500, Number).keys()].filter((key) => cache.getSegment(key) === 7);
      assert.deepEqual((await cache.keyStream().filterKeySegments([7]).toArray()).sort(), inSegment.sort());
      for (const initial of [{ sum: 0 }, { sum: 0, unsendable() {} }]) {
        assert.equal((await values.reduce(task('tally'), initial, task('join'))).sum, 750 * 1499);
      }
      const counts = await cache.mapReduce({ mapper: task('digit'), combiner: task('total'), reducer: task('total') });
      assert.deepEqual(counts, new Map(upTo(10).map((digit) => [digit, 150])));
      assert.deepEqual(
        ascending(
          await values
            .map(task('unsendable'))
            .map((give) => give())
            .toArray(),
        ),
        upTo(1500),
      );
    });

    it('find the keys of a group where the group is', async () => {
      const groupers = [{ computeGroup: () => 'team' }];
      const grouped = (await cachesOn(nodes, 'grouped', { groupers }))[0].advanced;
      await grouped.putAll(numbered(20, (n) => n));
      const keys = [...numbered(20, Number).keys()];
      assert.equal(await grouped.stream().filterKeys(keys).count(), 20);
      assert.ok(
        (
          await grouped
            .keyStream()
            .filterKeySegments([grouped.getSegment('key3')])
            .toArray()
        ).includes('key3'),
      );
      assert.equal((await grouped.getExecutor().submitEverywhere(task('where'), { keys })).length, 1);
    });

    it('hold the owners back for a slow reader, and stop them when it goes', async () => {
      const [signals, counted] = [[], { items: 0 }];
      install(nodes, { count: ({ signal }) => (signals.push(signal), () => counted.items++) });
      const items = cache.keyStream().peek(task('count'))[Symbol.asyncIterator]();
      await items.next();
      // As long as a whole pass takes.
      await collect(cache.keyStream());
      assert.ok(counted.items <= 3 * 256, String(counted.items));
      await items.return();
      await Promise.all(signals.map((signal) => signal.aborted || once(signal, 'abort')));
      assert.equal(signals.length, 3);
    });

    it("give the caller an owner's error", async () => {
      const failOn = (manager) => {
        if (nameOf(manager) === 'b') throw Object.assign(new RangeError('too far'), { limit: 3 });
      };
      install(nodes, {
        picky:
          ({ manager }) =>
          () =>
            failOn(manager),
        fails: ({ manager }) => failOn(manager),
      });
      await assert.rejects(cache.keyStream().forEach(task('picky')), { name: 'RangeError', limit: 3 });
      await assert.rejects(
        cache.getExecutor().submitEverywhere(task('fails')),
        (error) => error.code === 'ERR_TASK' && error.cause instanceof RangeError,
      );
      install(nodes.slice(0, 2), { rare: () => () => true });
      const unknown = { code: 'ERR_UNKNOWN_TASK', message: /no task or script named 'rare' on node 'c'/ };
      await assert.rejects(cache.keyStream().filter(task('rare')).count(), unknown);
      await assert.rejects(cache.getExecutor().submitEverywhere(task('rare')), unknown);
    });

    it('run on every node, or on the owners of their keys', async () => {
      const executor = cache.getExecutor();
      const [b1, b2, c] = [keyOwnedBy(nodes[1]), keyOwnedBy(nodes[1], 'other'), keyOwnedBy(nodes[2])];
      assert.deepEqual(await executor.submitEverywhere(task('where')), [['a'], ['b'], ['c']]);
      assert.deepEqual(await executor.submitEverywhere(task('where'), { keys: [b1, c, b2] }), [
        ['b', b1, b2],
        ['c', c],
      ]);
      assert.deepEqual(await executor.submit(task('where'), { keys: [c, b1, b2] }), ['b', c, b1, b2]);
      assert.deepEqual(await executor.submitEverywhere(({ manager }) => nameOf(manager)), ['a']);
      assert.deepEqual(await nodes[1].getTaskManager().runTask('where'), ['b']);
      install(
        nodes,
        { all: ({ manager, parameters }) => nameOf(manager) + parameters.n },
        { executionMode: 'ALL_NODES' },
      );
      assert.deepEqual(await nodes[1].getTaskManager().runTask('all', { n: 1 }), ['a1', 'b1', 'c1']);
    });

    it('run a distributed script on every node', async () => {
      const source = '// mode=distributed\ncacheManager.getAddress() + cache.get(key)';
      await nodes[0].getScriptingManager().addScript('all.js', source);
      const results = await nodes[2].getScriptingManager().runScript('all.js', { key: 'key7' }, { cache: 'numbers' });
      assert.deepEqual(results, ['a7', 'b7', 'c7']);
    });

    it('try another node after a failure, and abort a task that nobody waits for', async () => {
      const [tried, begun, ended] = [[], deferred(), deferred()];
      install(nodes, {
        flaky: ({ manager }) => (tried.push(nameOf(manager)) < 3 ? Promise.reject(new Error('not yet')) : 'done'),
        waits: ({ signal }) => (begun.resolve(), once(signal, 'abort').then(ended.resolve)),
      });
      assert.equal(await cache.getExecutor().submit(task('flaky'), { failover: { maxAttempts: 2 } }), 'done');
      assert.deepEqual(tried.sort(), ['a', 'b', 'c']);
      const stopper = new AbortController();
      const waiting = cache
        .getExecutor()
        .submit(task('waits'), { keys: [keyOwnedBy(nodes[1])], signal: stopper.signal });
      await begun.promise;
      stopper.abort(new Error('enough'));
      await Promise.all([assert.rejects(waiting, /enough/), ended.promise]);
    });
  });

  it('give each entry once, and run its task once, through a rebalance', async () => {
    const nodes = await fixture.grid.add(2);
    const cache = (await cachesOn(nodes, 'moving'))[0].advanced;
    await cache.putAll(numbered(1500, (n) => n));
    const [visited, arrived] = [[], []];
    const moved = deferred();
    const calls = { same: () => (n) => n, visit: () => (n) => (visited.push(n) > 600 ? moved.promise : undefined) };
    const join = async () => {
      install([fixture.grid.open()], calls);
      await fixture.grid.nodes.at(-1)!.ready();
      await fixture.grid.settled();
    };
    install(nodes, calls);
    for await (const n of cache.valueStream().map(task('same'))) {
      if (arrived.push(n) === 300) await join();
      if (arrived.length === 900) await nodes[1].close();
    }
    assert.deepEqual(ascending(arrived), upTo(1500));

    const visiting = cache.valueStream().forEach(task('visit'));
    while (visited.length <= 600) await settled();
    await join();
    const leaving = fixture.grid.nodes[2].close();
    moved.resolve();
    await Promise.all([visiting, leaving]);
    assert.deepEqual([ascending(visited), fixture.grid.reported], [upTo(1500), []]);
  });

  it("run as their caller on other nodes, and never where nobody's permissions are checked", async () => {
    const records = [];
    const roles = { runner: ['EXEC', 'ALL_READ'], reader: ['ALL_READ'] };
    const nodes = upTo(2).map((at) =>
      fixture.grid.open({}, { authorization: { roles }, auditLog: (record) => at === 1 && records.push(record) }),
    );
    const cache = (await cachesOn(nodes, 'guarded'))[0].advanced;
    await fixture.grid.settled();
    const calls = {
      who: ({ manager, subject }) => `${subject?.name} on ${nameOf(manager)}`,
      write: ({ cache }) => cache.put('key', 1),
      erase:
        ({ cache }) =>
        (key) =>
          cache.remove(key),
    };
    install(nodes, calls);
    const keys = [keyOwnedBy(nodes[1])];
    await cache.put(keys[0], 1);
    const as = (role, work) => Security.doAs({ name: 'ada', groups: [role] }, work);
    const submit = (name) => cache.getExecutor().submit(task(name), { keys });
    assert.equal(await as('runner', () => submit('who')), 'ada on b');
    assert.equal(await submit('who'), 'undefined on b');
    assert.deepEqual(
      records.filter(({ type }) => type === 'task').map(({ user }) => user),
      ['ada', undefined],
    );
    await assert.rejects(
      as('reader', () => submit('who')),
      /'ada' lacks 'EXEC'/,
    );
    await assert.rejects(
      as('runner', () => submit('write')),
      { code: 'ERR_AUTHORIZATION', message: /'WRITE'/ },
    );
    assert.deepEqual([records.at(-1).user, records.at(-1).outcome], ['ada', 'deny']);
    await assert.rejects(
      as('runner', () => cache.keyStream().forEach(task('erase'))),
      /'ada' lacks 'WRITE'/,
    );
    await assert.rejects(
      as('reader', () => cache.keyStream().filterKeys(keys).forEach(task('erase'))),
      /'EXEC'/,
    );

    install(await fixture.grid.add(), calls);
    keys[0] = keyOwnedBy(fixture.grid.nodes[2]);
    await assert.rejects(
      as('runner', () => submit('write')),
      /Node 'c' has authorization off/,
    );
    assert.equal(await as('reader', () => cache.stream().count()), 1);
  });

  it("check a client's task as that client, and the tasks that it runs in turn", async () => {
    const nodes = await fixture.grid.add(2);
    await cachesOn(nodes, 'open');
    for (const { container } of nodes) container.authorizer.guardClients();
    const keys = [keyOwnedBy(nodes[1])];
    install(nodes, {
      outer: ({ cache }) => cache.getExecutor().submit(task('inner'), { keys }),
      inner: ({ manager }) => manager.destroyCache('open'),
    });
    const context = { ...callContext('hotrod'), subject: { name: 'ada', groups: ['application'] } };
    const { tasks } = nodes[0].container;
    const outer = await tasks.admit('outer', { cache: nodes[0].container.find('open'), context });
    await assert.rejects(outer.run(new Map()), /'ada' lacks 'CREATE'/);
  });

  it('are right beside a process that lacks their classes, and when it dies in the middle of them', async () => {
    class Unregistered {
      constructor(readonly half: number) {}
      get n() {
        return 2 * this.half;
      }
    }
    class Registered extends Unregistered {}
    class Mine {
      get n() {
        return 1;
      }
    }
    for (const type of [Registered, Mine]) registerClass(type);
    const { url, name } = fixture.grid;
    const [node] = await fixture.grid.add();
    const program = await compileChild(new URL('./doomed-node.ts', import.meta.url));
    const child = fork(program, [JSON.stringify({ url, name, nodeName: 'z', lease: '4s' })], { execArgv: [] });
    const messages = on(child, 'message');
    try {
      await messages.next();
      await fixture.grid.settled();
      install([node], { where: ({ manager }) => nameOf(manager), same: () => (n) => n, sticky: () => (n) => n });
      install([node], { make: () => () => new Unregistered(1) });
      for (const Type of [Unregistered, Registered]) {
        const cache = await node.getOrCreateCache(`of${Type.name}`, { indexing: { fields: ['n'] } });
        await cache.putAll(numbered(40, (n) => new Type(n)));
        assert.deepEqual(await cache.query(`select count(*) from ${Type.name} where n < 20`).list(), [[10]]);
        assert.deepEqual(await cache.query('select max(n) from Object where n < 20').list(), [[18]]);
        const same = cache.advanced.valueStream().map(task('same'));
        for (const all of [await same.toArray(), await collect(same)]) {
          assert.deepEqual(ascending(all.map(({ n }) => n / 2)), upTo(40));
        }
      }

      const made = await node.getCache('ofRegistered')!.advanced.keyStream().map(task('make')).toArray();
      assert.deepEqual(made, Array(40).fill(new Unregistered(1)));

      const [numbers, mines] = [await node.getOrCreateCache('numbers'), await node.getOrCreateCache('mines')];
      await numbers.putAll(numbered(1500, (n) => n));
      await mines.putAll(numbered(100, () => new Mine()));
      const executor = numbers.advanced.getExecutor();
      const keys = [await node.getCluster().getKeyForNode('numbers', 'z')];
      const failover = { maxAttempts: 1 };
      const all = Promise.all([
        collect(numbers.advanced.valueStream().map(task('sticky'))).then(ascending),
        executor.submitEverywhere(task('where'), { keys, failover }),
        executor.submitEverywhere(task('where'), { failover }),
        executor.submit(task('where'), { keys }).catch(({ code, message }) => [code, message.split('.')[0]]),
      ]);
      for (let stuck = 0; stuck < 4; stuck++) await messages.next();
      assert.deepEqual(await mines.query('select sum(n) from mines').list(), [[100]]);
      const lost = ['ERR_OUTCOME_UNKNOWN', "Node 'z' was lost while it ran the task 'where'"];
      assert.deepEqual([...(await all), child.signalCode], [upTo(1500), ['a'], ['a', 'a'], lost, 'SIGKILL']);
    } finally {
      child.kill('SIGKILL');
    }
  }).timeout(60_000);
});
