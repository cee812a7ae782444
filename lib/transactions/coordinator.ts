import type { CacheContainer, ManagedCache } from '../container/cache-container.js';
import type { EngineEnvironment } from '../engine/engine-settings.js';
import type { MaybePromise } from '../engine/maybe-promise.js';
import { allEnded } from '../engine/steps.js';
import { ambientTransaction, outside } from './ambient.js';
import type { BeginTransactionOptions, CacheXAResource, RunTransactionOptions } from './api.js';
import type { BranchRequests } from './branch-requests.js';
import { Branches, type BranchHost } from './branches.js';
import { Journal } from './journal.js';
import { LocalTransaction } from './local-transaction.js';
import { LockSet } from './lock-set.js';
import type { EndingCounts } from './outcomes.js';
import { Participant } from './participant.js';
import { runTransaction, timeoutToBegin, type Work } from './running.js';
import { UnitOfWork } from './unit-of-work.js';
import { parseXid, xidText } from './xid.js';

/** What a node of a grid does in its own way. */
export interface GridWays {
  newUnit(locks: LockSet, xid?: string): UnitOfWork;
  requests(): MaybePromise<BranchRequests>;
  /** Its share of the transactions in doubt that no node coordinates. */
  orphanCount(): number;
}

/** The transactions of one manager, and the caches that take part in them. */
export class Coordinator implements BranchHost {
  readonly environment: EngineEnvironment;
  readonly endings: EndingCounts = { COMMITTED: 0, ROLLED_BACK: 0 };
  readonly branches = new Branches(this);
  readonly xaResource: CacheXAResource = xaResourceOf(() => this.requests());
  grid: GridWays | undefined;
  readonly #container: CacheContainer;
  readonly #participants = new Map<string, Participant>();

  constructor(
    container: CacheContainer,
    private readonly newUnit = (locks: LockSet) => new UnitOfWork(locks),
  ) {
    this.#container = container;
    this.environment = container.environment;
  }

  get inDoubtCount(): number {
    return this.branches.inDoubtCount + (this.grid?.orphanCount() ?? 0);
  }

  /** Nothing for a cache that is not transactional. */
  find(cacheName: string): Participant | undefined {
    return this.#participants.get(cacheName);
  }

  /** Where an outside coordinator's requests go. In a grid they find their branch on any node. */
  async requests(): Promise<BranchRequests> {
    return this.grid?.requests() ?? this.branches;
  }

  unitFor(xid: string): UnitOfWork {
    return this.#unit(new LockSet(), xid);
  }

  isRunning(cacheName: string): boolean {
    return this.#container.find(cacheName) !== undefined;
  }

  cacheStarted(cache: ManagedCache): Participant | undefined {
    if (cache.definition.transaction.mode === 'NONE') return undefined;
    const journal = Journal.open(this.#container, cache);
    const participant = new Participant(this, cache, journal, (own) => outside(() => this.branches.restore(own)));
    this.#participants.set(participant.name, participant);
    // A failure goes to those who change the cache or ask whether it is ready, and each of them tries again.
    void Promise.allSettled([participant.recovered()]);
    return participant;
  }

  cacheClosed(cacheName: string, isDestroyed: boolean): MaybePromise<void> {
    const participant = this.#participants.get(cacheName);
    if (participant === undefined) return;
    this.#participants.delete(cacheName);
    this.branches.cacheClosed(participant, isDestroyed);
    return participant.journal && this.#container.remove(participant.journal, isDestroyed);
  }

  async recovered(): Promise<void> {
    this.#container.requireOpen();
    const recoveries = Array.from(this.#participants.values(), (participant) => participant.recovered());
    if (recoveries.some((recovery) => recovery !== undefined)) await allEnded(recoveries);
  }

  current(): LocalTransaction | undefined {
    const transaction = ambientTransaction();
    return transaction instanceof LocalTransaction && transaction.owner === this ? transaction : undefined;
  }

  begin(options: BeginTransactionOptions = {}): LocalTransaction {
    return this.#begin(timeoutToBegin(options));
  }

  run<Result>(work: Work<Result>, options: RunTransactionOptions = {}): Promise<Awaited<Result>> {
    return runTransaction(work, options, this.current(), (timeoutMs, failed?: LocalTransaction) =>
      this.#begin(timeoutMs, failed?.unit.locks.rank),
    );
  }

  /** For a retry, `rank` is that of the attempt before. */
  #begin(timeoutMs: number | undefined, rank?: number): LocalTransaction {
    this.#container.requireOpen();
    const { environment, endings } = this;
    return new LocalTransaction({ owner: this, environment, endings, timeoutMs }, this.#unit(new LockSet(rank)));
  }

  #unit(locks: LockSet, xid?: string): UnitOfWork {
    return this.grid?.newUnit(locks, xid) ?? this.newUnit(locks);
  }
}

function xaResourceOf(requests: () => Promise<BranchRequests>): CacheXAResource {
  return {
    async start(xid, options = {}) {
      const [id, timeoutMs] = [xidText(xid), timeoutToBegin(options)];
      return (await requests()).start(id, timeoutMs);
    },
    prepare: async (xid) => (await requests()).prepare(xidText(xid)),
    commit: async (xid, onePhase = false) => (await requests()).commit(xidText(xid), onePhase),
    rollback: async (xid) => (await requests()).rollback(xidText(xid)),
    recover: async () => (await (await requests()).recover()).map(parseXid),
    forget: async (xid) => (await requests()).forget(xidText(xid)),
    listInDoubt: async () => (await requests()).listInDoubt(),
    forceCommit: async (xid) => (await requests()).force(xidText(xid), 'COMMITTED'),
    forceRollback: async (xid) => (await requests()).force(xidText(xid), 'ROLLED_BACK'),
  };
}
