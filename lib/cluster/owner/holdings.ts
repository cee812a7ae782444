// The life of a segment on this node, which follows the view:
//
//   take the lease, keepers prepare, serve, keepers wind up, commits drain, keepers finish, release, keepers forget
//
// A segment is taken again only after it has been forgotten, so memory never mixes two tenures.

import { randomBytes } from 'node:crypto';
import { setImmediate, setTimeout as delay } from 'node:timers/promises';
import { CacheException } from '../../engine/errors.js';
import { Latch } from '../../engine/latch.js';
import type { MaybePromise } from '../../engine/maybe-promise.js';
import { floorVersion } from '../../engine/versions.js';
import { notOwner } from '../exceptions.js';
import type { Membership } from '../membership.js';
import type { Peers } from '../peers/peers.js';
import { procedure } from '../peers/procedure.js';
import type { Lease, SegmentTables } from '../redis/segment-tables.js';
import { ALL_SEGMENTS } from '../view.js';
import { Tenure } from './tenure.js';

/** How long to wait for a lease that is held, if its holder does not say when it has let go. */
const RETRY_MS = 100;

/** Resolves when the callee has let go of those of the leases that it should not have. */
const LET_GO = procedure<{ viewId: number; leases: [segment: number, token: string][] }, void>('segments.letGo');

/** Something that keeps state for the segments that this node owns. */
export interface SegmentKeeper {
  /** The lease is held, and no call is served until this resolves. If it rejects, the segment is taken anew. */
  prepare?(tenures: readonly Tenure[]): MaybePromise<void>;
  began?(tenures: readonly Tenure[]): void;
  /** No new call is served. Commits are still taken, unless the tenure has ended, and the lease is held. */
  windUp?(tenures: readonly Tenure[]): MaybePromise<void>;
  /** The tenures have ended, and Redis has answered their last commits. The lease is still held. */
  finish?(tenures: readonly Tenure[]): MaybePromise<void>;
  /** The lease has been released. */
  forget?(segments: ReadonlySet<number>): MaybePromise<void>;
}

/** The segments that this node owns. */
export class Holdings {
  readonly keepers = new Set<SegmentKeeper>();
  readonly #membership: Membership;
  readonly #peers: Peers;
  readonly #tables: readonly SegmentTables[];
  readonly #report: (error: unknown) => void;
  readonly #tenures = new Map<number, Tenure>();
  /** Until the keepers have prepared them, each with all those that are being taken with it. */
  readonly #taking = new Map<number, readonly number[]>();
  /** From the end of serving until they are forgotten. */
  readonly #leaving = new Set<number>();
  /** Those of the above whose lease has not been released yet. */
  readonly #releasing = new Set<number>();
  readonly #failed = new Set<Tenure>();
  #changed = new Latch();
  #isClosed = false;

