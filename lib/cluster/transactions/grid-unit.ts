// A commit on clustered caches:
//
//   lock at the owners, check, listeners (before), record, intents, writers, decision, apply, listeners (after)
//
// This file is loaded with the package, so all else of the grid comes to it as types.

import { CallFlag, callContext, withFlags } from '../../engine/call-context.js';
import { messageOf, UnsupportedOperationException } from '../../engine/errors.js';
import { commitTogether, type LockedChange } from '../../engine/joint-commit.js';
import { type KeyId, keyId, keyWithId } from '../../engine/key.js';
import { type Steps, wait } from '../../engine/steps.js';
import { announceAll, tellWriters, vet, type VettedChange } from '../../remote/vetted-changes.js';
import { outside } from '../../transactions/ambient.js';
import { HeuristicException, RollbackException } from '../../transactions/exceptions.js';
import { encodeChange, type Header } from '../../transactions/journal.js';
import type { LockSet } from '../../transactions/lock-set.js';
import type { Participant } from '../../transactions/participant.js';
import { type Part, UnitOfWork } from '../../transactions/unit-of-work.js';
import { gridEngineOf } from '../caller/grid-engine.js';
import type { Hold } from '../caller/grid-entries.js';
import type { GridCache } from '../grid-cache.js';
import type { GridTransactions } from './grid-transactions.js';
import type { HeldChange, Stake } from './stake.js';

const CALL = callContext('embedded');

/** The two phases on a node of a grid. With local caches alone, they are those of a lone node. */
export class GridUnit extends UnitOfWork {
  /** It gives nothing until the node has started, which it has once a key of the grid is locked. */
  readonly #grid: () => GridTransactions | undefined;
  readonly #xid: string | undefined;
  readonly #vetted = new Map<string, readonly VettedChange[]>();
  #stake: Stake | undefined;

  constructor(locks: LockSet, grid: () => GridTransactions | undefined, xid?: string) {
    super(locks);
    this.#grid = grid;
    this.#xid = xid;
    this.#stake = xid === undefined ? undefined : grid()?.branches.stakeOf(xid);
    locks.onWait = () => outside(() => grid()?.deadlocks.watch(locks));
  }

  override get hasLetGo(): boolean {
    return this.#stake?.hasLetGo === true;
  }

  override *prepare(given: readonly Part[]): Steps<void> {
    const changed = given.filter(({ changes }) => changes.length > 0);
    refuseStores([...this.parts.values(), ...changed]);
    const parts = yield* this.lockAll(changed);
    yield* super.prepare(parts.filter((part) => !isClustered(part)));
    for (const part of parts.filter(isClustered)) {
      this.#vetted.set(part.cache.name, yield* vet(part, gridEngineOf(part.cache.engine).remote, this.locks));
    }
    this.locks.requireUninterrupted();
    // The keys of the caches that a client has prepared before are kept by their intents.
    const fresh = this.locks.held.filter(([cache]) => isClustered({ cache }) && !this.parts.has(cache.name));
    const keys = fresh.flatMap(([cache, ids]) => this.#held(cache, ids));
    if (keys.length > 0) yield this.#ownStake().promise(keys);
    this.locks.requireUninterrupted();
    for (const part of parts) this.parts.set(part.cache.name, part);
  }

  /** Takes on the parts that another node has prepared. Their keys are locked by their intents. */
  adopt(parts: readonly (Part & { readonly vetted: readonly VettedChange[] })[]): void {
    for (const part of parts) {
      this.parts.set(part.cache.name, part);
      this.#vetted.set(part.cache.name, part.vetted);
    }
  }

  override *record(id: string, header: Header): Steps<void> {
    const parts = [...this.parts.values()];
    const local = parts.find((part) => !isClustered(part));
    if (!parts.some(isClustered)) return yield* super.record(id, header);
    if (local !== undefined) throw cannotMix(local, 'another node could not finish a two-phase commit of it');
    yield this.#ownStake().prepare(header);
  }

  override *commit(report: (error: unknown) => void): Steps<void> {
    const parts = [...this.parts.values()];
    if (!parts.some(isClustered)) return yield* this.#commitHere(report);
    const vetted = parts.flatMap(({ cache }) => this.#vetted.get(cache.name) ?? []);
    const local = this.lockedChanges(parts.filter((part) => !isClustered(part)));
    const stake = this.#ownStake();
    for (const { cache } of parts) cache.engine.requireOpen();
    for (const change of local) yield* change.engine.tellWriter(change, change.context);
    yield* tellWriters(vetted);
    try {
      yield stake.commit();
    } finally {
      if (stake.isCommitted) yield* commitDecided(local, report);
      // No rollback follows that.
      if (stake.hasLetGo) this.end();
    }
    yield* announceAll(vetted, report);
    this.end();
  }

  override *eraseRecords(): Steps<void> {
    yield* wait(this.#stake?.revoke());
    yield* super.eraseRecords();
  }

  override discard(reason: Error): void {
    super.discard(reason);
    outside(() => this.#stake?.end('ROLLED_BACK'));
  }

  override letGo(): void {
    super.letGo();
    this.#stake?.letGo();
  }

  protected override end(): void {
    super.end();
    this.#vetted.clear();
  }

  *#commitHere(report: (error: unknown) => void): Steps<void> {
    yield* super.commit(report);
    this.#stake?.end('COMMITTED');
  }

  #held(participant: Participant, ids: readonly KeyId[]): HeldChange[] {
    const cache = gridEngineOf(participant.engine).gridCache as GridCache;
    const context = this.locks.carriedBy(CALL, participant);
    const vetted = new Map(this.#vetted.get(participant.name)?.map((change) => [keyId(change.key), change]));
    return ids.map((id) => {
      const [key, change] = [keyWithId(id), vetted.get(id)];
      const hold = cache.entries.holdOn(key, context) as Hold;
      return { participant, cache, key, hold, change: change && encodeChange(change, cache.encoding) };
    });
  }

  #ownStake(): Stake {
    if (this.#stake === undefined && this.#xid !== undefined) {
      throw new RollbackException(`This node no longer coordinates transaction ${this.#xid}`);
    }
    return (this.#stake ??= (this.#grid() as GridTransactions).newStake());
  }
}

export function isClustered({ cache }: Pick<Part, 'cache'>): boolean {
  return cache.engine.hasOwners;
}

/** Memory cannot refuse what has been vetted, unless the cache has closed or others have taken the room since. */
function* commitDecided(changes: LockedChange[], report: (error: unknown) => void): Steps<void> {
  const told = changes.map((change) => ({ ...change, context: withFlags(change.context, CallFlag.SkipWriter) }));
  try {
    (yield* commitTogether(told)).forEach(report);
  } catch (error) {
    const message = `A transaction's clustered caches have committed, but a local one failed to: ${messageOf(error)}`;
    report(new HeuristicException(message, 'MIXED', { cause: error }));
  }
}

function refuseStores(parts: readonly Part[]): void {
  const stored = parts.find((part) => !isClustered(part) && part.cache.engine.settings.backing !== undefined);
  if (stored !== undefined && parts.some(isClustered))
    throw cannotMix(stored, 'its store could not follow the decision');
}

export function cannotMix({ cache }: Pick<Part, 'cache'>, reason: string): Error {
  return new UnsupportedOperationException(
    `This transaction cannot change both clustered caches and the local cache '${cache.name}', since ${reason}`,
  );
}
