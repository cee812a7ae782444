// The transactions that somebody else coordinates: an application's transaction manager, or a Hot Rod client.

import type { EngineEnvironment } from '../engine/engine-settings.js';
import { NEVER } from '../engine/entry.js';
import { IllegalStateException, messageOf } from '../engine/errors.js';
import { pace, run, type Steps, wait } from '../engine/steps.js';
import { TimeSlice } from '../engine/time-slice.js';
import { outside } from './ambient.js';
import type { InDoubtTransaction } from './api.js';
import type { BranchRequests, ClientPrepare } from './branch-requests.js';
import {
  asRollback,
  HeuristicException,
  RollbackException,
  timedOut,
  UnknownTransactionException,
} from './exceptions.js';
import { HeldMemory } from './held-memory.js';
import type { Header } from './journal.js';
import { LocalTransaction } from './local-transaction.js';
import { type Ending, type EndingCounts, Outcomes, unknownTransaction } from './outcomes.js';
import type { Participant } from './participant.js';
import type { Part, UnitOfWork } from './unit-of-work.js';
import { Workspace } from './workspace.js';
import { parseXid } from './xid.js';

interface Branch {
  readonly id: string;
  readonly unit: UnitOfWork;
  /** The name of the user whose client began it. */
  readonly owner?: string;
  /** Present if the work is done in this process. */
  readonly transaction?: LocalTransaction;
  /** Present once it is prepared. */
  header?: Header;
  cancelTimer?: () => void;
}

/** What the table needs of its manager. */
export interface BranchHost {
  readonly environment: EngineEnvironment;
  readonly endings: EndingCounts;
  /** Resolves when every running cache's journal has been read. */
  recovered(): Promise<void>;
  isRunning(cacheName: string): boolean;
  unitFor(id: string): UnitOfWork;
}

/** The branches that this process holds. The requests for one run in turn. */
export class Branches implements BranchRequests {
  readonly outcomes = new Outcomes();
  readonly #host: BranchHost;
  readonly #open = new Map<string, Branch>();
  readonly #lastTurns = new Map<string, Promise<unknown>>();
  readonly #memory = new HeldMemory();

  constructor(host: BranchHost) {
    this.#host = host;
  }

  get hasOpen(): boolean {
    return this.#open.size > 0;
  }

  get inDoubtCount(): number {
    return this.#inDoubt().length;
  }

  isOpen(id: string): boolean {
    return this.#open.has(id);
  }

