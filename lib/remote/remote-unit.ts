import { CallFlag } from '../engine/call-context.js';
import { OutcomeUnknownException } from '../engine/errors.js';
import type { MaybePromise } from '../engine/maybe-promise.js';
import { type Steps, wait } from '../engine/steps.js';
import type { LockSet } from '../transactions/lock-set.js';
import { type Part, UnitOfWork } from '../transactions/unit-of-work.js';
import { remoteEngineOf } from './remote-engine.js';
import type { Server, ServerTransaction } from './server-api.js';
import { announceAll, tellWriters, vet, type VettedChange } from './vetted-changes.js';

/** A transaction's commit on a server, which locks the keys and checks their versions before any writer is told. */
export class RemoteUnit extends UnitOfWork {
  readonly #connect: () => MaybePromise<Server>;
  readonly #prepared: VettedChange[] = [];
  #held: ServerTransaction | undefined;

  constructor(locks: LockSet, connect: () => MaybePromise<Server>) {
    super(locks);
    this.#connect = connect;
  }

  override *prepare(given: readonly Part[]): Steps<void> {
    const parts = yield* this.lockAll(given);
    for (const part of parts) {
      // The server checks again, but its refusal names no key.
      const changes = yield* vet(part, remoteEngineOf(part.cache).remote, this.locks);
      const server = yield* wait(this.#connect());
      this.locks.requireUninterrupted();
      // A prepare has one set of flags, so it gets those that all its changes had.
      const flags = changes.reduce<number>((common, { context }) => common & context.flags, CallFlag.SkipNotification);
      yield (this.#held ??= server.begin()).prepare(part.cache.name, changes, flags);
      for (const change of changes) this.#prepared.push(change);
    }
    this.locks.requireUninterrupted();
    for (const part of parts) this.parts.set(part.cache.name, part);
  }

  override *commit(report: (error: unknown) => void): Steps<void> {
    yield* tellWriters(this.#prepared);
    try {
      yield* wait(this.#held?.commit());
    } catch (error) {
      // No rollback follows that.
      if (error instanceof OutcomeUnknownException) this.end();
      throw error;
    }
    this.#held = undefined;
    yield* announceAll(this.#prepared, report);
    this.end();
  }

  /** A rollback that does not get through is made by the server itself, when the transaction times out there. */
  override discard(reason: Error): void {
    super.discard(reason);
    void Promise.allSettled([this.#held?.rollBack()]);
    this.#held = undefined;
  }
}
