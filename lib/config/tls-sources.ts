import { z } from 'zod';
import { isPem, tryFilePath } from './files/file-path.js';
import type { TlsIdentity } from './tls-options.js';
import { converted } from './validation.js';

/** A path, or the content itself. */
export type Source = string | Buffer;

function tryPath(value: unknown): string | undefined {
  return typeof value === 'string' || value instanceof URL ? tryFilePath(value) : undefined;
}

function trySource(value: unknown): Source | undefined {
  if (value instanceof Uint8Array) return Buffer.from(value);
  // Text of several lines is never taken for a path, since a message would then quote it.
  return typeof value === 'string' && (isPem(value) || value.includes('\n')) ? Buffer.from(value) : tryPath(value);
}

export const tlsSource = converted('a path, a file: URL, PEM text or bytes', trySource);

export const IDENTITY = {
  cert: tlsSource,
  key: tlsSource.optional(),
  passphrase: z.string().optional(),
  passphraseFile: converted('a path or a file: URL', tryPath).optional(),
  alias: z.string().optional(),
} satisfies Record<keyof TlsIdentity, unknown>;
