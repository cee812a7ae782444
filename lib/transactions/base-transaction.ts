import { hasMethods } from '../config/callbacks.js';
import type { EngineEnvironment } from '../engine/engine-settings.js';
import { NEVER } from '../engine/entry.js';
import { IllegalStateException, OutcomeUnknownException } from '../engine/errors.js';
import { Latch } from '../engine/latch.js';
import type { MaybePromise } from '../engine/maybe-promise.js';
import { run, type Steps, wait } from '../engine/steps.js';
import { required, wrongArgument } from '../jcache/arguments.js';
import { awaited } from '../jcache/callbacks.js';
import { inside, outside } from './ambient.js';
import type { Synchronization, Transaction, TransactionStatus, XAResource } from './api.js';
import { EnlistedResources } from './enlisted-resources.js';
import { asRollback, RollbackException, timedOut } from './exceptions.js';
import type { EndingCounts } from './outcomes.js';

export interface TransactionSettings {
  /** Stands for the manager whose caches it may use. */
  readonly owner: object;
  readonly environment: Pick<EngineEnvironment, 'clock' | 'report'>;
  /** Where its end is counted. */
  readonly endings?: EndingCounts;
  /** Without one, each cache that it uses brings its own. */
  readonly timeoutMs: number | undefined;
  /** For a transaction that an outside coordinator commits. It is called when the transaction ends. */
  readonly onBranchEnd?: (status: 'COMMITTED' | 'ROLLED_BACK') => void;
}

/** A transaction from its first call to its end. A subclass keeps its changes, for caches here or on a server. */
export abstract class BaseTransaction implements Transaction {
  readonly owner: object;
  readonly #settings: TransactionSettings;
  readonly #startMs: number;
  readonly #synchronizations: Synchronization[] = [];
  #resources: EnlistedResources | undefined;
  #status: TransactionStatus = 'ACTIVE';
  #failure: RollbackException | undefined;
  #timeoutMs = NEVER;
  #cancelTimer: (() => void) | undefined;
  #callCount = 0;
  /** Opens when no call is under way, or when it is no use waiting for them. */
  #quiet: Latch | undefined;
  #committing: Promise<void> | undefined;
  #rollingBack: MaybePromise<void> = undefined;

  constructor(settings: TransactionSettings) {
    this.owner = settings.owner;
    this.#settings = settings;
    this.#startMs = settings.environment.clock.now();
    this.limitTime(NEVER);
  }

  /** Whether it has prepared any. */
  protected abstract get hasChanges(): boolean;
  /** With `isAlone`, no other party can refuse, and the commit follows at once. */
  protected abstract prepareChanges(isAlone: boolean): Steps<void>;
  protected abstract commitChanges(): Steps<void>;
  /** Interrupts the work that is under way, and frees what others may be waiting for. */
  protected abstract abandonChanges(reason: RollbackException): void;
  /** Tells whoever has prepared them. It comes after `abandonChanges`, and never fails. */
  protected abstract rollBackChanges(): MaybePromise<void>;
  /** A timer or socket that was made in the transaction keeps it alive, so at its end it lets go of its entries. */
  protected abstract forgetChanges(): void;

  get status(): TransactionStatus {
    return this.#status;
  }

  /** Why it cannot commit. A callback's wrapper or the application may have made another error of this. */
  get failure(): RollbackException | undefined {
    return this.#failure;
  }

  /** Whether a prepared transaction has anything to commit. */
  get isReadOnly(): boolean {
    return !this.hasChanges && this.#resources?.isEmpty !== false;
  }

  run<Result>(work: (transaction: Transaction) => Result): Result {
    requireWork(work);
    this.requireActive();
    return inside(this, () => work(this));
  }

