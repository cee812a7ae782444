import assert from 'node:assert/strict';
import { AvailabilityException, type CacheEvent, UnsupportedOperationException } from '../../../lib/index.js';
import { outside } from '../../../lib/transactions/ambient.js';
import { deferred } from '../../support/deferred.js';
import { useGrid } from '../support/grids.js';
import { isPending, openOn, until, useRelays } from './modes-support.js';

const mode = 'invalidation';

describe('A cache in invalidation mode:', () => {
  const fixture = useGrid();
  const addRelayed = useRelays();
  const fill = (cache, value = 'old') => cache.advanced.putForExternalRead('key', value);

  /** What the writer sends the reader goes through the relay. The reader has 'old'. */
  async function pair(options = {}, writerOptions = {}) {
    const { node: writer, relay } = await addRelayed(fixture.grid, writerOptions);
    const [reader] = await fixture.grid.add(1);
    const [atWriter, atReader] = await openOn([writer, reader], { mode, ...options });
    await fill(atReader);
    assert.equal(await atReader.get('key'), 'old');
    return { writer, reader, atWriter, atReader, relay };
  }

  it('keeps each node’s entries to itself, by reference if asked, and drops a key on the others at any change', async () => {
    const nodes = await fixture.grid.add(3);
    const [a, ...others] = await openOn(nodes, { mode, storeByValue: false });
    const value = { id: 7 };
    await a.put('own', value);
    assert.equal(await a.get('own'), value);
    assert.equal(await others[0].get('own'), undefined);
    const changes = [
      () => a.put('key', 'new'),
      () => a.remove('key'),
      () => a.remove('key'),
      () => a.putAll(new Map([['key', 'new']])),
      () => a.invoke('key', (entry) => entry.setValue('newer')),
      () => a.advanced.withFlags('SKIP_LISTENER_NOTIFICATION').put('key', 'quiet'),
      () => a.clear(),
      () => a.removeAll(),
    ];
    for (const change of changes) {
      for (const cache of others) await fill(cache);
      assert.deepEqual([await others[0].get('key'), await others[1].get('key')], ['old', 'old']);
      await change();
      assert.deepEqual([await others[0].get('key'), await others[1].get('key')], [undefined, undefined], `${change}`);
    }
    assert.deepEqual(fixture.grid.reported, []);
  });

  it('invalidates when a transaction commits, and not before', async () => {
    const { atWriter, atReader } = await pair({ transaction: { mode: 'BATCH' } });
    await atWriter.getCacheManager().transaction(async () => {
      await atWriter.put('key', 'new');
      assert.equal(await outside(() => atReader.get('key')), 'old');
    });
    assert.deepEqual([await atWriter.get('key'), await atReader.get('key')], ['new', undefined]);
  });

  it('fires invalidated where an entry was dropped', async () => {
    const { atWriter, atReader } = await pair();
    const heard = deferred<CacheEvent>();
    atReader.on('invalidated', heard.resolve);
    await atWriter.put('key', 'new');
    const { type, key, value } = await heard.promise;
    assert.deepEqual({ type, key, value }, { type: 'invalidated', key: 'key', value: 'old' });
  });

  it('invalidates nothing for a load, and lets an invalidation overtake one', async () => {
    let load = async () => 'loaded';
    const { atWriter, atReader } = await pair({ loader: { load: () => load() } });
    assert.equal(await atWriter.get('key'), 'loaded');
    await atReader.advanced.putForExternalRead('computed', 'old');
    load = async () => undefined as never;
    assert.equal(await atWriter.advanced.computeIfAbsent('computed', () => 'new'), 'new');
    assert.deepEqual([await atReader.get('key'), await atReader.get('computed')], ['old', 'old']);

    const [began, slow] = [deferred(), deferred<string>()];
    load = () => (began.resolve(), slow.promise);
    const reading = atReader.get('late');
    await began.promise;
    await atWriter.put('late', 'new');
    slow.resolve('old');
    assert.equal(await reading, 'old');
    assert.equal(await atReader.containsKey('late'), false);
  });

  it('keeps no value whose writer was overtaken by another node’s', async () => {
    const [written, gate] = [deferred(), deferred()];
    const write = (entry) => (entry.getValue() === 'first' ? (written.resolve(), gate.promise) : undefined);
    const { atWriter, atReader } = await pair({ writer: { write, delete() {} } });
    const putting = atReader.put('key', 'first');
    await written.promise;
    await atWriter.put('key', 'second');
    gate.resolve();
    await putting;
    assert.equal(await atReader.get('key'), undefined);
  });

  it('invalidates for a write that its writer finishes while the node stops', async () => {
    const [written, gate] = [deferred(), deferred()];
    const { writer, atWriter, atReader } = await pair({
      writer: { write: () => (written.resolve(), gate.promise), delete() {} },
    });
    const putting = atWriter.put('key', 'new');
    await written.promise;
    const closing = writer.close();
    gate.resolve();
    await Promise.all([putting, closing]);
    assert.equal(await atReader.get('key'), undefined);
  });

  it('reads what another node has put in a shared store, and refuses a store that is not shared', async () => {
    const stores = [{ type: 'redis', url: fixture.url, shared: true }];
    const nodes = await fixture.grid.add(2);
    const [a, b] = await openOn(nodes, { mode, stores });
    for (const value of ['old', 'new']) {
      await a.put('key', value);
      assert.equal(await b.get('key'), value);
    }
    await a.clear();
    assert.equal(await b.get('key'), undefined);
    assert.throws(
      () => nodes[0].createCache('other', { mode, stores: [{ ...stores[0], shared: false }] } as never),
      UnsupportedOperationException,
    );
  });

  it('waits out a node that is cut off, which by then keeps nothing', async () => {
    const { atWriter, atReader, relay } = await pair({}, { lease: '3s' });
    void relay.last.hold();
    await atWriter.put('key', 'new');
    assert.equal(await atReader.get('key'), undefined);
    await fill(atReader);
    assert.equal(await atReader.get('key'), undefined);
    relay.last.release();
    await until(async () => (await fill(atReader, 'new'), atReader.get('key')));
  });

  it('holds a newcomer’s write until every member knows of it', async () => {
    const [first] = await fixture.grid.add(1);
    const [atFirst] = await openOn([first], { mode });
    await fill(atFirst);
    const [second] = await fixture.grid.add(1);
    const { membership } = first.grid.node!;
    const [asked, gate, refresh] = [deferred(), deferred(), membership.refresh.bind(membership)];
    membership.refresh = () => (asked.resolve(), gate.promise.then(refresh));
    const putting = second.getCache('things')!.put('key', 'new');
    await asked.promise;
    assert.ok(await isPending(putting));
    gate.resolve();
    await putting;
    assert.equal(await atFirst.get('key'), undefined);
  });

  it('keeps its entries while a node joins and stops', async () => {
    const { atReader, writer } = await pair();
    let isOver = false;
    const churn = async () => {
      const [third] = await fixture.grid.add(1);
      await (await third.getOrCreateCache('things')).put('other', 1);
      await third.close();
      await writer.close();
      await fixture.grid.settled();
    };
    const read = async () => (assert.equal(await atReader.get('key'), 'old'), isOver);
    await Promise.all([churn().finally(() => (isOver = true)), until(read)]);
  });

  it('refuses a write on a node that has lost its lease', async () => {
    const { writer, atWriter } = await pair();
    await writer.grid.node!.retire();
    await writer.grid.node!.membership.leave();
    await assert.rejects(atWriter.put('key', 'new'), AvailabilityException);
  });

  it('is destroyed on every node', async () => {
    const { writer, reader, atReader } = await pair();
    await writer.destroyCache('things');
    assert.ok(atReader.isClosed());
    assert.equal(reader.getCache('things'), undefined);
  });

  describe('when asynchronous,', () => {
    it('waits for no node, and makes up for an invalidation that was lost with its connection', async () => {
      const { atWriter, atReader, relay } = await pair({ async: true });
      const sent = relay.last.hold();
      await atWriter.put('key', 'new');
      await sent;
      assert.equal(await atReader.get('key'), 'old');
      relay.cutAll();
      await until(async () => (await atReader.get('key')) === undefined);
      await until(async () => (await fill(atReader, 'new'), (await atReader.get('key')) === 'new'));
    });

    it('loses no invalidation to a graceful stop', async () => {
      const { writer, atWriter, atReader } = await pair({ async: true });
      await atReader.advanced.putForExternalRead('other', 'kept');
      await atWriter.put('key', 'new');
      await writer.close();
      assert.deepEqual([await atReader.get('key'), await atReader.get('other')], [undefined, 'kept']);
    });
  });
});
