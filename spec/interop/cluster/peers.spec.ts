import assert from 'node:assert/strict';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { type AddressInfo, connect } from 'node:net';
import { buffer } from 'node:stream/consumers';
import * as tls from 'node:tls';
import type { GridManager } from '../../../lib/cluster/grid-manager.js';
import { clusterSettingsOf } from '../../../lib/config/cluster-settings.js';
import { reachableAddress } from '../../../protocols/peer/own-address.js';
import { MAX_STRANGERS, openPeerPort } from '../../../protocols/peer/peer-port.js';
import { readSecret } from '../../../protocols/peer/secret.js';
import { createServer } from '../../../protocols/server/index.js';
import { Authority, scratchFile } from '../../support/certificates.js';
import { useGrid } from '../support/grids.js';
import { until } from '../support/redis-sets.js';

const SECRET = 'correct horse battery';
const HOST = '127.0.0.1';
const authority = new Authority();
const certified = (by = authority) => {
  const { cert, key } = by.issue('node');
  return { ca: authority.cert, cert, key };
};

describe('A peer port', () => {
  const opened = [];
  afterEach(() => Promise.all(opened.splice(0).map((port) => port.close())));

  async function open(options = {}, secret = SECRET) {
    const [reported, links] = [[], []] as [string[], unknown[]];
    const settings = clusterSettingsOf({ url: 'redis://unused', lease: '60s', ...options })!;
    const port = await openPeerPort(settings, Buffer.from(secret), (error: Error) => reported.push(error.message));
    port.onLink = (link) => (links.push(link), link.destroy());
    opened.push(port);
    return Object.assign(port, { reported, links });
  }

  const mismatches = {
    'another secret': [{}, {}, /different secrets/, /different secrets/, 'another secret'],
    'the name of another grid': [{ name: 'other' }, {}, /different secrets/, /different secrets/],
    'no TLS': [{}, { tls: certified() }, /it uses TLS and this node does not/, /this node uses TLS, and it does not/],
    'TLS alone': [{ tls: certified() }, {}, /this node uses TLS, and it does not/, /it uses TLS, and this node/],
    'an untrusted certificate': [
      { tls: certified(new Authority('Other')) },
      { tls: certified() },
      /does not trust this node's certificate/,
      /its certificate is not trusted: UNABLE_TO_VERIFY/,
    ],
    'no trust in its certificate': [
      { tls: certified() },
      { tls: certified(new Authority('Other')) },
      /TLS with it failed: unable to verify/,
      /its TLS handshake failed/,
    ],
  } as const;
  for (const [what, [callers, callees, told, reported, secret]] of Object.entries(mismatches)) {
    it(`refuses a node with ${what}, and both say why, once`, async () => {
      const [caller, callee] = [await open(callers, secret), await open(callees)];
      for (let n = 0; n < 3; n++) await assert.rejects(caller.connect(callee.address), told);
      await until(() => callee.reported.length > 0);
      assert.match(callee.reported[0], reported);
      assert.deepEqual([callee.reported.length, callee.links], [1, []]);
    });
  }

  it('refuses a handshake that is relayed by somebody with a trusted certificate', async () => {
    const [caller, callee] = [await open({ tls: certified() }), await open({ tls: certified() })];
    const relay = tls.createServer(certified(), (inner) => {
      const outer = tls.connect({ ...callee.address, ...certified(), checkServerIdentity: () => undefined });
      inner.pipe(outer).pipe(inner);
    });
    await once(relay.listen(0, HOST), 'listening');
    await assert.rejects(caller.connect({ host: HOST, port: (relay.address() as AddressInfo).port }), /secrets/);
    relay.close();
    assert.deepEqual(callee.links, []);
    (await caller.connect(callee.address)).destroy();
  });

  it('takes up a renewed certificate', async () => {
    const [stale, fresh] = [certified(new Authority('Other')), certified()];
    const cert = scratchFile('node.pem', stale.cert + stale.key);
    const [renewed, other] = [await open({ tls: { ca: authority.cert, cert } }), await open({ tls: certified() })];
    await assert.rejects(renewed.connect(other.address));
    writeFileSync(cert, fresh.cert + fresh.key);
    const isLinked = (from, to) =>
      from.connect(to.address).then(
        (link) => (link.destroy(), true),
        () => false,
      );
    await until(async () => (await isLinked(renewed, other)) && isLinked(other, renewed));
  });

  it('answers no client of any protocol', async () => {
    const port = await open();
    const requests = [
      Buffer.from('a00129170000010000000000', 'hex'),
      Buffer.from('800a'.padEnd(48, '0'), 'hex'),
      'get greeting\r\n',
      'GET /rest/default/key HTTP/1.1\r\nHost: localhost\r\n\r\n',
      'PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n',
    ];
    for (const request of requests) assert.equal((await buffer(connect(port.address).end(request))).length, 0);
    assert.deepEqual([port.links, port.reported.length], [[], 1]);
    assert.match(port.reported[0], /from 127.0.0.1: it is no node/);
  });

  it('lets a peer in past any number of idle strangers, and keeps only so many', async () => {
    const [caller, callee] = [await open(), await open()];
    const idle = [];
    while (idle.length < MAX_STRANGERS) await once((idle[idle.length] = connect(callee.address).resume()), 'connect');
    const dropped = once(idle[0], 'close');
    (await caller.connect(callee.address)).destroy();
    await dropped;
    assert.match(callee.reported[0], /oldest of 256/);
  });

  it('hangs up on a stranger who says nothing for a lease', async () => {
    await once(connect((await open({ lease: 300 })).address).resume(), 'close');
  });

  it('reads one secret from a file however it was saved, and refuses a weak one', async () => {
    const utf16 = Buffer.from(`\uFEFF${SECRET}\r\n`, 'utf16le');
    for (const saved of [`${SECRET}\n`, `${SECRET} \r\n\r\n`, `\uFEFF${SECRET}`, utf16, Buffer.from(utf16).swap16()]) {
      assert.equal(String(await readSecret(scratchFile('secret', saved))), SECRET);
    }
    const bytes = Buffer.alloc(32, 0xc0).fill(10, 31);
    assert.deepEqual(await readSecret(scratchFile('secret', bytes)), bytes);
    await assert.rejects(readSecret(scratchFile('secret', '\n')), /it is empty/);
    await assert.rejects(readSecret(scratchFile('secret', 'hunter2\n')), /fewer than 16 characters.*openssl rand/);
    await assert.rejects(readSecret(scratchFile('secret', 'x'.repeat(20_000))), /over 16384 bytes/);
    await assert.rejects(readSecret('hunter2hunter2hunter2'), /^(?!.*hunter2).*no such file/);
  });

  it('advertises a wildcard only as the one address of its machine', () => {
    const machine =
      (...addresses) =>
      () => ({ eth: addresses.map((address) => ({ address, internal: address === HOST })) });
    assert.equal(reachableAddress('0.0.0.0', machine(HOST, '10.0.0.1', 'fd00::1', 'fe80::1')), '10.0.0.1');
    assert.throws(() => reachableAddress('::', machine('10.0.0.1', 'fd00::1')), /--advertise .* 10.0.0.1, fd00::1/);
  });
});

