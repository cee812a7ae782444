import assert from 'node:assert/strict';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { Search } from '../../../lib/index.js';
import { HotgridProvider } from '../../../lib/jcache/hotgrid-provider.js';
import { anyQuery, anyRecord, PATHS } from '../../query/random-queries.js';
import { MapStore } from '../../persistence/map-store.js';
import { deferred } from '../../support/deferred.js';
import { FakeClock } from '../../support/fake-clock.js';
import { collect } from '../../support/managers.js';
import { keyOwnedBy, TestGrid } from '../support/grids.js';
import { useRestGrid } from '../support/rest-grids.js';
import { cachesOn, follow, nameOf, numbered } from './compute-support.js';

const SEED = Number(process.env.QUERY_SEED ?? 8);
const RUNS = Number(process.env.QUERY_RUNS ?? 100);

const person = (n: number) => ({ n, team: n % 3, bio: n % 2 === 0 ? 'likes green tea' : 'likes coffee' });
const INDEXED = { indexing: { fields: ['n', { path: 'bio', analyzer: 'standard' }] } };

describe('Queries in a grid', () => {
  const { fixture, serve } = useRestGrid();

  describe('of three nodes', () => {
    const clock = new FakeClock();
    let grid: TestGrid, nodes;
    before(async () => (nodes = await (grid = new TestGrid(fixture.url, clock)).add(3)));
    afterEach(() => assert.deepEqual(grid.reported, []));
    after(() => grid.close());

    it("give a lone node's answers, with indexes and without", async function () {
      this.timeout(RUNS * 400);
      await using lone = new HotgridProvider(clock).getCacheManager();
      const expected = lone.createCache('lone', {});
      const kinds = [
        await cachesOn(nodes, 'scanned'),
        await cachesOn(nodes, 'indexed', { indexing: { fields: PATHS } }),
      ];
      const steps = fc.sample(fc.tuple(fc.nat(59), anyRecord, anyQuery), { seed: SEED, numRuns: 60 + RUNS });
      let answered = 0;
      for (const [at, [key, record, { ickle, parameters, offset, limit }]] of steps.entries()) {
        const caches = [expected, ...kinds.map((each) => each[at % 3])];
        await Promise.all(caches.map((cache) => cache.put(key % 2 === 0 ? key : `k${key}`, record)));
        if (at < 60) continue;
        const [wanted, ...given] = await Promise.all(
          caches.map((cache) => cache.query(ickle, parameters).startOffset(offset).maxResults(limit).execute()),
        );
        assert.deepEqual({ ickle, given }, { ickle, given: [wanted, wanted] });
        if (wanted.hitCount > 0) answered++;
      }
      const { indexed, scanned } = await Search.getQueryStatistics(kinds[1][0]);
      assert.ok(answered > RUNS / 2 && indexed.count > scanned.count / 3, `${answered} ${indexed.count}`);
    });

    it('sum exactly, and keep the types of entities, keys and cells', async () => {
      const [cache] = await cachesOn(nodes, 'sums');
      const amounts = [1e100, 0.1, -1e100];
      for (const [at, node] of nodes.entries()) await cache.put(keyOwnedBy(node), { x: amounts[at], big: 2n ** 70n });
      assert.deepEqual(await cache.query('select sum(x), sum(big) from sums').list(), [[0.1, 3n * 2n ** 70n]]);
      await cache.clear();
      const rich = (n) => ({ at: new Date(n), blob: Buffer.alloc(n < 6 ? 700_000 : 1, n) });
      for (let n = 0; n < 12; n++) await cache.put({ id: n }, rich(n));
      assert.deepEqual(
        await cache.query('select key(), s, s.at from sums s order by s.at').list(),
        Array.from({ length: 12 }, (_, n) => [{ id: n }, rich(n), new Date(n)]),
      );
    });

    it('send the caller only the top of each owner', async () => {
      const [cache] = await cachesOn(nodes, 'tops');
      await cache.putAll(numbered(900, person));
      const { peers, membership } = nodes[0].grid.node;
      const channel = await peers.channelTo(membership.view.members[1]);
      const sizes = [];
      channel.call = async (...args) => {
        const part = await Object.getPrototypeOf(channel).call.apply(channel, args);
        sizes.push(part.bytes.length);
        return part;
      };
      const page = await cache.query('from tops order by n desc').startOffset(3).maxResults(2).execute();
      delete channel.call;
      assert.deepEqual(page, { list: [person(896), person(895)], hitCount: 900 });
      assert.ok(sizes.length === 1 && sizes[0] < 2000, String(sizes));
      assert.equal((await cache.query('select n from tops').list()).length, 900);
    });

    it('search text, count facets, and look after the indexes of every node', async () => {
      const [cache, other] = await cachesOn(nodes, 'texts', INDEXED);
      await cache.putAll(numbered(90, person));
      await cache.put(keyOwnedBy(nodes[2], 'best'), { n: -1, team: 7, bio: 'tea tea tea' });
      const query = Search.getSearchManager(cache).getQuery("select n, score() from texts where bio : 'tea'");
      query.enableFaceting('teams', { path: 'team', order: 'COUNT_ASC', maxFacetCount: 2 });
      query.enableFaceting('ages', { path: 'n', ranges: [{ to: 10 }, { from: 10 }] });
      const { list, hitCount, facets } = await query.maxResults(5).execute();
      assert.deepEqual([list[0][0], hitCount], [-1, 46]);
      assert.ok(list.every(([, score], at) => score > 0 && score <= (list[at - 1]?.[1] ?? Infinity)));
      assert.deepEqual(facets.teams.map(Object.values), [
        [7, 1],
        [0, 15],
      ]);
      assert.deepEqual(
        facets.ages.map(({ count }) => count),
        [6, 40],
      );
      const plan = await cache.query('from texts where n = 4').explain();
      assert.ok(plan.usesIndex && plan.steps[0].startsWith('on a'), String(plan.steps));
      await assert.rejects(cache.query("from texts where team : 'x'").list(), /no full-text field 'team'/);

      const indexer = Search.getIndexer(other);
      assert.deepEqual((await indexer.getStatistics()).entityCounts, new Map([['texts', 91]]));
      await indexer.remove();
      assert.equal((await cache.query('from texts where n = 4').explain()).usesIndex, false);
      await assert.rejects(query.list(), /indexes of cache 'texts' were removed/);
      const running = indexer.run();
      assert.ok(indexer.isRunning());
      await running;
      assert.equal(await query.getResultSize(), 46);
    });

    it('search a field that the entities of only one owner have', async () => {
      const indexing = { entities: [{ type: 'Book', fields: [{ path: 'title', analyzer: 'standard' }] }] };
      const [cache] = await cachesOn(nodes, 'mixed', { indexing });
      await cache.put(keyOwnedBy(nodes[1]), { _type: 'Book', title: 'Green tea' });
      await cache.put(keyOwnedBy(nodes[2]), { _type: 'Cup' });
      assert.deepEqual(await cache.query("select title from mixed where title : 'tea'").list(), [['Green tea']]);
    });

    it("delete through the caller's writer", async () => {
      const deleted = [];
      const writer = { write() {}, delete: (key) => void deleted.push(key) };
      const cache = await nodes[0].getOrCreateCache('written', { writer, writeThrough: true });
      await cache.putAll(numbered(300, person));
      assert.equal(await cache.query('delete from written where n >= 100').executeStatement(), 200);
      assert.deepEqual([new Set(deleted).size, await cache.advanced.size()], [200, 100]);
    });

    it("see a transaction's own changes, and delete as a part of it", async () => {
      const [cache, other] = await cachesOn(nodes, 'ledger', { ...INDEXED, transaction: true });
      await cache.putAll(numbered(10, person));
      const tea = (one) => one.query("select n from ledger where bio : 'tea' order by n").list();
      await nodes[0].transaction(async () => {
        await cache.remove('key0');
        await cache.put('key1', person(100));
        await cache.put('key2', person(101));
        assert.deepEqual(await tea(cache), [[4], [6], [8], [100]]);
        const scored = Search.getSearchManager(cache).getQuery("select score() from ledger where bio : 'tea'");
        assert.ok((await scored.list())[0][0] > 0);
        assert.equal(await cache.query('delete from ledger where n > 5').executeStatement(), 6);
        assert.deepEqual(
          await cache.advanced
            .valueStream()
            .map(({ n }) => n)
            .sorted()
            .toArray(),
          [3, 4, 5],
        );
        assert.equal(await cache.advanced.stream().count(), 3);
      });
      assert.deepEqual(await tea(other), [[4]]);
    });

    it('end at their timeout or signal, while an owner is still at work', async () => {
      const [cache] = await cachesOn(nodes, 'slow');
      const { owned } = nodes[1].container.find('slow').engine.gridCache;
      let reached = deferred();
      owned.filled = () => (reached.resolve(), new Promise(() => undefined));
      const timed = assert.rejects(cache.query('from slow').timeout('1s').list(), { code: 'ERR_QUERY_TIMEOUT' });
      await reached.promise;
      clock.advance(1000);
      await timed;
      const stopper = new AbortController();
      reached = deferred();
      const aborted = assert.rejects(cache.query('from slow').list({ signal: stopper.signal }), /enough/);
      await reached.promise;
      stopper.abort(new Error('enough'));
      await aborted;
      const { failures, timeouts } = await Search.getQueryStatistics(cache);
      assert.deepEqual([failures, timeouts], [2, 1]);
    });

    it('follow writes, silent writes, expiry and clears on other nodes', async () => {
      const [cache, other] = await cachesOn(nodes, 'followed', INDEXED);
      await other.putAll(numbered(20, person));
      const { result, until } = await follow(cache, "select n from followed where bio : 'tea'");
      assert.equal(result.size, 10);
      const [heard, last] = [[], deferred()];
      const created = ({ key }) => heard.push(key) && key === 'brief' && last.resolve();
      const listener = { created };
      await cache.addListener(listener, { clustered: true, query: 'from followed where n >= 100' });
      await other.advanced.withFlags('SKIP_LISTENER_NOTIFICATION').put('silent', person(100));
      await other.putAll({ key0: person(1), key2: person(50), small: person(3) });
      await other.put('brief', person(102), { lifespan: '1s' });
      await until(
        () => result.has('silent') && result.has('brief') && !result.has('key0') && result.get('key2')[0] === 50,
      );
      await last.promise;
      assert.deepEqual(heard, ['brief']);
      await cache.removeListener(listener);
      clock.advance(2000);
      await until(() => !result.has('brief'));
      await Promise.all([other.clear(), cache.putAll(numbered(40, person))]);
      const left = new Map(await cache.query("select key(), n from followed where bio : 'tea'").list());
      await until(() => isDeepStrictEqual(new Set(result.keys()), new Set(left.keys())));
    });

    it('pass over an event that a later one has overtaken', async () => {
      const [cache] = await cachesOn(nodes, 'overtaken');
      const { result, until } = await follow(cache, 'from overtaken');
      const { feeds } = nodes[0].container.find('overtaken').engine.gridCache;
      const held = [];
      feeds.receive = (event) => held.push(event);
      await cache.put('gone', person(1));
      await cache.remove('gone');
      delete feeds.receive;
      for (const event of held.reverse()) feeds.receive(event);
      await cache.put('last', person(2));
      await until(() => result.has('last'));
      assert.deepEqual([held.length, result.size], [2, 1]);
    });

    it('make up for the events that a broken connection or a failed commit lost', async () => {
      const caches = await cachesOn(nodes, 'lapsed');
      const [gone, changed, added] = ['gone', 'changed', 'added'].map((name) => keyOwnedBy(nodes[1], name));
      await caches[1].putAll({ [gone]: person(1), [changed]: person(2) });
      const { result, until } = await follow(caches[0], 'select n from lapsed');
      const { peers, membership } = nodes[0].grid.node;
      const channel = await peers.channelTo(membership.view.members[1]);
      const { relay } = nodes[1].container.find('lapsed').engine.gridCache;
      relay.notify = () => undefined;
      await caches[1].remove(gone);
      await caches[1].putAll({ [changed]: person(3), [added]: person(4) });
      delete relay.notify;
      channel.close('the spec has cut it');
      await until(() => isDeepStrictEqual(Object.fromEntries(result), { [changed]: [3], [added]: [4] }));

      relay.notify = () => undefined;
      await caches[1].remove(added);
      delete relay.notify;
      nodes[1].grid.node.holdings.tenures[0].fail('the spec has said so');
      await until(() => result.size === 1);
      assert.match(String(grid.reported.splice(0)), /the spec has said so/);
    });
  });

  it('count each entry once, and follow each change, while nodes join and leave', async () => {
    const [first, second] = await fixture.grid.add(2);
    const cache = await first.getOrCreateCache('moving', INDEXED);
    await cache.putAll(numbered(600, person));
    const { result, until } = await follow(cache, 'select round from moving where round > 0');
    let [isOver, round] = [false, 0];
    const asking = async () => {
      while (!isOver) {
        round++;
        const [scanned, indexed, text] = await Promise.all([
          cache.query('select count(*), sum(n) from moving').list(),
          cache.query('from moving where n < 300').getResultSize(),
          cache.query("from moving where bio : 'tea'").getResultSize(),
          cache.putAll(numbered(30, (n) => ({ ...person(n), round }))),
        ]);
        assert.deepEqual([scanned, indexed, text], [[[600, 179_700]], 300, 300]);
      }
    };
    const churn = async () => {
      const [third] = await fixture.grid.add();
      await second.close();
      await fixture.grid.add();
      await third.close();
    };
    await Promise.all([asking(), churn().finally(() => (isOver = true))]);
    await until(() =>
      isDeepStrictEqual(
        result,
        numbered(30, () => [round]),
      ),
    );
    assert.deepEqual(fixture.grid.reported, []);
  });

  it('find the entries that only Redis has', async () => {
    const nodes = await fixture.grid.add(2);
    const [cache] = await cachesOn(nodes, 'spilled', INDEXED);
    nodes[1].container.environment.ceiling.limitBytes = 400_000;
    await cache.putAll(numbered(400, (n) => ({ ...person(n), photo: Buffer.alloc(4000) })));
    assert.ok(nodes[1].container.find('spilled')!.engine.residentCount < 100);
    assert.deepEqual(await cache.query('select count(*) from spilled').list(), [[400]]);
    assert.equal(await cache.query("from spilled where n < 100 and bio : 'tea'").getResultSize(), 50);
    assert.equal(await cache.advanced.stream().count(), 400);
  });

  it('find the entries that only a shared store has, in segments that move', async () => {
    const options = { ...INDEXED, stores: [{ type: 'custom', store: new MapStore(), shared: true }] };
    await using lone = new HotgridProvider().getCacheManager();
    await lone.createCache('stored', options as never).putAll(numbered(60, person));
    const nodes = await fixture.grid.add(2);
    const [cache] = await cachesOn(nodes, 'stored', options);
    const counts = async () => [
      await cache.query("from stored where bio : 'tea'").getResultSize(),
      await cache.advanced.stream().count(),
      (await collect(cache.advanced.keyStream())).length,
    ];
    assert.deepEqual(await counts(), [30, 60, 60]);
    await nodes[1].close();
    assert.deepEqual([await counts(), fixture.grid.reported], [[30, 60, 60], []]);
  });

  it('answer over REST and Hot Rod', async () => {
    const tasks = [{ name: 'where', executionMode: 'ALL_NODES', call: ({ manager }) => nameOf(manager) }] as never;
    const [a, b] = [await serve({ tasks }), await serve({ tasks })];
    assert.equal((await b.rest('POST', 'tasks/where?action=exec')).text, '["a","b"]');
    await a.manager.getOrCreateCache('people', INDEXED);
    const remote = (await a.client()).getCache('people');
    await remote.putAll(numbered(50, person));
    const { result, until } = await follow(remote, 'from people where n >= 40');
    assert.deepEqual(await remote.query('select n from people order by n desc').maxResults(2).list(), [[49], [48]]);
    const search = async (action, query) =>
      JSON.parse((await b.rest('POST', `caches/people?action=${action}`, JSON.stringify({ query }))).text);
    assert.deepEqual((await search('search', 'select sum(n) from people')).hits, [{ hit: { 'SUM(n)': 1225 } }]);
    assert.equal((await search('deleteByQuery', 'delete from people where n >= 45')).hit_count, 5);
    await until(() => result.size === 5);
    assert.equal((await b.rest('POST', 'caches/people/search/indexes?action=reindex')).status, 204);
    assert.equal(JSON.parse((await b.rest('GET', 'caches/people/search/stats')).text).index.types.people.count, 45);
    const [model] = JSON.parse((await b.rest('GET', 'caches/people/search/indexes/metamodel')).text);
    assert.deepEqual(Object.keys(model['value-fields']).sort(), ['bio', 'n']);
  });
});
