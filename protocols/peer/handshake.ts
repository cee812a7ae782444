// Each end proves that it knows the secret, without sending it. The caller goes first, so that a stranger who connects
// gets nothing to guess the secret from.
//
//   caller: mark, nonce      callee: nonce      caller: proof      callee: proof

import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import type { Socket } from 'node:net';

/** Its last byte is the version of the protocol. */
const MARK = Buffer.from('HGPEER\x00\x01', 'latin1');
const NONCE_BYTES = 32;
const PROOF_BYTES = 32;

export async function shakeAsCaller(socket: Socket, secret: Buffer): Promise<void> {
  const own = randomBytes(NONCE_BYTES);
  socket.write(Buffer.concat([MARK, own]));
  const nonces = [own, await read(socket, NONCE_BYTES, 'it is no peer port of this release')];
  socket.write(proof(secret, 'caller', nonces));
  await requireProof(socket, proof(secret, 'callee', nonces));
}

export async function shakeAsCallee(socket: Socket, secret: Buffer): Promise<void> {
  const stranger = 'it is no peer of this release';
  if (!(await read(socket, MARK.length, stranger)).equals(MARK)) throw new Error(stranger);
  const nonces = [await read(socket, NONCE_BYTES, stranger), randomBytes(NONCE_BYTES)];
  socket.write(nonces[1]);
  await requireProof(socket, proof(secret, 'caller', nonces));
  socket.write(proof(secret, 'callee', nonces));
}

async function requireProof(socket: Socket, expected: Buffer): Promise<void> {
  const mismatch = 'the two nodes have different secrets';
  if (!timingSafeEqual(await read(socket, PROOF_BYTES, mismatch), expected)) throw new Error(mismatch);
}

function proof(secret: Buffer, role: 'caller' | 'callee', nonces: readonly Buffer[]): Buffer {
  return createHmac('sha256', secret).update(role).update(Buffer.concat(nonces)).digest();
}

/** `meaningOfEnd` explains a socket that the other end closes first. */
function read(socket: Socket, length: number, meaningOfEnd: string): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const stop = (): void => void socket.off('readable', look).off('close', fail);
    const fail = (): void => reject(socket.errored ?? new Error(meaningOfEnd));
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
