import { EventEmitter } from 'node:events';
import { type Membership, TRUSTED_SHARE } from '../membership.js';
import type { Channel } from '../peers/channel.js';
import { GIVE_BACK, RENEW } from './copy-calls.js';
import { READ_LEASE_SHARE } from './grants.js';

const RENEWALS_PER_LEASE = 3;
const MIN_PAUSE_MS = 10;

/** This node's leave to serve what one peer has vouched for. It can lapse and go on, and is lost with its channel. */
export class ReadLease {
  /** By `performance.now()`. */
  endsMs = 0;
  /** The grantor has answered, so all that it has sent since has come or is coming. */
  isAnswered = false;
  firstRenewal: Promise<void> | undefined;
  timer: NodeJS.Timeout | undefined;

  constructor(readonly channel: Channel) {}
}

export interface ReadLeaseEvents {
  /** A renewal has ended, well or not. */
  renewal: [lease: ReadLease];
  /** It comes before the first renewal of a lease whose grantor had sent invalidations before. */
  missed: [];
  lost: [lease: ReadLease];
}

/** The read leases that this node holds. Each is renewed for as long as its channel lasts. */
export class ReadLeases extends EventEmitter<ReadLeaseEvents> {
  /** Until then every lease holds, so that a hit needs no look at whose copy it is. */
  allHoldUntilMs = 0;
  readonly #membership: Membership;
  readonly #byChannel = new Map<Channel, ReadLease>();
  #isClosed = false;

  constructor(membership: Membership) {
    super();
    this.setMaxListeners(0);
    this.#membership = membership;
  }

  /** Nothing if there can be none. */
  over(channel: Channel): ReadLease | undefined {
    const known = this.#byChannel.get(channel);
    if (known !== undefined || this.#isClosed || channel.isClosed) return known;
    if (channel.peerId === this.#membership.self.id) return undefined;
    const lease = new ReadLease(channel);
    this.#byChannel.set(channel, lease);
    this.#reckon();
    channel.onClose.add(() => this.#lose(lease));
    lease.firstRenewal = this.#renew(lease);
    return lease;
  }

  /** So that no writer waits for a node that has stopped. */
  giveBack(): void {
    this.#isClosed = true;
    for (const lease of this.#byChannel.values()) {
      this.#lose(lease);
      lease.channel.tell(GIVE_BACK, undefined);
    }
  }

  async #renew(lease: ReadLease): Promise<void> {
    const sentMs = performance.now();
    const renewal = await lease.channel.call(RENEW, undefined).catch(() => undefined);
    if (!this.#byChannel.has(lease.channel)) return;
    if (renewal !== undefined) {
      if (renewal.hasMissed && !lease.isAnswered) this.emit('missed');
      lease.isAnswered = true;
      lease.endsMs = Math.max(lease.endsMs, sentMs + renewal.durationMs * TRUSTED_SHARE);
      this.#reckon();
    }
    const grantedMs = renewal?.durationMs ?? 0;
    const periodMs =
      grantedMs > 0 ? grantedMs : (this.#membership.self.leaseMs * READ_LEASE_SHARE) / RENEWALS_PER_LEASE;
    const pauseMs = Math.max(MIN_PAUSE_MS, sentMs + periodMs / RENEWALS_PER_LEASE - performance.now());
    lease.timer = setTimeout(() => void this.#renew(lease), pauseMs).unref();
    this.emit('renewal', lease);
  }

  #lose(lease: ReadLease): void {
    if (!this.#byChannel.delete(lease.channel)) return;
    clearTimeout(lease.timer);
    lease.endsMs = 0;
    this.emit('lost', lease);
    this.#reckon();
  }

  #reckon(): void {
    this.allHoldUntilMs = Math.min(...Array.from(this.#byChannel.values(), ({ endsMs }) => endsMs));
  }
}
