import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFile, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createServer } from '../../../protocols/server/index.js';
import { Authority } from '../../support/certificates.js';
import { runHotgrid, startHotgrid } from '../../support/command-line.js';
import { deferred } from '../../support/deferred.js';
import { usersFile } from '../../support/users.js';
import { scratchFolder } from '../support/cleanup.js';
import { KEY, openTerminal, PROMPT } from './terminal.js';

const PASSWORD = 'zq-9 xv@1';

describe('hotgrid shell', () => {
  let server;
  let secured;
  let home;
  let stock;

  before(async () => {
    server = await createServer({ port: 0 });
    secured = await createServer({
      port: 0,
      users: await usersFile({ ada: { password: PASSWORD, roles: ['admin'] } }),
    });
    stock = await server.manager.getOrCreateCache('stock', { transaction: true });
  });
  beforeEach(() => (home = scratchFolder('shell')));
  after(() => Promise.all([server.close(), secured.close()]));

  const at = ({ port }) => ['--server', `hotrod://127.0.0.1:${port}`];
  const savedHistory = () => readFile(join(home, '.hotgrid_history'), 'utf8');

  async function open(args = at(server)) {
    const terminal = openTerminal(args, home);
    await terminal.see(PROMPT);
    return terminal;
  }

  describe('in a pseudo-terminal', () => {
    it('completes commands, caches, keys, options and files with Tab', async () => {
      await stock.putAll(
        new Map([
          ['nails 2mm', 'forty'],
          ['nuts', 'nine'],
        ]),
      );
      await writeFile(join(home, 'more.txt'), 'get nuts');
      using terminal = await open();
      const complete = async (text, result) => {
        await terminal.type(text, new RegExp(`${text.slice(-2)}$`));
        return terminal.type(KEY.tab, result);
      };
      await complete('cache st', /ock $/);
      assert.match(await terminal.enter(), /\/stock\]> $/);
      await complete('ge', /t $/);
      await complete('--ver', /sion $/);
      await complete('na', /'nails 2mm' $/);
      assert.match(await terminal.enter(), /VERSION \d+\nforty\n/);
      await complete(`include ${home}/mo`, /re\.txt $/);
      assert.match(await terminal.enter(), /\nnine\n/);
      await complete('ro', /l$/);
      await terminal.type(KEY.tab, /roles\s+rollback/);
    });

    it('recalls lines with the arrow, in this shell and the next, which starts from what was saved', async () => {
      using first = await open();
      await first.enter('cache stock; config save');
      await first.type(`put tacks {${KEY.enter}`, /\.\.\. $/);
      await first.enter('  "n": 3}');
      await first.enter('get tacks');
      await first.enter(' get unlisted');
      await first.type(KEY.up, /get tacks$/);
      await first.enter();
      first.press(KEY.ctrlD);
      assert.equal(await first.exit, 0);
      assert.equal(await savedHistory(), 'cache stock; config save\nput tacks { "n": 3}\nget tacks\n');
      assert.equal((await stat(join(home, '.hotgrid_history'))).mode & 0o777, 0o600);

      using second = await open([]);
      await second.type(KEY.up, /get tacks$/);
      assert.match(await second.enter(), /"n": 3\}\n.*\/stock\]> $/);
    });

    it('drops a line or interrupts a command at Ctrl-C, and rolls back at Ctrl-D', async () => {
      const [asked, answer] = [deferred(), deferred()];
      await server.manager.getOrCreateCache('slow', {
        readThrough: true,
        loader: () => (asked.resolve(), answer.promise),
      });
      using terminal = await open();
      await terminal.enter('cache slow');
      terminal.press(`get a; put b 1${KEY.enter}`);
      await asked.promise;
      assert.match(await terminal.type(KEY.ctrlC, /\^C\n[^]*\]> $/), /Interrupted/);
      answer.resolve('late');
      await terminal.enter('cache stock; begin; put glue 1');
      await terminal.type('commit', /commit$/);
      await terminal.type(KEY.ctrlC, /\^C\n.*\(transaction\)\]> $/);
      await terminal.type(`put pins [${KEY.enter}`, /\.\.\. $/);
      await terminal.type(KEY.ctrlC, PROMPT);
      assert.match(await terminal.enter('get glue'), /\n1\n/);
      await terminal.type(KEY.ctrlD, /none of its changes were made/);
      assert.deepEqual([await terminal.exit, await stock.get('glue')], [0, undefined]);
      assert.equal(await server.manager.getCache('slow').containsKey('b'), false);
    });

    it('leaves at a second Ctrl-C if the command goes on', async () => {
      const [asked, answer] = [deferred(), deferred()];
      const write = () => (asked.resolve(), answer.promise);
      await server.manager.getOrCreateCache('stuck', { transaction: true, writer: { write, delete: write } });
      using terminal = await open();
      terminal.press(`cache stuck; start; put a 1; end${KEY.enter}`);
      await asked.promise;
      await terminal.type(KEY.ctrlC, /\^C/);
      terminal.press(KEY.ctrlC);
      assert.equal(await terminal.exit.finally(answer.resolve), 130);
    });

    it('trims a long history, and recalls no control character from it', async () => {
      const lines = Array.from({ length: 2000 }, (_, at) => `get k${at}\n`);
      await writeFile(join(home, '.hotgrid_history'), `${lines.join('')}get \x1b]0;title\x07\n`);
      using terminal = await open();
      await terminal.type(KEY.up, /get k1999$/);
      assert.equal(await savedHistory(), lines.slice(1000).join(''));
    });

    it("never sends it a value's or a key's control characters, and runs a paste in order", async () => {
      const cache = await server.manager.getOrCreateCache('odd');
      const controls = '\x1b]0;title\x07\x9b31m\u202e';
      await cache.putAll(
        new Map([
          ['text', controls],
          ['object', { [controls]: controls }],
          [`t${controls}`, 1],
        ]),
      );
      using terminal = await open();
      const paste = ['cache odd', 'get text', 'get object', 'keys', 'query from odd', 'size', ''].join(KEY.enter);
      assert.match(await terminal.type(paste, /\n3\n.*\]> $/), /%1B\]0;title%07/);
      await terminal.type('get t', /t$/);
      await terminal.type(KEY.tab, /ext $|\n/);
      for (const control of ['\x1b]', '\x07', '\x9b', '\u202e']) assert.ok(!terminal.raw().includes(control));
    });

    it('asks for a password without showing it, and keeps none in its history', async () => {
      using terminal = openTerminal([...at(secured), '--user', 'ada'], home);
      await terminal.see(/Password for ada: $/);
      assert.match(await terminal.enter(PASSWORD), /\[ada@127\.0\.0\.1:\d+\/default\]> $/);
      const address = `127.0.0.1:${secured.port}`;
      await terminal.type(`connect hotrod://ada@${address}${KEY.enter}`, /Password for ada: $/);
      await terminal.type(PASSWORD + KEY.ctrlC, PROMPT);
      await terminal.enter(KEY.ctrlY);
      assert.doesNotMatch(terminal.raw(), /zq-9/);

      await terminal.enter(`connect hotrod://ada:${encodeURIComponent(PASSWORD)}@${address}`);
      await terminal.enter(`conect ada:${PASSWORD}@${address}`);
      await terminal.enter(`connect hotrod://ada:zq-9`);
      await terminal.enter(PASSWORD);
      await terminal.enter(`put db "postgres://app:${PASSWORD}@db/shop"`);
      await terminal.enter(`put app {"password": "${PASSWORD}"}`);
      assert.match(await terminal.type(KEY.up, /connect .*\d$/), /hotrod:\/\/ada@127/);
      await terminal.type(KEY.ctrlC, PROMPT);
      await terminal.enter('get user:ada@example.org');
      terminal.press(`quit${KEY.enter}`);
      await terminal.exit;
      assert.equal(await savedHistory(), `connect hotrod://ada@${address}\nget user:ada@example.org\nquit\n`);
    });

    it('logs in over TLS, in both protocols and again after a reconnection, and never drops to the clear', async () => {
      const authority = new Authority();
      const { cert, key } = authority.issueServer();
      const users = await usersFile({ ada: { password: PASSWORD, roles: ['admin'] } });
      await using encrypted = await createServer({ port: 0, users, tls: { cert, key } });
      const address = `127.0.0.1:${encrypted.port}`;
      const flags = ['--server', `hotrods://${address}`, '--server-ca', authority.certFile, '--user', 'ada'];
      using terminal = openTerminal(flags, home);
      await terminal.see(/Password for ada: $/);
      await terminal.enter(PASSWORD);
      assert.match(await terminal.enter('put fig ripe; info'), /"local-cache"/);
      await terminal.type(`connect hotrod://${address}${KEY.enter}`, /Password for ada: $/);
      assert.match(await terminal.enter(PASSWORD), /start the server's URL with hotrods:/);
      assert.match(await terminal.enter('disconnect; connect; get fig'), /^ripe$/m);
    });
  });

  it('answers each line of a pipe as it comes, and exits with the code of its error', async () => {
    using run = startHotgrid(['shell', ...at(server)]);
    run.child.stdin.write('put a 1; get a\r\n');
    await once(run.child.stdout, 'data');
    run.child.stdin.write('cache nowhere\r\n');
    const { code, stdout, stderr } = await run.result;
    assert.deepEqual([code, stdout], [2, '1\n']);
    assert.match(stderr, /^hotgrid: <stdin>:2: There is no cache named 'nowhere'/);
  });

  it('exits with 3, and changes nothing, if another client gets in before a commit', async () => {
    await stock.put('rope', 1);
    using run = startHotgrid(['shell', '-c', 'stock', ...at(server)]);
    run.child.stdin.write('begin; put twine 1; replace rope 1 2; get rope\n');
    await once(run.child.stdout, 'data');
    await stock.put('rope', 5);
    run.child.stdin.end('commit\n');
    assert.deepEqual([(await run.result).code, await stock.get('rope'), await stock.get('twine')], [3, 5, undefined]);
  });

  it('runs a file with the password from standard input, across a reconnection', async () => {
    const script = join(home, 'script.txt');
    await writeFile(script, 'put a 1\ndisconnect\nconnect\nget a\n');
    using run = startHotgrid(['shell', '-f', script, ...at(secured), '--user', 'ada', '--password-stdin']);
    run.child.stdin.end(PASSWORD);
    assert.deepEqual(await run.result, { code: 0, stdout: '1\n', stderr: '' });
    const missing = await runHotgrid(['shell', join(home, 'absent.txt'), ...at(server)]);
    assert.deepEqual([missing.code, /Cannot read .*absent\.txt/.test(missing.stderr)], [1, true]);
  });
});
