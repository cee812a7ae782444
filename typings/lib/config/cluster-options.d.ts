import type { DurationLike } from './duration.js';
import type { TlsIdentity, TlsSource } from './tls-options.js';
/** What a node proves itself with to the other nodes, both when it calls and when it is called. */
export interface PeerTlsOptions extends TlsIdentity {
    /** The authorities of the other nodes' certificates, as PEM or as a PKCS#12 truststore. */
    ca: TlsSource;
    /** Of the truststore. */
    caPassphrase?: string;
}
/** For a `rediss` URL. Without `ca` the system's authorities are trusted, and without `cert` the node shows none. */
export type RedisTlsOptions = Partial<PeerTlsOptions>;
/** How a manager or server joins a grid. A string is short for `{ url }`. */
export interface ClusterOptions {
    /**
     * The Redis or Valkey that holds the grid: `redis://[user:password@]host:port`, with more hosts after commas for a
     * Redis Cluster, or `redis+sentinel://host:port,host:port/primary-name`. `rediss` in place of `redis` means TLS.
     * It may be left to the configuration file, or to the manager's property `cluster`.
     */
    url?: string;
    /** Grids of different names share a Redis and nothing else. The default is `'hotgrid'`. */
    name?: string;
    /** How the node appears in health reports and events. The default is its host name and peer port. */
    nodeName?: string;
    /** The address of the peer port. The default is a server's own, or else 127.0.0.1. */
    bind?: string;
    /** The port on which the other nodes reach this one. By default any free one. */
    peerPort?: number;
    /** The host by which others reach this node, where that is not the one that it binds. */
    advertise?: string;
    /** A file with the secret by which the nodes know each other. It is needed beyond loopback. */
    secretFile?: string;
    /** This node's share of the segments, relative to the others'. 0 owns nothing. The default is 1. */
    capacity?: number;
    /** How many replicas of Redis must have a write before it is acknowledged. The default is 1, or 0 if it has none. */
    replicas?: number;
    /** How long a silent node keeps its segments. The default is 3 seconds. */
    lease?: DurationLike;
    /** How long a call waits for its key to have an owner that answers. The default is 10 seconds. */
    timeout?: DurationLike;
    /** TLS between the nodes. All of them have it, or none. */
    tls?: PeerTlsOptions;
    redisTls?: RedisTlsOptions;
}
