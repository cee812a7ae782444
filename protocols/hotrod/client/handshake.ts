// What a new connection says first: a ping, to settle the version, and then any login.

import { ByteRange } from '../../../lib/engine/byte-range.js';
import { messageOf } from '../../../lib/engine/errors.js';
import { AuthenticationException } from '../../../lib/security/exceptions.js';
import { NEWEST_VERSION, Opcode, versionName } from '../wire/constants.js';
import { readArray, readBounded, readString, writeArray, writeString } from '../wire/primitives.js';
import type { Command, Link } from './command.js';
import { asRead } from './features/replies.js';
import { ServerException } from './exceptions.js';
import { MECHANISMS } from './mechanisms.js';
import type { SaslMechanism } from './options-api.js';
import { PING } from './ping.js';
import { SERVER } from './scope.js';
import type { ClientSettings } from './settings.js';

const MAX_MECHANISMS = 255;

/** The connection has one limit for all its steps. */
const UNLIMITED = { timeout: Infinity };

const LIST_MECHANISMS: Command<string[], string[]> = {
  opcode: Opcode.AuthMechList,
  isRepeatable: true,
  read: (input) =>
    Array.from({ length: readBounded(input, 'number of mechanisms', MAX_MECHANISMS) }, () => readString(input)),
  finish: asRead,
};

export async function shakeHands(
  link: Link,
  settings: ClientSettings,
): Promise<{ version: number; isHotgrid: boolean }> {
  const { newestVersion, isHotgrid } = await link.send(SERVER, PING, UNLIMITED);
  const { version = Math.min(newestVersion, NEWEST_VERSION) } = settings;
  if (version > newestVersion) {
    throw new ServerException(
      `${link.server} speaks Hot Rod up to ${versionName(newestVersion)}, and not ${versionName(version)}`,
    );
  }
  await logIn(link, settings).catch((error: unknown) => {
    throw error instanceof ServerException ? new AuthenticationException(messageOf(error)) : error;
  });
  return { version, isHotgrid };
}

async function logIn(link: Link, settings: ClientSettings): Promise<void> {
  const usable = usableMechanisms(settings);
  if (usable.length === 0) return;
  // A certificate may be only for the TLS handshake, with a server that has no logins.
  const isOptional = settings.saslMechanism === undefined && usable[0] === 'EXTERNAL';
  const offered = await link.send(SERVER, LIST_MECHANISMS, UNLIMITED).catch((error: unknown): string[] => {
    if (isOptional && link.isOpen) return [];
    throw error;
  });
  const name = usable.find((one) => offered.includes(one));
  if (name === undefined && isOptional) return;
  if (name === undefined) throw noMechanism(link, offered, settings);
  const exchange = MECHANISMS[name](settings);
  for (let step = await exchange.next(''); step.done !== true;) {
    step = await exchange.next(await link.send(SERVER, authenticate(name, step.value), UNLIMITED));
  }
}

function usableMechanisms({ saslMechanism, username, token, tls }: ClientSettings): SaslMechanism[] {
  if (saslMechanism !== undefined) return [saslMechanism];
  if (token !== undefined) return ['OAUTHBEARER'];
  if (username === undefined) return tls?.cert === undefined ? [] : ['EXTERNAL'];
  const proofs = (Object.keys(MECHANISMS) as SaslMechanism[]).filter((name) => /^(SCRAM|DIGEST)/.test(name));
  return tls === undefined ? proofs : [...proofs, 'PLAIN'];
}

function noMechanism({ server }: Link, offered: readonly string[], settings: ClientSettings): AuthenticationException {
  const isPlainLeft = offered.includes('PLAIN') && settings.username !== undefined && settings.tls === undefined;
  const hint = isPlainLeft
    ? ". PLAIN shows the password to the network: use TLS, or ask for it with saslMechanism: 'PLAIN'"
    : '';
  const wanted = usableMechanisms(settings).join(', ');
  return new AuthenticationException(
    `${server} offers ${offered.join(', ') || 'no login'}, and this client can use ${wanted}${hint}`,
  );
}

/** Gives the challenge. The byte that says "done" is passed over, since servers leave it unset with a last word. */
function authenticate(mechanism: string, response: string): Command<string, ByteRange> {
  return {
    opcode: Opcode.Auth,
    isRepeatable: true,
    write(output) {
      writeString(output, mechanism);
      writeArray(output, ByteRange.of(response));
    },
    read(input) {
      input.byte();
      return readArray(input);
    },
    finish: (challenge) => challenge.toString(),
  };
}
