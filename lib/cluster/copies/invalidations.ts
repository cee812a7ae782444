// In invalidation mode any member may change any key. So a node serves its entries only while it has its own lease, and
// a read lease from every other member, and a writer goes through all the leases that it has granted.
//
// A node cannot have a lease from a member that it has not heard of. So a newcomer's first write waits until each member
// has met it, or has lost the lease that it had when the newcomer joined.

import { setTimeout as delay } from 'node:timers/promises';
import { AvailabilityException, OutcomeUnknownException } from '../../engine/errors.js';
import type { Key } from '../../engine/key.js';
import { keyFrom, sentKey } from '../entry-calls.js';
import type { GridNode } from '../node.js';
import type { Member, View } from '../view.js';
import { INVALIDATE, MEET } from './copy-calls.js';
import type { Grants } from './grants.js';
import type { ReadLease, ReadLeases } from './read-leases.js';

/** One cache in invalidation mode, on this node. */
export interface Invalidated {
  readonly name: string;
  /** With no key, every one. */
  invalidate(key?: Key): void;
}

export class Invalidations {
  /** By `performance.now()`. */
  servesUntilMs = 0;
  readonly #node: GridNode;
  readonly #grants: Grants;
  readonly #leases: ReadLeases;
  readonly #caches = new Set<Invalidated>();
  /** By member. That of one which has stopped is kept until it is out of the view. */
  readonly #held = new Map<string, ReadLease>();
  /** The newcomers that have not met this node, each with the time until which it cannot have written. */
  readonly #unmet = new Map<string, number>();
  #lastLeaseEndsMs = 0;
  #joined: { readonly id: string; readonly atMs: number; met?: Promise<unknown> } | undefined;
  #hasStopped = false;

  constructor(node: GridNode, grants: Grants, leases: ReadLeases) {
    const { membership, peers } = node;
    this.#node = node;
    this.#grants = grants;
    this.#leases = leases;
    membership.on('view', (view, previous) => this.#follow(view, previous));
    membership.on('beat', () => {
      this.#lastLeaseEndsMs = membership.leaseEndsMs;
      this.#reckon();
      void this.#leaseAll();
    });
    membership.on('expelled', () => {
      this.#lastLeaseEndsMs = 0;
      this.#unmet.clear();
      this.#dropAll();
    });
    leases.on('renewal', () => this.#reckon());
    leases.on('missed', () => this.#dropAll());
    leases.on('lost', (lease) => {
      if (this.#held.get(lease.channel.peerId) === lease && !hasParted(lease)) this.#dropAll();
    });
    peers.serve(INVALIDATE, ({ name, key }) => {
      for (const cache of this.#caches)
        if (cache.name === name) cache.invalidate(key === undefined ? key : keyFrom(key));
    });
    peers.serve(MEET, (_, { peerId }) => this.#meet(peerId));
    node.onStop.push(() => void (this.#hasStopped = true));
  }

  /** Resolves when the cache can keep entries, unless a member cannot be reached. */
  async add(cache: Invalidated): Promise<void> {
    this.#caches.add(cache);
    await Promise.all([this.#leaseAll(), this.#introduced()]);
  }

  remove(cache: Invalidated): void {
    this.#caches.delete(cache);
  }

  /** The others may have stopped counting on a node that has no lease. */
  requireMember(name: string): void {
    if (this.#isMember) return;
    throw new AvailabilityException(`This node has lost the grid, and cannot invalidate cache '${name}' on the others`);
  }

  /** Has the others drop the key, or with none every key, and waits for nothing. */
  announce(name: string, key: Key | undefined): void {
    const request = { name, key: key === undefined ? key : sentKey(key) };
    for (const { channel } of this.#grants.forBroadcast()) channel.tell(INVALIDATE, request);
  }

  /** The same, but it resolves when no other node can serve what it had. */
  async enforce(name: string, key: Key | undefined): Promise<void> {
    const { membership } = this.#node;
    const { id } = membership.self;
    const request = { name, key: key === undefined ? key : sentKey(key) };
    await this.#introduced();
    await Promise.all(this.#grants.forBroadcast().flatMap((grant) => grant.enforce(INVALIDATE, request) ?? []));
    if (this.#isMember && this.#joined?.id === id) return;
    throw new OutcomeUnknownException(
      `The change to cache '${name}' was made on this node, which has lost the grid, so others may still have the old value`,
    );
  }

  get #isMember(): boolean {
    return this.#node.membership.holdsLease && !this.#hasStopped;
  }

  get #others(): Member[] {
    const { view, self } = this.#node.membership;
    return view.members.filter(({ id }) => id !== self.id);
  }

  #follow(view: View, previous: View): void {
    const { self } = this.#node.membership;
    if (this.#joined?.id !== self.id) this.#joined = { id: self.id, atMs: performance.now() };
    for (const { id } of this.#others) if (previous.find(id) === undefined) this.#unmet.set(id, this.#lastLeaseEndsMs);
    for (const { id } of previous.members.filter((member) => view.find(member.id) === undefined)) {
      const lease = this.#held.get(id);
      // What was loaded while it was out of reach may be from before its last write.
      if (lease === undefined || !hasParted(lease)) this.#dropAll();
      this.#held.delete(id);
      this.#unmet.delete(id);
    }
    this.#reckon();
  }

  #introduced(): Promise<unknown> | undefined {
    const joined = this.#joined;
    if (joined === undefined) return undefined;
    const meet = async (member: Member): Promise<void> => {
      const remainingMs = joined.atMs + member.leaseMs - performance.now();
      if (remainingMs <= 0) return;
      const lapsed = delay(remainingMs, undefined, { ref: false });
      await Promise.race([lapsed, this.#node.peers.call(member, MEET, undefined).catch(() => lapsed)]);
    };
    return (joined.met ??= Promise.all(this.#others.map(meet)));
  }

  async #meet(id: string): Promise<void> {
    const { membership } = this.#node;
    await membership.refresh();
    const member = membership.view.find(id);
    if (member !== undefined && this.#caches.size > 0) await this.#lease(member);
    this.#unmet.delete(id);
    this.#reckon();
  }

  async #leaseAll(): Promise<void> {
    if (this.#caches.size > 0) await Promise.all(this.#others.map((member) => this.#lease(member)));
  }

  /** One that cannot be had is asked for again at the next heartbeat. */
  async #lease(member: Member): Promise<void> {
    const known = this.#held.get(member.id);
    if (known !== undefined && (!known.channel.isClosed || hasParted(known))) return known.firstRenewal;
    const [reached] = await Promise.allSettled([this.#node.peers.channelTo(member)]);
    const lease = reached.status === 'fulfilled' ? this.#leases.over(reached.value) : undefined;
    if (lease === undefined) return;
    this.#held.set(member.id, lease);
    await lease.firstRenewal;
    this.#reckon();
  }

  #dropAll(): void {
    for (const cache of this.#caches) cache.invalidate();
    this.#reckon();
  }

  #reckon(): void {
    const endOf = ({ id }: Member): number => {
      const lease = this.#held.get(id);
      if (lease?.isAnswered !== true) return this.#unmet.get(id) ?? 0;
      this.#unmet.delete(id);
      return hasParted(lease) ? Infinity : lease.endsMs;
    };
    this.servesUntilMs = Math.min(this.#node.membership.leaseEndsMs, ...this.#others.map(endOf));
  }
}

/** Its grantor writes no more, and all that it sent has arrived. */
function hasParted({ isAnswered, channel }: ReadLease): boolean {
  return isAnswered && channel.isParting;
}
