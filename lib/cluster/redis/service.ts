import { setTimeout as delay } from 'node:timers/promises';
import { checkServerIdentity, type ConnectionOptions } from 'node:tls';
import type { ClusterSettings } from '../../config/cluster-settings.js';
import { AvailabilityException, CacheException, IllegalStateException, messageOf } from '../../engine/errors.js';
import { LatencyHistogram } from '../../engine/latency-histogram.js';
import type { RedisAddress } from '../../persistence/redis/address.js';
import { loadGridNetwork } from '../../remote/network.js';
import type { WatchedContext } from '../peers/transport.js';
import { evictionRisk, type Info, parseInfo, replicasIn, unfitness } from './info.js';
import { type Command, type MakeCommand, Pipeline, type PipelineSettings, RedisFailure } from './pipeline.js';
import { nameOf, Primaries } from './primaries.js';
import { Script, SCRIPT_SOURCES } from './scripts.js';
import { parseClusterUrl, type RedisTarget } from './target.js';

/** Between tries while a slot moves, or while a replica loads its copy. */
const RETRY_MS = 20;

const ACL_RULES = '~hotgrid:* +@hash +unlink +pexpire +evalsha +script|load +wait +info +select +cluster|slots';

/**
 * Each has its own connections, so that no amount of data holds up a heartbeat. All but reads wait for the replicas.
 */
export type Lane = 'heartbeat' | 'control' | 'commit' | 'read';

/** A grid's Redis, of whichever kind. A call that fails rejects with `RedisFailure`, and none takes effect twice. */
export class RedisService {
  readonly name: string;
  /** The fewest replicas that any primary had at start. */
  replicasFound = 0;
  readonly #target: RedisTarget;
  /** What has been sent to commit, for the metrics. */
  readonly commits = { batchCount: 0, editCount: 0, latency: new LatencyHistogram() };
  readonly #primaries: Primaries;
  readonly #pipelines = new Map<RedisAddress, Partial<Record<Lane, Pipeline>>>();
  /** What has been reported of each primary. */
  readonly #risks = new Map<string, string | undefined>();
  #settings: PipelineSettings;
  #certificates: WatchedContext | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isClosed = false;

  private constructor(Client: PipelineSettings['Client'], { url, lease }: ClusterSettings) {
    this.#target = parseClusterUrl(url);
    this.name = `Redis at ${this.#target.shown}`;
    this.#settings = { Client, timeoutMs: lease, tls: () => this.#tls(), scripts: [], replicas: 0 };
    this.#primaries = new Primaries(this.#target, this.#settings);
  }

  /** @throws AvailabilityException if it cannot be reached, and IllegalStateException if it is unfit for a grid. */
  static async open(settings: ClusterSettings, report: (error: unknown) => void): Promise<RedisService> {
    const service = new RedisService((await import('ioredis')).Redis, settings);
    const { watchClientContext } = await loadGridNetwork();
    service.#certificates =
      settings.redisTls && (await watchClientContext(settings.redisTls, 'cluster.redisTls', report));
    try {
      await service.#inspect(settings.name);
    } catch (error) {
      service.close();
      throw error instanceof RedisFailure ? service.#explain(error) : error;
    }
    service.#watch(report);
    return service;
  }

  get replicas(): number {
    return this.#settings.replicas;
  }

