import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { readFailure } from '../../lib/config/files/file-path.js';
import { IllegalArgumentException } from '../../lib/engine/errors.js';

/** Whoever overhears a handshake can try secrets against it at leisure. */
const MIN_BYTES = 16;
const MAX_BYTES = 16_384;

export const MAKE_SECRET = "Make one with 'openssl rand -hex 32 > FILE', and copy it to every node";

export async function readSecret(path: string): Promise<Buffer> {
  const unusable = (reason: string): Error =>
    // What is given in place of a path may be the secret itself.
    new IllegalArgumentException(
      `Cannot use the grid's secret file${/[./\\]/.test(path) && !path.endsWith('=') ? ` ${path}` : ''}: ${reason}. ${MAKE_SECRET}`,
    );
  const bytes = await buffer(createReadStream(path, { end: MAX_BYTES })).catch((error: unknown) => {
    throw unusable(readFailure(error));
  });
  if (bytes.length > MAX_BYTES) throw unusable(`it has over ${MAX_BYTES} bytes`);
  const secret = secretIn(bytes);
  if (secret.length >= MIN_BYTES) return secret;
  throw unusable(secret.length === 0 ? 'it is empty' : `it has fewer than ${MIN_BYTES} characters`);
}

/** Text is the same secret however an editor or a shell has saved it. Other bytes count as they are. */
function secretIn(bytes: Buffer): Buffer {
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)];
  if (encoding === undefined && !isUtf8(bytes)) return bytes;
  return Buffer.from(new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n').trim());
}
