import type { Membership } from '../membership.js';
import type { Channel } from '../peers/channel.js';
import type { Peers } from '../peers/peers.js';
import type { Procedure } from '../peers/procedure.js';
import { GIVE_BACK, RENEW } from './copy-calls.js';

/** The length of a read lease, as a part of the grantor's own lease. It is the longest that a silent peer holds up a write. */
export const READ_LEASE_SHARE = 0.5;

/** A read lease as its grantor sees it: one peer may serve its copies, of every cache, until it ends. */
export class Grant {
  /** Nothing is served under it any more, or ever will be. */
  isOver = false;
  /** By `performance.now()`. The holder's own reckoning ends sooner. */
  #endsMs = 0;
  /** Tells whether the holder has acted on the last request that was waited for, and so on all before it. */
  #obeyed = Promise.resolve(true);
  /** Each ends one wait. */
  readonly #waits = new Set<() => void>();

  constructor(
    readonly channel: Channel,
    readonly hasMissed: boolean,
  ) {}

  get remainingMs(): number {
    return Math.max(0, this.#endsMs - performance.now());
  }

  /** Gives the time granted. It waits for the holder's answers, or one that can ask and not hear would hold up every write. */
  async extend(limitMs: () => number): Promise<number> {
    if (!(await this.#obeyed) || this.isOver) return 0;
    const untilMs = limitMs();
    this.#endsMs = Math.max(this.#endsMs, untilMs);
    return Math.max(0, untilMs - performance.now());
  }

  /** Resolves when the holder has acted on the request, or can serve nothing until it has. It never rejects. */
  enforce<Request>(what: Procedure<Request, void>, request: Request): Promise<void> | undefined {
    const endsMs = this.#endsMs;
    if (performance.now() >= endsMs) {
      this.channel.tell(what, request);
      return undefined;
    }
    return new Promise((resolve) => {
      let timer: NodeJS.Timeout | undefined;
      const end = (): void => {
        clearTimeout(timer);
        this.#waits.delete(end);
        resolve();
      };
      // A timer may fire a little early.
      const waitOut = (): void => {
        if (performance.now() < endsMs) timer = setTimeout(waitOut, endsMs - performance.now() + 1);
        else end();
      };
      const earlier = this.#obeyed;
      this.#waits.add(end);
      this.#obeyed = this.channel.call(what, request).then(
        () => (end(), earlier),
        () => false,
      );
      waitOut();
    });
  }

  end(): void {
    this.isOver = true;
    this.#endsMs = 0;
    for (const end of this.#waits) end();
  }
}

/** The read leases that this node has granted, one for each channel. None outlasts the node's own lease. */
export class Grants {
  readonly #byChannel = new Map<Channel, Grant>();
  #hasBroadcast = false;

  constructor(membership: Membership, peers: Peers) {
    const limitMs = (): number =>
      Math.min(performance.now() + membership.self.leaseMs * READ_LEASE_SHARE, membership.leaseEndsMs);
    peers.serve(RENEW, async (_, channel) => {
      const grant = this.to(channel);
      return { durationMs: await grant.extend(limitMs), hasMissed: grant.hasMissed };
    });
    peers.serve(GIVE_BACK, (_, channel) => this.to(channel).end());
    membership.on('beat', () => this.#prune());
  }

  to(channel: Channel): Grant {
    const grant = this.#byChannel.get(channel) ?? new Grant(channel, this.#hasBroadcast);
    this.#byChannel.set(channel, grant);
    return grant;
  }

  /** Those that a request for every holder goes to. Any that comes later learns that it has missed one. */
  forBroadcast(): Grant[] {
    this.#hasBroadcast = true;
    return [...this.#byChannel.values()].filter(({ isOver }) => !isOver);
  }

  /** A closed channel does not end a lease, since its holder may not have noticed. */
  #prune(): void {
    for (const [channel, grant] of this.#byChannel) {
      if (!channel.isClosed || grant.remainingMs > 0) continue;
      grant.end();
      this.#byChannel.delete(channel);
    }
  }
}
