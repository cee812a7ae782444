import type { Command, Option } from 'commander';
import type { ClusterOptions, RedisTlsOptions } from '../../lib/config/cluster-options.js';
import { DURATION, FACTOR, integer, type ValueType } from '../../lib/config/files/value-types.js';
import { withoutUndefined } from '../../lib/config/validation.js';
import { IllegalArgumentException } from '../../lib/engine/errors.js';
import { flag, portFlag, textFlag } from './flags.js';

type TlsFileFlags<Prefix extends string> = Partial<Record<`${Prefix}${'Ca' | 'Cert' | 'Key'}`, string>>;

export interface ClusterFlags
  extends
    Pick<ClusterOptions, 'nodeName' | 'peerPort' | 'advertise' | 'capacity'>,
    TlsFileFlags<'peerTls' | 'redisTls'> {
  cluster?: string;
  clusterName?: string;
  clusterSecret?: string;
  clusterReplicas?: number;
  clusterLease?: number;
  clusterTimeout?: number;
  peerBind?: string;
}

const SECRETS_HELP = `
Put a --cluster URL that has a password in HOTGRID_CLUSTER, since every user of a machine can see a command line.
Passphrases go in HOTGRID_PEER_TLS_PASSPHRASE, HOTGRID_PEER_TLS_CA_PASSPHRASE, and the like with REDIS for PEER.`;

function typedFlag(syntax: string, description: string, type: ValueType<number>): Option {
  return flag(syntax, description, type.forms, (text) => type.parse(text));
}

export function withClusterFlags(command: Command): Command {
  const options = [
    textFlag('--cluster <url>', 'join the grid on this Redis or Valkey, such as redis://host:6379'),
    textFlag('--cluster-name <name>', 'which of the grids on that Redis (default: hotgrid)'),
    textFlag('--node-name <name>', "this node's name, unlike any other's (default: its host and peer port)"),
    textFlag('--cluster-secret <file>', 'the secret that all the nodes share, which is needed beyond loopback'),
    textFlag('--peer-bind <address>', 'where to listen for the other nodes (default: as --bind)'),
    portFlag('--peer-port', 'the port for the other nodes (default: any free one)'),
    textFlag('--advertise <host>', 'by which nodes and clients reach this one (default: the address that it binds)'),
    typedFlag('--capacity <factor>', "this node's share of the keys; 0 is none (default: 1)", FACTOR),
    typedFlag(
      '--cluster-replicas <count>',
      'how many replicas of Redis must have each write (default: 1, or 0 if it has none)',
      integer('a whole number, 0 or more', 0),
    ),
    typedFlag('--cluster-lease <time>', 'how long a silent node keeps its keys (default: 3s)', DURATION),
    typedFlag('--cluster-timeout <time>', "how long a call waits for its key's owner (default: 10s)", DURATION),
    textFlag('--peer-tls-cert <file>', 'use TLS between the nodes, with this PEM chain or PKCS#12 keystore'),
    textFlag('--peer-tls-key <file>', 'the private key, unless --peer-tls-cert holds it'),
    textFlag('--peer-tls-ca <file>', "the authorities of the other nodes' certificates"),
    textFlag('--redis-tls-ca <file>', "the authorities of Redis's certificates (default: the system's)"),
    textFlag('--redis-tls-cert <file>', 'the certificate to show Redis'),
    textFlag('--redis-tls-key <file>', 'the private key, unless --redis-tls-cert holds it'),
  ];
  for (const option of options) command.addOption(option.helpGroup('Joining a grid:'));
  return command.addHelpText('after', SECRETS_HELP);
}

/** The flags, with those for the grid gathered into the one option. */
export function gatherCluster<T extends ClusterFlags>(
  flags: T,
): Omit<T, keyof ClusterFlags> & { cluster: ClusterOptions | undefined } {
  const { cluster: url, clusterName: name, nodeName, clusterSecret: secretFile, capacity, ...others } = flags;
  const { peerBind: bind, peerPort, advertise, clusterReplicas: replicas, ...more } = others;
  const { clusterLease: lease, clusterTimeout: timeout, peerTlsCa, peerTlsCert, peerTlsKey, ...most } = more;
  const { redisTlsCa, redisTlsCert, redisTlsKey, ...rest } = most;
  const peerTls = tlsOf('PEER', { ca: peerTlsCa, cert: peerTlsCert, key: peerTlsKey });
  if (peerTls !== undefined && (peerTlsCa === undefined || peerTlsCert === undefined)) {
    throw new IllegalArgumentException('TLS between nodes needs both --peer-tls-cert and --peer-tls-ca');
  }
  const cluster = withoutUndefined({
    ...{ url, name, nodeName, secretFile, capacity, bind, peerPort, advertise, replicas, lease, timeout },
    tls: peerTls as ClusterOptions['tls'],
    redisTls: tlsOf('REDIS', { ca: redisTlsCa, cert: redisTlsCert, key: redisTlsKey }),
  });
  return { ...(rest as unknown as Omit<T, keyof ClusterFlags>), cluster: isEmpty(cluster) ? undefined : cluster };
}

function tlsOf(kind: 'PEER' | 'REDIS', files: RedisTlsOptions): RedisTlsOptions | undefined {
  if (isEmpty(withoutUndefined(files))) return undefined;
  const { [`HOTGRID_${kind}_TLS_PASSPHRASE`]: passphrase, [`HOTGRID_${kind}_TLS_CA_PASSPHRASE`]: caPassphrase } =
    process.env;
  return { ...files, passphrase, caPassphrase };
}

function isEmpty(options: object): boolean {
  return Object.keys(options).length === 0;
}
