// An xid's requests may come to any node. Its record names the one that holds its branch, which is the first that heard
// of it, and the others forward to that. If it has gone, the node that is asked takes the branch over from its intents.

import { NEVER } from '../../engine/entry.js';
import { IllegalStateException } from '../../engine/errors.js';
import { outside } from '../../transactions/ambient.js';
import type { InDoubtTransaction } from '../../transactions/api.js';
import type { BranchRequests, ClientPrepare } from '../../transactions/branch-requests.js';
import type { Branches } from '../../transactions/branches.js';
import { HeuristicException, UnknownTransactionException } from '../../transactions/exceptions.js';
import { decodeChange } from '../../transactions/journal.js';
import type { LocalTransaction } from '../../transactions/local-transaction.js';
import { LockSet } from '../../transactions/lock-set.js';
import type { Ending } from '../../transactions/outcomes.js';
import type { Participant } from '../../transactions/participant.js';
import { parseXid } from '../../transactions/xid.js';
import { gridEngineOf } from '../caller/grid-engine.js';
import { changeFrom, keyFrom, type SentChange, sentChange, type SentKey, sentKey } from '../entry-calls.js';
import { NotOwnerException } from '../exceptions.js';
import type { GridNode } from '../node.js';
import { type Caller, callerOf, contextOf, procedure } from '../peers/procedure.js';
import type { Member } from '../view.js';
import { type Decision, hasEnded } from './decisions.js';
import type { GridTransactions } from './grid-transactions.js';
import { cannotMix, GridUnit, isClustered } from './grid-unit.js';
import { INTENTS } from './intent-calls.js';
import type { Settler } from './settler.js';
import type { Stake } from './stake.js';

interface SentPrepare extends Omit<ClientPrepare, 'cache' | 'changes' | 'context'> {
  readonly cache: string;
  readonly changes: readonly { key: SentKey; change: SentChange; expectedVersion: number | undefined }[];
  readonly caller: Caller;
}

type Request =
  | { readonly kind: 'prepare' }
  | { readonly kind: 'prepareForClient'; readonly prepare: SentPrepare }
  | { readonly kind: 'commit'; readonly isOnePhase: boolean; readonly user: string | undefined }
  | { readonly kind: 'rollback'; readonly user: string | undefined }
  | { readonly kind: 'force'; readonly ending: Ending };

interface Reply {
  readonly vote?: 'OK' | 'READ_ONLY';
  /** A peer's failure is only a name and a text, which would not tell the outcome. */
  readonly heuristic?: readonly [message: string, outcome: HeuristicException['outcome']];
}

/** The user for whom an xid is taken. */
type Claim = Pick<Decision, 'owner'>;

const FORWARD = procedure<{ id: string; request: Request }, Reply>('transactions.branch');

/** The branches of the whole grid, as any of its nodes serves them. */
export class GridBranches implements BranchRequests {
  readonly #grid: GridTransactions;
  readonly #node: GridNode;
  readonly #settler: Settler;
  readonly #here: Branches;
  readonly #stakes = new Map<string, Stake>();
  /** How many requests this node is serving for each xid. */
  readonly #requestCounts = new Map<string, number>();
  readonly #searches = new Map<string, Promise<unknown>>();

