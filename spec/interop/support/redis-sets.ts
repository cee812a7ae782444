// Sets of real Redis servers on loopback: a primary with replicas, the same under Sentinel, and a Redis Cluster.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { slotOf } from '../../../lib/cluster/redis/slots.js';
import type { ClusterOptions } from '../../../lib/index.js';
import { Authority } from '../../support/certificates.js';
import { scratchFolder } from './cleanup.js';
import { requireProgram } from './programs.js';
import { acceptsOn, freePort, type RunningServer, start } from './servers.js';

const HOST = '127.0.0.1';
const ADMIN_PASSWORD = 'admin-pw';

/** The rules that docs/cluster-setup.md gives. */
export const GRID_ACL = '~hotgrid:* +@hash +unlink +pexpire +evalsha +script|load +wait +info +select +cluster|slots';

export interface SetOptions {
  /** Of each primary. It takes two for a grid that waits for one to outlive a failover. */
  replicas?: number;
  /** With TLS, client certificates, and an ACL user that may do no more than a grid needs. */
  isSecure?: boolean;
  /** How long a primary is silent before it is replaced. */
  failoverMs?: number;
}

export interface RedisServer extends RunningServer {
  /** As the administrator. */
  call<Reply = string>(command: string, ...args: (string | number)[]): Promise<Reply>;
}

export async function until(condition: () => unknown) {
  while (!(await condition())) await delay(25);
}

export class RedisSet {
  /** Those that hold data, and are running. */
  readonly servers: RedisServer[] = [];
  url = '';
  readonly authority: Authority | undefined;
  readonly #started: RunningServer[] = [];
  readonly #identity;
  #isCluster = false;
  #sentinel: RedisServer | undefined;

  private constructor(isSecure = false) {
    this.authority = isSecure ? new Authority() : undefined;
    // Not for the address, which is all that Sentinels and a Redis Cluster tell.
    this.#identity = this.authority?.issueServer(['localhost']);
  }

  static async single({ replicas = 0, isSecure }: SetOptions = {}) {
    const set = new RedisSet(isSecure);
    const primary = await set.#addServer([]);
    await Promise.all(Array.from({ length: replicas }, () => set.addReplica(primary)));
    set.url = set.#urlOf('', [primary]);
    return set;
  }

