// Turns files into certificates and keys, and says what is wrong with them without quoting them.

import type { KeyObject, X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { isPem, readFailure } from '../../../lib/config/files/file-path.js';
import type { Source } from '../../../lib/config/tls-sources.js';
import { messageOf } from '../../../lib/engine/errors.js';
import { type KeyStore, readPem, type StoredKey } from './pem.js';
import { TlsException } from './tls-exception.js';
import type { IdentitySettings } from './tls-settings.js';

const JAVA_KEYSTORE_MAGICS = ['feedfeed', 'cececece'];

export interface Identity {
  /** Where the certificate came from, for messages. */
  readonly label: string;
  /** The server's own certificate first. */
  readonly chain: readonly X509Certificate[];
  readonly key: KeyObject;
}

/** @param option Where the settings stand among the server's options, such as `tls.sni.0`. */
export async function loadIdentity(settings: IdentitySettings, option: string): Promise<Identity> {
  const label = labelOf(settings.cert, `${option}.cert`);
  const keyLabel = settings.key === undefined ? label : labelOf(settings.key, `${option}.key`);
  const passphrase = await passphraseOf(settings, option);
  const store = await blaming(label, () => readStore(settings.cert, passphrase));
  const certificates = await blaming(label, () => certificatesOf(store));
  const key = await blaming(keyLabel, async () => {
    const { keys } = settings.key === undefined ? store : await readStore(settings.key, passphrase);
    return chooseKey(keys, settings.alias).open();
  });
  const own = certificates.find((certificate) => certificate.checkPrivateKey(key));
  if (own === undefined) throw unusable(keyLabel, `the private key does not match the certificate in ${label}`);
  return { label, chain: chainOf(own, certificates), key };
}

export function loadAuthorities(source: Source, passphrase: string | undefined): Promise<readonly X509Certificate[]> {
  return blaming(labelOf(source, 'tls.ca'), async () => {
    const certificates = certificatesOf(await readStore(source, passphrase));
    // OpenSSL trusts only a chain that ends at a root, so every client would be refused, with no reason given.
    if (certificates.some((one) => one.subject === one.issuer)) return certificates;
    throw new Error('it holds no root certificate: add that of the authority at the top of the chain');
  });
}

export function labelOf(source: Source, option: string): string {
  return typeof source === 'string' ? source : option;
}

export function unusable(label: string, reason: string): TlsException {
  return new TlsException(`Cannot use ${label} for TLS: ${reason}`);
}

async function blaming<T>(label: string, step: () => T | Promise<T>): Promise<T> {
  try {
    return await step();
  } catch (error) {
    throw unusable(label, messageOf(error));
  }
}

async function bytesOf(source: Source): Promise<Buffer> {
  if (typeof source !== 'string') return source;
  return readFile(source).catch((cause: unknown) => {
    throw new Error(readFailure(cause));
  });
}

async function passphraseOf(settings: IdentitySettings, option: string): Promise<string | undefined> {
  const { passphrase, passphraseFile: file } = settings;
  if (file === undefined) return passphrase;
  if (passphrase !== undefined) throw unusable(`${option}.passphrase`, 'give it or passphraseFile, not both');
  return (await blaming(file, () => bytesOf(file))).toString().replace(/\r?\n$/, '');
}

async function readStore(source: Source, passphrase: string | undefined): Promise<KeyStore> {
  const bytes = await bytesOf(source);
  if (bytes.length === 0) throw new Error('it is empty');
  if (isPem(bytes)) return readPem(bytes.toString('latin1'), passphrase);
  if (JAVA_KEYSTORE_MAGICS.includes(bytes.toString('hex', 0, 4))) {
    throw new Error(
      'it is a JKS or JCEKS keystore. ' +
        'Convert it with: keytool -importkeystore -srckeystore OLD.jks -destkeystore NEW.p12 -deststoretype PKCS12',
    );
  }
  const { readPkcs12 } = await import('./pkcs12.js');
  return readPkcs12(bytes, passphrase);
}

function certificatesOf({ certificates }: KeyStore): readonly X509Certificate[] {
  if (certificates.length === 0) throw new Error('it holds no certificate');
  return certificates;
}

function chooseKey(keys: readonly StoredKey[], alias: string | undefined): StoredKey {
  if (keys.length === 0)
    throw new Error('it holds no private key: name the file that does with --tls-key, or the option key');
  const aliases = keys.flatMap((key) => (key.alias === undefined ? [] : `'${key.alias}'`)).join(', ');
  // A lone key with no name, as in PEM, answers to any.
  if (keys.length === 1 && (alias === undefined || aliases === '')) return keys[0];
  if (aliases === '') throw new Error('it holds several private keys');
  if (alias === undefined) throw new Error(`it holds several private keys: give the alias of one of ${aliases}`);
  // Java folds aliases to lower case.
  const named = keys.find((key) => key.alias?.toLowerCase() === alias.toLowerCase());
  if (named === undefined) throw new Error(`it has no key with the alias '${alias}', only ${aliases}`);
  return named;
}

/** A keystore has its certificates in any order, among those of other keys. */
function chainOf(own: X509Certificate, certificates: readonly X509Certificate[]): X509Certificate[] {
  const chain = new Map([[own.fingerprint256, own]]);
  for (const issued of chain.values()) {
    for (const issuer of certificates) if (issued.checkIssued(issuer)) chain.set(issuer.fingerprint256, issuer);
  }
  return [...chain.values()];
}
