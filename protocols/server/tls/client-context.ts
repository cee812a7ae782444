import { createSecureContext, type SecureContext } from 'node:tls';
import type { Source } from '../../../lib/config/tls-sources.js';
import { watchFiles } from '../watch-files.js';
import { loadAuthorities, loadIdentity } from './key-material.js';
import type { IdentitySettings } from './tls-settings.js';

/** What the end that connects trusts, and what it shows. */
export type ClientCertificates = Partial<IdentitySettings> & { ca?: Source; caPassphrase?: string };

/** @throws TlsException */
export async function loadClientContext(settings: ClientCertificates, option: string): Promise<SecureContext> {
  const { ca, caPassphrase, cert } = settings;
  const authorities = ca === undefined ? undefined : await loadAuthorities(ca, caPassphrase);
  const own = cert === undefined ? undefined : await loadIdentity({ ...settings, cert }, option);
  return createSecureContext({
    ca: authorities?.map(String),
    cert: own?.chain.join(''),
    key: own?.key.export({ type: 'pkcs8', format: 'pem' }),
  });
}

/** The same, loaded again whenever a file changes. If that fails, it stays as it was. */
export async function watchClientContext(
  settings: ClientCertificates,
  option: string,
  onFailure: (error: unknown) => void,
): Promise<{ current: SecureContext; close: () => void }> {
  const files = [settings.ca, settings.cert, settings.key, settings.passphraseFile];
  const current = await loadClientContext(settings, option);
  const reload = async (): Promise<unknown> => (watched.current = await loadClientContext(settings, option));
  const close = watchFiles(
    files.filter((file) => typeof file === 'string'),
    () => void reload().catch(onFailure),
  );
  const watched = { current, close };
  return watched;
}