  static async sentinel({ replicas = 2, isSecure, failoverMs = 1000 }: SetOptions = {}) {
    const set = await RedisSet.single({ replicas, isSecure });
    const sentinel = await set.#start(
      [
        `sentinel monitor main ${HOST} ${set.servers[0].port} 1`,
        `sentinel down-after-milliseconds main ${failoverMs}`,
        'sentinel failover-timeout main 5000',
        ...(isSecure ? [`sentinel auth-pass main ${ADMIN_PASSWORD}`] : []),
        ...(isSecure ? ['user watcher on >sentinel+pw +sentinel|get-master-addr-by-name +hello +auth'] : []),
      ],
      ['--sentinel'],
    );
    set.#sentinel = sentinel;
    const isKnown = (fields: string[]) => fields[fields.indexOf('master-link-status') + 1] === 'ok';
    await until(async () => (await sentinel.call('SENTINEL', 'REPLICAS', 'main')).filter(isKnown).length === replicas);
    const login = isSecure ? '?sentinelUsername=watcher&sentinelPassword=sentinel+pw' : '';
    set.url = `${set.#urlOf('+sentinel', [sentinel])}/main${login}`;
    return set;
  }

  /** It has three primaries. */
  static async cluster({ replicas = 2, isSecure, failoverMs = 1500 }: SetOptions = {}) {
    const set = new RedisSet(isSecure);
    set.#isCluster = true;
    const add = async () => {
      const bus = await freePort();
      const settings = ['cluster-enabled yes', `cluster-port ${bus}`, `cluster-node-timeout ${failoverMs}`];
      const more = ['cluster-allow-replica-migration no', 'cluster-replica-validity-factor 0'];
      return { bus, server: await set.#addServer([...settings, ...more, `tls-cluster ${isSecure ? 'yes' : 'no'}`]) };
    };
    const nodes = await Promise.all(Array.from({ length: 3 * (replicas + 1) }, add));
    const servers = nodes.map(({ server }) => server);
    for (const [n, server] of servers.entries()) {
      await server.call('CLUSTER', 'SET-CONFIG-EPOCH', n + 1);
      if (n < 3) await server.call('CLUSTER', 'ADDSLOTSRANGE', n * 5462, Math.min(n * 5462 + 5461, 16_383));
    }
    for (const [n, server] of servers.entries()) {
      for (const other of nodes.slice(0, n)) await server.call('CLUSTER', 'MEET', HOST, other.server.port, other.bus);
    }
    for (const [n, server] of servers.slice(3).entries()) {
      const id = await servers[n % 3].call('CLUSTER', 'MYID');
      await until(() => server.call('CLUSTER', 'REPLICATE', id).catch(() => false));
    }
    for (const primary of servers.slice(0, 3)) await online(primary, replicas);
    for (const server of servers) {
      await until(async () => (await server.call('CLUSTER', 'INFO')).includes('cluster_state:ok'));
      await until(async () => (await server.call('CLUSTER', 'NODES')).split(/[ ,]slave /).length === 3 * replicas + 1);
    }
    set.url = set.#urlOf('', servers.slice(0, 2));
    return set;
  }

  /** What a node needs in order to use the set. */
  get options(): ClusterOptions {
    const { url, authority } = this;
    const redisTls = authority && {
      ca: authority.certFile,
      cert: this.#identity.certFile,
      key: this.#identity.keyFile,
    };
    return { url, redisTls };
  }

  /** `silent` is a server that cannot be told. */
  async setFailoverMs(ms: number, silent?: RedisServer) {
    await this.#sentinel?.call('SENTINEL', 'SET', 'main', 'down-after-milliseconds', ms);
    const told = this.servers.filter((server) => this.#isCluster && server !== silent);
    for (const server of told) await server.call('CONFIG', 'SET', 'cluster-node-timeout', ms);
  }

  async addReplica(primary: RedisServer) {
    const replica = await this.#addServer([`replicaof ${HOST} ${primary.port}`]);
    await until(async () => RegExp(`port=${replica.port},state=online`).test(await primary.call('INFO')));
    return replica;
  }

  /** Of the keys with this hash tag, such as a grid's name, which its own records have. */
  async primaryOf(tag = '') {
    for (const server of this.servers) {
      if (!(await server.call('INFO', 'replication')).includes('role:master')) continue;
      if (!this.#isCluster || (await server.call('EXISTS', `{${tag}}`).catch(() => -1)) !== -1) return server;
    }
    throw new Error(`No primary has {${tag}}`);
  }

  async kill(server: RedisServer) {
    this.servers.splice(this.servers.indexOf(server), 1);
    await server.stop();
  }

  /** Moves the tag's slot to another primary, a key at a time, with a call of `meanwhile` after each. */
  async migrate(tag: string, meanwhile: () => unknown = () => undefined) {
    const [slot, from] = [slotOf(tag), await this.primaryOf(tag)];
    let to = from;
    for (let n = 0; to === from; n++) to = await this.primaryOf(`other${n}`);
    const [fromId, toId] = [await from.call('CLUSTER', 'MYID'), await to.call('CLUSTER', 'MYID')];
    await to.call('CLUSTER', 'SETSLOT', slot, 'IMPORTING', fromId);
    await from.call('CLUSTER', 'SETSLOT', slot, 'MIGRATING', toId);
    for (let keys; (keys = await from.call('CLUSTER', 'GETKEYSINSLOT', slot, 1)).length > 0; await meanwhile()) {
      await from.call(
        'MIGRATE',
        HOST,
        to.port,
        keys[0],
        0,
        30_000,
        ...(this.authority ? ['AUTH', ADMIN_PASSWORD] : []),
      );
    }
    for (const server of [to, from]) await server.call('CLUSTER', 'SETSLOT', slot, 'NODE', toId);
  }

  async stop() {
    await Promise.all(this.#started.map((server) => server.stop()));
  }

  #urlOf(kind: string, servers: readonly RunningServer[]) {
    const [scheme, login, host] = this.authority ? ['rediss', 'grid:grid%2Fpw@', 'localhost'] : ['redis', '', HOST];
    return `${scheme}${kind}://${login}${servers.map(({ port }) => `${host}:${port}`).join(',')}`;
  }

  async #addServer(settings: string[]) {
    const logins = this.authority ? [`masterauth ${ADMIN_PASSWORD}`, `user grid on >grid/pw ${GRID_ACL}`] : [];
    const server = await this.#start(['save ""', 'repl-diskless-sync-delay 0', ...logins, ...settings]);
    this.servers.push(server);
    return server;
  }

  /** HOTGRID_SPEC_REDIS may name another program, such as valkey-server. */
  async #start(settings: string[], args: string[] = []): Promise<RedisServer> {
    const [port, cwd, { authority }, identity] = [await freePort(), scratchFolder('redis'), this, this.#identity];
    const door = authority
      ? [
          ...['port 0', `tls-port ${port}`, 'tls-replication yes', `requirepass ${ADMIN_PASSWORD}`],
          ...[`tls-cert-file ${identity.certFile}`, `tls-key-file ${identity.keyFile}`],
          `tls-ca-cert-file ${authority.certFile}`,
        ]
      : [`port ${port}`];
    const file = join(cwd, 'redis.conf');
    writeFileSync(file, [`bind ${HOST}`, ...door, ...settings, ''].join('\n'));
    const program = process.env.HOTGRID_SPEC_REDIS ?? requireProgram('redis-server');
    const server = await start([program, file, ...args], acceptsOn(port), { cwd });
    this.#started.push(server);
    const login = authority && {
      password: ADMIN_PASSWORD,
      tls: { ...identity, ca: authority.cert, servername: 'localhost' },
    };
    let client: Redis | undefined;
    return {
      ...server,
      call(command, ...values) {
        if (client === undefined || client.status === 'end') {
          client = new Redis({ host: HOST, port, ...login, retryStrategy: null, enableReadyCheck: false });
          client.on('error', () => undefined);
        }
        return client.call(command, ...values);
      },
    };
  }
}

function online(primary: RedisServer, replicas: number) {
  return until(async () => (await primary.call('INFO', 'replication')).split('state=online').length > replicas);
}
