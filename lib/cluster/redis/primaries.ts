import { messageOf } from '../../engine/errors.js';
import type { RedisAddress } from '../../persistence/redis/address.js';
import { parseInfo } from './info.js';
import { type Command, Pipeline, type PipelineSettings, RedisFailure } from './pipeline.js';
import { SLOT_COUNT } from './slots.js';
import type { RedisTarget } from './target.js';

type SlotRange = [first: number, last: number, ...nodes: [host: Buffer | null, port: number][]];

export function nameOf({ host, port }: RedisAddress): string {
  return `${host}:${port}`;
}

/** Which Redis server is the primary of each slot, whether it stands alone, under Sentinels or in a Redis Cluster. */
export class Primaries {
  all: readonly RedisAddress[] = [];
  /** It has turned out to be one server, so there is nobody to ask again. */
  isSingle = false;
  readonly #target: RedisTarget;
  readonly #settings: PipelineSettings;
  #bySlot: readonly (RedisAddress | undefined)[] = [];
  /** The last to answer comes first. A Redis Cluster adds its own nodes, since every seed may be gone one day. */
  #informants: readonly RedisAddress[];
  #locating: Promise<void> | undefined;

  constructor(target: RedisTarget, settings: PipelineSettings) {
    this.#target = target;
    this.#settings = { ...settings, scripts: [], replicas: 0 };
    this.#informants = target.seeds;
  }

  of(slot: number): RedisAddress | undefined {
    return this.#bySlot[slot];
  }

  /** Asks again. Those who call meanwhile share the answer. */
  async locate(): Promise<void> {
    if (!this.isSingle) await (this.#locating ??= this.#locate().finally(() => (this.#locating = undefined)));
  }

  async #locate(): Promise<void> {
    let failure: unknown;
    for (const informant of this.#informants) {
      try {
        const others = await this.#learnFrom(informant);
        const known = [informant, ...others, ...this.#target.seeds];
        this.#informants = [...new Map(known.map((address) => [nameOf(address), address])).values()];
        return;
      } catch (error) {
        failure = error;
      }
    }
    throw failure;
  }

  /** Gives the others who could be asked. */
  async #learnFrom(informant: RedisAddress): Promise<RedisAddress[]> {
    const { primaryName } = this.#target;
    if (primaryName !== undefined) {
      this.#assign([[0, SLOT_COUNT - 1, await this.#askSentinel(informant, primaryName)]]);
    } else if (parseInfo(await this.#ask(informant, ['INFO'])).get('cluster_enabled') === '1') {
      return this.#learnSlots(informant);
    } else {
      this.#assign([[0, SLOT_COUNT - 1, informant]]);
      this.isSingle = true;
    }
    return [];
  }

  async #askSentinel(sentinel: RedisAddress, name: string): Promise<RedisAddress> {
    const command = ['SENTINEL', 'GET-MASTER-ADDR-BY-NAME', name] as const;
    const address = { ...sentinel, credentials: this.#target.sentinelCredentials, database: 0 };
    const found = await this.#ask<Buffer[] | null>(address, command).catch((error: unknown) => {
      const hint = /^(NOAUTH|WRONGPASS)/.test(messageOf(error)) ? ' Its password goes in ?sentinelPassword=' : '';
      throw new RedisFailure(`the Sentinel at ${nameOf(sentinel)} failed: ${messageOf(error)}${hint}`, false);
    });
    if (found === null) throw new RedisFailure(`its Sentinels know no primary named '${name}'`, false);
    return { ...sentinel, host: String(found[0]), port: Number(found[1]) };
  }

  async #learnSlots(informant: RedisAddress): Promise<RedisAddress[]> {
    const ranges = (await this.#ask<SlotRange[]>(informant, ['CLUSTER', 'SLOTS'])).map(([first, last, ...nodes]) => {
      // A node that does not know its own address gives none.
      const addresses = nodes.map(([host, port]) => ({ ...informant, host: host?.toString() || informant.host, port }));
      return { first, last, addresses };
    });
    this.#assign(ranges.map(({ first, last, addresses }) => [first, last, addresses[0]]));
    return ranges.flatMap(({ addresses }) => addresses);
  }

  /** A server keeps its object, by which its connections are found. */
  #assign(ranges: readonly (readonly [first: number, last: number, primary: RedisAddress])[]): void {
    const byName = new Map(this.all.map((address) => [nameOf(address), address]));
    const bySlot = new Array<RedisAddress | undefined>(SLOT_COUNT).fill(undefined);
    for (const [first, last, primary] of ranges) {
      if (!byName.has(nameOf(primary))) byName.set(nameOf(primary), primary);
      bySlot.fill(byName.get(nameOf(primary)), first, last + 1);
    }
    this.#bySlot = bySlot;
    this.all = [...new Set(bySlot)].filter((address) => address !== undefined);
  }

  #ask<Reply>(address: RedisAddress, command: Command): Promise<Reply> {
    const pipeline = new Pipeline(address, this.#settings);
    return pipeline.send<Reply>(() => command).finally(() => pipeline.close());
  }
}
