import { AvailabilityException, IllegalStateException, messageOf } from '../../engine/errors.js';
import type { RedisAddress } from '../../persistence/redis/address.js';
import { type Command, Pipeline, type PipelineSettings, RedisFailure } from './pipeline.js';
import { type Info, nameOf, Primaries } from './primaries.js';
import { SCRIPT_SOURCES } from './scripts.js';
import { parseClusterUrl } from './target.js';

/** The first whose scripts can declare that they run when memory is full. */
const MIN_VERSION = 7;

/**
 * Each has its own connections, so that no amount of data holds up a heartbeat. All but reads wait for the replicas.
 */
export type Lane = 'heartbeat' | 'control' | 'commit' | 'read';

/** A grid's Redis, of whichever kind. A call that fails rejects with `RedisFailure`, and is never sent again. */
export class RedisService {
  readonly name: string;
  /** The fewest replicas that any primary had at start. */
  replicasFound = 0;
  readonly #primaries: Primaries;
  readonly #pipelines = new Map<RedisAddress, Partial<Record<Lane, Pipeline>>>();
  #settings: PipelineSettings;
  #isClosed = false;

  private constructor(url: string, settings: PipelineSettings) {
    const target = parseClusterUrl(url);
    this.name = `Redis at ${target.shown}`;
    this.#settings = settings;
    this.#primaries = new Primaries(target, settings);
  }

  /** @throws AvailabilityException if it cannot be reached, and IllegalStateException if it is unfit for a grid. */
  static async open(url: string, timeoutMs: number): Promise<RedisService> {
    const { Redis: Client } = await import('ioredis');
    const service = new RedisService(url, { Client, timeoutMs, scripts: SCRIPT_SOURCES, replicas: 0 });
    await service.#inspect();
    return service;
  }

  get replicas(): number {
    return this.#settings.replicas;
  }

  /** For the start, before any call that must last. */
  waitFor(replicas: number): void {
    this.#settings = { ...this.#settings, replicas };
    this.#closePipelines(() => true);
  }

  send<Reply>(lane: Lane, slot: number, command: Command | (() => Command)): Promise<Reply> {
    const primary = this.#isClosed ? undefined : this.#primaries.of(slot);
    const sent =
      primary === undefined
        ? Promise.reject(
            new RedisFailure(this.#isClosed ? 'the node has stopped' : `slot ${slot} has no primary`, false),
          )
        : this.#pipeline(lane, primary).send<Reply>(typeof command === 'function' ? command : () => command);
    sent.catch(this.#relocate);
    return sent;
  }

  /** What a caller is told of a failure that changed nothing. */
  unavailable(error: unknown): AvailabilityException {
    return new AvailabilityException(`${this.name} is not available: ${messageOf(error)}`);
  }

  close(): void {
    this.#isClosed = true;
    this.#closePipelines(() => true);
  }

  readonly #relocate = (failure: RedisFailure): void => {
    if (this.#isClosed || failure.isOutOfMemory) return;
    // The next failure asks again.
    void Promise.allSettled([this.#primaries.locate()]).then(() =>
      this.#closePipelines((address) => !this.#primaries.all.includes(address)),
    );
  };

  #pipeline(lane: Lane, primary: RedisAddress): Pipeline {
    let lanes = this.#pipelines.get(primary);
    if (lanes === undefined) this.#pipelines.set(primary, (lanes = {}));
    return (lanes[lane] ??= new Pipeline(primary, { ...this.#settings, ...(lane === 'read' && { replicas: 0 }) }));
  }

  #closePipelines(isUnwanted: (address: RedisAddress) => boolean): void {
    for (const [address, lanes] of this.#pipelines) {
      if (!isUnwanted(address)) continue;
      for (const pipeline of Object.values(lanes)) pipeline.close();
      this.#pipelines.delete(address);
    }
  }

  async #inspect(): Promise<void> {
    const primaries = this.#primaries;
    const infos = await primaries
      .locate()
      .then(() => Promise.all(primaries.all.map((address) => primaries.infoOf(address))))
      .catch((error: unknown) => {
        throw this.unavailable(error);
      });
    if (infos.length === 0) throw this.unavailable('no slot has a primary');
    for (const [index, info] of infos.entries()) requireFit(`Redis at ${nameOf(primaries.all[index])}`, info);
    this.replicasFound = Math.min(...infos.map((info) => Number(info.get('connected_slaves') ?? 0)));
  }
}

function requireFit(server: string, info: Info): void {
  const refusal = (reason: string): Error => new IllegalStateException(`${server} cannot hold a grid: ${reason}`);
  const [version = '', policy = 'noeviction'] = [info.get('redis_version'), info.get('maxmemory_policy')];
  if (Number.parseInt(version) < MIN_VERSION) throw refusal(`it is version ${version}, and ${MIN_VERSION} is needed`);
  if ((info.get('redis_mode') ?? info.get('server_mode')) === 'sentinel') {
    throw refusal('it is a Sentinel, so the url must be redis+sentinel://HOST:PORT/PRIMARY-NAME');
  }
  if (info.get('role') === 'slave') throw refusal('it is a replica, so give the address of its primary');
  // The volatile policies evict only keys with a time to live, and a grid has none of those.
  if (policy.startsWith('allkeys-')) {
    throw refusal(
      `its maxmemory-policy is ${policy}, so it may evict the grid's entries and leases. Set it to noeviction`,
    );
  }
}
