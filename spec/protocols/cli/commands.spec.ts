import assert from 'node:assert/strict';
import { scratchFile } from '../../support/certificates.js';
import { useCommand } from './served.js';

describe('One-shot commands', () => {
  const { server, run, ok, json, fails, rest } = useCommand();
  const application = () => server().manager.getCache('default')!;

  it('store text, documents and files under their own media types', async () => {
    await ok('put', 'text', '-5');
    await ok('put', 'document', '{"n": 1.10}');
    await ok('put', 'page', '--file', scratchFile('page', '<p>'), '--type', 'text/html; charset=latin1');
    const replies = await Promise.all(['text', 'document', 'page'].map((key) => rest(`caches/default/${key}`)));
    assert.deepEqual(
      await Promise.all(replies.map(async (one) => [one.headers.get('content-type'), await one.text()])),
      [
        ['text/plain', '-5'],
        ['application/json', '{"n": 1.10}'],
        ['text/html; charset=latin1', '<p>'],
      ],
    );
    assert.equal(await ok('get', 'document'), '{"n": 1.10}');
    await fails(1, /not valid JSON/, 'put', 'k', '{', '--type', 'json');
  });

  it("read an application's keys and objects", async () => {
    await application().putAll(
      new Map<unknown, unknown>([
        [7, { ids: new Set([1]) }],
        [Buffer.from('a'), 'bytes'],
        [{ b: 1, a: 2 }, 3],
      ]),
    );
    assert.equal(await ok('get', '7', '--key-type', 'number'), '{"ids":{"$set":[1]}}');
    assert.equal(await ok('get', '61', '--key-type', 'hex'), 'bytes');
    assert.equal(await ok('get', '{"a":2,"b":1}', '--key-type', 'json'), '3');
    await fails(2, /no entry for the key '7'/, 'get', '7');
  });

  it('exit 2 for what is missing, and 3 for a condition that does not hold', async () => {
    await fails(2, /no entry/, 'put', 'k', 'v', '--if-present');
    await ok('put', 'k', 'first', '--if-absent', '--lifespan', '1h', '--max-idle', '5m');
    await fails(3, /has an entry already/, 'put', 'k', 'v', '--if-absent');
    const { value, version, expires, maxIdle } = await json('get', 'k');
    assert.deepEqual([value, maxIdle, Math.round((Date.parse(expires) - Date.now()) / 6e5)], ['first', '300s', 6]);
    await ok('put', 'k', 'second', '--if-version', String(version));
    await fails(3, /another version/, 'put', 'k', 'v', '--if-version', String(version));
    await fails(3, /another version/, 'remove', 'k', '--if-version', String(version));
    assert.equal(await application().get('k'), 'second');
    assert.deepEqual(await json('remove', 'k'), { removed: true });
    await fails(2, /no entry/, 'remove', 'k');
    await fails(2, /no entry/, 'remove', 'k', '--if-version', '1');
    await fails(2, /'nowhere' not found/, 'get', 'k', '--cache', 'nowhere');
  });

  it('manage caches', async () => {
    await ok('cache', 'create', 'small', '--max-entries', '5', '--lifespan', '1m');
    await ok(
      'cache',
      'create',
      'filed',
      '--config',
      scratchFile('c.yaml', '\ufefflocalCache:\r\n  statistics: false\r\n'),
    );
    await fails(3, /already/, 'cache', 'create', 'small');
    assert.equal((await json('cache', 'create', 'small', '--if-absent')).created, false);
    const { memory, expiration } = (await json('cache', 'config', 'small')).small['local-cache'];
    assert.deepEqual([memory['max-count'], expiration.lifespan], ['5', '60000']);
    await ok('put', 'a\nb', 'v', '-c', 'small');
    assert.deepEqual(
      [await ok('keys', '-c', 'small'), await ok('keys', '-c', 'small', '--limit', '0')],
      ['a%0Ab\n', ''],
    );
    assert.deepEqual([await ok('cache', 'size', 'small'), (await json('stats', '-c', 'small')).stores], ['1\n', 1]);
    assert.match((await run('stats', '-c', 'filed')).stderr, /statistics are off/);
    await ok('cache', 'clear', 'small');
    assert.equal((await json('cache', 'size', 'small')).size, 0);
    await ok('cache', 'remove', 'small');
    assert.deepEqual(await json('cache', 'list'), ['default', 'filed']);
    for (const name of ['small', '']) await fails(2, /no cache named/, 'cache', 'clear', name);
  });

  it('query, with parameters that stay values', async () => {
    const people = await server().manager.getOrCreateCache('people');
    await people.putAll({ a: { name: '=Ada', age: 36 }, b: { name: 'Bob\t', age: -1, tags: ['x'] } });
    assert.equal(await ok('query', 'from people order by age'), 'name\tage\ttags\nBob%09\t-1\t["x"]\n=Ada\t36\t\n');
    assert.equal(
      await ok('query', 'select name, age from people order by age', '--csv'),
      `name,age\n"Bob\t","-1"\n'=Ada,36\n`,
    );
    assert.deepEqual(await json('query', 'select age from people order by age', '--offset', '1'), { age: 36 });
    assert.deepEqual(await json('query', 'select age from people order by age', '--limit', '1'), { age: -1 });
    assert.equal(await ok('query', 'from people where name = :n', '-p', "n=' or true", '--count'), '0\n');
    assert.equal(await ok('query', 'from people where age in :ages', '-p', 'ages=[36,-1]', '--count'), '2\n');
    assert.equal((await json('query', 'from people', '--explain')).uses_index, false);
    assert.doesNotMatch(await ok('query', 'from people', '--explain'), /take/);
    assert.match(await ok('query', 'from people', '--explain', '--offset', '3', '--limit', '25'), /skip 3\b.*take 25/s);
    await fails(1, /Syntax error at line 1, column 18/, 'query', 'from people where');
    await fails(1, /takes no --limit/, 'query', 'delete from people', '--limit', '1');
    assert.deepEqual(await json('query', 'delete from people where age < 0'), { removed: 1 });
    assert.match((await run('query', 'from peple')).stderr, /No cache is named 'peple'/);
  });

  it('manage schemas, and show their messages as JSON', async () => {
    const source = 'package shop; message Item { optional int64 id = 1; }';
    await ok('schema', 'put', scratchFile('schema', `\ufeff${source}`), '--name', 'shop.proto');
    assert.deepEqual([await json('schema', 'list'), await ok('schema', 'get', 'shop.proto')], [['shop.proto'], source]);
    await ok('cache', 'create', 'items', '--encoding', 'application/x-protostream');
    const item = '{"_type":"shop.Item","id":9007199254740993}';
    await ok('put', '1', item, '-c', 'items', '--key-type', 'int32');
    assert.equal(await ok('get', '1', '-c', 'items', '--key-type', 'int32'), item);
    assert.equal(await ok('query', 'from shop.Item', '-c', 'items', '--json'), `${item}\n`);
    await fails(
      1,
      /is stored, but cannot be used/,
      'schema',
      'put',
      scratchFile('bad', 'message {'),
      '--name',
      'b.proto',
    );
    await ok('schema', 'remove', 'b.proto');
    for (const verb of ['get', 'remove']) await fails(2, /no schema named/, 'schema', verb, 'b.proto');
  });

  it('count in 64 bits', async () => {
    await ok('counter', 'create', 'n', '--initial-value', '9007199254740992', '--lower-bound', '0');
    await fails(3, /already/, 'counter', 'create', 'n');
    assert.equal(await ok('counter', 'add', 'n', '--json'), '{"name":"n","value":9007199254740993}\n');
    await fails(3, /is 9007199254740993, and not 1/, 'counter', 'set', 'n', '2', '--if-value', '1');
    await ok('counter', 'set', 'n', '2');
    await fails(3, /Lower bound/, 'counter', 'add', 'n', '-3');
    assert.equal(await ok('counter', 'get', 'n'), '0\n');
    await ok('counter', 'create', 'w', '--weak');
    assert.equal(await ok('counter', 'add', 'w', '5'), '5\n');
    await ok('counter', 'reset', 'w');
    assert.equal((await json('counter', 'get', 'w')).value, 0);
    await ok('counter', 'remove', 'n');
    assert.equal(await ok('counter', 'list'), 'w\n');
    await fails(2, /no counter named/, 'counter', 'add', 'n');
  });
});
