import assert from 'node:assert/strict';
import { once } from 'node:events';
import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { LinkChannel } from '../../../lib/cluster/peers/channel.js';
import { parseClusterUrl } from '../../../lib/cluster/redis/target.js';
import { encodeObject } from '../../../lib/encoding/objects/index.js';
import { shakeAsCallee, shakeAsCaller } from '../../../protocols/peer/handshake.js';
import { SocketLink } from '../../../protocols/peer/link.js';
import { parser } from '../target.js';

/** A socket whose other end sends the bytes in two parts, and hangs up. */
function sending(bytes: Buffer) {
  const socket = new Duplex({
    allowHalfOpen: false,
    read: () => undefined,
    write: (_chunk, _encoding, done) => done(),
  });
  for (const part of [bytes.subarray(0, bytes.length >> 1), bytes.subarray(bytes.length >> 1), null]) socket.push(part);
  return socket as Socket;
}

export const PEER_HANDSHAKE = parser({
  name: 'Peer handshakes',
  quickCount: 200,
  samples: () => [Buffer.concat([Buffer.from('HGPEER\0\x01'), Buffer.alloc(64, 7)])],
  refusal: /different secrets/,
  async parse(input) {
    const shakes = [shakeAsCallee, shakeAsCaller].map((shake) => shake(sending(input), Buffer.from('secret')));
    for (const { status } of await Promise.allSettled(shakes)) assert.equal(status, 'rejected');
    await Promise.all(shakes);
  },
});

function frame(kind: number, name: string, content: unknown) {
  const body = Buffer.concat([Buffer.of(kind, 1, 0, 0, 0, name.length), Buffer.from(name), encodeObject([content])]);
  return Buffer.concat([Buffer.of(body.length, 0, 0, 0), body]);
}

export const PEER_FRAMES = parser({
  name: 'Peer frames',
  quickCount: 200,
  samples: () => [
    Buffer.concat([frame(0, 'echo', { key: Buffer.of(1), at: 7n }), frame(1, 'echo', [null]), frame(2, '', 'answer')]),
    Buffer.concat([frame(2, '', new Map([['a', 1]])), frame(3, '', ['TimeoutException', 'late'])]),
  ],
  async parse(input) {
    const socket = sending(input);
    const channel = new LinkChannel(
      new SocketLink(socket),
      (_name, request) => request,
      () => undefined,
    );
    // Whatever comes, the call is settled, and nothing is thrown into the event loop.
    await Promise.allSettled([channel.call({ name: 'echo' }, 1), once(socket, 'close')]);
    assert.ok(channel.isClosed);
  },
});

export const CLUSTER_URLS = parser({
  name: "A grid's URLs",
  quickCount: 200,
  samples: () =>
    ['redis://:p%2Fw@a:1,[::1]', 'rediss+sentinel://u:p@a,b:2/main/1?sentinelUsername=u&sentinelPassword=p'].map(
      (url) => Buffer.from(url),
    ),
  parse: (input) => parseClusterUrl(String(input)),
});
