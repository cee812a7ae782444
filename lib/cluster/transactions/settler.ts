import { setTimeout as delay } from 'node:timers/promises';
import { NotOwnerException, PeerLostException } from '../exceptions.js';
import type { GridNode } from '../node.js';
import { RedisFailure } from '../redis/pipeline.js';
import { type Decision, Decisions, hasEnded, type Persist, SHARDS } from './decisions.js';
import { type Attempt, RESOLVE } from './intent-calls.js';

const RETRY_MS = 25;

/** The records are looked over at each change of the view, and besides this often. */
const SWEEP_MS = 5000;

/** Ends the transactions that nobody coordinates any more. Any node may try: each step swaps the record, so one wins. */
export class Settler {
  readonly decisions: Decisions;
  /** The attempts that this node coordinates. */
  readonly attempts = new Set<string>();
  /** The ids of the records that it has let go of before their end. */
  readonly leftovers = new Set<string>();
  /** Of those in its shards that were in doubt at the last sweep, and had no coordinator. */
  orphanCount = 0;
  readonly #node: GridNode;
  readonly #work = new Set<Promise<unknown>>();
  readonly #settling = new Set<string>();
  #sweptMs = 0;
  #isStopping = false;

  constructor(node: GridNode) {
    this.#node = node;
    this.decisions = new Decisions(node.redis, node.host.settings.name, this.persist);
    node.membership.on('view', () => this.#sweep());
    node.membership.on('beat', () => this.#onBeat());
    node.onStop.push(async () => {
      this.#isStopping = true;
      while (this.#work.size > 0) await Promise.allSettled(this.#work);
    });
  }

  readonly persist: Persist = async (call) => {
    const endMs = performance.now() + this.#node.host.settings.timeout;
    for (;;) {
      try {
        return await call();
      } catch (error) {
        const mayPass = [RedisFailure, NotOwnerException, PeerLostException].some((kind) => error instanceof kind);
        if (!mayPass || this.#isStopping || performance.now() > endMs) throw error;
        await delay(RETRY_MS);
      }
    }
  };

  /** The node does not stop before this has ended. */
  finishing<T>(work: Promise<T>): Promise<T> {
    this.#work.add(work);
    void Promise.allSettled([work]).then(() => this.#work.delete(work));
    return work;
  }

  /** Whether an attempt's changes are to be made, or nothing if that is not decided. */
  async verdict({ id, attempt }: Attempt): Promise<boolean | undefined> {
    const decision = await this.#decide(id);
    if (decision?.attempt !== attempt || decision.state === 'ROLLED_BACK') return false;
    return decision.state === 'OPEN' || decision.state === 'PREPARED' ? undefined : true;
  }

  /** Takes a record that nobody coordinates as far as it can go, and gives it as it then is. */
  async settle(id: string): Promise<Decision | undefined> {
    const decision = await this.#decide(id);
    if (decision?.state !== 'COMMITTING' || !(await this.isAbandoned(decision))) return decision;
    await this.resolve(decision, true);
    return (await this.decisions.swap(id, decision, { ...decision, state: 'COMMITTED' })).found;
  }

  /** Resolves when the owners have applied or dropped the intents. */
  async resolve({ attempt, segments }: Pick<Decision, 'attempt' | 'segments'>, commits: boolean): Promise<void> {
    await this.#node.router.toOwners(segments, 'repeatable', (owner, part) =>
      owner.call(RESOLVE, { attempt, segments: part, commits }),
    );
  }

  /** A view that lacks its node must be from after the record was read, since that node may be new. */
  async isAbandoned(decision: Decision): Promise<boolean> {
    if (!this.#seemsAbandoned(decision)) return false;
    await this.#node.catalog.refresh();
    return this.#seemsAbandoned(decision);
  }

  isInDoubt(decision: Decision): boolean {
    return decision.state === 'PREPARED' && decision.timeout === undefined && this.cachesOf(decision).length > 0;
  }

  /** Those of its caches that have not been destroyed. */
  cachesOf({ caches }: Decision): Decision['caches'] {
    return caches.filter(({ id, name }) => this.#node.caches.records.get(name)?.id === id);
  }

  /** Rolls back one that has been abandoned, unless it was decided, or is prepared and has time left. */
  async #decide(id: string): Promise<Decision | undefined> {
    const decision = await this.decisions.read(id);
    if (decision === undefined || !this.#isDue(decision) || !(await this.isAbandoned(decision))) return decision;
    // The catalog may have been behind.
    if (!this.#isDue(decision)) return decision;
    // One that has prepared nothing in the grid may be in doubt on the disk of its own node.
    const ended = decision.caches.length === 0 ? undefined : ({ ...decision, state: 'ROLLED_BACK' } as const);
    const { found, isMade } = await this.decisions.swap(id, decision, ended);
    // The owners would find out in the end.
    if (isMade) void Promise.allSettled([this.resolve(decision, false)]);
    return found;
  }

  #isDue(decision: Decision): boolean {
    const { state, prepared = 0, timeout = Infinity } = decision;
    if (state !== 'PREPARED') return state === 'OPEN';
    return this.#node.container.environment.clock.now() >= prepared + timeout || this.cachesOf(decision).length === 0;
  }

  #seemsAbandoned({ node, attempt }: Decision): boolean {
    const { view, self } = this.#node.membership;
    return node === self.id ? !this.attempts.has(attempt) : view.find(node) === undefined;
  }

  #onBeat(): void {
    const isUsed = this.#node.caches.running.some(({ definition }) => definition.transaction.mode !== 'NONE');
    if (isUsed && performance.now() - this.#sweptMs > SWEEP_MS) this.#sweep();
    for (const id of this.leftovers) this.#settleLater(id);
  }

  /** Each shard is the task of the node that owns the segment of that number. */
  #sweep(): void {
    const { view, self } = this.#node.membership;
    const sweep = async (): Promise<void> => {
      const records = await this.decisions.list(SHARDS.filter((shard) => view.ownerOf(shard)?.id === self.id));
      const orphans = records.filter(([, record]) => !hasEnded(record) && this.#seemsAbandoned(record));
      this.orphanCount = orphans.filter(([, record]) => this.isInDoubt(record)).length;
      for (const [id] of orphans) this.#settleLater(id);
    };
    this.#sweptMs = performance.now();
    void Promise.allSettled([sweep()]);
  }

  /** With a pause after it, since settling brings on a heartbeat. A failure is tried again. */
  #settleLater(id: string): void {
    if (this.#isStopping || this.#settling.has(id)) return;
    this.#settling.add(id);
    const settle = async (): Promise<void> => {
      const left = await this.settle(id);
      if (left === undefined || hasEnded(left) || !this.#seemsAbandoned(left)) this.leftovers.delete(id);
    };
    void Promise.allSettled([settle()])
      .then(() => delay(SWEEP_MS / 10, undefined, { ref: false }))
      .then(() => this.#settling.delete(id));
  }
}
