import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, connect, type Socket } from 'node:net';
import type { PeerLink, PeerPort } from '../../lib/cluster/peers/transport.js';
import type { Address } from '../../lib/cluster/view.js';
import type { ClusterSettings } from '../../lib/config/cluster-settings.js';
import { CacheException, IllegalArgumentException, messageOf } from '../../lib/engine/errors.js';
import { isLoopback, listen, resolveBind } from '../server/listen.js';
import { Refusal, shakeAsCallee, shakeAsCaller } from './handshake.js';
import { SocketLink } from './link.js';
import { reachableAddress } from './own-address.js';
import { PeerTls } from './peer-tls.js';
import { MAKE_SECRET, readSecret } from './secret.js';

export { watchClientContext } from '../server/tls/client-context.js';

/** Connections that have proved nothing yet. The oldest makes way, so that idle strangers cannot lock peers out. */
export const MAX_STRANGERS = 256;

const REPORT_INTERVAL_MS = 60_000;

export async function openPeerPort(
  settings: ClusterSettings,
  sharedSecret: Buffer,
  report: (error: unknown) => void,
): Promise<PeerPort> {
  const { name, bind = '127.0.0.1', peerPort, advertise, secretFile, lease } = settings;
  const address = await resolveBind(bind, true);
  if (secretFile === undefined && !isLoopback(address)) {
    throw new IllegalArgumentException(
      `A node that binds ${bind} needs a secret by which the nodes know each other, even with --insecure: ` +
        `give its file with --cluster-secret (the option cluster.secretFile). ${MAKE_SECRET}`,
    );
  }
  const host = advertise ?? reachableAddress(address);
  const given = secretFile === undefined ? sharedSecret : await readSecret(secretFile);
  // Grids that share a file are still strangers.
  const secret = createHmac('sha256', given).update(name).digest();
  const tls = settings.tls && (await PeerTls.load(settings.tls, (warning) => report(new CacheException(warning))));
  const [strangers, calling] = [new Set<Socket>(), new Set<Socket>()];
  const noteRefusal = refusalReporter(report);

  async function linkOn(socket: Socket, shaking: Set<Socket>, shake: () => Promise<Socket>): Promise<PeerLink> {
    const timer = setTimeout(() => socket.destroy(new Error(`it did not answer within ${lease} ms`)), lease);
    socket.allowHalfOpen = false;
    shaking.add(socket.on('error', () => undefined));
    try {
      return new SocketLink(await shake());
    } catch (error) {
      socket.destroy();
      throw error;
    } finally {
      clearTimeout(timer);
      shaking.delete(socket);
    }
  }

  function call(to: Address): Promise<PeerLink> {
    const socket = tls?.connect(to) ?? connect({ ...to, noDelay: true });
    return linkOn(socket, calling, async () => {
      if (tls !== undefined) await secured(socket);
      await shakeAsCaller(socket, secret);
      return socket;
    });
  }

  function answer(socket: Socket): void {
    const { remoteAddress } = socket;
    if (strangers.size >= MAX_STRANGERS) {
      const [oldest] = strangers;
      noteRefusal(oldest.remoteAddress, `it was the oldest of ${MAX_STRANGERS} that had not proved to be peers`);
      strangers.delete(oldest.destroy());
    }
    linkOn(socket, strangers, async () => {
      const secure = (await tls?.accept(socket, lease)) ?? socket;
      await shakeAsCallee(secure, secret);
      return secure;
    }).then(
      (link) => (port.onLink === undefined ? link.destroy() : port.onLink(link)),
      (error: unknown) => error instanceof Refusal && noteRefusal(remoteAddress, error.message),
    );
  }

  const listener = await listen(address, peerPort, answer).catch((error: unknown) => {
    tls?.close();
    throw error;
  });
  const port: PeerPort = {
    address: { host, port: (listener.on('error', report).address() as AddressInfo).port },
    onLink: undefined,
    connect: call,
    async close() {
      tls?.close();
      for (const socket of [...strangers, ...calling]) socket.destroy(new Error('this node has stopped'));
      await once(listener.close(), 'close');
    },
  };
  return port;
}

async function secured(socket: Socket): Promise<void> {
  await once(socket, 'secureConnect').catch((error: unknown) => {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (code === undefined || syscall === 'connect' || syscall === 'getaddrinfo') throw error;
    const isPlain = code === 'ECONNRESET' || code === 'ERR_SSL_WRONG_VERSION_NUMBER';
    throw new Error(isPlain ? 'this node uses TLS, and it does not' : `TLS with it failed: ${messageOf(error)}`);
  });
}

/** Each cause is reported once a minute at most. The causes are few, since none quotes what a stranger sent. */
function refusalReporter(report: (error: unknown) => void): (from: string | undefined, cause: string) => void {
  const byCause = new Map<string, { atMs: number; unreported: number }>();
  return (from, cause) => {
    const last = byCause.get(cause) ?? { atMs: -Infinity, unreported: 0 };
    if (performance.now() - last.atMs < REPORT_INTERVAL_MS) {
      last.unreported++;
      return;
    }
    byCause.set(cause, { atMs: performance.now(), unreported: 0 });
    const others = last.unreported === 0 ? '' : ` (and ${last.unreported} more since this was last said)`;
    report(
      new CacheException(`The peer port refused a connection from ${from ?? 'an unknown address'}: ${cause}${others}`),
    );
  };
}
