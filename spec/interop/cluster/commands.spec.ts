import assert from 'node:assert/strict';
import { dirname } from 'node:path';
import { createServer } from '../../../protocols/server/index.js';
import { Authority, scratchFile, scratchPath } from '../../support/certificates.js';
import { hotgrid } from '../../support/command-in-process.js';
import { runHotgrid, startHotgrid } from '../../support/command-line.js';
import { RedisSet } from '../support/redis-sets.js';
import { acceptsOn } from '../support/servers.js';

describe('hotgrid trial', () => {
  it('runs three nodes as one grid, outlives one, and leaves nothing running', async () => {
    const trial = startHotgrid(['trial', '--port', '0'], { HOTGRID_USERS: 'meant-for-another-server' });
    try {
      const banner = await trial.banner();
      const nodes = [...banner.matchAll(/node-\d +(\S+) +process (\d+)/g)];
      const urls = nodes.map(([, address]) => `http://${address}/rest/default/greeting`);
      assert.equal(nodes.length, 3);
      assert.ok((await fetch(urls[0], { method: 'PUT', body: 'hello' })).ok);
      process.kill(Number(nodes[0][2]), 'SIGKILL');
      for (const url of urls.slice(1)) assert.equal(await (await fetch(url)).text(), 'hello');
      trial.child.kill('SIGINT');
      const { code, stderr } = await trial.result;
      assert.equal(code, 0);
      assert.match(stderr, /node-1 has ended/);
      for (const [, port] of banner.matchAll(/127\.0\.0\.1:(\d+)/g))
        assert.equal(await acceptsOn(+port)(''), undefined);
    } finally {
      trial.child.kill('SIGINT');
    }
  });

  it('says how to get Redis', async () => {
    const { code, stderr } = await runHotgrid(['trial'], { PATH: dirname(scratchPath('none')) });
    assert.equal(code, 1);
    assert.match(stderr, /neither redis-server nor valkey-server is on the PATH/);
  });
});

describe('A server in a grid', () => {
  let set: RedisSet;
  before(async () => (set = await RedisSet.single({ isSecure: true })));
  after(() => set.stop());

  it('takes its settings from flags, variables and a file, and says which grid it joined', async () => {
    const authority = new Authority();
    const { certFile, keyFile } = authority.issue('node');
    const { ca, cert, key } = set.options.redisTls as Record<string, string>;
    const config = scratchFile(
      'grid.yaml',
      `cacheContainer: { transport: { cluster: shop, nodeName: filed, lease: 20s, redisCa: ${ca}, redisCert: ${cert}, redisKey: ${key} } }`,
    );
    const secretFile = scratchFile('secret', 'sixteen letters!\n');
    const tls = { ca: authority.cert, cert: certFile, key: keyFile };
    await using first = await createServer({ port: 0, config, cluster: { url: set.url, secretFile, tls } });
    const flags = ['--peer-tls-ca', authority.certFile, '--peer-tls-cert', certFile, '--peer-tls-key', keyFile];
    using second = startHotgrid(
      ['serve', '--port', '0', '--bind', '127.0.0.2', '--config', config, '--node-name', 'till', ...flags],
      { HOTGRID_CLUSTER: set.url, HOTGRID_CLUSTER_SECRET: secretFile, HOTGRID_CAPACITY: '0' },
    );
    const banner = await second.banner();
    assert.match(banner, /127\.0\.0\.2:\d+ +Other nodes, with TLS\nJoined the grid 'shop' as 'till'. It has 2 nodes\n/);
    assert.match(banner, /in Redis at rediss:\/\/localhost:\d+, where writes wait for no replica/);
    await fetch(`http://${/127\S+/.exec(banner)![0]}/rest/default/key`, { method: 'PUT', body: 'x' });
    assert.equal(first.manager.container.find('default')!.engine.residentCount, 1);
    second.child.kill('SIGTERM');
    assert.deepEqual(await second.result, { code: 0, stdout: banner, stderr: '' });
  });

  it('needs a login and a secret beyond loopback, where insecure waives only the login', async () => {
    const options = { port: 0, bind: '0.0.0.0', cluster: set.options };
    await assert.rejects(createServer(options), /require a login with --users/);
    await assert.rejects(createServer({ ...options, insecure: true }), /needs a secret .* --cluster-secret/);
  });

  it('warns if only its clients have TLS', async () => {
    const { cert, key } = new Authority().issueServer();
    await using server = await createServer({ port: 0, tls: { cert, key }, cluster: { ...set.options, lease: '20s' } });
    assert.match(server.warnings.join(), /the nodes do not between themselves/);
  });

  it('shows no password of a flag that is misspelt', async () => {
    const { stderr } = await runHotgrid(['serve', '--clustr=redis://:hunter2@db']);
    assert.match(stderr, /unknown option '--clustr=redis:\/\/:\*\*\*@db'/);
  });

  it('is not joined by a check of its file', async () => {
    const file = scratchFile(
      'grid.xml',
      `<cache-container><transport url="${set.url}" cluster="checked"/></cache-container>`,
    );
    assert.equal((await hotgrid('config', 'check', file)).code, 0);
    assert.deepEqual(await set.servers[0].call('KEYS', '*checked*'), []);
  });
});