  async commit(): Promise<void> {
    if (this.#settings.onBranchEnd !== undefined) {
      throw new IllegalStateException('This transaction was started by an XA resource, and only that can commit it');
    }
    return (this.#committing ??= Promise.resolve(outside(() => run(this.commitInOnePhase()))));
  }

  async rollback(): Promise<void> {
    this.#requireUndecided();
    return this.discard(new RollbackException('The transaction has been rolled back'));
  }

  setRollbackOnly(): void {
    this.#requireUndecided();
    this.fail(new RollbackException('The transaction has been marked for rollback'));
  }

  registerSynchronization(synchronization: Synchronization): void {
    required(synchronization, 'synchronization');
    if (!['beforeCompletion', 'afterCompletion'].some((name) => hasMethods(synchronization, name))) {
      throw wrongArgument('synchronization', 'an object with beforeCompletion or afterCompletion', synchronization);
    }
    this.requireActive();
    this.#synchronizations.push(synchronization);
  }

  async enlistResource<Started>(resource: XAResource<Started>): Promise<Started> {
    this.requireActive();
    const resources = (this.#resources ??= new EnlistedResources());
    return this.perform(wait(outside(() => resources.enlist(resource))));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (this.#committing !== undefined) await Promise.allSettled([this.#committing]);
    else if (this.#status === 'ACTIVE' || this.#failure !== undefined) await this.rollback();
  }

  requireActive(): void {
    if (this.#failure !== undefined) throw this.#failure;
    if (this.#status !== 'ACTIVE') throw this.#tooLate();
  }

  /** Runs a call that the commit must wait for. It may have done half its work when it fails, which dooms the whole. */
  perform<T>(call: Steps<T>, mayFail = false): MaybePromise<T> {
    return run(this.#counted(call, mayFail));
  }

  /** Dooms it, unless it is prepared. Others need not wait for the application to get round to the rollback. */
  fail(cause: unknown): void {
    if (this.#status !== 'ACTIVE' && this.#status !== 'PREPARING') return;
    this.#failure ??= asRollback(cause);
    this.#quiet?.open();
    this.abandonChanges(this.#failure);
    if (this.#status === 'ACTIVE') this.#status = 'MARKED_ROLLBACK';
  }

  *commitInOnePhase(): Steps<void> {
    yield* this.prepare(true);
    try {
      yield* this.commitPrepared();
    } catch (error) {
      if (this.#status !== 'PREPARED') throw error;
      yield* this.#giveUp(error);
    }
  }

  /** It ends prepared, or else rolled back. */
  *prepare(isOnePhase = false): Steps<void> {
    try {
      yield* this.#callsEnded();
      for (const synchronization of this.#synchronizations) {
        yield* awaited(inside(this, () => synchronization.beforeCompletion?.()));
        yield* this.#callsEnded();
      }
      this.#status = 'PREPARING';
      yield* this.prepareChanges(isOnePhase && this.#resources === undefined);
      if (this.#resources !== undefined) yield* this.#resources.prepare();
      // The timer is late if the event loop has been busy.
      if (this.timeLeftMs <= 0) this.fail(timedOut(this.#timeoutMs));
      this.requireUninterrupted();
    } catch (error) {
      yield* this.#giveUp(error);
    }
    this.#cancelTimer?.();
    this.#status = 'PREPARED';
  }

  /** The caches go first, since theirs is the decision. If they fail, it is still prepared. */
  *commitPrepared(): Steps<void> {
    this.#status = 'COMMITTING';
    try {
      yield* this.commitChanges();
    } catch (error) {
      const isLost = error instanceof OutcomeUnknownException && !this.canCommitAgain;
      this.#status = isLost ? 'UNKNOWN' : 'PREPARED';
      if (isLost) yield* this.#announce('UNKNOWN');
      throw error;
    }
    this.#end('COMMITTED');
    try {
      if (this.#resources !== undefined) yield* this.#resources.commit();
    } finally {
      yield* this.#announce('COMMITTED');
    }
  }

  /** Rolls back one that no step of a commit is working on. It never fails. */
  discard(cause: unknown): MaybePromise<void> {
    if (this.#status === 'ROLLED_BACK') return this.#rollingBack;
    // The step that is under way sees the failure, and comes back here.
    if (this.#status === 'PREPARING') return this.fail(cause);
    this.#failure ??= asRollback(cause);
    this.#quiet?.open();
    this.abandonChanges(this.#failure);
    this.#end('ROLLED_BACK');
    return (this.#rollingBack = outside(() => run(this.#tellOfRollback())));
  }

  protected readonly report = (error: unknown): void => this.#settings.environment.report(error);

  protected requireUninterrupted(): void {
    if (this.#failure !== undefined) throw this.#failure;
  }

  /** An outside coordinator can repeat a commit whose outcome is unknown. */
  protected get canCommitAgain(): boolean {
    return this.#settings.onBranchEnd !== undefined;
  }

  protected get timeLeftMs(): number {
    return this.#startMs + this.#timeoutMs - this.#settings.environment.clock.now();
  }

  /** For a cache that it uses. The transaction's own timeout goes before that cache's. */
  protected limitTime(cacheTimeoutMs: number): void {
    const timeoutMs = this.#settings.timeoutMs ?? cacheTimeoutMs;
    if (timeoutMs >= this.#timeoutMs) return;
    this.#timeoutMs = timeoutMs;
    this.#cancelTimer?.();
    const expire = (): void => void this.discard(timedOut(timeoutMs));
    this.#cancelTimer = this.#settings.environment.clock.schedule(Math.max(0, this.timeLeftMs), expire);
  }

  *#counted<T>(call: Steps<T>, mayFail: boolean): Steps<T> {
    this.requireActive();
    this.#callCount++;
    try {
      const result = yield* call;
      if (this.#failure !== undefined) throw this.#failure;
      return result;
    } catch (error) {
      if (!mayFail || error instanceof RollbackException) this.fail(error);
      throw error;
    } finally {
      if (--this.#callCount === 0) this.#quiet?.open();
    }
  }

  *#callsEnded(): Steps<void> {
    while (this.#callCount > 0 && this.#failure === undefined) yield (this.#quiet = new Latch()).opened;
    this.requireActive();
  }

  *#giveUp(cause: unknown): Steps<never> {
    if (this.#status === 'PREPARING') this.#status = 'MARKED_ROLLBACK';
    yield* wait(this.discard(cause));
    throw this.#failure as RollbackException;
  }

  #end(status: 'COMMITTED' | 'ROLLED_BACK'): void {
    this.#status = status;
    this.#cancelTimer?.();
    this.forgetChanges();
    if (this.#settings.endings !== undefined) this.#settings.endings[status]++;
    this.#settings.onBranchEnd?.(status);
  }

  *#tellOfRollback(): Steps<void> {
    yield* wait(this.rollBackChanges());
    if (this.#resources !== undefined) (yield* this.#resources.rollBack()).forEach(this.report);
    yield* this.#announce('ROLLED_BACK');
  }

  *#announce(status: 'COMMITTED' | 'ROLLED_BACK' | 'UNKNOWN'): Steps<void> {
    for (const synchronization of this.#synchronizations.splice(0)) {
      try {
        yield* awaited(synchronization.afterCompletion?.(status));
      } catch (error) {
        this.report(error);
      }
    }
  }

  #requireUndecided(): void {
    if (this.#failure === undefined && this.#status !== 'ACTIVE') throw this.#tooLate();
  }

  #tooLate(): IllegalStateException {
    return new IllegalStateException(
      `The transaction is ${this.#status.toLowerCase()}, so it is too late for this call`,
    );
  }
}

export function requireWork(work: unknown): void {
  if (typeof required(work, 'function') !== 'function') throw wrongArgument('work', 'a function', work);
}

/** For a transactional cache that the current transaction cannot take in. */
export function anotherManagers(cacheName: string): IllegalStateException {
  return new IllegalStateException(
    `Cache '${cacheName}' belongs to another manager than the transaction. ` +
      'Use it in outsideTransaction, or enlist the XA resource of its manager',
  );
}
