import { z } from 'zod';
import type { SniIdentity, TlsOptions } from '../../../lib/config/tls-options.js';
import { IDENTITY, tlsSource } from '../../../lib/config/tls-sources.js';
import { converted, validate } from '../../../lib/config/validation.js';

const host = converted("a host name such as 'grid.example.com' or '*.example.com'", (value) =>
  typeof value === 'string' && /^(\*\.)?[\w-]+(\.[\w-]+)*$/.test(value) ? value.toLowerCase() : undefined,
);

const sniIdentity = z.strictObject({
  ...IDENTITY,
  hosts: z.array(host).min(1, { error: 'must name a host' }).optional(),
} satisfies Record<keyof SniIdentity, unknown>);

export const tlsOption = z.strictObject({
  ...IDENTITY,
  sni: z.array(sniIdentity).default([]),
  ca: tlsSource.optional(),
  caPassphrase: z.string().optional(),
  clientAuth: z.enum(['none', 'want', 'need']).optional(),
  minVersion: z.enum(['TLSv1.2', 'TLSv1.3']).default('TLSv1.2'),
  ciphers: z.string().min(1, { error: 'must name a cipher' }).optional(),
} satisfies Record<keyof TlsOptions, unknown>);

export type TlsSettings = z.output<typeof tlsOption>;
export type IdentitySettings = z.output<typeof sniIdentity>;

export function tlsSettings(options: TlsOptions): TlsSettings {
  return validate(tlsOption, options, 'TLS settings');
}

/** Another certificate for the server must not drop the file's demand for those of clients. */
export function chooseTls(given: TlsSettings | undefined, inFile: TlsOptions | undefined): TlsSettings | undefined {
  if (inFile === undefined) return given;
  const filed = tlsSettings(inFile);
  if (given === undefined || given.ca !== undefined) return given ?? filed;
  return { ...given, ca: filed.ca, caPassphrase: filed.caPassphrase, clientAuth: given.clientAuth ?? filed.clientAuth };
}

export function clientAuthOf({ clientAuth, ca }: TlsSettings): NonNullable<TlsOptions['clientAuth']> {
  return clientAuth ?? (ca === undefined ? 'none' : 'need');
}

export function filesOf(settings: TlsSettings): string[] {
  const sources = [settings, ...settings.sni].flatMap(({ cert, key, passphraseFile }) => [cert, key, passphraseFile]);
  return [...sources, settings.ca].filter((one) => typeof one === 'string');
}