  /**
   * For the start, before any call that must last. Replicas that are loading their copy get `patienceMs` to finish.
   *
   * @throws AvailabilityException if a primary has fewer, since the node could then acknowledge no write.
   */
  async waitFor(replicas: number, patienceMs: number): Promise<void> {
    if (replicas === this.replicas) return;
    const endMs = performance.now() + patienceMs;
    for (const primary of this.#primaries.all) {
      for (let has = replicasIn(await this.#infoOf(primary)); has.online < replicas;) {
        if (has.connected < replicas || performance.now() > endMs) throw tooFewReplicas(primary, has.online, replicas);
        await delay(10 * RETRY_MS);
        has = replicasIn(await this.#infoOf(primary));
      }
    }
    this.#configure({ replicas });
  }

  /** A `command` that is a function is called again if its slot moves meanwhile. */
  send<Reply>(lane: Lane, slot: number, command: Command | MakeCommand): Promise<Reply> {
    return this.#send(lane, slot, typeof command === 'function' ? command : () => command, 0);
  }

  /** The fewest replicas that any primary has in step with it now, and whether any is out of memory. */
  async condition(): Promise<{ replicas: number; isFull: boolean }> {
    const infos = Promise.all(this.#primaries.all.map((primary) => this.#infoOf(primary)));
    infos.catch(() => this.#relocate());
    const all = await infos;
    return { replicas: Math.min(...all.map((info) => replicasIn(info).online)), isFull: all.some(isFull) };
  }

  /** What a caller is told of a failure that changed nothing. */
  unavailable(error: unknown): AvailabilityException {
    return new AvailabilityException(`${this.name} is not available: ${messageOf(error)}`);
  }

  close(): void {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    this.#certificates?.close();
    this.#closePipelines(() => true);
  }

  /** It waits for a move to end rather than follow `ASK`, since a script needs all of a slot's keys in one place. */
  #send<Reply>(lane: Lane, slot: number, command: MakeCommand, movingSinceMs: number): Promise<Reply> {
    if (this.#isClosed) return Promise.reject(new RedisFailure('the node has stopped', false));
    const primary = this.#primaries.of(slot);
    const sent =
      primary === undefined
        ? Promise.reject(new RedisFailure(`slot ${slot} has no primary`, false))
        : this.#pipeline(lane, primary).send<Reply>(command);
    return sent.catch(async (error: unknown) => {
      const failure = error as RedisFailure;
      // The host's name may lead to the new primary, and the other lanes must not go on reading from the old one.
      if (failure.message.startsWith('READONLY')) this.#closePipelines((address) => address === primary);
      const located = failure.isOutOfMemory ? undefined : this.#relocate();
      const sinceMs = movingSinceMs || performance.now();
      if (!failure.isRedirection || performance.now() - sinceMs > this.#settings.timeoutMs / 2) throw failure;
      await Promise.all([located, movingSinceMs && delay(RETRY_MS)]);
      return this.#send(lane, slot, command, sinceMs);
    });
  }

  /** It never fails, since the next failure of a call asks again. */
  async #relocate(): Promise<void> {
    if (this.#isClosed) return;
    await Promise.allSettled([this.#primaries.locate()]);
    this.#closePipelines((address) => !this.#primaries.all.includes(address));
  }

  #pipeline(lane: Lane, primary: RedisAddress): Pipeline {
    let lanes = this.#pipelines.get(primary);
    if (lanes === undefined) this.#pipelines.set(primary, (lanes = {}));
    return (lanes[lane] ??= new Pipeline(primary, { ...this.#settings, ...(lane === 'read' && { replicas: 0 }) }));
  }

  #configure(changes: Partial<PipelineSettings>): void {
    this.#settings = { ...this.#settings, ...changes };
    this.#closePipelines(() => true);
  }

  #closePipelines(isUnwanted: (address: RedisAddress) => boolean): void {
    for (const [address, lanes] of this.#pipelines) {
      if (!isUnwanted(address)) continue;
      for (const pipeline of Object.values(lanes)) pipeline.close();
      this.#pipelines.delete(address);
    }
  }

  /** Sentinels and Redis Clusters name their servers by address, so a certificate for a host of the url will do too. */
  #tls(): ConnectionOptions {
    return {
      secureContext: this.#certificates?.current,
      checkServerIdentity: (host, certificate) =>
        this.#target.seeds.some((seed) => checkServerIdentity(seed.host, certificate) === undefined)
          ? undefined
          : checkServerIdentity(host, certificate),
    };
  }

  async #infoOf(primary: RedisAddress): Promise<Info> {
    if (this.#isClosed) throw new RedisFailure('the node has stopped', false);
    return parseInfo(await this.#pipeline('read', primary).send(() => ['INFO']));
  }

  async #inspect(gridName: string): Promise<void> {
    const primaries = this.#primaries;
    await primaries.locate();
    if (primaries.all.length === 0) throw this.unavailable('no slot has a primary');
    const infos = await Promise.all(primaries.all.map((primary) => this.#infoOf(primary)));
    for (const [index, info] of infos.entries()) {
      const reason = unfitness(info);
      if (reason !== undefined) throw unfit(`Redis at ${nameOf(primaries.all[index])}`, reason);
    }
    if (primaries.isSingle && this.#target.seeds.length > 1) {
      throw unfit(this.name, 'several hosts must be of one Redis Cluster, or the nodes might not all choose the same');
    }
    this.replicasFound = Math.min(...infos.map((info) => replicasIn(info).connected));
    this.#configure({ scripts: SCRIPT_SOURCES });
    const check: Command = ['EVALSHA', Script.forbidden, 0, `hotgrid:{${gridName}:0}:lease`];
    const lists = await Promise.all(
      primaries.all.map((one) => this.#pipeline('read', one).send<Buffer[]>(() => check)),
    );
    const forbidden = new Set(lists.flat().map(String));
    if (forbidden.size > 0) throw new RedisFailure(`NOPERM it forbids ${[...forbidden].join(', ')}`, false);
  }

  #explain(failure: RedisFailure): Error {
    const { message } = failure;
    if (/^(NOPERM|ERR unknown command)/.test(message)) {
      const reason = 'it withholds a command that is needed to check that it evicts nothing, or to run the grid';
      return unfit(this.name, `${reason} (${message}). Give its user ${ACL_RULES}`);
    }
    const isDropped = /closed|ECONNRESET|EPIPE/.test(message);
    const needs = this.#target.seeds[0].usesTls ? 'a client certificate, or no TLS' : 'TLS, with a rediss url';
    return this.unavailable(isDropped ? `${message}. It may need ${needs}` : failure);
  }

  /** A policy may be changed, a promoted replica has its own, and a primary that Sentinels have replaced may not know. */
  #watch(report: (error: unknown) => void): void {
    const look = async (primary: RedisAddress): Promise<void> => {
      const [name, risk] = [nameOf(primary), evictionRisk(await this.#infoOf(primary))];
      if (risk !== undefined && risk !== this.#risks.get(name)) {
        report(new CacheException(`Redis at ${name} is no longer safe for the grid: ${risk}`));
      }
      this.#risks.set(name, risk);
    };
    const round = async (): Promise<void> => {
      if (this.#target.primaryName !== undefined) await this.#relocate();
      await Promise.allSettled(this.#primaries.all.map(look));
      if (!this.#isClosed) this.#timer?.refresh();
    };
    this.#timer = setTimeout(() => void round(), this.#settings.timeoutMs).unref();
  }
}

function isFull(info: Info): boolean {
  const [used, uncounted, limit] = ['used_memory', 'mem_not_counted_for_evict', 'maxmemory'].map((field) =>
    Number(info.get(field) ?? 0),
  );
  return limit > 0 && used - uncounted > limit;
}

function unfit(server: string, reason: string): Error {
  return new IllegalStateException(`${server} cannot hold a grid: ${reason}`);
}

function tooFewReplicas(primary: RedisAddress, online: number, replicas: number): Error {
  return new AvailabilityException(
    `The grid's writes wait for ${replicas} of Redis's replicas, and the primary at ${nameOf(primary)} has ${online} ` +
      'ready, so none could be acknowledged. The number never drops by itself, since a failover could then lose ' +
      `writes. Bring the replicas back, or accept that with --cluster-replicas ${online} (the option cluster.replicas)`,
  );
}
