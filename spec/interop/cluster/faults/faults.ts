// Each fault lasts until its effect has been seen, and never for a set time. So it happens on a machine of any speed.

import { segmentOf } from '../../../../lib/engine/segment.js';
import type { Random } from '../../../fuzz/random.js';
import type { RedisServer, RedisSet } from '../../support/redis-sets.js';
import type { Cut } from './network.js';
import type { NodeProcess } from './node-process.js';
import { type Rig, until } from './rig.js';
import type { Workload } from './workload.js';

export interface Scene {
  readonly rig: Rig;
  readonly workload: Workload;
  readonly victim: NodeProcess;
  readonly redis: RedisSet;
  readonly random: Random;
  /** How long the keys of each killed node were not served. */
  readonly takeoversMs: number[];
}

export type Fault = (scene: Scene) => Promise<void>;

/** To replace a primary that is only starved, while a replica still follows it, can lose writes, as the docs say. */
export const FAILOVER_MS = { wanted: 1000, otherwise: 60_000 };

const RELOADS = 10;

const READ = { kind: 'read' } as const;

export const FAULTS = {
  'kill a node': kill,
  'stop a node': stop,
  'freeze a node': freeze,
  'drop a node’s connections to Redis': (scene) => cutFromRedis(scene, 'dropped'),
  'black-hole a node’s connections to Redis': (scene) => cutFromRedis(scene, 'black-holed'),
  'drop a node’s connections to its peers': (scene) => cutFromPeers(scene, 'dropped'),
  'black-hole a node’s connections to its peers': (scene) => cutFromPeers(scene, 'black-holed'),
  'reset every connection, again and again': resetConnections,
  'kill a Redis primary': killPrimary,
  'freeze a Redis primary': freezePrimary,
} satisfies Record<string, Fault>;

export type FaultName = keyof typeof FAULTS;

/** Resolves when the grid is whole, and each node has made a change to each key, and shown the others' changes. */
export async function recover({ rig, workload }: Pick<Scene, 'rig' | 'workload'>) {
  const nodes = [...rig.nodes.values()];
  const readEverywhere = () => Promise.all(nodes.map((node) => workload.read(node)));
  await rig.settled();
  await readEverywhere();
  await Promise.all(nodes.map((node) => workload.change(node)));
  // Otherwise the next fault would find nothing there that could go stale.
  await until('each node has copies', async () => {
    await readEverywhere();
    const statuses = await Promise.all(nodes.map((node) => node.status()));
    return statuses.every(({ copies }) => copies.l1 > 0 && copies.replicated > 0);
  });
}

async function kill({ rig, workload, victim, takeoversMs }: Scene) {
  const [survivor] = rig.others(victim);
  await workload.amidChanges();
  const startMs = performance.now();
  await rig.kill(victim);
  await workload.change(survivor, workload.ownedBy(victim));
  takeoversMs.push(performance.now() - startMs);
  await rig.start(victim.name);
}

async function stop({ rig, workload, victim }: Scene) {
  await workload.amidChanges();
  await rig.stop(victim);
  await workload.change(rig.others(victim)[0]);
  await rig.start(victim.name);
}

async function freeze(scene: Scene) {
  const { workload, victim } = scene;
  const { id } = await victim.status();
  await workload.amidChanges();
  victim.signal('SIGSTOP');
  await takeOver(scene);
  // These are the first that it sees, before it can have heard from Redis.
  const calls = [READ, { kind: 'increment' } as const].map((call) => workload.callEach(victim, workload.shared, call));
  victim.signal('SIGCONT');
  await Promise.all(calls);
  await rejoined(victim, id);
}

async function cutFromRedis(scene: Scene, kind: Cut) {
  const { rig, workload, victim } = scene;
  const { id } = await victim.status();
  const peerPorts = await peerPortsOf([...rig.nodes.values()]);
  const mend = rig.network.cut(kind, (from, toPort) => from === victim.name && !peerPorts.includes(toPort));
  // In a black hole their commits wait, and reach Redis after those of the next owner.
  const late = workload.callEach(victim, workload.ownedBy(victim), { kind: 'increment' });
  await takeOver(scene);
  await Promise.all([late, workload.callEach(victim, workload.shared, READ)]);
  mend();
  await rejoined(victim, id);
}

