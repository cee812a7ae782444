// Each end proves that it knows the secret, without sending it. The caller goes first, so that a stranger who connects
// gets nothing to guess the secret from.
//
//   caller: mark, nonce      callee: mark, nonce      caller: proof      callee: proof
//
// A proof is the HMAC-SHA-256 of the end's role, the two nonces and, under TLS, 32 bytes exported from the session. So
// it is of no use on another connection, even to somebody in the middle who has a trusted certificate.

import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import type { Duplex } from 'node:stream';
import { TLSSocket } from 'node:tls';
import { AvailabilityException } from '../../lib/engine/errors.js';
import { isTlsOpening } from '../server/tls/wrong-transport.js';

/** Its last byte is the version of the protocol. */
const MARK = Buffer.from('HGPEER\x00\x01', 'latin1');
const NONCE_BYTES = 32;
const PROOF_BYTES = 32;
const EXPORTER_LABEL = 'EXPERIMENTAL hotgrid peer';

const OTHER_SECRET = 'the two nodes have different secrets';

/** The other end has shown that it is no peer, which is more than falling silent or hanging up. */
export class Refusal extends AvailabilityException {}

export async function shakeAsCaller(socket: Duplex, secret: Buffer): Promise<void> {
  const own = randomBytes(NONCE_BYTES);
  socket.write(Buffer.concat([MARK, own]));
  const hungUp =
    socket instanceof TLSSocket
      ? "it does not trust this node's certificate, or is no peer port of this release"
      : 'it hung up, as all but a peer port of this release would';
  if (!(await read(socket, MARK.length, hungUp)).equals(MARK)) {
    throw new Refusal('it is no peer port, or it uses TLS and this node does not');
  }
  const session = [own, await read(socket, NONCE_BYTES, hungUp), bindingOf(socket)];
  socket.write(proof(secret, 'caller', session));
  await requireProof(socket, proof(secret, 'callee', session));
}

export async function shakeAsCallee(socket: Duplex, secret: Buffer): Promise<void> {
  const mark = await read(socket, MARK.length);
  if (isTlsOpening(mark)) throw new Refusal('it uses TLS, and this node does not');
  if (!mark.equals(MARK))
    throw new Refusal("it is no node of this release, and a client belongs on a server's own port");
  const session = [await read(socket, NONCE_BYTES), randomBytes(NONCE_BYTES), bindingOf(socket)];
  socket.write(Buffer.concat([MARK, session[1]]));
  await requireProof(socket, proof(secret, 'caller', session));
  socket.write(proof(secret, 'callee', session));
}

function bindingOf(socket: Duplex): Buffer {
  return socket instanceof TLSSocket ? socket.exportKeyingMaterial(32, EXPORTER_LABEL, MARK) : Buffer.alloc(0);
}

async function requireProof(socket: Duplex, expected: Buffer): Promise<void> {
  if (!timingSafeEqual(await read(socket, PROOF_BYTES, OTHER_SECRET), expected)) throw new Refusal(OTHER_SECRET);
}

function proof(secret: Buffer, role: 'caller' | 'callee', session: readonly Buffer[]): Buffer {
  return createHmac('sha256', secret).update(role).update(Buffer.concat(session)).digest();
}

/** `meaningOfEnd` explains a socket that the other end closes first. */
function read(socket: Duplex, length: number, meaningOfEnd = 'it hung up'): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const stop = (): void => void socket.off('readable', look).off('close', fail);
    const fail = (): void => {
      const error: NodeJS.ErrnoException | null = socket.errored;
      reject(error === null || error.code === 'ECONNRESET' ? new AvailabilityException(meaningOfEnd) : error);
    };
    const look = (): void => {
      const bytes = socket.read(length) as Buffer | null;
      if (bytes?.length !== length) return;
      stop();
      resolve(bytes);
    };
    if (socket.destroyed) fail();
    else socket.on('readable', look).on('close', fail);
  });
}
