// Works out how a node joins its grid, from the transport and what else in a file bears on it.

import { messageOf } from '../../engine/errors.js';
import type { ClusterOptions, PeerTlsOptions } from '../cluster-options.js';
import { clusterSettingsOf } from '../cluster-settings.js';
import { withoutUndefined } from '../validation.js';
import type { DocumentDraft } from './elements/document.js';
import type { Reading } from './reading.js';

export function clusterOf(draft: DocumentDraft, reading: Reading): ClusterOptions {
  const cluster = withoutUndefined({
    ...draft.cluster,
    capacity: capacityOf(draft, reading),
    tls: peerTlsOf(draft, reading),
  });
  try {
    clusterSettingsOf(undefined, {}, { cluster });
  } catch (error) {
    reading.report(draft.transport ?? { line: 1 }, messageOf(error));
  }
  return cluster;
}

/** A segment has one owner for all caches, so a cache's capacity factor is its node's. */
function capacityOf({ cluster, caches, hasNoCapacity }: DocumentDraft, reading: Reading): number | undefined {
  if (hasNoCapacity === true) return 0;
  let { capacity } = cluster;
  for (const { factor, node } of caches.flatMap((cache) => cache.capacity ?? [])) {
    capacity ??= factor;
    if (factor !== capacity) reading.refuse(node, `a node has one capacity for all its caches, which is ${capacity}`);
  }
  return capacity;
}

function peerTlsOf({ peerRealm, server }: DocumentDraft, reading: Reading): PeerTlsOptions | undefined {
  const ssl = peerRealm && reading.lookUp(peerRealm, 'security realm', server.realms)?.ssl;
  if (peerRealm === undefined || ssl === undefined) return undefined;
  const { keystore, trust } = ssl;
  if (keystore !== undefined && trust?.ca !== undefined) return { ...keystore.identity, ...trust, ca: trust.ca };
  reading.refuse(peerRealm, 'TLS between nodes needs a security realm with a keystore and a truststore');
  return undefined;
}
