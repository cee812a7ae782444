import { randomBytes } from 'node:crypto';
import { NEVER } from '../../engine/entry.js';
import { messageOf, OutcomeUnknownException } from '../../engine/errors.js';
import type { Key } from '../../engine/key.js';
import { allEnded, groupsOf } from '../../engine/steps.js';
import { RollbackException, WriteSkewException } from '../../transactions/exceptions.js';
import type { Header, StoredChange } from '../../transactions/journal.js';
import type { Ending } from '../../transactions/outcomes.js';
import type { Participant } from '../../transactions/participant.js';
import type { Hold } from '../caller/grid-entries.js';
import { sentKey } from '../entry-calls.js';
import { NotOwnerException, PeerLostException } from '../exceptions.js';
import type { GridCache } from '../grid-cache.js';
import type { GridNode } from '../node.js';
import type { Channel } from '../peers/channel.js';
import { type Decision, FORMAT } from './decisions.js';
import { PROMISE } from './intent-calls.js';
import type { Settler } from './settler.js';

/** A key that the transaction has locked at its owner, with its change if it has one. */
export interface HeldChange {
  readonly participant: Participant;
  readonly cache: GridCache;
  readonly key: Key;
  readonly hold: Hold;
  readonly change: StoredChange | undefined;
}

/** What one transaction has in the grid, as its coordinator keeps it: its record, and the segments with its intents. */
export class Stake {
  readonly id: string;
  /** The record's fate is no longer known here, so it is the settler's. */
  hasLetGo = false;
  /** Present once it has begun to end, or has been let go. It never fails. */
  ended: Promise<unknown> | undefined;
  readonly #node: GridNode;
  readonly #settler: Settler;
  readonly #attempt: string;
  readonly #segments: Set<number>;
  readonly #caches: Decision['caches'][number][];
  /** As Redis has it. */
  #record: Decision | undefined;
  /** Redis may have another. */
  #isInDoubt = false;
  #promising: Promise<unknown> | undefined;

