// Works out a server's TLS, from endpoints and the realms that they name.

import { isDeepStrictEqual } from 'node:util';
import type { SniIdentity, TlsOptions } from '../tls-options.js';
import type { SslDraft } from './elements/ssl.js';
import type { Reading } from './reading.js';
import { doorsOf, nearestSetting } from './realms.js';
import { required, unsupported, valueOf } from './rules.js';
import type { ServerDraft } from './sockets.js';
import { childOf, type TreeNode } from './tree.js';
import { BOOLEAN, NAME } from './value-types.js';

type SslLookup = (named: TreeNode | undefined) => SslDraft | undefined;

/** One setting serves every port, so doors that differ in theirs are refused. Their `sni` elements add up. */
export function tlsOf(server: ServerDraft, reading: Reading, peerRealm?: TreeNode): TlsOptions | undefined {
  const unused = new Set(Array.from(server.realms.values(), ({ ssl }) => ssl));
  const sslOf: SslLookup = (named) => {
    const ssl = named && reading.lookUp(named, 'security realm', server.realms)?.ssl;
    if (ssl !== undefined) unused.delete(ssl);
    return ssl;
  };
  sslOf(peerRealm);
  const doors = doorsOf(server);
  const options = doors.map((door) => optionsOf(door, sslOf, reading));
  const tls = options.at(0);
  for (const [index, [node]] of doors.entries()) {
    if (isDeepStrictEqual(options[index], tls)) continue;
    reading.refuse(node, unsupported('endpoints or connectors that differ in their TLS: give them all one realm'));
  }
  const sni = doors
    .flatMap(([node]) => childOf(node, 'encryption')?.children.filter(({ name }) => name === 'sni') ?? [])
    .flatMap((node) => sniOf(node, tls, sslOf, reading));
  for (const { node } of [...unused].flatMap(({ keystore }) => keystore ?? [])) {
    if (doors.length === 0) reading.refuse(node, "no endpoint uses its realm: name it in the 'endpoints'");
    else reading.ignore(node, 'no endpoint uses the realm');
  }
  return tls && { ...tls, sni };
}

function optionsOf(door: readonly TreeNode[], sslOf: SslLookup, reading: Reading): TlsOptions | undefined {
  const encryption = childOf(door[0], 'encryption');
  const places = encryption === undefined ? door : [encryption, ...door];
  const named = nearestSetting(places, 'security-realm');
  const { keystore, trust, minVersion, ciphers } = sslOf(named) ?? {};
  const requirement = nearestSetting(places, 'require-ssl-client-auth');
  const isRequired = requirement !== undefined && valueOf(requirement, BOOLEAN, reading) === true;
  if (isRequired && trust === undefined) reading.refuse(requirement, 'it needs a security realm with a truststore');
  if (keystore === undefined) {
    const asking = encryption ?? ((trust ?? minVersion ?? ciphers) === undefined ? undefined : named);
    if (asking !== undefined) reading.refuse(asking, 'TLS needs a security realm with a keystore');
    return undefined;
  }
  const clientAuth = isRequired ? 'need' : trust === undefined ? 'none' : 'want';
  return { ...keystore.identity, ...trust, clientAuth, minVersion, ciphers };
}

function sniOf(node: TreeNode, tls: TlsOptions | undefined, sslOf: SslLookup, reading: Reading): SniIdentity[] {
  const host = required(node, 'host-name', NAME, reading);
  const ssl = sslOf(childOf(node, 'security-realm'));
  if (host === undefined || tls === undefined) return [];
  if (ssl === undefined) return [{ cert: tls.cert, passphrase: tls.passphrase, alias: tls.alias, hosts: [host] }];
  if (ssl.keystore === undefined) reading.refuse(node, 'TLS needs a security realm with a keystore');
  const differs = (own: unknown, shared: unknown): boolean => own !== undefined && own !== shared;
  if (differs(ssl.trust?.ca, tls.ca) || differs(ssl.minVersion, tls.minVersion) || differs(ssl.ciphers, tls.ciphers)) {
    reading.refuse(node, unsupported('a truststore or an engine for one host name alone'));
  }
  return ssl.keystore === undefined ? [] : [{ ...ssl.keystore.identity, hosts: [host] }];
}
