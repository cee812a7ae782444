import type { Steps } from '../engine/steps.js';
import { anotherManagers, BaseTransaction, type TransactionSettings } from './base-transaction.js';
import type { RollbackException } from './exceptions.js';
import type { Participant } from './participant.js';
import { UnitOfWork } from './unit-of-work.js';
import { Workspace } from './workspace.js';

/** A transaction on the caches of a JCache manager. */
export class LocalTransaction extends BaseTransaction {
  readonly #workspaces = new Map<Participant, Workspace>();

  constructor(
    settings: TransactionSettings,
    readonly unit = new UnitOfWork(),
  ) {
    super(settings);
  }

  workspaceFor(cache: Participant): Workspace {
    cache.engine.requireOpen();
    this.requireActive();
    let workspace = this.#workspaces.get(cache);
    if (workspace !== undefined) return workspace;
    if (cache.owner !== this.owner) throw anotherManagers(cache.name);
    this.#workspaces.set(cache, (workspace = new Workspace(cache, this.unit.locks)));
    this.limitTime(cache.timeoutMs);
    return workspace;
  }

  protected get hasChanges(): boolean {
    return this.unit.parts.size > 0;
  }

  protected override get canCommitAgain(): boolean {
    return super.canCommitAgain && !this.unit.hasLetGo;
  }

  protected prepareChanges(): Steps<void> {
    return this.unit.prepare(Array.from(this.#workspaces.values(), ({ part }) => part));
  }

  protected override requireUninterrupted(): void {
    this.unit.locks.requireUninterrupted();
  }

  protected commitChanges(): Steps<void> {
    return this.unit.commit(this.report);
  }

  protected abandonChanges(reason: RollbackException): void {
    this.unit.discard(reason);
  }

  /** Abandoning them has done it. */
  protected rollBackChanges(): undefined {
    return undefined;
  }

  protected forgetChanges(): void {
    this.#workspaces.clear();
  }
}