describe('A node that joins', () => {
  const fixture = useGrid();

  /** The grid goes on as it was. The first node is made to beat, since a joiner waits to see that it lives. */
  async function refused(options: object, message: RegExp) {
    const [first] = fixture.grid.nodes;
    const { membership, holdings } = first.grid.node!;
    const [{ tenures }, joiner] = [holdings, fixture.grid.open(options)];
    const beating = setInterval(() => void membership.refresh(), 100);
    await assert.rejects(joiner.ready(), message).finally(() => clearInterval(beating));
    await joiner.close();
    await membership.refresh();
    assert.equal(membership.view.members.length, 1);
    assert.ok(tenures.length === 256 && tenures.every(({ state }) => state === 'serving'));
  }

  it('fails with the wrong secret, and takes no segment', async () => {
    await fixture.grid.add(1, { secretFile: scratchFile('secret', SECRET) });
    await refused({ secretFile: scratchFile('secret', `${SECRET}!`) }, /cannot join .* different secrets/);
    assert.match(fixture.grid.reported[0].message, /refused a connection .* different secrets/);
  });

  it('fails if the others cannot call it back', async () => {
    await fixture.grid.add();
    await refused({ advertise: '127.0.0.9' }, /Node 'a' cannot call it back, so check --advertise.* 127.0.0.9/);
  });

  it('fails with the name of a live node', async () => {
    await fixture.grid.add();
    await refused({ nodeName: 'a' }, /has the name 'a' already/);
  });

  it('takes the name of a node that has died, once its lease is over', async () => {
    const [dead] = await fixture.grid.add(1, { lease: '1s' });
    const { redis, peers } = dead.grid.node!;
    redis.close();
    await peers.close();
    const heir = fixture.grid.open({ nodeName: 'a' });
    await heir.ready();
    assert.equal(heir.grid.node!.membership.view.members.length, 1);
  });

  it('fails on loopback where the others are not', async () => {
    const [first] = await fixture.grid.add();
    const { membership } = first.grid.node!;
    // Linux takes this address for the machine's own, so nothing leaves it.
    await membership.describe({ peer: { ...membership.self.peer, host: '::ffff:127.0.0.1' } });
    await refused({}, /loopback cannot be reached from another machine/);
  });

  it("finds no peer on a server's own port, even with the secret", async () => {
    const cluster = {
      url: fixture.url,
      name: fixture.grid.name,
      secretFile: scratchFile('secret', SECRET),
      lease: '20s',
    };
    await using server = await createServer({ port: 0, cluster });
    const caller = await openPeerPort(
      clusterSettingsOf({ ...cluster, lease: '2s' })!,
      Buffer.alloc(0),
      () => undefined,
    );
    await assert.rejects(caller.connect({ host: HOST, port: server.port })).finally(() => caller.close());
    assert.equal((server.manager as GridManager).grid.node!.membership.view.members.length, 1);
  });
});