  constructor(
    membership: Membership,
    peers: Peers,
    tables: readonly SegmentTables[],
    report: (error: unknown) => void,
  ) {
    this.#membership = membership;
    this.#peers = peers;
    this.#tables = tables;
    this.#report = report;
    membership.on('view', () => this.#reconcile());
    membership.on('beat', () => this.#reconcile());
    membership.on('expelled', () => {
      for (const tenure of this.#tenures.values()) this.#fail(tenure);
    });
    peers.serve(LET_GO, ({ viewId, leases }) => this.#letGo(viewId, leases));
  }

  /** Whether all that is in memory may be served, so that a hit needs no look at its key's segment. */
  get isTidy(): boolean {
    return this.#leaving.size === 0 && this.#failed.size === 0 && this.#membership.holdsLease;
  }

  /** Whether it serves just the segments that the view gives it. */
  get isSettled(): boolean {
    return ALL_SEGMENTS.every(
      (segment) => this.#isWanted(segment) === (this.#tenures.get(segment)?.state === 'serving'),
    );
  }

  /** Those that have begun and not ended. */
  get tenures(): Tenure[] {
    return [...this.#tenures.values()].filter(({ state }) => state === 'serving' || state === 'closing');
  }

  /** The tenure, if a call may begin now. */
  serving(segment: number): Tenure | undefined {
    const tenure = this.#tenures.get(segment);
    return tenure?.state === 'serving' && this.#membership.holdsLease ? tenure : undefined;
  }

  /** The tenure, if a change may be decided under it. Until it has begun, the engines take its keys for absent. */
  find(segment: number): Tenure | undefined {
    const tenure = this.#tenures.get(segment);
    return tenure?.state === 'serving' || tenure?.state === 'closing' ? tenure : undefined;
  }

  /** The same. @throws NotOwnerException */
  current(segment: number): Tenure {
    const tenure = this.find(segment);
    if (tenure === undefined) throw notOwner(segment);
    return tenure;
  }

  /** For a call that has waited and made no commit: what it read counts only if this holds. */
  requireValid(tenure: Tenure): void {
    if (tenure.hasEnded || !this.#membership.holdsLease) throw notOwner(tenure.segment);
  }

  /** Resolves at the next change to what is held, or else at the next heartbeat. */
  changed(): Promise<void> {
    return this.#changed.opened;
  }

  /** Gives up every segment, and takes none again. */
  async close(): Promise<void> {
    this.#isClosed = true;
    this.#reconcile();
    while (this.#tenures.size + this.#taking.size + this.#releasing.size > 0) await this.changed();
  }

  #isWanted(segment: number): boolean {
    const { view, self } = this.#membership;
    return !this.#isClosed && view.ownerOf(segment)?.id === self.id;
  }

  #reconcile(): void {
    const unwanted = [...this.#tenures.values()].filter(({ segment, state }) => {
      const isInTransit = this.#taking.has(segment) || this.#leaving.has(segment);
      return !isInTransit && (state === 'ended' || !this.#isWanted(segment));
    });
    if (unwanted.length > 0) this.#giveUp(unwanted).catch(this.#report);
    const isFree = (segment: number): boolean =>
      !this.#tenures.has(segment) && !this.#taking.has(segment) && !this.#leaving.has(segment);
    const wanted = ALL_SEGMENTS.filter((segment) => this.#isWanted(segment) && isFree(segment));
    if (wanted.length > 0 && this.#membership.holdsLease) this.#take(wanted).catch(this.#report);
    this.#announce();
  }

  #announce(): void {
    this.#changed.open();
    this.#changed = new Latch();
  }

  async #take(segments: readonly number[]): Promise<void> {
    for (const segment of segments) this.#taking.set(segment, segments);
    try {
      let held = await this.#tryLeases(segments, () => undefined);
      if (held.size === 0) return;
      // A holder that a view from after its lease was read does not have is gone for good, and has stopped serving.
      const [refreshed] = await Promise.allSettled([this.#membership.refresh()]);
      const isGone = ({ holder }: Lease): boolean =>
        refreshed.status === 'fulfilled' && this.#membership.view.find(holder) === undefined;
      const found = held;
      held = await this.#tryLeases([...found.keys()], (segment) => {
        const lease = found.get(segment);
        return lease && isGone(lease) ? lease.holder : undefined;
      });
      if (held.size > 0) await this.#awaitHolders(held);
    } finally {
      // One that was won early may have failed since, and be part of a later take.
      for (const segment of segments) if (this.#taking.get(segment) === segments) this.#taking.delete(segment);
      this.#reconcile();
    }
  }

  /** Gives the segments that it did not get, each with its lease unless Redis failed. */
  async #tryLeases(
    segments: readonly number[],
    goneHolderOf: (segment: number) => string | undefined,
  ): Promise<Map<number, Lease | undefined>> {
    const { id } = this.#membership.self;
    const missed = new Map<number, Lease | undefined>();
    const won: Tenure[] = [];
    const tryLease = async (segment: number): Promise<void> => {
      const [tables, token] = [this.#tables[segment], randomBytes(9).toString('base64url')];
      const lease = await tables.take(id, token, goneHolderOf(segment)).catch(() => undefined);
      if (lease?.token !== token || id !== this.#membership.self.id) return void missed.set(segment, lease);
      floorVersion(lease.version);
      const tenure = new Tenure(segment, token, tables, (failed, reason) => this.#fail(failed, reason));
      this.#tenures.set(segment, tenure);
      won.push(tenure);
    };
    await Promise.all(segments.filter((segment) => this.#isWanted(segment)).map(tryLease));
    if (won.length > 0) await this.#begin(won);
    return missed;
  }

  async #begin(tenures: readonly Tenure[]): Promise<void> {
    try {
      for (const keeper of this.keepers) await keeper.prepare?.(tenures);
    } catch (error) {
      this.#report(error);
      for (const tenure of tenures) tenure.state = 'ended';
      await delay(RETRY_MS);
    }
    const begun = tenures.filter(({ hasEnded }) => !hasEnded);
    for (const tenure of begun) tenure.state = 'serving';
    for (const keeper of this.keepers) keeper.began?.(begun);
    for (const { segment } of tenures) this.#taking.delete(segment);
    this.#reconcile();
  }

  /** Redis decides, so a holder that cannot be reached only makes the handover slower. */
  async #awaitHolders(held: ReadonlyMap<number, Lease | undefined>): Promise<void> {
    const { view } = this.#membership;
    const answers = view.members.flatMap((member) => {
      const leases = [...held].flatMap(([segment, lease]): [number, string][] =>
        lease?.holder === member.id ? [[segment, lease.token]] : [],
      );
      return leases.length === 0 ? [] : this.#peers.call(member, LET_GO, { viewId: view.id, leases });
    });
    const pause = delay(RETRY_MS);
    await (answers.length === 0 ? pause : Promise.race([pause, Promise.any(answers).catch(() => pause)]));
  }

  async #letGo(viewId: number, leases: readonly [number, string][]): Promise<void> {
    if (viewId > this.#membership.view.id) await this.#membership.refresh();
    const isHeld = (segment: number): boolean =>
      this.#tenures.has(segment) || this.#taking.has(segment) || this.#releasing.has(segment);
    while (leases.some(([segment]) => isHeld(segment))) {
      if (leases.some(([segment]) => this.#isWanted(segment))) throw notOwner(leases[0][0]);
      await this.changed();
    }
    // A take or a release whose outcome was unknown can leave a lease that this node has no tenure for.
    await Promise.all(leases.map(([segment, token]) => this.#tables[segment].release(token)));
  }

  /** The failures of one round are given up together, since forgetting takes a pass over memory. */
  #fail(tenure: Tenure, reason?: string): void {
    tenure.state = 'ended';
    if (this.#leaving.has(tenure.segment) || this.#tenures.get(tenure.segment) !== tenure) return;
    if (this.#failed.size === 0) {
      void setImmediate().then(() => this.#reconcile());
      const message = `This node is reloading segments, since a commit to Redis failed: ${reason ?? ''}`;
      if (reason !== undefined) this.#report(new CacheException(message));
    }
    this.#failed.add(tenure);
  }

  async #giveUp(tenures: readonly Tenure[]): Promise<void> {
    const segments = new Set(tenures.map(({ segment }) => segment));
    for (const tenure of tenures) {
      if (!tenure.hasEnded) tenure.state = 'closing';
      this.#failed.delete(tenure);
      this.#leaving.add(tenure.segment);
      this.#releasing.add(tenure.segment);
    }
    await this.#tell((keeper) => keeper.windUp?.(tenures));
    for (const tenure of tenures) tenure.state = 'ended';
    await Promise.all(tenures.map(async (tenure) => tenure.settled()));
    await this.#tell((keeper) => keeper.finish?.(tenures));
    // A turn of the loop, in which the engines put the last commits in memory.
    await setImmediate();
    for (const segment of segments) this.#tenures.delete(segment);
    await Promise.allSettled(tenures.map(({ tables, token }) => tables.release(token)));
    for (const segment of segments) this.#releasing.delete(segment);
    this.#announce();
    await this.#tell((keeper) => keeper.forget?.(segments));
    for (const segment of segments) this.#leaving.delete(segment);
    this.#reconcile();
  }

  async #tell(step: (keeper: SegmentKeeper) => MaybePromise<void>): Promise<void> {
    await Promise.all(Array.from(this.keepers, (keeper) => (async () => step(keeper))().catch(this.#report)));
  }
}
