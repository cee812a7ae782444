// What Memcached's commands mean, in the engine's terms. Each dialect only parses them and words the result.

import type { ManagedCache } from '../../lib/container/cache-container.js';
import { MediaType } from '../../lib/encoding/media-types.js';
import type { StoredValue } from '../../lib/encoding/values.js';
import { ByteRange } from '../../lib/engine/byte-range.js';
import type { CacheEngine } from '../../lib/engine/cache-engine.js';
import { type CallContext, CallFlag, withFlags } from '../../lib/engine/call-context.js';
import { copyEntry, type Entry } from '../../lib/engine/entry.js';
import { CacheFullException, IllegalArgumentException, IllegalStateException } from '../../lib/engine/errors.js';
import type { Key } from '../../lib/engine/key.js';
import { andThen, type MaybePromise } from '../../lib/engine/maybe-promise.js';
import {
  type Change,
  type Decision,
  ifAbsent,
  ifPresent,
  ifVersion,
  KEEP,
  type Mutation,
  type Outcome,
  REMOVE,
  touch,
  type Write,
} from '../../lib/engine/mutation.js';
import { Permission } from '../../lib/engine/permission.js';
import { RequestMeter } from '../monitoring/request-meter.js';
import type { OperationTable } from '../monitoring/request-tally.js';
import type { Channel } from '../server/conversation.js';
import { Gate } from '../server/login/gate.js';
import type { Limits } from '../server/limits.js';
import type { LateReply } from '../server/overlap.js';
import { OverlappedReads } from '../server/overlapped-reads.js';
import type { ServerContext } from '../server/server-context.js';
import { MAX_KEY_BYTES } from './constants.js';
import { expiryOf, msUntil } from './expiry.js';
import { withRead } from './marks.js';
import type { SharedState } from './shared-state.js';

export type Status = 'done' | 'notFound' | 'exists' | 'notStored' | 'notNumeric' | 'tooLarge' | 'outOfMemory';

export interface Result {
  readonly status: Status;
  /** The version of the value written, or else 0. */
  readonly cas: number;
  /** A counter's new value. */
  readonly count?: bigint;
}

/** What a write asks of the key: nothing, that it be absent or present, or that it have this version. */
export type Condition = 'always' | 'absent' | 'present' | number;

/** The end of a value at which more is added. */
export type Side = 'append' | 'prepend';

export interface Item {
  readonly value: ByteRange;
  readonly flags: number;
  readonly exptime: number;
}

const REFUSALS = {
  tooLarge: new IllegalArgumentException('The value is too large'),
  outOfMemory: new CacheFullException('The cache has no room for the value'),
};

/** The default cache as one Memcached client sees it. The ranges given to it must last until it has answered. */
export class Items {
  readonly shared: SharedState;
  readonly limits: Limits;
  readonly maxKeyBytes: number;
  readonly gate: Gate;
  readonly meter: RequestMeter;
  readonly reads: OverlappedReads;
  readonly #server: ServerContext;
  readonly #channel: Channel;
  readonly #keysBeingRead = new Set<string>();

  constructor(server: ServerContext, channel: Channel, operations: OperationTable) {
    this.#channel = channel;
    this.#server = server;
    this.reads = new OverlappedReads(channel);
    this.shared = server.memcached;
    this.limits = server.limits;
    this.maxKeyBytes = Math.min(MAX_KEY_BYTES, server.limits.keySize);
    this.gate = new Gate(channel, server, 'memcached');
    this.meter = new RequestMeter(server.monitor, operations, () => ({
      address: channel.peer.address,
      user: this.gate.call.subject?.name,
      cache: server.container.defaultCacheName,
    }));
  }

  get engine(): CacheEngine {
    return this.#cache.engine;
  }