  constructor(grid: GridTransactions) {
    const { node } = grid;
    this.#grid = grid;
    this.#node = node;
    this.#settler = grid.settler;
    this.#here = grid.host.branches;
    node.peers.serve(FORWARD, ({ id, request }, { peerId }) => this.#serveForwarded(id, request, peerId));
    node.membership.on('beat', () => {
      for (const [id, { ended }] of this.#stakes) void ended?.then(() => this.#forgetStake(id, ended));
    });
    // The others may have ended them since, and nobody would come to free their locks here.
    node.membership.on('expelled', () => {
      for (const [id, stake] of this.#stakes) if (stake.isPrepared) this.#here.letGo(id);
    });
  }

  stakeOf(id: string): Stake | undefined {
    const stake = this.#stakes.get(id);
    return stake?.ended === undefined ? stake : undefined;
  }

  start(id: string, timeoutMs: number | undefined): Promise<LocalTransaction> {
    const refuse = (): Promise<never> =>
      Promise.reject(new IllegalStateException(`The xid ${id} has been used already`));
    return this.#route(id, { owner: undefined }, () => this.#here.start(id, timeoutMs), refuse);
  }

  async prepare(id: string): Promise<'OK' | 'READ_ONLY'> {
    return (await this.#serve(id, { kind: 'prepare' })).vote ?? 'OK';
  }

  async prepareForClient(id: string, prepare: ClientPrepare): Promise<void> {
    const { cache, changes, context, ...mode } = prepare;
    const forward = (holder: Member): Promise<unknown> => {
      if (!isClustered(prepare)) throw cannotMix(prepare, 'another node holds the transaction');
      const sent = changes.map(({ key, change, expectedVersion }) => ({
        key: sentKey(key),
        change: sentChange(change),
        expectedVersion,
      }));
      const limits = { transactions: mode.limits.transactions, transactionMemory: mode.limits.transactionMemory };
      const request = { ...mode, limits, cache: cache.name, changes: sent, caller: callerOf(context) };
      // This node would not hear that it waits for a lock there.
      context.onHeldUp?.();
      return this.#forward(holder, id, { kind: 'prepareForClient', prepare: request });
    };
    await this.#route<unknown>(
      id,
      { owner: context.subject?.name },
      () => this.#here.prepareForClient(id, prepare),
      forward,
    );
  }

  async commit(id: string, isOnePhase: boolean, user?: string): Promise<void> {
    await this.#serve(id, { kind: 'commit', isOnePhase, user });
  }

  async rollback(id: string, user?: string): Promise<void> {
    await this.#serve(id, { kind: 'rollback', user });
  }

  async force(id: string, ending: Ending): Promise<void> {
    await this.#serve(id, { kind: 'force', ending });
  }

  async forget(id: string, user?: string): Promise<void> {
    await this.#stakes.get(id)?.ended;
    const record = await this.#settler.decisions.read(id);
    if (record !== undefined && hasEnded(record) && isOwn(record, user)) {
      await this.#settler.decisions.swap(id, record, undefined);
    }
    this.#here.forget(id, user);
  }

  async cacheNamesOf(id: string): Promise<string[]> {
    if (this.#here.isOpen(id)) return this.#here.cacheNamesOf(id);
    const record = await this.#settler.decisions.read(id);
    return record === undefined || hasEnded(record) ? [] : this.#settler.cachesOf(record).map(({ name }) => name);
  }

  async recover(user?: string): Promise<string[]> {
    const records = await this.#records();
    const shared = records.filter(
      ([, record]) => (this.#settler.isInDoubt(record) || record.isForced === true) && isOwn(record, user),
    );
    return [...new Set([...shared.map(([id]) => id), ...(await this.#here.recover(user))])];
  }

  async listInDoubt(): Promise<InDoubtTransaction[]> {
    const records = (await this.#records()).filter(([, record]) => this.#settler.isInDoubt(record));
    const shared = records.map(([id, record]) => {
      const caches = this.#settler.cachesOf(record);
      return {
        xid: parseXid(id),
        cacheNames: caches.map(({ name }) => name).sort(),
        keyCount: caches.reduce((count, { keys }) => count + keys, 0),
        preparedAt: new Date(record.prepared ?? 0),
      };
    });
    const isLocal = (name: string): boolean => this.#node.container.find(name)?.engine.isRemote !== true;
    const local = (await this.#here.listInDoubt()).filter(({ cacheNames }) => cacheNames.every(isLocal));
    return [...shared, ...local].sort((a, b) => a.preparedAt.getTime() - b.preparedAt.getTime());
  }

  async #records(): Promise<[string, Decision][]> {
    await this.#node.catalog.refresh();
    return this.#settler.decisions.list();
  }

  #serve(id: string, request: Request, caller = ''): Promise<Reply> {
    const forward = (holder: Member): Promise<Reply> => this.#forward(holder, id, request);
    return this.#route(id, claimOf(request), () => this.#serveHere(id, request, caller), forward);
  }

  async #forward(holder: Member, id: string, request: Request): Promise<Reply> {
    const reply = await this.#node.peers.call(holder, FORWARD, { id, request });
    if (reply.heuristic !== undefined) throw new HeuristicException(...reply.heuristic);
    return reply;
  }

  #serveForwarded(id: string, request: Request, caller: string): Promise<Reply> {
    return this.#serve(id, request, caller).catch((error: unknown) => {
      if (error instanceof HeuristicException) return { heuristic: [error.message, error.outcome] };
      const isStopping = this.#node.container.closed && error instanceof IllegalStateException;
      throw isStopping ? new NotOwnerException(`The node that holds transaction ${id} is stopping`) : error;
    });
  }

  async #serveHere(id: string, request: Request, caller: string): Promise<Reply> {
    const here = this.#here;
    if (request.kind === 'prepare') return { vote: await here.prepare(id) };
    if (request.kind === 'prepareForClient') {
      await here.prepareForClient(id, this.#prepareFrom(request.prepare, caller));
      return {};
    }
    const stake = this.stakeOf(id);
    if (request.kind === 'force') await here.force(id, request.ending);
    else
      await (request.kind === 'commit'
        ? here.commit(id, request.isOnePhase, request.user)
        : here.rollback(id, request.user));
    if (request.kind === 'force' ? stake !== undefined : stake === undefined)
      await this.#markForced(id, request.kind === 'force');
    return {};
  }

  /** A forced end is listed until its coordinator has asked for the same. */
  async #markForced(id: string, isForced: boolean): Promise<void> {
    await this.#stakes.get(id)?.ended;
    const record = await this.#settler.decisions.read(id);
    if (record === undefined || !hasEnded(record) || (record.isForced === true) === isForced) return;
    await this.#settler.decisions.swap(id, record, { ...record, isForced });
    this.#here.outcomes.forget(id);
  }

  #prepareFrom({ cache, changes, caller, ...mode }: SentPrepare, node: string): ClientPrepare {
    const own = changes.map(({ key, change, expectedVersion }) => {
      return {
        key: keyFrom(key),
        change: changeFrom(change) as ClientPrepare['changes'][number]['change'],
        expectedVersion,
      };
    });
    return { ...mode, cache: this.#participant(cache), changes: own, context: contextOf(caller, node) };
  }

  #participant(name: string): Participant {
    const cache = this.#grid.host.participant(name);
    if (cache !== undefined && isClustered({ cache })) return cache;
    throw new IllegalStateException(
      `Node '${this.#node.membership.self.name}' does not run cache '${name}' of the transaction`,
    );
  }

  /** With a `claim`, an xid that has no record becomes this node's. */
  #route<T>(
    id: string,
    claim: Claim | undefined,
    serve: () => Promise<T>,
    forward: (holder: Member) => Promise<T>,
  ): Promise<T> {
    const attempt = async (): Promise<T> => {
      this.#count(id, 1);
      try {
        const holder = await this.#inTurn(id, () => this.#find(id, claim));
        if (holder !== undefined) return await forward(holder);
        const stake = this.stakeOf(id);
        return await serve().catch((error: unknown) => {
          // The branch was let go while the request waited for its turn.
          if (stake?.hasLetGo === true && error instanceof UnknownTransactionException)
            throw new NotOwnerException(error.message);
          throw error;
        });
      } finally {
        // A claim that has come to no branch.
        if (this.#count(id, -1) === 0 && !this.#here.isOpen(id)) this.stakeOf(id)?.end('ROLLED_BACK');
      }
    };
    return outside(() => this.#settler.persist(attempt));
  }

  #count(id: string, change: 1 | -1): number {
    const count = (this.#requestCounts.get(id) ?? 0) + change;
    if (count === 0) this.#requestCounts.delete(id);
    else this.#requestCounts.set(id, count);
    return count;
  }

  #inTurn<T>(id: string, search: () => Promise<T>): Promise<T> {
    const result = Promise.resolve(this.#searches.get(id)).then(search);
    const ended: Promise<unknown> = Promise.allSettled([result]).then(
      () => this.#searches.get(id) === ended && this.#searches.delete(id),
    );
    this.#searches.set(id, ended);
    return result;
  }

  /** The member that holds the branch, or nothing once this node has all that there is to know of it. */
  async #find(id: string, claim: Claim | undefined): Promise<Member | undefined> {
    const { outcomes } = this.#here;
    await this.#grid.host.recovered();
    if (this.#here.isOpen(id) || this.stakeOf(id) !== undefined) return undefined;
    await this.#stakes.get(id)?.ended;
    for (;;) {
      const record = await this.#settler.settle(id);
      if (record !== undefined && hasEnded(record)) {
        outcomes.forget(id);
        outcomes.add(id, record.state as Ending, record.owner);
        return undefined;
      }
      if (record !== undefined && !(await this.#settler.isAbandoned(record))) {
        const { view, self } = this.#node.membership;
        const holder = view.find(record.node);
        if (holder === undefined || holder.id === self.id)
          throw new NotOwnerException(`Transaction ${id} is changing hands`);
        return holder;
      }
      if (record === undefined && claim === undefined) return undefined;
      const isFree = record === undefined || record.state === 'PREPARED';
      if (isFree && (await this.#claim(id, record, (record ?? claim)?.owner))) return undefined;
    }
  }

  async #claim(id: string, prepared: Decision | undefined, owner: string | undefined): Promise<boolean> {
    const parts = prepared && (await this.#partsOf(prepared));
    const stake = this.#grid.newStake(id, prepared);
    if (!(await stake.claim(owner))) {
      stake.drop();
      return false;
    }
    this.#stakes.set(id, stake);
    this.#here.outcomes.forget(id);
    if (prepared === undefined || parts === undefined) return true;
    const unit = new GridUnit(new LockSet(), () => this.#grid, id);
    unit.adopt(parts);
    const { prepared: preparedAtMs = 0, timeout: timeoutMs = NEVER } = prepared;
    this.#here.adopt(id, { preparedAtMs, timeoutMs, owner, cacheNames: [] }, unit);
    return true;
  }

  /** The changes are for this node's writers and statistics. The owners have their own. */
  async #partsOf(record: Decision): Promise<Parameters<GridUnit['adopt']>[0]> {
    const { attempt } = record;
    const found = await this.#node.router.toOwners(record.segments, 'repeatable', (owner, segments) =>
      owner.call(INTENTS, { attempt, segments }),
    );
    const parts = this.#settler.cachesOf(record).map(async ({ id, name }) => {
      const cache = this.#participant(name);
      const entries = gridEngineOf(cache.engine).remote;
      const changes = found.flat().flatMap((intent) => (intent.cache === id ? decodeChange(intent.change) : []));
      const vetted = changes.map(async (change) => ({
        ...change,
        entries,
        current: await entries.peek(change.key, change.context),
      }));
      return { cache, changes, vetted: await Promise.all(vetted) };
    });
    return Promise.all(parts);
  }

  #forgetStake(id: string, ended: Promise<unknown>): void {
    if (this.#stakes.get(id)?.ended === ended) this.#stakes.delete(id);
  }
}

/** The prepare of an xid that is rolled back first may yet arrive, and must then find its record. */
function claimOf(request: Request): Claim | undefined {
  if (request.kind === 'rollback') return { owner: request.user };
  return request.kind === 'prepareForClient' ? { owner: request.prepare.caller.subject?.name } : undefined;
}

function isOwn({ owner }: Decision, user: string | undefined): boolean {
  return user === undefined || owner === user;
}
