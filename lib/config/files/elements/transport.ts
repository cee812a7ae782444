// Infinispan's `transport`, with Hotgrid's own attributes for the grid's Redis and the peer port.

import type { ClusterOptions, RedisTlsOptions } from '../../cluster-options.js';
import { PLACEMENT_HINTS } from '../../ignored-settings.js';
import { attribute, each, ignored, is, isEmpty, refused, repeated, type Rule, scope } from '../rules.js';
import type { TreeNode } from '../tree.js';
import { DURATION, FACTOR, integer, TEXT, type ValueType } from '../value-types.js';
import { configuredPath } from './locations.js';
import * as why from './reasons.js';

export interface TransportDraft {
  readonly cluster: ClusterOptions;
  transport?: TreeNode;
  /** The attribute that names the realm with the nodes' certificates. */
  peerRealm?: TreeNode;
}

function setting<Name extends keyof ClusterOptions>(
  name: Name,
  type: ValueType<ClusterOptions[Name]>,
): Rule<TransportDraft> {
  // Empty is unset, so that `${name:}` leaves the choice to whoever starts the node.
  return attribute(type, ({ cluster }, value) => (cluster[name] = value === '' ? undefined : value));
}

function file(apply: (cluster: ClusterOptions, path: string) => unknown): Rule<TransportDraft> {
  return attribute(
    TEXT,
    ({ cluster }, path, node, reading) => path && apply(cluster, configuredPath(path, node, reading)),
  );
}

function redisFile(name: keyof RedisTlsOptions): Rule<TransportDraft> {
  return file((cluster, path) => (cluster.redisTls = { ...cluster.redisTls, [name]: path }));
}

export const transport = scope<TransportDraft, TransportDraft>({
  children: {
    url: setting('url', TEXT),
    cluster: setting('name', TEXT),
    'node-name': setting('nodeName', TEXT),
    bind: setting('bind', TEXT),
    'peer-port': setting('peerPort', integer('a whole number from 0 to 65535', 0, 65_535)),
    advertise: setting('advertise', TEXT),
    'secret-file': file((cluster, path) => (cluster.secretFile = path)),
    capacity: setting('capacity', FACTOR),
    replicas: setting('replicas', integer('a whole number, 0 or more', 0)),
    lease: setting('lease', DURATION),
    timeout: setting('timeout', DURATION),
    'redis-ca': redisFile('ca'),
    'redis-cert': redisFile('cert'),
    'redis-key': redisFile('key'),
    'security-realm': attribute(TEXT, (draft, name, node) => (draft.peerRealm = name === '' ? undefined : node)),

    ...each('machine rack site', ignored(PLACEMENT_HINTS)),
    'initial-cluster-size': refused('waiting for other nodes at start', is('-1', '0', '1')),
    'raft-members': refused('Raft', isEmpty),
    'total-order-executor': refused('total order'),
    ...each('executor remote-command-executor', why.jvmTuning),
    ...each('stack lock-timeout initial-cluster-timeout data-source properties', why.clusterTuning),
    property: repeated(why.clusterTuning),
  },
  open: (draft, node) => Object.assign(draft, { transport: node }),
});
