// Each node knows what its own transactions hold and wait for. One whose transaction has waited for a while asks the
// others for theirs. Every node of a cycle does so, and so the youngest's own node finds that it must give way.

import type { KeyId } from '../../engine/key.js';
import { giveWay, type LockSet, type Wait } from '../../transactions/lock-set.js';
import type { Participant } from '../../transactions/participant.js';
import type { GridNode } from '../node.js';
import { procedure } from '../peers/procedure.js';
import { isClustered } from './grid-unit.js';

/** A wait counts once two looks in a row have seen it. */
const LOOK_MS = 40;

/** A wait that goes on is looked into ever less often, down to once in this many looks. */
const MAX_LOOKS_BETWEEN = 16;

/** A transaction that holds keys and waits for others. A key is a text that means the same on every node. */
interface Waiter {
  readonly node: string;
  readonly rank: number;
  readonly holds: readonly string[];
  readonly waitsFor: readonly string[];
}

const WAITERS = procedure<undefined, Waiter[]>('transactions.waiters');

/** Finds the deadlocks that span nodes. `LockSet` finds the others, as they form. */
export class Deadlocks {
  readonly #node: GridNode;
  readonly #watched = new Set<LockSet>();
  /** How many looks have seen each. */
  readonly #ages = new WeakMap<Wait, number>();
  #isLooking = false;

  constructor(node: GridNode) {
    this.#node = node;
    node.peers.serve(WAITERS, () => [...this.#waiters().values()]);
  }

  watch(locks: LockSet): void {
    this.#watched.add(locks);
    if (!this.#isLooking) this.#lookLater();
  }

  #lookLater(): void {
    this.#isLooking = this.#watched.size > 0;
    const look = (): void =>
      void this.#look()
        .catch(this.#node.report)
        .then(() => this.#lookLater());
    if (this.#isLooking) setTimeout(look, LOOK_MS).unref();
  }

  async #look(): Promise<void> {
    for (const locks of this.#watched) if (locks.waits.size === 0) this.#watched.delete(locks);
    const due = [...this.#watched]
      .filter(holdsAny)
      .flatMap((locks) => [...locks.waits].filter((wait) => this.#isDue(wait)));
    if (due.length === 0) return;
    const answers = await this.#node.peers.callOthers(WAITERS, undefined);
    const own = this.#waiters();
    const all = [...own.values(), ...answers.flatMap((answer) => (answer.status === 'fulfilled' ? answer.value : []))];
    const holders = new Map(all.flatMap((waiter) => waiter.holds.map((key) => [key, waiter] as const)));
    for (const wait of due) {
      const self = own.get(wait.waiter);
      if (self === undefined || !wait.waiter.waits.has(wait)) continue;
      if (isYoungestOfCycle(self, this.#nameOf(wait.cache, wait.id), holders)) giveWay(wait);
    }
  }

  #isDue(wait: Wait): boolean {
    const age = (this.#ages.get(wait) ?? 0) + 1;
    this.#ages.set(wait, age);
    return age > 1 && (age % MAX_LOOKS_BETWEEN === 0 || Number.isInteger(Math.log2(age)));
  }

  #waiters(): Map<LockSet, Waiter> {
    const waiting = [...this.#watched].filter((locks) => locks.waits.size > 0 && holdsAny(locks));
    return new Map(
      waiting.map((locks) => {
        const holds = locks.held.flatMap(([cache, ids]) => ids.map((id) => this.#nameOf(cache, id)));
        const waitsFor = Array.from(locks.waits, ({ cache, id }) => this.#nameOf(cache, id));
        return [locks, { node: this.#node.membership.self.id, rank: locks.rank, holds, waitsFor }];
      }),
    );
  }

  #nameOf(cache: Participant, id: KeyId): string {
    return JSON.stringify([
      isClustered({ cache }) ? '' : this.#node.membership.self.id,
      cache.name,
      typeof id,
      String(id),
    ]);
  }
}

function holdsAny(locks: LockSet): boolean {
  return locks.held.some(([, ids]) => ids.length > 0);
}

/** Whether the wait for `key` leads back to `self` by way of older transactions alone. */
function isYoungestOfCycle(self: Waiter, key: string, holders: ReadonlyMap<string, Waiter>): boolean {
  const keys = new Set([key]);
  for (const next of keys) {
    const holder = holders.get(next);
    if (holder === self) return true;
    if (holder === undefined || holder.rank > self.rank || (holder.rank === self.rank && holder.node > self.node))
      continue;
    for (const awaited of holder.waitsFor) keys.add(awaited);
  }
  return false;
}
