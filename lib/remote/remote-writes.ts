// A change to a remote cache with features in this process goes through the steps of a local one:
//
//   lock the key, read the entry, decide, interceptors, listeners (before), writer, commit, listeners (after)
//
// The lock keeps out only this process, or in a grid others too until the key moves. So the commit names the version that was read, and if another process has
// changed the entry since, all the steps are taken again.

import type { KeyChange } from '../engine/attachments.js';
import { type CallContext, CallFlag, findClaim, hasFlag, withClaim, withFlags } from '../engine/call-context.js';
import type { EngineParts } from '../engine/engine-parts.js';
import type { Entry } from '../engine/entry.js';
import { CacheException, LockTimeoutException } from '../engine/errors.js';
import { type Key, keyId } from '../engine/key.js';
import { readsEntry } from '../engine/memory-path.js';
import {
  ACCESS,
  type Change,
  copyChange,
  KEEP,
  type Mutation,
  type Outcome,
  REMOVE,
  type Touch,
  UNCHANGED_EXPIRY,
  write,
} from '../engine/mutation.js';
import { all, groupsOf, run, type Steps, wait } from '../engine/steps.js';
import { ALWAYS } from '../engine/write-path.js';
import { notAtDistance } from './options.js';
import type { RemoteEntries } from './remote-entries.js';

/** One call's work on one key, over as many attempts as it takes. */
class Turn {
  /** This attempt has lost to another process, and `current` is what that left. */
  isLost = false;
  isCommitted = false;
  isCounted = false;
  /** Its change does not depend on the entry. */
  isBlind = false;
  /** The writer has been given a change that the cache does not have. */
  isWriterAhead = false;
  /** That of the change that it has committed, if that is known. */
  version = 0;

  constructor(
    readonly key: Key,
    public current: Entry | undefined,
  ) {}

  beginAttempt(): void {
    this.isLost = false;
  }
}

/** Marks the calls of a turn's own body. The handle that a callback is given does not carry it. */
const TURN = Symbol('turn');
type TurnContext = CallContext & { readonly [TURN]?: Turn };

/** What a caller has just read, to spare the first attempt a read of its own. */
export interface Known {
  readonly entry: Entry | undefined;
  /** That read was the call's hit or miss. */
  readonly isCounted?: boolean;
}

const UNSEEN = CallFlag.SkipNotification | CallFlag.SkipStatistics;

export class RemoteWrites {
  readonly #entries: RemoteEntries;
  readonly #parts: EngineParts;

  constructor(entries: RemoteEntries) {
    this.#entries = entries;
    this.#parts = entries.parts;
  }

  /** The entry that the attempt around this call is based on. */
  known(context: TurnContext): Known | undefined {
    const turn = context[TURN];
    return turn && { entry: turn.current };
  }