async function cutFromPeers({ rig, workload, victim }: Scene, kind: Cut) {
  const others = rig.others(victim);
  const [[ownPort], otherPorts] = await Promise.all([peerPortsOf([victim]), peerPortsOf(others)]);
  const mend = rig.network.cut(kind, (from, toPort) =>
    from === victim.name ? otherPorts.includes(toPort) : toPort === ownPort,
  );
  // Each side changes its own keys, and is at once asked for those of the other, of which it has copies.
  const changeAndRead = async (owner: NodeProcess, reader: NodeProcess) => {
    await workload.change(owner, workload.ownedBy(owner));
    await workload.callEach(reader, workload.ownedBy(owner), READ);
  };
  await Promise.all(others.flatMap((other) => [changeAndRead(other, victim), changeAndRead(victim, other)]));
  await until(
    'it finds its peers unreachable',
    async () => (await victim.status()).unreachable.length >= others.length,
  );
  mend();
}

/** No lease need end, but each commit that is left in doubt has its segment loaded anew while it serves. */
async function resetConnections({ rig, workload, victim }: Scene) {
  const reloads = () => rig.reports.filter((report) => report.includes('is reloading segments')).length;
  const wanted = reloads() + RELOADS;
  await until('commits have been left in doubt', async () => {
    await workload.amidChanges();
    rig.network.cut('dropped', () => true)();
    await Promise.all([workload.change(victim), workload.read(victim)]);
    return reloads() >= wanted;
  });
}

async function killPrimary(scene: Scene) {
  const { redis } = scene;
  const primary = await choosePrimary(scene);
  const replicas = await replicasOf(primary, redis);
  await scene.workload.amidChanges();
  await redis.kill(primary);
  await replaced(primary, replicas, redis);
}

/** When it resumes it takes itself for the primary still, and has commits waiting. */
async function freezePrimary(scene: Scene) {
  const { redis } = scene;
  const primary = await choosePrimary(scene);
  const replicas = await replicasOf(primary, redis);
  await scene.workload.amidChanges();
  process.kill(primary.pid, 'SIGSTOP');
  const successor = await replaced(primary, replicas, redis);
  await recover(scene);
  process.kill(primary.pid, 'SIGCONT');
  await until('it has become a replica', async () => (await replicasOf(successor, redis)).includes(primary));
}

/** In a Redis Cluster it is the one with the grid's members, or one with a key that is in use. */
function choosePrimary({ rig, workload, redis, random }: Scene) {
  return redis.primaryOf(random.pick([rig.name, `${rig.name}:${segmentOf(random.pick(workload.shared).key)}`]));
}

/** A server that Sentinel reconfigures drops its clients. */
async function replicasOf(primary: RedisServer, { servers }: RedisSet) {
  const info: string = await primary.call('INFO', 'replication').catch(() => '');
  return servers.filter(({ port }) => info.includes(`port=${port},state=online`));
}

/** Gives the replica that has been promoted, once the others follow it. */
async function replaced(primary: RedisServer, replicas: RedisServer[], redis: RedisSet) {
  let successor: RedisServer | undefined;
  await redis.setFailoverMs(FAILOVER_MS.wanted, primary);
  await until('a replica has been promoted', async () => {
    for (const replica of replicas) if ((await replicasOf(replica, redis)).length > 0) successor = replica;
    return successor !== undefined;
  });
  await redis.setFailoverMs(FAILOVER_MS.otherwise, primary);
  return successor!;
}

/** Resolves when the others have put the victim out, and changed every key. */
async function takeOver({ rig, workload, victim }: Scene) {
  const others = rig.others(victim);
  await rig.settled(others);
  await workload.change(others[0]);
}

async function rejoined(node: NodeProcess, formerId: string) {
  await until('it has learnt that it was put out', async () => (await node.status()).id !== formerId);
}

function peerPortsOf(nodes: readonly NodeProcess[]) {
  return Promise.all(nodes.map(async (node) => (await node.status()).peerPort));
}
