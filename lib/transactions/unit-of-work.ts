import type { KeyChange } from '../engine/attachments.js';
import type { CallContext } from '../engine/call-context.js';
import { commitTogether, type LockedChange, vetTogether } from '../engine/joint-commit.js';
import { keyId } from '../engine/key.js';
import { inLockOrder } from '../engine/key-locks.js';
import { all, groupsOf, pace, type Steps, wait } from '../engine/steps.js';
import { TimeSlice } from '../engine/time-slice.js';
import type { Header } from './journal.js';
import { LockSet } from './lock-set.js';
import type { Participant } from './participant.js';

export interface StagedChange extends KeyChange {
  /** The origin and flags of the call that made it. */
  readonly context: CallContext;
  /** The version that the key must still have, which for an absent one is 0. */
  readonly expectedVersion: number | undefined;
}

/** A transaction's changes to one cache, one for each key. */
export interface Part {
  readonly cache: Participant;
  readonly changes: readonly StagedChange[];
}

/** The two phases of a commit, whichever API or protocol the changes came through. One step runs at a time. */
export class UnitOfWork {
  /** Those that are prepared, by the name of their cache. */
  readonly parts = new Map<string, Part>();
  /** The key of its records in the journals, once it has any. */
  #recordId: string | undefined;
  readonly #recorded = new WeakSet<Part>();

  constructor(readonly locks = new LockSet()) {}

  /** Whether the grid has taken the work out of its hands, so that it can neither commit nor roll back. */
  get hasLetGo(): boolean {
    return false;
  }

  *prepare(given: readonly Part[]): Steps<void> {
    const parts = yield* this.lockAll(given);
    for (const { cache, changes } of parts) {
      const checked = changes.filter(({ expectedVersion }) => expectedVersion !== undefined);
      for (const group of groupsOf(checked)) yield* all(group.map((change) => requireVersion(cache, change)));
    }
    yield* vetTogether(this.lockedChanges(parts));
    this.locks.requireUninterrupted();
    for (const part of parts) this.parts.set(part.cache.name, part);
  }

  /** Puts what is prepared in the journals of the caches that have one. */
  *record(id: string, header: Header): Steps<void> {
    const parts = [...this.parts.values()];
    const records = parts.flatMap(({ cache, changes }) => cache.journal?.recording(id, header, changes) ?? []);
    if (records.length > 0) yield* commitTogether(records);
    this.#recordId = id;
    for (const part of parts) this.#recorded.add(part);
  }

  /** Takes back a part that was in a journal at start. */
  *restore(id: string, part: Part): Steps<void> {
    this.locks.resume();
    yield* this.#lock(part);
    this.parts.set(part.cache.name, part);
    this.#recordId = id;
    this.#recorded.add(part);
  }

  /** The records go in the same batch as the changes come. If it throws, the work is still prepared. */
  *commit(report: (error: unknown) => void): Steps<void> {
    const failures = yield* commitTogether([...this.lockedChanges([...this.parts.values()]), ...this.#erasures()]);
    this.end();
    for (const failure of failures) report(failure);
  }

  /** Comes before `discard`, since a record that outlived its locks could be committed over later changes. */
  *eraseRecords(): Steps<void> {
    const erasures = this.#erasures();
    if (erasures.length > 0) yield* commitTogether(erasures);
  }

  discard(reason: Error): void {
    this.locks.interrupt(reason);
    this.end();
  }

  /** Frees its locks, and decides nothing. */
  letGo(): void {
    this.locks.releaseAll();
  }

  /** Locks in one order of caches and keys, so that commits cannot deadlock. Gives the parts that have changes. */
  protected *lockAll(given: readonly Part[]): Steps<Part[]> {
    const parts = given
      .filter(({ changes }) => changes.length > 0)
      .sort((a, b) => (a.cache.name < b.cache.name ? -1 : 1));
    for (const part of parts) {
      yield* wait(part.cache.recovered());
      yield* this.#lock(part);
    }
    return parts;
  }

  protected end(): void {
    this.locks.releaseAll();
    this.parts.clear();
  }

  protected lockedChanges(parts: readonly Part[]): LockedChange[] {
    return parts.flatMap(({ cache, changes }) =>
      changes.map(({ key, change, context }) => {
        return { engine: cache.engine, key, change, context: this.locks.carriedBy(context, cache) };
      }),
    );
  }

  *#lock({ cache, changes }: Part): Steps<void> {
    const contexts = new Map(changes.map(({ key, context }) => [keyId(key), context]));
    const slice = new TimeSlice();
    for (const [id, key] of inLockOrder(changes.map((change) => change.key))) {
      yield* this.locks.acquire(cache, key, contexts.get(id) as CallContext);
      yield* pace(slice);
    }
  }

  #erasures(): LockedChange[] {
    const id = this.#recordId;
    if (id === undefined) return [];
    const recorded = [...this.parts.values()].filter((part) => this.#recorded.has(part));
    return recorded.flatMap(({ cache }) => cache.journal?.erasing(id) ?? []);
  }
}

function* requireVersion(cache: Participant, { key, expectedVersion }: StagedChange): Steps<void> {
  const entry = yield* wait(cache.engine.peek(key));
  if ((entry?.version ?? 0) !== expectedVersion) throw cache.writeSkew(key);
}
