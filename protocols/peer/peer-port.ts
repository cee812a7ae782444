import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { type AddressInfo, connect, type Socket } from 'node:net';
import type { PeerLink, PeerPort } from '../../lib/cluster/peers/transport.js';
import type { ClusterSettings } from '../../lib/config/cluster-settings.js';
import { IllegalArgumentException } from '../../lib/engine/errors.js';
import { isLoopback, listen } from '../server/listen.js';
import { shakeAsCallee, shakeAsCaller } from './handshake.js';
import { SocketLink } from './link.js';

export async function openPeerPort(settings: ClusterSettings, sharedSecret: Buffer): Promise<PeerPort> {
  const { bind = '127.0.0.1', peerPort, advertise, secretFile, lease } = settings;
  const { address } = await lookup(bind);
  if (secretFile === undefined && !isLoopback(address)) {
    throw new IllegalArgumentException(`A node that binds ${bind} needs a secret file, which all the nodes share`);
  }
  const secret = secretFile === undefined ? sharedSecret : await readFile(secretFile);
  const shaking = new Set<Socket>();

  async function linkOn(socket: Socket, shake: typeof shakeAsCaller): Promise<PeerLink> {
    const timer = setTimeout(() => socket.destroy(new Error(`it did not answer within ${lease} ms`)), lease);
    socket.allowHalfOpen = false;
    shaking.add(socket.on('error', () => undefined));
    try {
      await shake(socket, secret);
      return new SocketLink(socket);
    } catch (error) {
      socket.destroy();
      throw error;
    } finally {
      clearTimeout(timer);
      shaking.delete(socket);
    }
  }

  const listener = await listen(address, peerPort, (socket) => {
    linkOn(socket, shakeAsCallee).then(
      (link) => (port.onLink === undefined ? link.destroy() : port.onLink(link)),
      () => undefined,
    );
  });
  const port: PeerPort = {
    address: { host: advertise ?? address, port: (listener.address() as AddressInfo).port },
    onLink: undefined,
    connect: (to) => linkOn(connect({ ...to, noDelay: true }), shakeAsCaller),
    async close() {
      for (const socket of shaking) socket.destroy();
      await once(listener.close(), 'close');
    },
  };
  return port;
}
