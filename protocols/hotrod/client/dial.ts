import { connect as connectTcp, isIP, type Socket, type TcpNetConnectOpts } from 'node:net';
import { checkServerIdentity, connect as connectTls, type ConnectionOptions } from 'node:tls';
import { loadClientContext } from '../../server/tls/client-context.js';
import type { TlsSettings } from './settings.js';
import type { Address } from './topology.js';

/** Reads are handled one at a time, and to the end, so every socket can read into the same memory. */
const READ_BUFFER = Buffer.allocUnsafeSlow(64 * 1024);

/** So that a firewall does not forget an idle connection. */
const KEEP_ALIVE_MS = 60_000;

export interface SocketHandlers {
  opened(): void;
  /** The bytes are valid only during the call. */
  received(bytes: Buffer, length: number): void;
  closed(cause: Error | undefined): void;
}

/** Starts to connect. The socket does not keep the process alive. */
export type Dial = (address: Address, handlers: SocketHandlers) => Socket;

/** @throws TlsException if a certificate or key cannot be used. */
export async function dialerFor(tls: TlsSettings | undefined): Promise<Dial> {
  const secure = tls && (await tlsOptionsOf(tls));
  return ({ host, port }, handlers) => {
    const callback = (length: number): boolean => {
      handlers.received(READ_BUFFER, length);
      return true;
    };
    const options: TcpNetConnectOpts = { host, port, onread: { buffer: READ_BUFFER, callback } };
    const servername = tls?.servername ?? (isIP(host) === 0 ? host : undefined);
    const socket = secure === undefined ? connectTcp(options) : connectTls({ ...options, ...secure, servername });
    let cause: Error | undefined;
    socket.once(secure === undefined ? 'connect' : 'secureConnect', () => handlers.opened());
    socket.on('error', (error: Error) => (cause ??= error)).once('close', () => handlers.closed(cause));
    return socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS).unref();
  };
}

async function tlsOptionsOf(settings: TlsSettings): Promise<ConnectionOptions> {
  return {
    secureContext: await loadClientContext(settings, 'tls'),
    checkServerIdentity: settings.verifyHostname === false ? () => undefined : checkServerIdentity,
  };
}