  /** `record` is one that another node has prepared. */
  constructor(node: GridNode, settler: Settler, xid?: string, record?: Decision) {
    this.#node = node;
    this.#settler = settler;
    this.#record = record;
    this.#attempt = record?.attempt ?? randomBytes(12).toString('base64url');
    this.#segments = new Set(record?.segments);
    this.#caches = [...(record?.caches ?? [])];
    this.id = xid ?? this.#attempt;
    settler.attempts.add(this.#attempt);
  }

  get isPrepared(): boolean {
    return this.#record?.state === 'PREPARED';
  }

  get isCommitted(): boolean {
    return this.#record?.state === 'COMMITTING' || this.#record?.state === 'COMMITTED';
  }

  /** Puts this node's name in the record. Tells whether no other came first. */
  claim(owner: string | undefined): Promise<boolean> {
    return this.#move({ owner }).catch((error: unknown) => {
      this.letGo();
      throw error;
    });
  }

  /** Has the owners confirm the locks, and keep the changes as intents. */
  promise(keys: readonly HeldChange[]): Promise<void> {
    return (this.#promising = this.#settler.finishing(this.#promise(keys)));
  }

  /** From now on it outlives this node. */
  async prepare({ preparedAtMs, timeoutMs, owner }: Header): Promise<void> {
    const timeout = timeoutMs === NEVER ? undefined : timeoutMs;
    const preparing = this.#require({ state: 'PREPARED', prepared: preparedAtMs, timeout, owner });
    await this.#settler.finishing(preparing);
  }

  /** Decides, and has the changes made. If it throws and has not let go, nothing is decided. */
  commit(): Promise<void> {
    const commit = async (): Promise<void> => {
      await this.#require({ state: 'COMMITTING' });
      await this.#settler.resolve(this.#record as Decision, true).catch((error: unknown) => {
        this.letGo();
        throw new OutcomeUnknownException(
          `The transaction has committed, but some of its changes have yet to be made: ${messageOf(error)}`,
        );
      });
      this.end('COMMITTED');
    };
    return this.#settler.finishing(commit());
  }

  /** A prepared transaction is rolled back in its record first, since another node could still commit it. */
  async revoke(): Promise<void> {
    if (this.isPrepared) await this.#require({ state: 'ROLLED_BACK' });
  }

  /** Clears up, with nobody waiting. */
  end(ending: Ending): void {
    const end = async (): Promise<void> => {
      await Promise.allSettled([this.#promising]);
      const intents = { attempt: this.#attempt, segments: [...this.#segments] };
      // An owner that cannot be told asks the record.
      const dropping = Promise.allSettled([ending === 'ROLLED_BACK' && this.#settler.resolve(intents, false)]);
      void this.#settler.finishing(dropping);
      if (this.#record !== undefined && this.#record.state !== ending) await this.#move({ state: ending });
    };
    this.ended ??= this.#settler
      .finishing(end())
      .catch(() => (this.#isInDoubt = true))
      .then(() => {
        this.#settler.attempts.delete(this.#attempt);
        if (this.#isInDoubt) this.#settler.leftovers.add(this.id);
      });
  }

  letGo(): void {
    if (this.ended !== undefined) return;
    this.hasLetGo = true;
    this.ended = Promise.resolve();
    this.#settler.attempts.delete(this.#attempt);
    this.#settler.leftovers.add(this.id);
  }

  /** For one whose claim came second, and so has nothing in the grid. */
  drop(): void {
    this.ended ??= Promise.resolve();
    this.#settler.attempts.delete(this.#attempt);
  }

  async #promise(keys: readonly HeldChange[]): Promise<void> {
    const changes = keys.filter(({ change }) => change !== undefined);
    // A client's next cache reopens the record, so that a death in the middle of it rolls back the whole.
    if (changes.length > 0 && this.#record?.state !== 'OPEN') await this.#require({ state: 'OPEN' });
    for (const { cache, key } of changes) this.#segments.add(cache.segmentOf(key));
    for (const [{ id, name }, own] of groupBy(changes, ({ cache }) => cache)) {
      this.#caches.push({ id, name, keys: own.length });
    }
    const byOwner = groupBy(keys, ({ hold }) => hold.owner);
    await allEnded(Array.from(byOwner, ([owner, own]) => this.#promiseAt(owner, own)));
  }

  async #promiseAt(owner: Channel, own: readonly HeldChange[]): Promise<void> {
    for (const group of groupsOf(own)) {
      const keys = group.map(({ cache, key, hold, change }) => ({
        cache: cache.id,
        key: sentKey(key),
        hold: hold.id,
        change,
      }));
      const lost = await owner.call(PROMISE, { id: this.id, attempt: this.#attempt, keys }).catch((error: unknown) => {
        if (![NotOwnerException, PeerLostException, OutcomeUnknownException].some((kind) => error instanceof kind))
          throw error;
        return 0;
      });
      if (lost === undefined) continue;
      const { participant, key } = group[lost];
      throw new WriteSkewException(
        `The transaction cannot commit, since its lock on ${participant.describe(key)} was lost with the key's owner`,
      );
    }
  }

  /** The step is made, or else it throws. If others may take a prepared or decided transaction on, it has let go. */
  async #require(step: Partial<Decision>): Promise<void> {
    const isShared = this.isPrepared || step.state === 'PREPARED' || step.state === 'COMMITTING';
    try {
      if (await this.#move(step)) return;
      if (this.isPrepared) {
        throw new OutcomeUnknownException(`Another node has taken over transaction ${this.id}. Repeat the request`);
      }
      throw new RollbackException('The transaction was rolled back by the other nodes, which took this one for dead');
    } catch (error) {
      this.#isInDoubt ||= error instanceof OutcomeUnknownException;
      if (isShared && this.#isInDoubt) this.letGo();
      throw error;
    }
  }

  async #move(step: Partial<Decision>): Promise<boolean> {
    const wanted: Decision = {
      format: FORMAT,
      state: 'OPEN',
      ...this.#record,
      attempt: this.#attempt,
      node: this.#node.membership.self.id,
      segments: [...this.#segments],
      caches: [...this.#caches],
      ...step,
    };
    const { isMade, wasInDoubt } = await this.#settler.decisions.swap(this.id, this.#record, wanted);
    if (isMade) this.#record = wanted;
    if (isMade || !wasInDoubt) return isMade;
    throw new OutcomeUnknownException('The other nodes ended the transaction while this one was cut off from Redis');
  }
}

function groupBy<Item, Name>(items: readonly Item[], nameOf: (item: Item) => Name): Map<Name, Item[]> {
  const groups = new Map<Name, Item[]>();
  for (const item of items) if (groups.get(nameOf(item))?.push(item) === undefined) groups.set(nameOf(item), [item]);
  return groups;
}
