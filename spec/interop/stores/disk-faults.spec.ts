import assert from 'node:assert/strict';
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, cpSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { compileChild } from '../support/child-program.js';
import { scratchFolder } from '../support/cleanup.js';
import { requireProgram } from '../support/programs.js';

const CHILD = await compileChild(new URL('disk-child.ts', import.meta.url));

describe('The disk store, under real faults,', () => {
  const running = [];
  let directory: string;

  beforeEach(() => (directory = realpathSync(scratchFolder('disk'))));
  afterEach(() => Promise.all(running.splice(0).map(({ kill }) => kill())));

  async function start(launcher: string[] = [], env = {}) {
    const [program, ...args] = [...launcher, process.execPath, CHILD];
    const child = spawn(program, args, {
      stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
      env: { ...process.env, ...env },
    });
    let isOver = false;
    const closed = once(child, 'close').then(() => (isOver = true));
    const call = async (...command) => {
      child.send(command);
      const ended = closed.then(() => [{ error: { message: 'The child ended' } }]);
      const [{ result, error }] = await Promise.race([once(child, 'message'), ended]);
      if (error) throw Object.assign(new Error(), error);
      return result;
    };
    const pid = await call('pid');
    const kill = async () => {
      if (!isOver) process.kill(pid, 'SIGKILL');
      await closed;
    };
    running.push({ kill });
    return { call, kill, pid, stdout: child.stdout };
  }

  async function keysAfterRestart(path = directory) {
    const reader = await start();
    await reader.call('open', path);
    const [first, second] = await reader.call('keys');
    await reader.kill();
    assert.deepEqual(first, second);
    return first;
  }

  const unavailable = (cause: RegExp) => (error: Error) => {
    assert.match(error.message, cause);
    return error.name === 'StoreUnavailableException' && error.message.includes(`disk store in ${directory}:`);
  };

  /** Writes until the disk is full, has `makeRoom` free it, and writes more. Returns the keys that were acknowledged. */
  async function fillAndHeal(writer, cause: RegExp, makeRoom: () => void) {
    const acknowledged = [];
    const write = (key: string) => writer.call('write', key, 10_000).then(() => acknowledged.push(key));
    await assert.rejects(async () => {
      for (let index = 0; index < 1000; index++) await write(`before ${index}`);
    }, unavailable(cause));
    assert.ok(acknowledged.length > 10);
    for (const key of ['full 1', 'full 2']) {
      await assert.rejects(write(key), unavailable(cause));
      assert.deepEqual([await writer.call('has', 'before 0'), await writer.call('has', key)], [true, false]);
    }
    makeRoom();
    for (let index = 0; index < 20; index++) await write(`after ${index}`);
    return acknowledged.sort();
  }

  it('keeps every acknowledged write through kill -9, in both caches or neither', async () => {
    const acknowledged = [];
    for (let round = 1; round <= 4; round++) {
      const writer = await start();
      await writer.call('open', directory);
      let output = '';
      writer.stdout.on('data', (text) => (output += text));
      const flood = assert.rejects(writer.call('flood', `${round}`), /The child ended/);
      while (output.length < round * 25_000) await once(writer.stdout, 'data');
      await writer.kill();
      await flood;
      acknowledged.push(...output.split('\n').slice(0, -1));
    }
    const stored = new Set(await keysAfterRestart());
    assert.deepEqual(
      acknowledged.filter((key) => !stored.has(key)),
      [],
    );
  });

  it('heals after a full disk, and loses nothing that it acknowledged', async function () {
    const mount = ['sh', '-c', 'mount -t tmpfs -o size=8m tmpfs "$0" && exec "$@"', directory];
    const inNamespace = [requireProgram('unshare'), '--map-root-user', '--mount', ...mount];
    // Many containers allow no namespaces. There, the limit in the next test is the only full disk.
    if (spawnSync(inNamespace[0], [...inNamespace.slice(1), 'true']).status !== 0) {
      this.test.title += ' (by a limit on file size, since no tmpfs can be mounted)';
      return healsAfterFileLimit();
    }
    // The mount must outlive the writer.
    const keeper = await start(inNamespace);
    const mounted = `/proc/${keeper.pid}/root${directory}`;
    const writer = await start([
      requireProgram('nsenter'),
      `--target=${keeper.pid}`,
      '-U',
      '-m',
      '--preserve-credentials',
      `--wd=${process.cwd()}`,
    ]);
    writeFileSync(join(mounted, 'ballast'), Buffer.alloc(6 * 2 ** 20));
    await writer.call('open', directory);
    const acknowledged = await fillAndHeal(writer, /No space left on device/, () => rmSync(join(mounted, 'ballast')));
    await writer.kill();
    const copy = scratchFolder('disk');
    cpSync(`${mounted}/`, copy, { recursive: true });
    assert.deepEqual(await keysAfterRestart(copy), acknowledged);
  });

  async function healsAfterFileLimit() {
    const writer = await start();
    const limit = (bytes) => execFileSync(requireProgram('prlimit'), [`--pid=${writer.pid}`, `--fsize=${bytes}:`]);
    await writer.call('open', directory);
    limit(1_000_000);
    const acknowledged = await fillAndHeal(writer, /file too large/i, () => limit('unlimited'));
    await writer.kill();
    assert.deepEqual(await keysAfterRestart(), acknowledged);
  }

  it('heals after a limit on file size has torn its log', healsAfterFileLimit);

  it('syncs its log for each write if asked to, and otherwise does not', async () => {
    const calls = [];
    for (const sync of [false, true]) {
      const trace = join(scratchFolder('trace'), 'trace');
      const writer = await start([requireProgram('strace'), '-fyqq', '-e', 'trace=write,fdatasync', '-o', trace]);
      await writer.call('open', join(directory, `${sync}`), sync);
      for (let index = 0; index < 4; index++) await writer.call('write', `key ${index}`);
      await writer.kill();
      calls.push(
        readFileSync(trace, 'utf8')
          .match(/\w+(?=\(\d+<[^>]*\.log>)/g)
          .join(' '),
      );
    }
    // The first write gives the caches their ids, which is always synced.
    assert.deepEqual(calls, ['write fdatasync write write write', Array(4).fill('write fdatasync').join(' ')]);
  });

  for (const next of ['write', 'close']) {
    it(`takes back a write whose sync failed, at the next ${next}`, async () => {
      const log = join(directory, 'hotgrid.leveldb', '000003.log');
      const injection = ['-P', log, '-e', 'trace=fdatasync', '-e', 'inject=fdatasync:error=EIO:when=2'];
      // The count of calls is kept for each thread.
      const writer = await start([requireProgram('strace'), '-fqq', '-o', '/dev/null', ...injection], {
        UV_THREADPOOL_SIZE: '1',
      });
      await writer.call('open', directory, true);
      await writer.call('write', 'kept');
      await assert.rejects(writer.call('write', 'failed'), unavailable(/Input\/output error/));
      await writer.call(next, 'kept');
      await writer.kill();
      assert.deepEqual(await keysAfterRestart(), ['kept']);
    });
  }

  it('is refused while another process has it, and opens once that has gone', async () => {
    const [first, second] = [await start(), await start()];
    await first.call('open', directory);
    await assert.rejects(second.call('open', directory), unavailable(/locked by another process/));
    await first.call('write', 'key');
    await first.kill();
    await second.call('open', directory);
    assert.equal(await second.call('has', 'key'), true);
  });

  it('is refused while it is read-only, and opens once it is not', async () => {
    // Root ignores permissions unless it gives up that power.
    const writer = await start(
      process.getuid() === 0 ? [requireProgram('setpriv'), '--bounding-set=-dac_override'] : [],
    );
    for (const folder of [directory, join(directory, 'hotgrid.leveldb')]) {
      chmodSync(folder, 0o555);
      await assert.rejects(writer.call('open', directory), unavailable(/permission denied/i));
      chmodSync(folder, 0o755);
      await writer.call('open', directory);
      await writer.call('write', folder);
      await writer.call('close');
    }
    assert.equal((await keysAfterRestart()).length, 2);
  });
});
