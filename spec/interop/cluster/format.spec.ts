// What a release has left in Redis must open in every later one. These literals are format 1, and never change.

import assert from 'node:assert/strict';
import { Redis } from 'ioredis';
import { useGrid } from '../support/grids.js';

const CACHE = '+{"id":"first","options":{"mode":"distributed","lifespan":3600000},"hasCode":false}';

/** Version 2^40, written at 1,000 ms with no time limit, and the text 'Ada'. */
const RECORD = Buffer.concat([
  Buffer.from('0108' + '0000000000007042' + '0000000000408f40' + '0a000000', 'hex'),
  Buffer.from('text/plainAda'),
]);

describe('A grid in Redis', () => {
  const fixture = useGrid();

  async function store(format: number) {
    const [redis, { name }] = [new Redis(fixture.url), fixture.grid];
    await redis.hset(`hotgrid:{${name}}:state`, { format, secret: 'x'.repeat(32), replicas: 0, view: 7, catalog: 'a' });
    await redis.hset(`hotgrid:{${name}}:catalog`, { 'cache:people': CACHE, 'cache:gone': '-' });
    await redis.hset(`hotgrid:{${name}:57}:lease`, { holder: 'dead', token: 'old', sequence: 3, version: 2 ** 40 });
    await redis.hset(`hotgrid:{${name}:57}:cache:first`, 'ada', RECORD);
    redis.disconnect();
  }

  it('opens from format 1', async () => {
    await store(1);
    const [node] = await fixture.grid.add();
    const people = node.getCache('people')!;
    const { value, version, created } = (await people.advanced.getCacheEntry('ada'))!;
    assert.deepEqual([node.getCacheNames(), value, version, created], [['people'], 'Ada', 2 ** 40, 1000]);
    await people.put('ada', 'Lovelace');
    assert.equal((await people.advanced.getCacheEntry('ada'))!.lifespan, 3_600_000);
  });

  it('is refused in a later format', async () => {
    await store(2);
    await assert.rejects(fixture.grid.open().ready(), /has format 2, and this release reads 1/);
  });
});