  async start(id: string, timeoutMs: number | undefined): Promise<LocalTransaction> {
    await this.#host.recovered();
    if (this.#open.has(id) || this.outcomes.find(id) !== undefined) {
      throw new IllegalStateException(`The xid ${id} has been used already`);
    }
    const onBranchEnd = (ending: Ending): void => this.#end(branch, ending);
    const { environment, endings } = this.#host;
    const settings = { owner: this.#host, environment, endings, timeoutMs, onBranchEnd };
    const transaction = new LocalTransaction(settings, this.#host.unitFor(id));
    const branch = { id, unit: transaction.unit, transaction };
    this.#open.set(id, branch);
    return transaction;
  }

  prepare(id: string): Promise<'OK' | 'READ_ONLY'> {
    return this.#request(id, this.#prepare(id));
  }

  prepareForClient(id: string, request: ClientPrepare): Promise<void> {
    return this.#request(id, this.#prepareForClient(id, request));
  }

  commit(id: string, isOnePhase: boolean, user?: string): Promise<void> {
    return this.#request(id, this.#commit(id, isOnePhase, user));
  }

  async rollback(id: string, user?: string): Promise<void> {
    await this.#host.recovered();
    // A prepare that is waiting for a lock would keep this from its turn.
    if (!this.#isAnothers(id, user)) this.#open.get(id)?.unit.locks.interrupt(rolledBack(id));
    return this.#inTurn(id, this.#rollback(id, user));
  }

  force(id: string, ending: Ending): Promise<void> {
    return this.#request(id, this.#force(id, ending));
  }

  forget(id: string, user?: string): void {
    if (!this.#isAnothers(id, user)) this.outcomes.forget(id);
  }

  cacheNamesOf(id: string): string[] {
    return [...(this.#open.get(id)?.unit.parts.keys() ?? [])];
  }

  async recover(user?: string): Promise<string[]> {
    await this.#host.recovered();
    const ids = new Set([...this.#inDoubt().map(({ id }) => id), ...this.outcomes.forcedIds]);
    return [...ids].filter((id) => !this.#isAnothers(id, user));
  }

  async listInDoubt(): Promise<InDoubtTransaction[]> {
    await this.#host.recovered();
    return this.#inDoubt()
      .sort((a, b) => a.header.preparedAtMs - b.header.preparedAtMs)
      .map(({ id, unit, header }) => ({
        xid: parseXid(id),
        cacheNames: [...new Set([...header.cacheNames, ...unit.parts.keys()])].sort(),
        keyCount: [...unit.parts.values()].reduce((count, { changes }) => count + changes.length, 0),
        preparedAt: new Date(header.preparedAtMs),
      }));
  }

  /** Takes back the locks of the transactions in the cache's journal. */
  async restore(cache: Participant): Promise<void> {
    for (const { id, changes, ...header } of (await cache.journal?.read()) ?? []) {
      await this.#inTurn(id, this.#restore(id, header, cache, changes));
    }
  }

  /** Takes over one that another node of a grid has prepared. */
  adopt(id: string, header: Header, unit: UnitOfWork): void {
    const branch = { id, unit, header, owner: header.owner };
    this.#open.set(id, branch);
    this.#expireAfter(branch, header.timeoutMs);
  }

  /** Leaves a prepared one to the grid, after the requests that have begun. */
  letGo(id: string): void {
    const branch = this.#open.get(id);
    if (branch?.header === undefined) return;
    void Promise.resolve(this.#lastTurns.get(id)).then(() => this.#drop(branch));
  }

  /** A part that is in a journal comes back with its cache. Any other stays, so that the rest cannot commit alone. */
  cacheClosed(cache: Participant, isDestroyed: boolean): void {
    for (const branch of this.#open.values()) {
      const { unit, header } = branch;
      if (header === undefined) continue;
      if (isDestroyed)
        branch.header = { ...header, cacheNames: header.cacheNames.filter((name) => name !== cache.name) };
      if (unit.parts.get(cache.name)?.cache !== cache) continue;
      if (!isDestroyed && cache.engine.isRemote) this.letGo(branch.id);
      if (!isDestroyed && cache.journal === undefined) continue;
      unit.parts.delete(cache.name);
      if (unit.parts.size === 0 && branch.transaction?.isReadOnly !== false) this.#drop(branch);
    }
  }

  *#prepare(id: string): Steps<'OK' | 'READ_ONLY'> {
    const branch = this.#open.get(id);
    if (branch === undefined) throw this.outcomes.find(id) === 'ROLLED_BACK' ? rolledBack(id) : unknownTransaction(id);
    const { transaction } = branch;
    if (branch.header !== undefined || transaction === undefined) return 'OK';
    yield* transaction.prepare();
    if (transaction.isReadOnly) {
      yield* transaction.commitPrepared();
      return 'READ_ONLY';
    }
    try {
      yield* this.#record(branch, NEVER);
    } catch (error) {
      yield* this.#discard(branch, asRollback(error));
      throw asRollback(error);
    }
    return 'OK';
  }

  *#prepareForClient(id: string, request: ClientPrepare): Steps<void> {
    const owner = request.context.subject?.name;
    if (this.#isAnothers(id, owner)) throw new IllegalStateException(`The xid ${id} is in use by someone else`);
    const ending = this.#open.has(id) ? undefined : this.outcomes.find(id);
    if (ending === 'COMMITTED') return;
    if (ending === 'ROLLED_BACK') throw rolledBack(id);
    const branch = this.#open.get(id) ?? { id, unit: this.#host.unitFor(id), owner };
    if (branch.transaction !== undefined) throw new IllegalStateException(`The xid ${id} is in use in the server`);
    this.#open.set(id, branch);
    // A client cannot ask for longer than the cache allows.
    const timeoutMs = Math.min(request.timeoutMs ?? NEVER, request.cache.timeoutMs, branch.header?.timeoutMs ?? NEVER);
    const isRecoverable = request.isRecoverable || branch.header?.timeoutMs === NEVER;
    if (branch.header === undefined) this.#expireAfter(branch, timeoutMs);
    try {
      if (!branch.unit.parts.has(request.cache.name)) yield* this.#addPart(branch, request);
      if (request.isOnePhase) return yield* this.#commitPrepared(branch);
      yield* this.#record(branch, isRecoverable ? NEVER : timeoutMs);
      branch.unit.locks.requireUninterrupted();
      if (isRecoverable) branch.cancelTimer?.();
    } catch (error) {
      yield* this.#discard(branch, asRollback(error));
      throw error;
    }
  }

  *#addPart(branch: Branch, { cache, changes, context, isOnePhase, limits }: ClientPrepare): Steps<void> {
    if (!isOnePhase) this.#memory.admit(branch.id, changes, limits, this.#open.size);
    const workspace = new Workspace(cache, branch.unit.locks);
    const slice = new TimeSlice();
    for (const change of changes) {
      yield* workspace.stage(change, context, change.expectedVersion);
      yield* pace(slice);
    }
    yield* branch.unit.prepare([workspace.part]);
  }

  *#record(branch: Branch, timeoutMs: number): Steps<void> {
    const journaled = [...branch.unit.parts.values()].filter(({ cache }) => cache.journal !== undefined);
    const cacheNames = [
      ...new Set([...(branch.header?.cacheNames ?? []), ...journaled.map(({ cache }) => cache.name)]),
    ];
    const header = { preparedAtMs: this.#host.environment.clock.now(), timeoutMs, cacheNames, owner: branch.owner };
    yield* branch.unit.record(branch.id, header);
    branch.header = header;
  }

  *#restore(id: string, header: Header, cache: Participant, changes: Part['changes']): Steps<void> {
    const branch: Branch = this.#open.get(id) ?? { id, unit: this.#host.unitFor(id), owner: header.owner };
    this.#open.set(id, branch);
    // The client gets its whole time again, since it could do nothing while the server was down.
    if (branch.header === undefined) this.#expireAfter(branch, header.timeoutMs);
    branch.header ??= header;
    this.#memory.charge(id, changes);
    yield* branch.unit.restore(id, { cache, changes });
  }

  *#commit(id: string, isOnePhase: boolean, user: string | undefined): Steps<void> {
    if (this.#isAnothers(id, user)) throw unknownTransaction(id);
    const branch = this.#open.get(id);
    if (branch === undefined) {
      if (isOnePhase && this.outcomes.find(id) === 'ROLLED_BACK') throw rolledBack(id);
      this.outcomes.confirm(id, 'COMMITTED');
      return;
    }
    if (branch.header === undefined) {
      if (isOnePhase && branch.transaction !== undefined) return yield* branch.transaction.commitInOnePhase();
      throw new IllegalStateException(`Transaction ${id} is not prepared: prepare it first, or commit it in one phase`);
    }
    try {
      yield* this.#commitPrepared(branch);
    } catch (error) {
      if (branch.header.timeoutMs === NEVER || branch.unit.hasLetGo) throw error;
      // Nobody will come back for it.
      yield* this.#discard(branch, asRollback(error));
      throw new HeuristicException(`Transaction ${id} was rolled back: ${messageOf(error)}`, 'ROLLED_BACK', {
        cause: error,
      });
    }
  }

  *#commitPrepared(branch: Branch, isForced = false): Steps<void> {
    const missing = branch.header?.cacheNames.find((name) => !this.#host.isRunning(name));
    if (missing !== undefined && !isForced) {
      throw new IllegalStateException(`Transaction ${branch.id} also changes cache '${missing}', which is not running`);
    }
    if (branch.transaction !== undefined) return yield* branch.transaction.commitPrepared();
    yield* branch.unit.commit((error) => this.#host.environment.report(error));
    this.#end(branch, 'COMMITTED');
  }

  *#rollback(id: string, user: string | undefined): Steps<void> {
    if (this.#isAnothers(id, user)) throw unknownTransaction(id);
    const branch = this.#open.get(id);
    if (branch !== undefined) return yield* this.#discard(branch, rolledBack(id));
    if (this.outcomes.find(id) !== undefined) {
      this.outcomes.confirm(id, 'ROLLED_BACK');
      return;
    }
    // Its prepare may yet arrive on another connection.
    this.outcomes.add(id, 'ROLLED_BACK', user);
    throw unknownTransaction(id);
  }

  *#force(id: string, ending: Ending): Steps<void> {
    const branch = this.#open.get(id);
    if (branch?.header?.timeoutMs !== NEVER)
      throw new UnknownTransactionException(`No transaction in doubt has the xid ${id}`);
    yield* ending === 'COMMITTED' ? this.#commitPrepared(branch, true) : this.#discard(branch, rolledBack(id));
    this.outcomes.addForced(id, ending, branch.owner);
  }

  *#discard(branch: Branch, reason: RollbackException): Steps<void> {
    if (this.#open.get(branch.id) !== branch || branch.unit.hasLetGo) return;
    yield* branch.unit.eraseRecords();
    if (branch.transaction !== undefined) return yield* wait(branch.transaction.discard(reason));
    branch.unit.discard(reason);
    this.#end(branch, 'ROLLED_BACK');
  }

  /** If its records cannot be erased, it is tried again after as long. */
  #expireAfter(branch: Branch, timeoutMs: number): void {
    if (timeoutMs === NEVER) return;
    const { environment } = this.#host;
    branch.cancelTimer = environment.clock.schedule(timeoutMs, () => {
      const reason = timedOut(timeoutMs);
      branch.unit.locks.interrupt(reason);
      this.#inTurn(branch.id, this.#discard(branch, reason)).catch((error: unknown) => {
        environment.report(error);
        this.#expireAfter(branch, timeoutMs);
      });
    });
  }

  #end(branch: Branch, ending: Ending): void {
    this.#drop(branch);
    if (branch.transaction === undefined) this.#host.endings[ending]++;
    this.outcomes.add(branch.id, ending, branch.owner);
  }

  #drop(branch: Branch): void {
    if (this.#open.get(branch.id) !== branch) return;
    this.#open.delete(branch.id);
    this.#memory.free(branch.id);
    branch.cancelTimer?.();
    branch.unit.letGo();
  }

  #isAnothers(id: string, user: string | undefined): boolean {
    const known = this.#open.get(id) ?? this.outcomes.outcomeOf(id);
    return user !== undefined && known !== undefined && known.owner !== user;
  }

  #inDoubt(): (Branch & { header: Header })[] {
    return [...this.#open.values()].filter(
      (branch): branch is Branch & { header: Header } => branch.header?.timeoutMs === NEVER,
    );
  }

  async #request<T>(id: string, steps: Steps<T>): Promise<T> {
    await this.#host.recovered();
    return this.#inTurn(id, steps);
  }

  *#turn<T>(id: string, steps: Steps<T>): Steps<T> {
    try {
      return yield* steps;
    } finally {
      const branch = this.#open.get(id);
      if (branch?.unit.hasLetGo === true) this.#drop(branch);
    }
  }

  #inTurn<T>(id: string, steps: Steps<T>): Promise<T> {
    const result = outside(() => (this.#lastTurns.get(id) ?? Promise.resolve()).then(() => run(this.#turn(id, steps))));
    const ended = Promise.allSettled([result]).then(() => {
      if (this.#lastTurns.get(id) === ended) this.#lastTurns.delete(id);
    });
    this.#lastTurns.set(id, ended);
    return result;
  }
}

function rolledBack(id: string): RollbackException {
  return new RollbackException(`Transaction ${id} has been rolled back`);
}
