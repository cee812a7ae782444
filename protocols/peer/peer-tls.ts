import type { Socket } from 'node:net';
import { connect, type SecureContext, type TLSSocket } from 'node:tls';
import type { Address } from '../../lib/cluster/view.js';
import type { ClusterSettings } from '../../lib/config/cluster-settings.js';
import { systemClock } from '../../lib/engine/clock.js';
import { watchClientContext } from '../server/tls/client-context.js';
import { TlsAcceptor } from '../server/tls/tls-acceptor.js';
import { isTlsOpening } from '../server/tls/wrong-transport.js';
import { Refusal } from './handshake.js';

const VERSION = 'TLSv1.3';

/** TLS between nodes, where each end must have a certificate from an authority that the other trusts. */
export class PeerTls {
  private constructor(
    private readonly acceptor: TlsAcceptor,
    private readonly context: { current: SecureContext; close: () => void },
  ) {}

  /** The files are loaded again when they change. @throws TlsException */
  static async load(settings: NonNullable<ClusterSettings['tls']>, warn: (warning: string) => void): Promise<PeerTls> {
    // With 'need', Node would hang up on an untrusted certificate without saying why.
    const acceptor = await TlsAcceptor.load({ ...settings, sni: [], clientAuth: 'want', minVersion: VERSION }, warn);
    // The acceptor has the same files, and warns of them.
    const context = await watchClientContext(settings, 'cluster.tls', () => undefined);
    for (const warning of acceptor.warnings) warn(warning);
    await acceptor.watch();
    return new PeerTls(acceptor, context);
  }

  /** Names are not compared, since it is the secret that makes a peer. So all the nodes may share one certificate. */
  connect(address: Address): TLSSocket {
    const secureContext = this.context.current;
    const options = { secureContext, rejectUnauthorized: true, checkServerIdentity: () => undefined };
    return connect({ ...address, ...options }).setNoDelay();
  }

  accept(socket: Socket, deadlineMs: number): Promise<TLSSocket> {
    return new Promise((resolve, reject) => {
      this.acceptor.accept(socket, 'all', systemClock, deadlineMs, (secure) => {
        secure.allowHalfOpen = false;
        secure.on('error', () => undefined);
        if (secure.authorized) return resolve(secure);
        const reason = secure.getPeerX509Certificate() ? String(secure.authorizationError) : 'it shows none';
        reject(new Refusal(`its certificate is not trusted: ${reason}`));
      });
      let failure = new Error('it hung up');
      socket.once('data', (opening: Buffer) => {
        failure = new Refusal(
          isTlsOpening(opening)
            ? "its TLS handshake failed, as it would if it did not trust this node's certificate"
            : 'this node uses TLS, and it does not',
        );
      });
      socket.once('close', () => reject(failure));
    });
  }

  close(): void {
    this.acceptor.close();
    this.context.close();
  }
}
