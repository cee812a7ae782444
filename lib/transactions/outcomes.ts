import { HeuristicException, UnknownTransactionException } from './exceptions.js';

export type Ending = 'COMMITTED' | 'ROLLED_BACK';

/** How many of a manager's transactions have ended each way. */
export type EndingCounts = Record<Ending, number>;

/** Enough for a coordinator that repeats a request whose reply was lost. */
const MAX_RECENT = 10_000;

export interface Outcome {
  readonly ending: Ending;
  readonly owner: string | undefined;
}

/** How transactions with an xid have ended. */
export class Outcomes {
  /** Oldest first. */
  readonly #recent = new Map<string, Outcome>();
  /** Kept until their coordinators have heard of them. */
  readonly #forced = new Map<string, Outcome>();

  get forcedIds(): Iterable<string> {
    return this.#forced.keys();
  }

  find(id: string): Ending | undefined {
    return this.outcomeOf(id)?.ending;
  }

  outcomeOf(id: string): Outcome | undefined {
    return this.#forced.get(id) ?? this.#recent.get(id);
  }

  add(id: string, ending: Ending, owner: string | undefined): void {
    this.#recent.set(id, { ending, owner });
    if (this.#recent.size > MAX_RECENT) this.#recent.delete(this.#recent.keys().next().value as string);
  }

  addForced(id: string, ending: Ending, owner: string | undefined): void {
    this.#forced.set(id, { ending, owner });
  }

  /** For a coordinator's decision on a transaction that is no longer open. */
  confirm(id: string, wanted: Ending): void {
    const { ending, owner } = this.outcomeOf(id) ?? {};
    if (ending === undefined) throw unknownTransaction(id);
    if (ending !== wanted) {
      const done = ending === 'COMMITTED' ? 'committed' : 'rolled back';
      throw new HeuristicException(`Transaction ${id} has been ${done} already`, ending);
    }
    if (this.#forced.delete(id)) this.add(id, ending, owner);
  }

  forget(id: string): void {
    this.#forced.delete(id);
    this.#recent.delete(id);
  }
}

export function unknownTransaction(id: string): UnknownTransactionException {
  return new UnknownTransactionException(`There is no transaction with the xid ${id}`);
}
