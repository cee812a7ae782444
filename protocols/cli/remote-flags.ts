// How a command reaches a server and logs in. No flag takes a secret: every user of a machine can see a command line.

import { readFile } from 'node:fs/promises';
import { text as readAll } from 'node:stream/consumers';
import { type Command, Option } from 'commander';
import { IllegalArgumentException, messageOf } from '../../lib/engine/errors.js';
import { textFlag } from './flags.js';
import { type ClientTls, type Login, RemoteServer, type ServerAccess } from './remote-server.js';

export interface RemoteFlags {
  readonly server: string;
  readonly user?: string;
  readonly passwordFile?: string;
  readonly passwordStdin?: boolean;
  readonly tokenFile?: string;
  readonly serverCa?: string;
  readonly clientCert?: string;
  readonly clientKey?: string;
}

export const CONNECTION_GROUP = 'Connection:';

const SECRETS_HELP = `
The password may also be in HOTGRID_PASSWORD, the token in HOTGRID_TOKEN, and the
passphrase of --client-cert or --client-key in HOTGRID_CLIENT_PASSPHRASE.`;

export function withRemoteFlags(command: Command, port = 'shared port or REST port'): Command {
  // The URL is checked later, since Commander's complaint would repeat any password in it.
  const server = textFlag('--server <url>', `the server's ${port}, with https: for TLS`);
  return command
    .optionsGroup(CONNECTION_GROUP)
    .addOption(server.default('http://127.0.0.1:11222'))
    .addOption(textFlag('--user <name>', 'log in as this user'))
    .addOption(textFlag('--password-file <file>', "holds the user's password"))
    .addOption(new Option('--password-stdin', 'read the password from standard input'))
    .addOption(textFlag('--token-file <file>', 'log in with the bearer token in this file'))
    .addOption(textFlag('--server-ca <file>', "the authorities that vouch for the server, as PEM (default: Node's)"))
    .addOption(textFlag('--client-cert <file>', 'show this certificate, as PEM or a PKCS#12 keystore'))
    .addOption(textFlag('--client-key <file>', 'its private key, unless --client-cert holds it'))
    .optionsGroup('Options:')
    .addHelpText('after', SECRETS_HELP);
}

/** It reads the files and standard input that the flags name. */
export async function accessOf(flags: RemoteFlags): Promise<ServerAccess> {
  const [login, tls, url] = [await loginOf(flags), await tlsOf(flags), urlOf(flags.server)];
  if (tls !== undefined && url.protocol !== 'https:') {
    refuse("A certificate is of use only with TLS: start the server's URL with hotrods:// or https://");
  }
  return { url, login, tls };
}

export async function remoteServerOf(flags: RemoteFlags): Promise<RemoteServer> {
  return new RemoteServer(await accessOf(flags));
}

/** One port serves both protocols, so a client's `hotrod://` does as well as `http://`. */
function urlOf(server: string): URL {
  const url = URL.parse(server.includes('://') ? server : `hotrod://${server}`);
  if (url !== null && /^https?:$/.test(url.protocol)) return url;
  if (url?.port === '') url.port = '11222';
  const asHttp = url !== null && /^hotrods?:$/.test(url.protocol) && URL.parse(url.href.replace('hotrod', 'http'));
  return asHttp || refuse('--server must be a URL such as http://127.0.0.1:11222');
}

async function loginOf(flags: RemoteFlags): Promise<Login | undefined> {
  const { user: username, tokenFile } = flags;
  if (username === undefined) {
    if (flags.passwordFile !== undefined || flags.passwordStdin) refuse('A password needs --user');
    const token = (tokenFile === undefined ? process.env.HOTGRID_TOKEN : String(await read(tokenFile)))?.trim();
    if (!token) return tokenFile === undefined ? undefined : refuse(`There is no token in ${tokenFile}`);
    return /^[!-~]+$/.test(token) ? { token } : refuse('A token is one word of ASCII');
  }
  if (tokenFile !== undefined) refuse('Give either --user or --token-file');
  const password = await passwordOf(flags);
  if (!password) refuse('--user needs a password: use --password-file, --password-stdin or HOTGRID_PASSWORD');
  return { username, password };
}

async function passwordOf({ passwordFile, passwordStdin }: RemoteFlags): Promise<string | undefined> {
  if (passwordStdin) return withoutLineEnd(await readAll(process.stdin));
  return passwordFile === undefined ? process.env.HOTGRID_PASSWORD : withoutLineEnd(String(await read(passwordFile)));
}

async function tlsOf({ serverCa, clientCert, clientKey }: RemoteFlags): Promise<ClientTls | undefined> {
  if (clientCert === undefined && clientKey !== undefined) refuse('--client-key needs --client-cert');
  const ca = serverCa === undefined ? undefined : await read(serverCa);
  if (clientCert === undefined) return ca && { ca };
  const passphrase = process.env.HOTGRID_CLIENT_PASSPHRASE;
  const cert = await read(clientCert);
  if (!cert.includes('-----BEGIN')) return { ca, pfx: cert, passphrase };
  return { ca, cert, key: clientKey === undefined ? cert : await read(clientKey), passphrase };
}

function read(path: string): Promise<Buffer> {
  return readFile(path).catch((cause: unknown) => refuse(`Cannot read ${path}: ${messageOf(cause)}`));
}

function withoutLineEnd(text: string): string {
  return text.replace(/^\ufeff|\r?\n$/g, '');
}

function refuse(message: string): never {
  throw new IllegalArgumentException(message);
}
