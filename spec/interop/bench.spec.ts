import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { buildLoadGenerator } from '../../bench/load-generator.js';
import { startHotgrid, startMemcached, startRedis } from './support/servers.js';

const bench = (...args) => promisify(execFile)(process.execPath, ['--import=tsx', 'bench/servers.ts', ...args]);

describe('the server benchmark', () => {
  it('measures every server at both depths, and its memory', async () => {
    const { stdout } = await bench('--keys=2000', '--value-bytes=200', '--seconds=0.05', '--rounds=1');
    assert.match(stdout, /2,000 keys of 16 B, values of 200 B, 10% writes/);
    assert.match(stdout, /memcached \d+\.\d+.*Redis \d+\.\d+/);
    for (const name of ['Hotgrid, Memcached text', 'Hotgrid, Hot Rod', 'memcached', 'Redis']) {
      const rows = stdout.split('\n').filter((line) => line.startsWith(`| ${name} `));
      const figures = rows.map((row) => Number(row.split('|')[2].replaceAll(',', '')));
      assert.equal(figures.length, 3, stdout);
      assert.ok(figures[0] > 0 && figures[1] > 0 && Number.isFinite(figures[2]), stdout);
    }
  });

  it('compares the data directory with the append-only file', async () => {
    const { stdout } = await bench('--keys=2000', '--seconds=0.05', '--rounds=1', '--persist=sync');
    assert.match(stdout, /--data-dir --data-sync, Redis \S+ with appendfsync always/);
    assert.match(stdout, /^\| Hotgrid, Hot Rod +\| +[1-9]/m);
    assert.doesNotMatch(stdout, /^\| memcached/m);
  });

  it("compares a grid's owner with a lone server, and with Redis under WAIT", async () => {
    const { stdout } = await bench('--keys=2000', '--seconds=0.05', '--rounds=1', '--cluster');
    for (const name of ['Owner in a grid', 'Lone server', 'Redis with WAIT']) {
      assert.match(stdout, new RegExp(`^\\| ${name} +\\| +[1-9]`, 'm'));
    }
  });

  it('names a bad flag', async () => {
    await assert.rejects(bench('--rounds=0'), { stderr: /--rounds.*from 1 to/ });
  });
});

describe('the load generator', () => {
  let generate;

  before(async () => (generate = await buildLoadGenerator()));

  for (const [name, protocol, start] of [
    ['memcached', 'memcached', startMemcached],
    ['Redis', 'resp', startRedis],
    ['Hotgrid over Hot Rod', 'hotrod', startHotgrid],
  ]) {
    describe(`against ${name}`, () => {
      let server;
      const defaults = { protocol, connections: 2, inFlight: 32, keys: 101, valueBytes: 100, writePercent: 0 };
      const run = (load) => generate({ ...defaults, port: server.port, seconds: 0.05, ...load });
      const fill = (load) => run({ ...load, seconds: 0 });

      beforeEach(async () => (server = await start()));
      afterEach(() => server?.stop());

      it('stores each key once, and reads them back', async () => {
        assert.equal((await fill()).operations, 101);
        assert.ok((await run()).operations > 0);
      });

      it('fails on a miss', async () => {
        await assert.rejects(run(), /key \d+ is missing or wrong/);
      });

      it('fails on a wrong value', async () => {
        await fill({ valueBytes: 101 });
        await assert.rejects(run(), /key \d+ is missing or wrong/);
      });

      it('carries batches larger than the socket buffers, both ways at once', async () => {
        const large = { keys: 20, valueBytes: 400_000, writePercent: 50 };
        await fill(large);
        assert.ok((await run(large)).operations >= 32);
      });
    });
  }
});