  get(key: ByteRange): MaybePromise<Entry | undefined> {
    const { engine, encoding } = this.#cache;
    const named = encoding.keyFromWire(key, MediaType.Untyped);
    if (this.#channel.isOverlapping) this.reads.makeRoom(engine.isLocked(named));
    const entry = engine.get(named, this.#call);
    return entry instanceof Promise ? entry.then(this.#noteGet.bind(this, key.briefCopy())) : this.#noteGet(key, entry);
  }

  /** Gives the entry as it was before its expiry changed. */
  touch(key: ByteRange, exptime: number): MaybePromise<Entry | undefined> {
    this.authorize(Permission.Read | Permission.Write);
    return andThen(this.lookUp(key), (entry) => {
      this.shared.counts[entry === undefined ? 'touch_misses' : 'touch_hits']++;
      if (entry === undefined) return undefined;
      this.#noteRead(key, entry);
      return this.renew(key, entry, exptime);
    });
  }

  /** The bytes that a Memcached client sees, whichever API wrote the entry. */
  bytesOf(entry: StoredValue): ByteRange {
    return this.#cache.encoding.valueAs(entry, this.shared.mediaType);
  }

  /** A `set` that the next requests need not wait for. Returns false, having done nothing, if it cannot be one. */
  overlapSet(key: ByteRange, { value, flags, exptime }: Item, reply: LateReply<Outcome>): boolean {
    if (this.reads.areUnderWay) return false;
    const sent = this.engine.sendAtOnce(this.#keyOf(key), this.change(value, exptime, flags), this.#call);
    if (sent === undefined) return false;
    this.shared.counts.cmd_set++;
    this.#channel.overlap(sent, reply);
    return true;
  }

  /** Lets the next requests go on while another node is asked. */
  overlapRead<T>(key: ByteRange, reading: Promise<T>, reply: LateReply<T>): void {
    if (!this.reads.areUnderWay) this.#keysBeingRead.clear();
    this.#keysBeingRead.add(key.toString('latin1'));
    this.reads.add(reading, reply);
  }

  /** For a read that heeds the marks which the requests before it leave. It may throw as `awaitOverlapped` does. */
  awaitTurnOf(key: ByteRange): void {
    if (!this.#channel.isOverlapping) return;
    const isBeingRead = this.reads.areUnderWay && this.#keysBeingRead.has(key.toString('latin1'));
    this.reads.makeRoom(isBeingRead || this.engine.isLocked(this.#keyOf(key)));
  }

  store(key: ByteRange, { value, flags, exptime }: Item, condition: Condition): MaybePromise<Result> {
    this.#channel.awaitOverlapped();
    this.shared.counts.cmd_set++;
    const mutation = this.#guarded(this.change(value, exptime, flags), condition);
    if (typeof condition === 'number') return this.swap(key, mutation);
    return this.write(key, mutation, condition, resultOf);
  }

  /** Adds to a value. Its flags and expiry stay. */
  extend(key: ByteRange, addition: ByteRange, side: Side, cas?: number): MaybePromise<Result> {
    this.shared.counts.cmd_set++;
    const decide: Decision = (current) => {
      if (current === undefined || this.isOutdated(cas, current.version)) return KEEP;
      try {
        const parts = [this.bytesOf(current).view(), addition.view()];
        if (parts[0].length + addition.length > this.limits.valueSize) return KEEP;
        const joined = Buffer.concat(side === 'append' ? parts : parts.reverse());
        return this.change(ByteRange.of(joined), undefined, current.flags);
      } catch (error) {
        // The error may quote the stored value.
        this.authorize(Permission.Read);
        throw error;
      }
    };
    return this.write(key, decide, 'present', (outcome) =>
      outcome.applied || (outcome.existed && this.isOutdated(cas, outcome.version))
        ? resultOf(outcome)
        : { status: 'notStored', cas: 0 },
    );
  }

  /**
   * Turns a write down. After a plain set the old value is removed, as in memcached: the client has declared it out of
   * date, and under noreply never learns that the new one is missing.
   */
  refuse(key: ByteRange, condition: Condition | Side, status: 'tooLarge' | 'outOfMemory'): MaybePromise<Result> {
    this.shared.counts[status === 'tooLarge' ? 'store_too_large' : 'store_no_memory']++;
    this.meter.fail(REFUSALS[status]);
    const refusal = { status, cas: 0 };
    return condition === 'always' ? andThen(this.#mutate(key, REMOVE), () => refusal) : refusal;
  }

  remove(key: ByteRange, cas?: number): MaybePromise<Result> {
    return andThen(this.#mutate(key, this.#guarded(REMOVE, cas ?? 'always')), (outcome) => {
      if (outcome.applied) this.shared.counts.delete_hits++;
      else if (!outcome.existed) this.shared.counts.delete_misses++;
      return resultOf(outcome);
    });
  }

  /** Empties the cache now, or when the exptime comes. Either way it takes the place of a flush that is waiting. */
  flush(exptime: number): MaybePromise<void> {
    const { shared, engine } = this;
    // Now, since it calls off another's flush, and nobody would hear of a refusal later.
    const call = this.#server.container.authorizer.admit(this.#call, Permission.BulkWrite, engine.name);
    const delayMs = msUntil(exptime, engine.clock);
    const { grid } = this.#server;
    if (grid !== undefined && engine.isRemote) {
      if (delayMs > 0) return grid.flush.set(engine.clock.now() + delayMs);
      return grid.flush.set(undefined).then(() => engine.clear(call));
    }
    shared.cancelFlush();
    if (delayMs <= 0) return engine.clear(call);
    shared.flushAt(engine.clock.now() + delayMs, () => void this.#flushUnattended(call));
  }

  // The rest are the steps that commands are made of.

  /** For what the engine does not check by itself. @throws AuthorizationException unless the client may. */
  authorize(permissions: number): void {
    this.#server.container.authorizer.require(this.#call, permissions, this.#server.container.defaultCacheName);
  }

  isOutdated(cas: number | undefined, version: number): boolean {
    return cas !== undefined && this.shared.tokens.resolve(cas, version) !== version;
  }

  /** A read that counts as no command. */
  lookUp(key: ByteRange, callFlags = 0): MaybePromise<Entry | undefined> {
    return this.engine.get(this.#keyOf(key), withFlags(this.#call, callFlags));
  }

  /** Sets the expiry of an entry that was just read, unless a write has overtaken it. Gives a copy of it as it was. */
  renew(key: ByteRange, entry: Entry, exptime: number): MaybePromise<Entry> {
    const copy = copyEntry(entry);
    const renewal = ifVersion(copy.version, touch(expiryOf(exptime, this.engine.clock)));
    return andThen(
      this.engine.mutate(this.#keyOf(key), renewal, withFlags(this.#call, CallFlag.SkipStatistics)),
      () => copy,
    );
  }

  /** Changes the marks of an entry that was just read, and gives those that it had. */
  mark(key: ByteRange, entry: Entry, revise: (marks: number) => number): MaybePromise<number> {
    const seen = entry.marks ?? 0;
    return andThen(this.engine.mark(this.#keyOf(key), entry.version, revise, seen), (had) => had ?? seen);
  }

  change(value: ByteRange, exptime: number | undefined, flags = 0): Write {
    const { encoding, engine } = this.#cache;
    return encoding.write(value, this.shared.mediaType, expiryOf(exptime, engine.clock), flags);
  }

  /** A write that depends on a CAS token. */
  swap(key: ByteRange, mutation: Mutation): MaybePromise<Result> {
    return this.write(key, mutation, 'present', (outcome) => {
      this.shared.counts[outcome.applied ? 'cas_hits' : outcome.existed ? 'cas_badval' : 'cas_misses']++;
      return resultOf(outcome);
    });
  }

  /** A mutation that needs memory, and may not get it. */
  write(
    key: ByteRange,
    mutation: Mutation,
    condition: Condition,
    interpret: (outcome: Outcome) => Result,
  ): MaybePromise<Result> {
    try {
      const outcome = this.#mutate(key, mutation);
      if (outcome instanceof Promise) return outcome.then(interpret, this.#refuseIfFull.bind(this, key, condition));
      return interpret(outcome);
    } catch (error) {
      return this.#refuseIfFull(key, condition, error);
    }
  }

  get #call(): CallContext {
    return this.gate.call;
  }

  get #cache(): ManagedCache {
    const cache = this.#server.defaultCache;
    if (cache === undefined)
      throw new IllegalStateException(`There is no cache named '${this.#server.container.defaultCacheName}'`);
    return cache;
  }

  #guarded(change: Change, condition: Condition): Mutation {
    if (condition === 'always') return change;
    if (condition === 'absent') return ifAbsent(change);
    if (condition === 'present') return ifPresent(change);
    return (current) => (current === undefined || this.isOutdated(condition, current.version) ? KEEP : change);
  }

  #keyOf(key: ByteRange): Key {
    return this.#cache.encoding.keyFromWire(key, MediaType.Untyped);
  }

  #noteGet(key: ByteRange, entry: Entry | undefined): Entry | undefined {
    if (entry === undefined) {
      this.shared.counts.get_misses++;
    } else {
      this.shared.counts.get_hits++;
      this.#noteRead(key, entry);
    }
    return entry;
  }

  #noteRead(key: ByteRange, entry: Entry): void {
    const marking = this.shared.notesEveryRead ? this.mark(key, entry, this.#asReadNow) : undefined;
    // The value has been read, so a note that does not reach its owner is no reason to fail.
    if (marking instanceof Promise) marking.catch(() => undefined);
  }

  readonly #asReadNow = (marks: number): number => withRead(marks, this.engine.clock.now());

  #mutate(key: ByteRange, mutation: Mutation): MaybePromise<Outcome> {
    const { engine, encoding } = this.#cache;
    return engine.mutate(encoding.keyFromWire(key, MediaType.Untyped), mutation, this.#call);
  }

  #refuseIfFull(key: ByteRange, condition: Condition, error: unknown): MaybePromise<Result> {
    if (error instanceof CacheFullException) return this.refuse(key, condition, 'outOfMemory');
    throw error;
  }

  async #flushUnattended(call: CallContext): Promise<void> {
    try {
      await this.#server.defaultCache?.engine.clear(call);
    } catch (error) {
      this.#server.report(error);
    }
  }
}

export function resultOf({ change, applied, existed, version }: Outcome): Result {
  if (applied) return { status: 'done', cas: change.kind === 'write' ? version : 0 };
  return { status: existed ? 'exists' : 'notFound', cas: 0 };
}

export function isSide(mode: Condition | Side): mode is Side {
  return mode === 'append' || mode === 'prepend';
}
