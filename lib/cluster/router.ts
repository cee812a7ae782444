import { setTimeout as delay } from 'node:timers/promises';
import { AvailabilityException, messageOf, OutcomeUnknownException } from '../engine/errors.js';
import type { MaybePromise } from '../engine/maybe-promise.js';
import { allEnded } from '../engine/steps.js';
import { notOwner, NotOwnerException, PeerLostException } from './exceptions.js';
import type { Membership } from './membership.js';
import type { Holdings } from './owner/holdings.js';
import type { Tenure } from './owner/tenure.js';
import type { Channel } from './peers/channel.js';
import type { Peers } from './peers/peers.js';
import type { RedisService } from './redis/service.js';

/** Between tries after the first, which follows a fresh view at once. */
const RETRY_MS = 25;

/** Whether a call that may have been made can be made again. */
export type Repeat = 'repeatable' | 'once';

export interface RouterParts {
  readonly membership: Membership;
  readonly holdings: Holdings;
  readonly peers: Peers;
  readonly redis: RedisService;
  readonly timeoutMs: number;
}

/** Brings a call to the owner of its segment, wherever that is and however it moves. */
export class Router {
  /** The calls that have gone to another node, counting each try. */
  forwardedCount = 0;
  readonly #parts: RouterParts;
  #pause: Promise<void> | undefined;
  #isClosed = false;

  constructor(parts: RouterParts) {
    this.#parts = parts;
  }

  /** `send` is called again while it fails with `NotOwnerException`, until the grid's timeout. */
  async toOwner<T>(segment: number, repeat: Repeat, send: (owner: Channel) => Promise<T>): Promise<T> {
    for (let tries = 0, startMs = 0; ; tries++) {
      try {
        const owner = this.#channelFor(segment);
        return await send(owner instanceof Promise ? await owner : owner);
      } catch (error) {
        await this.#beforeRetry(error, repeat, tries, (startMs ||= performance.now()));
      }
    }
  }

  /** Gives each owner its part of the segments. A part that fails is shared out again, so each segment counts once. */
  toOwners<T>(
    segments: readonly number[],
    repeat: Repeat,
    send: (owner: Channel, segments: number[]) => Promise<T>,
  ): Promise<T[]> {
    const scatter = async (wanted: readonly number[], tries: number, sinceMs: number): Promise<T[]> => {
      const results = this.byOwner(wanted).map(async (part) => {
        try {
          return [await send(await this.#channelFor(part[0]), part)];
        } catch (error) {
          const startMs = sinceMs || performance.now();
          await this.#beforeRetry(error, repeat, tries, startMs);
          return scatter(part, tries + 1, startMs);
        }
      });
      return (await allEnded(results)).flat(1);
    };
    return scatter(segments, 0, 0);
  }

  /** The segments in groups that have one owner in the present view. */
  byOwner(segments: readonly number[]): number[][] {
    const groups = new Map<string | undefined, number[]>();
    for (const segment of segments) {
      const id = this.#parts.membership.view.ownerOf(segment)?.id;
      if (groups.get(id)?.push(segment) === undefined) groups.set(id, [segment]);
    }
    return [...groups.values()];
  }

  /** On the callee: the tenure, once the node has it. @throws NotOwnerException if it is not about to. */
  admit(segment: number): MaybePromise<Tenure> {
    return this.#parts.holdings.serving(segment) ?? this.#awaitTenure(segment);
  }

  close(): void {
    this.#isClosed = true;
  }

  #channelFor(segment: number): MaybePromise<Channel> {
    const owner = this.#parts.membership.view.ownerOf(segment);
    if (owner === undefined) throw new NotOwnerException('No node of the grid has any capacity');
    if (owner.id !== this.#parts.membership.self.id) this.forwardedCount++;
    return this.#parts.peers.channelTo(owner);
  }

  async #awaitTenure(segment: number): Promise<Tenure> {
    const { membership, holdings } = this.#parts;
    // If the node is put out meanwhile, the caller has given up or gone to another owner, and must not be served late.
    const { id } = membership.self;
    const isOwner = (): boolean => membership.view.ownerOf(segment)?.id === id;
    // The caller may have a newer view.
    if (!isOwner() || !membership.holdsLease) await this.#refresh();
    // Not for long, since it is the caller who keeps the time.
    const endMs = performance.now() + membership.self.leaseMs / 4;
    for (;;) {
      if (membership.self.id !== id) throw notOwner(segment);
      const tenure = holdings.serving(segment);
      if (tenure !== undefined) return tenure;
      if (!isOwner() || this.#isClosed || performance.now() > endMs) throw notOwner(segment);
      await holdings.changed();
    }
  }

  /** Throws unless the call is to be made again. */
  async #beforeRetry(error: unknown, repeat: Repeat, tries: number, startMs: number): Promise<void> {
    const { timeoutMs } = this.#parts;
    if (error instanceof PeerLostException && repeat === 'once') {
      throw new OutcomeUnknownException(`The change may or may not have been made. ${error.message}`);
    }
    if (!(error instanceof NotOwnerException || error instanceof PeerLostException)) throw error;
    if (this.#isClosed) throw new AvailabilityException('This node has left the grid');
    if (performance.now() - startMs > timeoutMs) {
      throw new AvailabilityException(`No owner served the call in ${timeoutMs} ms. ${messageOf(error)}`);
    }
    if (tries > 0) await (this.#pause ??= delay(RETRY_MS).then(() => (this.#pause = undefined)));
    await this.#refresh();
  }

  /** While the lease holds, one heartbeat that fails is no reason to refuse a call. */
  async #refresh(): Promise<void> {
    const { membership, redis } = this.#parts;
    await membership.refresh().catch((error: unknown) => {
      if (!membership.holdsLease) throw redis.unavailable(error);
    });
  }
}
