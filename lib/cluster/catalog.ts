import { OutcomeUnknownException } from '../engine/errors.js';
import type { MaybePromise } from '../engine/maybe-promise.js';
import { runAsApplication } from '../security/current-subject.js';
import { outside } from '../transactions/ambient.js';
import type { Membership } from './membership.js';
import { RedisFailure } from './redis/pipeline.js';
import type { Roster } from './redis/roster.js';
import type { RedisService } from './redis/service.js';
import { Rounds } from './rounds.js';

/** Is told of each definition of its kind that comes, changes or goes, one at a time. */
export type CatalogFollower = (name: string, text: string | undefined) => MaybePromise<void>;

export interface CatalogParts {
  readonly roster: Roster;
  readonly redis: RedisService;
  readonly membership: Membership;
  readonly report: (error: unknown) => void;
  /** Resolves when the other members have caught up, or cannot be told. */
  readonly syncOthers: () => Promise<void>;
}

/** The definitions that all the nodes share, each a text under a kind and a name. Every node has a copy of them all. */
export class Catalog {
  readonly #parts: CatalogParts;
  /** In the order in which they are told, so that a kind can rest on an earlier one. */
  readonly #followers: {
    readonly kind: string;
    readonly follower: CatalogFollower;
    readonly told: Map<string, string>;
  }[] = [];
  readonly #reads = new Rounds(() => this.#read());
  #texts = new Map<string, string>();
  #stamp: string | undefined;

  constructor(parts: CatalogParts) {
    this.#parts = parts;
    parts.membership.on('beat', () => {
      // A read that fails is made again after the next heartbeat.
      if (this.#stamp !== parts.membership.catalogStamp) void Promise.allSettled([this.caughtUp()]);
    });
  }

  /** The follower hears of what there is by the next `caughtUp`. */
  follow(kind: string, follower: CatalogFollower): void {
    this.#followers.push({ kind, follower, told: new Map() });
  }

  /** By name, as far as this node has heard. */
  all(kind: string): Map<string, string> {
    const own = [...this.#texts].filter(([field]) => field.startsWith(`${kind}:`));
    return new Map(own.map(([field, text]) => [field.slice(kind.length + 1), text]));
  }

  /** Resolves when the followers have all that there was at the last heartbeat. */
  caughtUp(): Promise<void> {
    return this.#reads.next();
  }

  /** The same, for all that there is now. */
  async refresh(): Promise<void> {
    try {
      await this.#parts.membership.refresh();
      await this.caughtUp();
    } catch (error) {
      throw error instanceof RedisFailure ? this.#parts.redis.unavailable(error) : error;
    }
  }

  /**
   * Sets a text, or removes it. With a `condition`, only if it is that one now. It resolves when this
   * node's followers have been told, and those of every member that can be reached. So a follower must not call it.
   */
  async change(
    kind: string,
    name: string,
    text: string | undefined,
    condition?: { readonly expected: string | undefined },
  ): Promise<{ isApplied: boolean; previous: string | undefined }> {
    const { roster, redis, syncOthers } = this.#parts;
    const outcome = await roster.define(`${kind}:${name}`, text, condition).catch((error: unknown) => {
      const { isInDoubt, message } = error as RedisFailure;
      if (!isInDoubt) throw redis.unavailable(error);
      throw new OutcomeUnknownException(`The ${kind} '${name}' may or may not have been changed: ${message}`);
    });
    await this.refresh();
    if (outcome.isApplied) await syncOthers();
    return outcome;
  }

  async #read(): Promise<void> {
    const { membership, report } = this.#parts;
    const stamp = membership.catalogStamp;
    if (stamp !== this.#stamp) this.#texts = await this.#readAll();
    this.#stamp = stamp;
    for (const { kind, follower, told } of this.#followers) {
      const texts = this.all(kind);
      for (const name of new Set([...told.keys(), ...texts.keys()])) {
        const text = texts.get(name);
        if (text === told.get(name)) continue;
        if (text === undefined) told.delete(name);
        else told.set(name, text);
        // Whoever's call happened to start this read, a follower acts for the node.
        await (async () => outside(() => runAsApplication(() => follower(name, text))))().catch(report);
      }
    }
  }

  /** A Redis that has restarted empty has cost the caches their entries, and need not cost the callers their caches. */
  async #readAll(): Promise<Map<string, string>> {
    const { roster } = this.#parts;
    const stored = await roster.readCatalog();
    const lost = [...this.#texts].filter(([field]) => !stored.has(field));
    if (lost.length === 0) return new Map([...stored].filter((one): one is [string, string] => one[1] !== undefined));
    await Promise.all(lost.map(([field, text]) => roster.restore(field, text)));
    return this.#readAll();
  }
}