  *mutate(key: Key, mutation: Mutation, context: TurnContext, known?: Known, isWanted = ALWAYS): Steps<Outcome> {
    const own = context[TURN];
    if (own !== undefined) return yield* this.#decide(own, mutation, context, isWanted);
    if (isChange(mutation) && this.#isPlain(key, context)) return yield* this.send({ key, change: mutation }, context);
    return yield* this.#inTurn(key, context, known, (turn, locked) => {
      turn.isBlind = !readsEntry(mutation, context);
      return this.#decide(turn, mutation, locked, isWanted);
    });
  }

  withLock<T>(key: Key, context: CallContext, body: (locked: CallContext) => Steps<T>): Steps<T> {
    return this.#inTurn(key, context, undefined, (_turn, locked) => body(locked));
  }

  /** Only a writer makes a batch more than its changes side by side. Interceptors see no batches. */
  *applyAll(changes: readonly KeyChange[], context: CallContext): Steps<void> {
    // Of two changes to one key, the later stands.
    const distinct = [...new Map(changes.map((change) => [keyId(change.key), change])).values()];
    if (distinct.length === 0) return;
    if (this.#parts.writerFor(context) !== undefined && this.#parts.attachments.interceptor === undefined) {
      const keys = distinct.map(({ key }) => key);
      for (const key of keys) this.#refuseNested(key, context);
      return yield* this.#parts.locks.holding(keys, context, (locked) => this.#applyBatch(distinct, locked));
    }
    for (const group of groupsOf(distinct)) {
      yield* all(group.map(({ key, change }) => this.mutate(key, change, context)));
    }
  }

  /** Whether nothing in this process needs to know what the change replaces, or to go before it. */
  #isPlain(key: Key, context: CallContext): boolean {
    const { attachments, observers, locks } = this.#parts;
    const isWatched = observers.mayWait || observers.wantPre || observers.want('loaded');
    const feature = this.#parts.writerFor(context) ?? attachments.interceptor ?? attachments.expiryRule;
    return !isWatched && feature === undefined && !locks.has(keyId(key));
  }

  *send({ key, change }: KeyChange, context: CallContext): Steps<Outcome> {
    this.#parts.supersede(key);
    const sent = this.#entries.call((entries) => entries.change(key, change, undefined, context));
    const { isApplied, previous, version = 0, ...told } = yield* wait(sent);
    const existed = told.existed ?? (change.kind === 'remove' ? isApplied : previous !== undefined);
    if (readsEntry(change, context)) this.#parts.memory.countLookup(existed, context);
    this.#entries.count({ key, change }, existed, context);
    return { change, applied: isApplied, existed, previous, version };
  }

  *#inTurn<T>(
    key: Key,
    context: CallContext,
    known: Known | undefined,
    body: (turn: Turn, locked: CallContext) => Steps<T>,
  ): Steps<T> {
    this.#refuseNested(key, context);
    return yield* this.#parts.locks.holding([key], context, (locked) => this.#read(key, locked, known, body));
  }

  *#read<T>(
    key: Key,
    locked: CallContext,
    known: Known | undefined,
    body: (turn: Turn, locked: CallContext) => Steps<T>,
  ): Steps<T> {
    const held = known === undefined ? yield* wait(this.#entries.hold(key, locked)) : undefined;
    const turn = new Turn(key, (held ?? known)?.entry);
    turn.isCounted = known?.isCounted === true;
    const own: TurnContext = {
      ...withClaim(held?.context ?? locked, this, new Map([[keyId(key), turn]])),
      [TURN]: turn,
    };
    try {
      return yield* this.#untilWon(turn, () => body(turn, own));
    } finally {
      try {
        if (turn.isWriterAhead) yield* this.#untilWon(turn, () => this.#takeBack(turn, own));
      } finally {
        turn.isCommitted = true;
        held?.release();
      }
    }
  }

  *#untilWon<T>(turn: Turn, attempt: () => Steps<T>): Steps<T> {
    const { settings, environment } = this.#parts;
    const startMs = environment.clock.now();
    for (;;) {
      turn.beginAttempt();
      const result = yield* attempt();
      if (!turn.isLost) return result;
      if (environment.clock.now() - startMs <= settings.lockTimeoutMs) continue;
      throw new LockTimeoutException(
        `Other processes kept changing ${this.#describe(turn.key)} for ${settings.lockTimeoutMs} ms, so this call gave up`,
      );
    }
  }

  #describe(key: Key): string {
    const { settings } = this.#parts;
    return `key ${settings.describeKey(key)} of cache '${settings.name}'`;
  }

  /** The call around it would take the change for another process's, and start again for ever. */
  #refuseNested(key: Key, context: CallContext): void {
    if (findClaim<Turn>(context, this, keyId(key), ({ isCommitted }) => !isCommitted) === undefined) return;
    throw notAtDistance(
      'Changing a key from a callback of a change to that key',
      'a processor has setValue and remove for that, and an interceptor has next',
    );
  }

  *#decide(turn: Turn, mutation: Mutation, context: CallContext, isWanted: () => boolean): Steps<Outcome> {
    const { key, current } = turn;
    const existed = current !== undefined;
    const previous = hasFlag(context, CallFlag.ReturnPrevious) ? current : undefined;
    const decided = typeof mutation === 'function' ? copyChange(mutation(current)) : mutation;
    if (readsEntry(mutation, context) && !turn.isCounted) this.#parts.memory.countLookup(existed, context);
    turn.isCounted = true;

    let change: Change = KEEP;
    const proceed = (chosen: KeyChange['change']): Steps<void> => {
      change = chosen;
      return this.#apply(turn, chosen, context);
    };
    const interceptor = hasFlag(context, CallFlag.FromLoader) ? undefined : this.#parts.attachments.interceptor;
    if (decided.kind === 'touch') {
      change = decided;
      if (current !== undefined)
        yield* decided === ACCESS ? this.#use(current, context) : this.#touch(turn, decided, context);
    } else if (decided.kind !== 'keep' && !turn.isLost && isWanted()) {
      if (interceptor === undefined) yield* proceed(decided);
      else yield* wait(interceptor.change({ key, change: decided }, context, (chosen) => run(proceed(chosen))));
    }
    const applied = change.kind === 'write' || (change.kind === 'remove' && existed);
    return {
      change,
      applied,
      existed,
      previous,
      version: change.kind === 'write' ? turn.version : (current?.version ?? 0),
    };
  }

  *#touch(turn: Turn, touch: Touch, context: CallContext): Steps<void> {
    if (yield* this.#swap(turn, touch, context)) return;
    turn.current = yield* wait(this.#entries.peek(turn.key, context));
    turn.isLost = true;
  }

  *#use(entry: Entry, context: CallContext): Steps<void> {
    if (entry.maxIdleMs !== Infinity) yield this.#entries.call((entries) => entries.get(entry.key, context));
    yield* this.#entries.extend(entry, context);
  }

  *#apply(turn: Turn, change: KeyChange['change'], context: CallContext): Steps<void> {
    const writer = this.#parts.writerFor(context);
    yield* this.#entries.announceBefore({ key: turn.key, change }, turn.current, context);
    if (writer !== undefined) {
      yield* wait(writer.apply({ key: turn.key, change }, context));
      turn.isWriterAhead = true;
    }
    yield* this.#commit(turn, change, context);
  }

  *#commit(turn: Turn, decided: KeyChange['change'], context: CallContext): Steps<void> {
    const { key, current } = turn;
    const change = this.#entries.underPolicy(decided, current);
    if (yield* this.#swap(turn, change, context)) {
      turn.isCommitted = true;
      turn.isWriterAhead = false;
      this.#entries.count({ key, change }, current !== undefined, context);
      return yield* this.#entries.announceAfter({ key, change }, current, context);
    }
    turn.current = yield* wait(this.#entries.peek(key, context));
    if (current !== undefined && turn.current?.version === current.version) {
      throw new CacheException(`The server dropped a change to ${this.#describe(key)}, as an interceptor there may`);
    }
    // The entry may just have been evicted. To decide again on nothing would load the writer's own result, and repeat
    // the change on top of it. So the change counts as made, and then gone.
    const isOver = turn.isWriterAhead && current !== undefined && turn.current === undefined && !turn.isBlind;
    if (isOver) turn.isWriterAhead = false;
    else turn.isLost = true;
  }

  /** Whether the server has made the change. */
  *#swap(turn: Turn, change: KeyChange['change'] | Touch, context: CallContext): Steps<boolean> {
    const { key, current, isWriterAhead } = turn;
    const call = { ...context, flags: context.flags & ~CallFlag.ReturnPrevious };
    const remove = (): Promise<unknown> =>
      this.#entries.call((entries) => entries.change(key, REMOVE, undefined, call));
    try {
      if (change.kind === 'remove' && current === undefined) {
        // An entry that has come since may be of what the writer has just deleted.
        if (isWriterAhead) yield remove();
        return true;
      }
      const sent = this.#entries.call((entries) => entries.change(key, change, current?.version ?? 0, call));
      const { isApplied, version = 0 } = yield* wait(sent);
      turn.version = version;
      return isApplied;
    } catch (error) {
      turn.isWriterAhead = false;
      // The writer has the new value, so the old one must not be served.
      if (isWriterAhead) yield Promise.allSettled([remove()]);
      throw error;
    }
  }

  /**
   * The writer was given a change that then lost, and the call has come to none. So the writer gets the value that won,
   * which is stored again under a new version, to make any process that has read it meanwhile tell its writer anew.
   */
  *#takeBack(turn: Turn, context: CallContext): Steps<void> {
    const { key, current } = turn;
    if (current === undefined) return;
    const change = write(current.value, current.mediaType, UNCHANGED_EXPIRY, current.flags);
    yield* wait(this.#parts.writerFor(context)?.apply({ key, change }, context));
    yield* this.#commit(turn, change, withFlags(context, UNSEEN));
  }

  *#applyBatch(batch: readonly KeyChange[], locked: CallContext): Steps<void> {
    const turns = new Map<KeyChange, Turn>();
    for (const group of groupsOf(batch)) {
      const found = yield* all(group.map(({ key }) => wait(this.#entries.peek(key, locked))));
      for (const [index, change] of group.entries()) {
        turns.set(change, new Turn(change.key, found[index]));
        yield* this.#entries.announceBefore(change, found[index], locked);
      }
    }
    const failure = yield* wait(this.#parts.writerFor(locked)?.applyAll(batch, locked));
    const errors: unknown[] = failure === undefined ? [] : [failure.error];
    const written = [...turns].filter(([change]) => failure?.failed.has(change) !== true);
    for (const group of groupsOf(written)) {
      try {
        yield* all(group.map(([change, turn]) => this.#finish(turn, change, locked)));
      } catch (error) {
        // The writer has made the other changes too, so they must still reach the cache.
        errors.push(error);
      }
    }
    if (errors.length > 0) throw errors[0];
  }

  *#finish(turn: Turn, { key, change }: KeyChange, locked: CallContext): Steps<void> {
    turn.isWriterAhead = turn.isBlind = true;
    yield* this.#commit(turn, change, locked);
    if (turn.isLost) yield* this.mutate(key, change, locked, { entry: turn.current });
  }
}

function isChange(mutation: Mutation): mutation is KeyChange['change'] {
  return typeof mutation !== 'function' && (mutation.kind === 'write' || mutation.kind === 'remove');
}
