import assert from 'node:assert/strict';
import { readFile, writeFile } from 'node:fs/promises';
import { COMMANDS } from '../../../../protocols/cli/shell/commands/index.js';
import { useShell } from './support.js';

const ok = (...lines) => ({ code: 0, lines, errors: [] });

describe("The shell's commands", () => {
  const stage = useShell();
  const { run } = stage;
  let fruit;
  let stock;

  before(async () => {
    fruit = stage.server.manager.getCache('default');
    stock = await stage.server.manager.getOrCreateCache('stock', { transaction: true, maxEntries: 77 });
    await stage.server.manager.getOrCreateCache('orders', { transaction: true });
  });
  beforeEach(() => Promise.all([fruit.clear(), stock.clear()]));

  const rest = (path) => fetch(`http://127.0.0.1:${stage.server.port}/rest/v2/caches/default/${path}`);

  describe('on entries', () => {
    it('stores, prints and removes, and prints null for a miss', async () => {
      const script = ['put fig ripe', 'get fig', 'exists fig', 'remove fig', 'exists fig', 'get fig'];
      assert.deepEqual(await run(script), { ...ok('ripe', 'EXISTS', 'NOT_FOUND', 'null'), code: 2 });
    });

    it('replaces only what is there, and only the value that is named', async () => {
      const { code, lines, errors } = await run([
        'put fig green',
        'replace fig ripe; get fig',
        'replace fig ripe dried; get fig',
        'replace fig ripe stewed; get fig',
        'replace plum ripe; get plum',
        'remove fig ripe; get fig',
        'delete fig dried; get fig',
      ]);
      assert.deepEqual(lines, ['ripe', 'dried', 'dried', 'null', 'dried', 'null']);
      assert.deepEqual(errors, [
        "s:4: The key 'fig' has another value",
        "s:5: There is no entry for the key 'plum'",
        "s:6: The key 'fig' has another value",
      ]);
      assert.equal(code, 3);
    });

    it('compares JSON by content, whoever stored it', async () => {
      await fruit.put('fig', { kilos: 2, tags: ['a'] });
      assert.deepEqual(await run(['replace fig { "tags": ["a"], "kilos": 2 } sold', 'get fig']), ok('sold'));
    });

    it('gives each literal its type, as a value and as a key', async () => {
      const uuid = '123e4567-e89b-12d3-a456-426614174000';
      const literals = [
        ['pear01', 'pear01'],
        ["'two words'", 'two words'],
        ['"a\\u00e9\\"b"', 'aé"b'],
        ['-64', -64],
        ['9007199254740993', 9007199254740993n],
        ['512l', 512n],
        ['2.5e3', 2500],
        ['6d', 6],
        ['0.25f', 0.25],
        ['false', false],
        ["'8'", '8'],
        ['01234', '01234'],
        [uuid, uuid],
        ['{ "shop.Crate": {"n": 5, "lid": null} }', { 'shop.Crate': { n: 5, lid: null } }],
      ];
      assert.deepEqual(await run(literals.map(([typed]) => `put ${typed} ${typed}`)), ok());
      for (const [typed, value] of literals) assert.deepEqual(await fruit.get(value), value, typed);
      assert.deepEqual(await run(['get -64', 'get 512l', 'get false', 'get 0.25f']), ok('-64', '512', 'false', '0.25'));
    });

    it('says so when a number was meant as text, and lists keys as they are typed', async () => {
      await fruit.put('7', 'imported');
      const { lines, errors } = await run(['get 7', 'keys', 'keys 0', 'size']);
      assert.deepEqual(lines, ['null', "'7'", '1']);
      assert.match(errors.join(), /There is an entry for '7'$/);
    });

    it('lists keys that it can find again', async () => {
      const keys = [1, 1n, '1', true, 'a b', '#', { id: 1 }];
      await fruit.putAll(new Map(keys.map((key, at) => [key, at])));
      const { lines } = await run((await run(['keys'])).lines.map((key) => `get ${key}`));
      assert.deepEqual(lines.map(Number).sort(), [...keys.keys()]);
    });

    it('stores a message whose schema the server has', async () => {
      const schemas = stage.server.manager.getCache('___protobuf_metadata');
      await schemas.put('box.proto', 'syntax = "proto2"; package shop; message Box { optional int32 n = 1; }');
      const { lines } = await run(['put box {"shop.Box": {"n": 5}}', 'get box']);
      assert.deepEqual(JSON.parse(lines[0]), { _type: 'shop.Box', n: 5 });
    });

    it('sets limits by words or by options', async () => {
      const script = [
        'put a 1 expires 45s',
        'put b 1 maxidle 2m expires 1h',
        'put -l 30 -I 20 c 1',
        'put expires maxidle',
      ];
      const { errors } = await run(script);
      const limitsOf = (key) => fruit.advanced.getCacheEntry(key).then((entry) => [entry.lifespan, entry.maxIdle]);
      assert.deepEqual(await limitsOf('a'), [45_000, Infinity]);
      assert.deepEqual(await limitsOf('b'), [3_600_000, 120_000]);
      assert.deepEqual(await limitsOf('c'), [30_000, 20_000]);
      assert.match(errors[0], /^s:4: maxidle needs a value/);
    });

    it('changes by version or if absent, with the codes for a miss and a conflict', async () => {
      await fruit.put('fig', 'green');
      const { version } = await fruit.advanced.getCacheEntry('fig');
      assert.deepEqual(await run(['version fig', 'get -v fig']), ok(String(version), `VERSION ${version}`, 'green'));
      const outcomes = [
        ['put -a fig other', 3],
        ['put -a plum red', 0],
        ['put -v 1 fig other', 3],
        ['put -v 1 lime other', 2],
        [`put --version=${version} fig ripe`, 0],
        [`delete -v ${version} fig`, 3],
        ['delete -v 1 lime', 2],
        ['delete lime', 2],
        ['version lime', 2],
      ];
      for (const [line, code] of outcomes) assert.equal((await run([line])).code, code, line);
      assert.deepEqual([await fruit.get('fig'), await fruit.get('plum')], ['ripe', 'red']);
    });

    it('moves bytes from and to files beside the script', async () => {
      const bytes = Buffer.from([0xff, 0, 0x1b, 10]);
      await writeFile(stage.path('in.bin'), bytes);
      assert.deepEqual(await run(['put -i in.bin photo', "get --output-filename='out 1.bin' photo"]), ok());
      assert.deepEqual(await readFile(stage.path('out 1.bin')), bytes);
      assert.match((await run(['get -o . photo'])).errors[0], /is not a regular file/);
    });

    it('evicts', async () => {
      const { code, errors } = await run(['put 5 five', 'evict 5', 'evict 5']);
      assert.deepEqual(
        [code, errors, await fruit.get(5)],
        [2, ["s:3: There is no entry in memory for the key '5'"], undefined],
      );
    });

    it("writes each client's own types under its encoding", async () => {
      const script = [
        'encoding',
        'encoding hotrod',
        'encoding',
        'put 1 2l',
        'get 1',
        'put -e rest 3 4',
        'put -e memcached 5 6',
      ];
      assert.deepEqual(await run(script), ok('none', 'hotrod', '2'));
      const headers = {
        'Key-Content-Type': 'application/x-java-object; type=java.lang.Integer',
        Accept: 'application/x-protostream',
      };
      const long = await fetch((await rest('1')).url, { headers });
      assert.deepEqual([...new Uint8Array(await long.arrayBuffer())], [0x18, 2]);
      assert.deepEqual([await fruit.get('3'), await (await rest('5')).text()], ['4', '6']);
      const { lines } = await run(['encoding --list']);
      assert.deepEqual(
        lines.map((line) => line.split('\t')[0]),
        ['none', 'hotrod', 'memcached', 'rest'],
      );
      assert.match((await run(['put -e hotrod n 3000000000'])).errors[0], /does not fit an int/);
    });
  });

  describe('on caches', () => {
    it('selects a cache, and keeps the selection if there is none of a name', async () => {
      const script = ['cache', 'cache stock', 'cache stok', 'cache', 'cache ___defaultcache', 'cache', 'caches'];
      const { code, lines } = await run(script, { keepGoing: true });
      assert.deepEqual([code, lines], [2, ['default', 'stock', 'default', 'default', 'orders', 'stock']]);
    });

    it('clears only the selected cache', async () => {
      assert.deepEqual(
        await run(['put a 1; cache stock; put a 2', 'clearcache', 'size; cache default; size']),
        ok('0', '1'),
      );
    });

    it('creates a cache like another, or a transactional one', async () => {
      const script = [
        'create spare like stock',
        'create ledger --transactional',
        'cache ledger; start; put a 1; end',
        'info spare',
      ];
      const { lines } = await run(script);
      assert.match(lines.join(), /"max-count": "?77/);
      assert.equal((await run(['create spare'])).code, 3);
      assert.match((await run(['create other like nothing'])).errors[0], /nothing/);
      for (const name of ['spare', 'ledger']) await stage.server.manager.destroyCache(name);
    });

    it('has one container', async () => {
      const { code, lines } = await run(['container', 'container default', 'info --container', 'container second']);
      assert.deepEqual([code, lines[0], JSON.parse(lines.slice(1).join('')).cluster_size], [2, 'default', 1]);
    });

    it('prints statistics, in which a miss lowers the hit ratio', async () => {
      fruit.getStatistics().clear();
      const { lines } = await run(['put a 1', 'get a; get a; get a; get b', 'stats']);
      for (const line of ['Statistics: {', '  hits: 3', '  stores: 1', '  hitRatio: 0.75', '  numberOfLocksHeld: 0']) {
        assert.ok(lines.includes(line), line);
      }
    });

    it('takes the rest of the line as a query', async () => {
      const script = [
        'put a {"name": "x; #y", "n": 1}',
        'put b {"name": "z", "n": 2}',
        "query select n from Object where name='x; #y';",
      ];
      assert.deepEqual(await run(script), ok('n', '1'));
    });
  });

  for (const [kind, open, keep, drop] of [
    ['transaction', 'begin', 'commit', 'rollback'],
    ['batch', 'start', 'end', 'abort'],
  ]) {
    describe(`in a ${kind}`, () => {
      const inStock = (script, flags) => run(script, { cache: 'stock', ...flags });

      it(`makes the changes at ${keep}, in several caches`, async () => {
        assert.deepEqual(await inStock([open, 'put nails 9', 'cache orders', `put ${kind} open`, keep]), ok());
        assert.deepEqual(
          [await stock.get('nails'), await stage.server.manager.getCache('orders').get(kind)],
          [9, 'open'],
        );
      });

      it(`shows its own changes, and drops them at ${drop}`, async () => {
        await stock.put('bolts', 1);
        const script = [open, 'put nails 9', 'replace nails 9 8', 'remove bolts', 'get nails; get bolts; keys', drop];
        assert.deepEqual(await inStock([...script, 'get nails; get bolts']), ok('8', 'null', 'nails', 'null', '1'));
      });

      it('makes no change if the script ends first, or has an error', async () => {
        const unfinished = await inStock(['# stocktaking', open, 'put nails 9']);
        assert.match(unfinished.errors[0], new RegExp(`^s:2: This ${kind} .* none of its changes were made`));
        const goingOn = await inStock([open, 'put nails 9', 'putt bolts 1', keep], { keepGoing: true });
        assert.deepEqual(
          [unfinished.code, goingOn.code, goingOn.errors.length, await stock.get('nails')],
          [1, 1, 2, undefined],
        );
      });

      it('refuses what it could not undo', async () => {
        await stock.put('bolts', 1);
        for (const line of [
          'clearcache',
          'query delete from stock',
          'evict bolts',
          'disconnect',
          'begin',
          'create x',
        ]) {
          assert.match((await inStock([open, line])).errors[0], new RegExp(`^s:2: You cannot .* in a ${kind}`));
        }
        assert.match(
          (await run([open, 'put fig 1', drop])).errors[0],
          /'default' is not transactional.*--transactional/,
        );
        assert.deepEqual([await stock.get('bolts'), await fruit.get('fig')], [1, undefined]);
      });
    });
  }

  it('does not mix the words of batches and transactions', async () => {
    assert.deepEqual((await run(['commit'])).errors, ["s:1: There is no transaction. 'begin' opens one"]);
    assert.equal((await run(['start', 'commit'])).errors[0], "s:2: This is a batch. Use 'end' or 'abort'");
  });

  it('says that the server has no sites, source cluster or roles', async () => {
    const refusals = [
      ['site --offline Oslo', /has no backup sites/],
      ['upgrade --synchronize=hotrod --all', /copies no data from another cluster/],
      ['grant admin to eve', /has no authorization/],
    ];
    for (const [line, reason] of refusals) {
      const { code, errors } = await run([line]);
      assert.equal(code, 1);
      assert.match(errors[0], reason);
    }
  });

  it('connects and disconnects, and stays connected if another server is refused', async () => {
    const { port } = stage.server;
    const script = [
      'disconnect',
      'cache',
      `connect hotrod://127.0.0.1:${port}/default/stock`,
      'connect jmx://ada:hush@127.0.0.1',
      'cache',
    ];
    const { lines, errors } = await run(script, { keepGoing: true });
    assert.deepEqual(lines, ['stock']);
    assert.deepEqual(errors, [
      "s:2: The shell is disconnected. Use 'connect'",
      's:4: Give a URL such as hotrod://127.0.0.1:11222, or hotrods: for TLS',
    ]);
  });

  it('changes its settings, and dials only once they are used', async () => {
    const { port } = stage.server;
    const script = [
      'config port 1',
      `config port ${port}`,
      'config cache stock',
      'config exit_on_error false',
      'config hue 1',
      'config',
    ];
    const { code, lines } = await run(script);
    assert.equal(code, 1);
    assert.deepEqual(Object.fromEntries(lines.map((line) => line.split('\t'))), {
      host: '127.0.0.1',
      port: String(port),
      tls: 'false',
      cache: 'stock',
      encoding: 'none',
      exit_on_error: 'false',
    });
  });

  it('expands an alias once', async () => {
    const script = ["alias get 'exists fig; get'", 'put fig ripe', 'get fig', 'alias', 'unalias get', 'get fig'];
    assert.deepEqual(await run(script), ok('EXISTS', 'ripe', "alias get 'exists fig; get'", 'ripe'));
  });

  it('has help, and a line in the manual, for every command and option', async () => {
    const manual = await readFile(new URL('../../../../docs/shell.md', import.meta.url), 'utf8');
    const overview = (await run(['help'])).lines.join('\n');
    for (const { name, options = {} } of Object.values(COMMANDS).flat()) {
      assert.match(overview, new RegExp(`^  ${name} `, 'm'));
      assert.match(manual, new RegExp(`\`${name}[ \`]`));
      const help = (await run([`help ${name}`])).lines.join('\n');
      for (const option of Object.keys(options)) assert.match(help, new RegExp(`--${option}\\b`));
    }
  });
});
