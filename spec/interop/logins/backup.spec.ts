import assert from 'node:assert/strict';
import { scratchFile, scratchPath } from '../../support/certificates.js';
import { runHotgrid, startHotgrid } from '../../support/command-line.js';
import {
  adaCertificate,
  authority,
  type LoginServer,
  startLoginServer,
  tokenFor,
} from '../../support/login-servers.js';
import { passwordOf } from '../../support/users.js';
import { run } from '../support/checkout.js';
import { requireProgram } from '../support/programs.js';

const PASSWORD = passwordOf('ada');

describe('Logins of hotgrid backup and restore', () => {
  let server: LoginServer;
  let trusting: string[];
  before(async () => {
    server = await startLoginServer({ isEncrypted: true });
    trusting = ['--server', server.origin, '--server-ca', authority.certFile];
  });
  after(() => server.close());

  const backUp = (flags: string[], env = {}) => runHotgrid(['backup', scratchPath('backup'), ...flags], env);

  it('takes a password from a file and from standard input', async () => {
    const cache = server.manager.getCache('default')!;
    await cache.put('key', 'value');
    const path = scratchPath('backup');
    const asAda = [...trusting, '--user', 'ada'];
    const saved = await runHotgrid([
      'backup',
      path,
      ...asAda,
      '--password-file',
      scratchFile('secret', `${PASSWORD}\n`),
    ]);
    assert.equal(saved.code, 0, saved.stderr);
    await cache.clear();
    using restore = startHotgrid(['restore', path, ...asAda, '--password-stdin']);
    restore.child.stdin.end(`${PASSWORD}\n`);
    const restored = await restore.result;
    assert.equal(restored.code, 0, restored.stderr);
    assert.equal(await cache.get('key'), 'value');
  });

  it('takes a password from a variable, a token, or a certificate', async () => {
    const keyStore = scratchPath('ada.p12');
    const files = ['-in', adaCertificate.certFile, '-inkey', adaCertificate.keyFile, '-out', keyStore];
    await run('.', [requireProgram('openssl'), 'pkcs12', '-export', ...files, '-passout', 'pass:changeit']);
    const results = await Promise.all([
      backUp(trusting, { HOTGRID_USER: 'ada', HOTGRID_PASSWORD: PASSWORD }),
      backUp([...trusting, '--token-file', scratchFile('token', await tokenFor('ada'))]),
      backUp([...trusting, '--client-cert', keyStore], { HOTGRID_CLIENT_PASSPHRASE: 'changeit' }),
      backUp([...trusting, '--client-cert', adaCertificate.certFile, '--client-key', adaCertificate.keyFile]),
    ]);
    for (const { code, stderr } of results) assert.equal(code, 0, stderr);
  });

  it('says why it cannot get in, and shows no password', async () => {
    const env = { HOTGRID_PASSWORD: 'not-the-password' };
    const cases: [string[], RegExp][] = [
      [trusting, /401: This server needs a login.* Log in with --user/],
      [[...trusting, '--user', 'ada'], /401: The user name or password is wrong/],
      [['--server', server.origin, '--user', 'ada'], /No answer .*certificate/],
      [[...trusting, '--server', `127.0.0.1:${server.port}`], /start the server's URL with hotrods/],
    ];
    await Promise.all(
      cases.map(async ([flags, reason]) => {
        const { code, stderr } = await backUp(flags, env);
        assert.equal(code, 1);
        assert.match(stderr, reason);
        assert.doesNotMatch(stderr, /not-the-password/);
      }),
    );
  });
});
