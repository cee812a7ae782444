// A node's heartbeat renews one lease, which covers all its segments. The lease runs from the moment that a beat was
// sent, and another node puts it out only after seeing no newer beat for as long. So both go by their own monotonic
// clocks, and a node has stopped serving before anybody can take its segments.

import { randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { Beat, Roster } from './redis/roster.js';
import { Rounds } from './rounds.js';
import { type Member, View } from './view.js';

export const BEATS_PER_LEASE = 6;

/** The part of its lease that a node counts on, which allows for clocks that run at different rates. */
export const TRUSTED_SHARE = 0.9;

export type Description = Omit<Member, 'id'>;

export interface MembershipEvents {
  /** `isMerge` marks the first view of a node that had been put out. */
  view: [view: View, previous: View, isMerge: boolean];
  /** A heartbeat has ended, well or not. */
  beat: [];
  /** The others have put this node out, so all that it holds is stale. It joins again under a new id. */
  expelled: [];
}

/** This node's place among the members, and what it knows of the others. */
export class Membership extends EventEmitter<MembershipEvents> {
  view = new View(0, []);
  self: Member;
  catalogStamp = '';
  /** Why the last heartbeat failed, if it did. */
  failure: unknown;
  readonly #roster: Roster;
  readonly #beats = new Rounds(() => this.#beat());
  /** Each other member's last beat, and since when this node has watched it stand still. */
  readonly #watched = new Map<string, { readonly beat: string; readonly sinceMs: number }>();
  /** What Redis has of `self`, as far as is known. */
  #described: Member | undefined;
  #isMerging = false;
  #count = 0;
  #leaseEndsMs = 0;
  #lastAnswerMs = 0;
  #timer: NodeJS.Timeout | undefined;
  #hasLeft = false;

  constructor(roster: Roster, description: Description) {
    super();
    this.setMaxListeners(0);
    this.#roster = roster;
    this.self = { ...description, id: newId() };
  }

  get holdsLease(): boolean {
    return performance.now() < this.#leaseEndsMs;
  }

  /** When the lease ends, by `performance.now()`. */
  get leaseEndsMs(): number {
    return this.#leaseEndsMs;
  }

  /** It changes for as long as the member lives. */
  lastBeatOf(id: string): string | undefined {
    return this.#watched.get(id)?.beat;
  }

  /** Resolves after a heartbeat that began after this call. The first joins the grid. */
  refresh(): Promise<void> {
    return this.#beats.next();
  }

  /** If it fails, later heartbeats try again. */
  describe(changes: Partial<Description>): Promise<void> {
    this.self = { ...this.self, ...changes };
    return this.refresh();
  }

  /** For a node that has stopped serving. If Redis cannot be told, the others find out when the lease ends. */
  async leave(): Promise<void> {
    this.#hasLeft = true;
    this.#leaseEndsMs = 0;
    clearTimeout(this.#timer);
    await Promise.allSettled([this.refresh()]);
    await this.#roster.leave(this.self.id);
  }

  async #beat(): Promise<void> {
    clearTimeout(this.#timer);
    try {
      while (!this.#hasLeft && !(await this.#renew())) this.#startAnew();
      this.failure = undefined;
    } catch (error) {
      this.failure = error;
      this.#watched.clear();
      throw error;
    } finally {
      if (!this.#hasLeft) {
        this.#timer = setTimeout(() => void Promise.allSettled([this.refresh()]), this.#delayMs());
        this.emit('beat');
      }
    }
  }

  /** Tells whether the node is still a member. */
  async #renew(): Promise<boolean> {
    const { self } = this;
    if (this.#described !== self) await this.#announce(self);
    const sentMs = performance.now();
    // A silence that this node did not watch throughout may have been Redis's, and then says nothing of the others.
    if (sentMs - this.#lastAnswerMs > self.leaseMs / 2) this.#watched.clear();
    const silent = [...this.#watched].filter(([id]) => this.#deadlineOf(id) <= sentMs);
    const beat = await this.#roster.beat(
      self.id,
      ++this.#count,
      this.view.find(self.id) === undefined ? -1 : this.view.id,
      silent.map(([id, watched]) => [id, watched.beat]),
    );
    if (beat === undefined) return false;
    if (this.#hasLeft) return true;
    this.#leaseEndsMs = sentMs + self.leaseMs * TRUSTED_SHARE;
    this.#watch(beat, sentMs);
    this.catalogStamp = beat.catalogStamp;
    if (beat.members !== undefined) this.#adopt(new View(beat.viewId, beat.members));
    return true;
  }

  async #announce(self: Member): Promise<void> {
    // An id that has had a lease must not come back, since its segments may have had other owners since.
    await (this.#count === 0 ? this.#roster.join(self) : this.#roster.describe(self));
    this.#described = self;
  }

  #watch({ beats }: Beat, sentMs: number): void {
    const nowMs = (this.#lastAnswerMs = performance.now());
    if (nowMs - sentMs > this.self.leaseMs / 2) this.#watched.clear();
    for (const [id, { beat }] of this.#watched) if (beats.get(id) !== beat) this.#watched.delete(id);
    for (const [id, beat] of beats) {
      if (id !== this.self.id && !this.#watched.has(id)) this.#watched.set(id, { beat, sinceMs: nowMs });
    }
  }

  #adopt(view: View): void {
    const [previous, isMerge] = [this.view, this.#isMerging];
    this.view = view;
    this.#isMerging = false;
    this.emit('view', view, previous, isMerge);
  }

  #startAnew(): void {
    this.#leaseEndsMs = 0;
    this.#count = 0;
    this.#isMerging = true;
    this.self = { ...this.self, id: newId(), hasRejoined: true };
    this.emit('expelled');
  }

  #deadlineOf(id: string): number {
    return (this.#watched.get(id)?.sinceMs ?? Infinity) + (this.view.find(id)?.leaseMs ?? Infinity);
  }

  #delayMs(): number {
    const untilSilent = Array.from(this.#watched.keys(), (id) => this.#deadlineOf(id) - performance.now() + 1);
    return Math.max(1, Math.min(this.self.leaseMs / BEATS_PER_LEASE, ...untilSilent));
  }
}

function newId(): string {
  return randomBytes(9).toString('base64url');
}
