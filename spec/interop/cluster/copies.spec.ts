import assert from 'node:assert/strict';
import { callContext } from '../../../lib/engine/call-context.js';
import { deferred } from '../../support/deferred.js';
import { FakeClock } from '../../support/fake-clock.js';
import { keyOwnedBy, useGrid } from '../support/grids.js';
import { channelOf, isPending, numbered, openOn, until, useRelays } from './modes-support.js';

const MODES = { 'with an L1': { l1: '1h' }, replicated: { mode: 'replicated' } };

const gridCacheOf = (node) => node.grid.find('things');
const copiesOf = (node) => gridCacheOf(node).copies;
const hasCopy = (node, key) => typeof copiesOf(node).find(key) === 'object';
const loaded = (...nodes) => until(() => nodes.every((node) => copiesOf(node).isLoaded));
const answersAtOnce = (node, key) =>
  !(node.container.find('things').engine.get(key, callContext('embedded')) instanceof Promise);

describe('Copies in a grid:', () => {
  const fixture = useGrid(() => new FakeClock());
  const clock = () => fixture.grid.clock as FakeClock;

  for (const [title, mode] of Object.entries(MODES)) {
    describe(`a cache ${title === 'replicated' ? 'that is replicated' : title}`, () => {
      const addRelayed = useRelays();

      /** The reader has a copy of the owner's key, which is 'old'. */
      async function pair(ownerOptions = {}, readerOptions = {}) {
        const { node: owner, relay } = await addRelayed(fixture.grid, ownerOptions);
        const [reader] = await fixture.grid.add(1, readerOptions);
        const [atOwner, atReader] = await openOn([owner, reader], mode);
        const key = keyOwnedBy(owner);
        const copied = (wanted = key) => until(async () => (await atReader.get(wanted), hasCopy(reader, wanted)));
        await atOwner.put(key, 'old');
        if (title === 'replicated') await loaded(owner, reader);
        await copied();
        return { owner, reader, atOwner, atReader, key, relay, copied };
      }

      it('answers from a copy at once, even with no capacity, and never after a change has returned', async () => {
        const { reader, atOwner, atReader, key, copied } = await pair({}, { capacity: 0 });
        assert.ok(answersAtOnce(reader, key));
        assert.deepEqual(await atReader.advanced.getCacheEntry(key), await atOwner.advanced.getCacheEntry(key));
        const changes = [
          [() => atOwner.put(key, 'new'), 'new'],
          [() => atReader.invoke(key, (entry) => entry.setValue('processed')), 'processed'],
          [() => atOwner.advanced.withFlags('SKIP_CACHE_STORE').put(key, 'unstored'), 'unstored'],
          [() => atOwner.putAll(new Map([[key, 'bulk']])), 'bulk'],
          [() => atOwner.remove(key), undefined],
          [() => atOwner.clear(), undefined],
          [() => atOwner.advanced.withFlags('SKIP_CACHE_STORE').clear(), undefined],
        ] as const;
        for (const [change, expected] of changes) {
          await atOwner.put(key, 'old');
          await copied();
          await change();
          assert.equal(await atReader.get(key), expected);
        }
        assert.deepEqual(fixture.grid.reported, []);
      });

      it('waits out a silent reader once, by which time that has stopped serving its copies', async () => {
        const { owner, reader, atOwner, atReader, key, relay, copied } = await pair({ lease: '3s' });
        const other = keyOwnedBy(owner, 'other');
        await atOwner.put(other, 'old');
        await copied(other);
        // The reader's requests for renewal still arrive.
        void relay.last.hold();
        await atOwner.put(key, 'new');
        assert.deepEqual([hasCopy(reader, key), hasCopy(reader, other)], [false, false]);
        const { store } = gridCacheOf(owner).owned;
        const [usual, waits] = [store.beforeCommit, []];
        store.beforeCommit = (changes) => waits[waits.push(usual(changes)) - 1];
        await atOwner.put(other, 'new');
        assert.deepEqual(waits, [undefined]);
        relay.last.release();
        await copied();
        assert.deepEqual([await atReader.get(key), await atReader.get(other)], ['new', 'new']);
      });

      it('waits out a reader whose connection has ended, since that may not have noticed', async () => {
        const { reader, owner, atOwner, key, relay } = await pair({ lease: '3s' });
        const channel = await channelOf(reader, owner);
        const unnoticed = [...channel.onClose];
        channel.onClose.clear();
        relay.cutAll();
        await atOwner.put(key, 'new');
        assert.ok(!hasCopy(reader, key));
        for (const notice of unnoticed) notice();
      });

      it('lends no copy of a key whose commit is under way', async () => {
        const { owner, reader, atOwner, atReader, key } = await pair();
        const { store } = gridCacheOf(owner).owned;
        const [withheld, gate, usual] = [deferred(), deferred(), store.beforeCommit];
        store.beforeCommit = async (changes) => (await usual(changes), withheld.resolve(), gate.promise);
        const putting = atOwner.put(key, 'new');
        await withheld.promise;
        const meanwhile = [await atReader.get(key), hasCopy(reader, key)];
        gate.resolve();
        await putting;
        assert.deepEqual(meanwhile, ['old', false]);
        assert.equal(await atReader.get(key), 'new');
      });

      it('lets a change win that overtakes the answer to a fetch', async () => {
        const { owner, reader, atOwner, atReader, key } = await pair();
        const [channel, answered, gate] = [await channelOf(reader, owner), deferred(), deferred()];
        const call = channel.call.bind(channel);
        channel.call = async (what, request) => {
          const answer = await call(what, request);
          if (what.name === 'copies.fetch') await (answered.resolve(), gate.promise);
          return answer;
        };
        const { ceiling } = reader.container.environment;
        ceiling.limitBytes = 0;
        ceiling.enforce();
        ceiling.limitBytes = Infinity;
        const reading = atReader.get(key);
        await answered.promise;
        await atOwner.put(key, 'new');
        gate.resolve();
        assert.equal(await reading, 'old');
        assert.equal(await atReader.get(key), 'new');
      });

      for (const ending of ['hands it over', 'has failed']) {
        it(`keeps a segment's lease until its copies are back, when the owner ${ending}`, async () => {
          const { owner, reader, atOwner, atReader, key, relay } = await pair();
          const { holdings, membership } = owner.grid.node!;
          const segment = gridCacheOf(owner).segmentOf(key);
          const [{ tables }, released] = [holdings.current(segment), deferred()];
          const release = tables.release.bind(tables);
          tables.release = (token) => (released.resolve(), release(token));
          const recalled = relay.last.hold();
          if (ending === 'has failed') holdings.current(segment).fail('a commit was in doubt');
          else await membership.describe({ capacity: 0 });
          await recalled;
          const putting = atOwner.put(key, 'new');
          const meanwhile = [await isPending(released.promise), hasCopy(reader, key)];
          relay.last.release();
          await Promise.all([putting, released.promise]);
          assert.deepEqual(meanwhile, [true, true]);
          assert.equal(await atReader.get(key), 'new');
        });
      }

      it('ends a copy with its entry, and lets the owner see each read of one with a max idle time', async () => {
        const { owner, reader, atOwner, atReader, key, copied } = await pair();
        const idle = keyOwnedBy(owner, 'idle');
        await atOwner.advanced.put(key, 'brief', { lifespan: 1000 });
        await atOwner.advanced.put(idle, 'used', { maxIdle: 1000 });
        await copied();
        for (const expected of ['brief', undefined, undefined]) {
          clock().jump(600);
          assert.deepEqual([await atReader.get(key), await atReader.get(idle)], [expected, 'used']);
        }
        assert.ok(!hasCopy(reader, idle));
        clock().jump(1000);
        assert.equal(await atReader.get(idle), undefined);
      });

      it('drops copies at the memory ceiling before any entry of its own, and still finds them', async () => {
        const { reader, atReader } = await pair();
        const keys = [...numbered(400).keys()];
        await atReader.putAll(numbered(400));
        await atReader.getAll(keys);
        const [{ ceiling }, { engine }] = [reader.container.environment, gridCacheOf(reader).owned];
        const [owned, copyBytes] = [engine.residentCount, copiesOf(reader).bytes];
        assert.ok(copyBytes > 5000 && ceiling.usedBytes >= engine.residentBytes + copyBytes);
        ceiling.limitBytes = ceiling.usedBytes - copyBytes + 1000;
        ceiling.enforce();
        assert.deepEqual(await atReader.getAll(keys), numbered(400));
        assert.equal(engine.residentCount, owned);
        assert.ok(copiesOf(reader).bytes <= 1000);
      });

      it('holds up no write for a reader that has stopped', async () => {
        const { reader, atOwner, key } = await pair({ lease: '10m' });
        await reader.close();
        await atOwner.put(key, 'new');
        assert.equal(await atOwner.get(key), 'new');
      });

      it('shows no reader an older value than any has seen, while nodes join and leave', async () => {
        const caches = await openOn(await fixture.grid.add(2), mode);
        const seen = new Map([...numbered(8).keys()].map((key) => [key, 0]));
        let isOver = false;
        const read = async (cache, key) => {
          const [least, value] = [seen.get(key)!, (await cache.get(key)) ?? 0];
          assert.ok(value >= least, `${key} was ${value} after ${least}`);
          seen.set(key, Math.max(seen.get(key)!, value));
        };
        const write = async (key) => {
          for (let value = 1; !isOver; value++) {
            await caches[value % 2].put(key, value);
            seen.set(key, value);
            await Promise.all([...seen.keys()].flatMap((any) => caches.map((cache) => read(cache, any))));
          }
        };
        const churn = async () => {
          const [third] = await fixture.grid.add(1);
          await third.close();
          await fixture.grid.settled();
        };
        await Promise.all([...[...seen.keys()].map(write), churn().finally(() => (isOver = true))]);
        assert.deepEqual(fixture.grid.reported, []);
      });
    });
  }

  it('keeps an L1 copy for the time given, however often it is read', async () => {
    const [owner, reader] = await fixture.grid.add(2);
    const [atOwner, atReader] = await openOn([owner, reader], { l1: 1000 });
    const key = keyOwnedBy(owner);
    await atOwner.put(key, 'value');
    await until(async () => (await atReader.get(key), hasCopy(reader, key)));
    clock().jump(999);
    assert.ok(answersAtOnce(reader, key));
    clock().jump(1);
    assert.ok(!hasCopy(reader, key));
    assert.equal(await atReader.get(key), 'value');
  });

  it('loads a replica when it joins, with the changes made meanwhile, and lets it answer for absent keys too', async () => {
    const [first] = await fixture.grid.add(1);
    const [cache] = await openOn([first], { mode: 'replicated' });
    const expected = numbered(600);
    await cache.putAll(expected);
    const second = fixture.grid.open();
    for (let n = 0; !second.grid.node || !gridCacheOf(second) || !copiesOf(second).isLoaded; n++) {
      const [changed, removed] = [`key${n % 300}`, `key${300 + (n % 300)}`];
      await Promise.all([cache.put(changed, -n), cache.remove(removed)]);
      expected.set(changed, -n).delete(removed);
    }
    await fixture.grid.settled();
    const [replica] = await openOn([second], { mode: 'replicated' });
    const keys = [...numbered(601).keys()];
    await until(() => [first, second].every((node) => keys.every((key) => answersAtOnce(node, key))));
    assert.deepEqual(await replica.getAll(keys), expected);
    for (const node of [first, second]) {
      assert.equal(copiesOf(node).size + gridCacheOf(node).owned.engine.residentCount, expected.size);
    }
  });

  it('sends a replica no entry from a page that a change has overtaken', async () => {
    const [owner] = await fixture.grid.add(1);
    const [cache] = await openOn([owner], { mode: 'replicated' });
    await cache.put('key', 'old');
    const { owned } = gridCacheOf(owner);
    const [page, read, gate] = [owned.page.bind(owned), deferred(), deferred()];
    owned.page = async (...args) => {
      const found = await page(...args);
      if (found.entries.length > 0) await (read.resolve(), gate.promise);
      return found;
    };
    const [reader] = await fixture.grid.add(1, { capacity: 0 });
    await read.promise;
    await cache.put('key', 'new');
    await until(() => hasCopy(reader, 'key'));
    gate.resolve();
    await loaded(reader);
    assert.equal(await reader.getCache('things')!.get('key'), 'new');
  });

  it('takes from replicas what the bound of the cache has evicted', async () => {
    const nodes = await fixture.grid.add(2);
    const caches = await openOn(nodes, { mode: 'replicated', maxEntries: 50 });
    await loaded(...nodes);
    await caches[0].putAll(numbered(300));
    const found = () => Promise.all(caches.map((cache) => cache.getAll([...numbered(300).keys()])));
    await until(async () => (await found()).every(({ size }) => size <= 50));
    assert.ok((await found())[1].size > 10);
  });
});
