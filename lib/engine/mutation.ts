// Every change to a cache, from any API, is one of four `Change`s, chosen by a pure function of the current entry.

import { ByteRange } from './byte-range.js';
import { type Entry, NEVER } from './entry.js';
import type { Key } from './key.js';

/**
 * Milliseconds from now (`NEVER` for no limit, zero or less for at once), the cache's default, or the limit that the
 * entry already has. For a new entry, `unchanged` is the default.
 */
export type TimeLimit = number | 'default' | 'unchanged';

export interface Expiry {
  readonly lifespanMs: TimeLimit;
  readonly maxIdleMs: TimeLimit;
}

export const DEFAULT_EXPIRY: Expiry = { lifespanMs: 'default', maxIdleMs: 'default' };
export const UNCHANGED_EXPIRY: Expiry = { lifespanMs: 'unchanged', maxIdleMs: 'unchanged' };

/** Stores a value under a new version. */
export interface Write {
  readonly kind: 'write';
  /** A `ByteRange`, which the store copies, or for a cache that `holdsObjects` any value. */
  readonly value: unknown;
  readonly mediaType: string;
  readonly expiry: Expiry;
  readonly flags: number;
  /** See `Entry.marks`. */
  readonly marks?: number;
}

/** Counts as a use of the entry and sets its time limits. The value and version stay. */
export interface Touch {
  readonly kind: 'touch';
  readonly expiry: Expiry;
}

export interface Remove {
  readonly kind: 'remove';
}

export interface Keep {
  readonly kind: 'keep';
}

export type Change = Write | Touch | Remove | Keep;

export const REMOVE: Remove = { kind: 'remove' };
export const KEEP: Change = { kind: 'keep' };
/** The same use of the entry as a read. */
export const ACCESS: Touch = { kind: 'touch', expiry: UNCHANGED_EXPIRY };

export function write(value: unknown, mediaType: string, expiry: Expiry = DEFAULT_EXPIRY, flags = 0): Write {
  return { kind: 'write', value, mediaType, expiry, flags };
}

export function touch(expiry: Expiry): Touch {
  return { kind: 'touch', expiry };
}

/** A change that stays valid after the memory that its value was read from is reused. */
export function copyChange<T extends Change>(change: T): T {
  return change.kind === 'write' && change.value instanceof ByteRange
    ? { ...change, value: change.value.copy() }
    : change;
}

/** How a write that has not been committed looks as an entry. It has no version or time limits yet. */
export function uncommittedEntry(key: Key, { value, mediaType, flags }: Write, nowMs: number): Entry {
  return {
    key,
    value,
    mediaType,
    flags,
    version: 0,
    createdMs: nowMs,
    lastUsedMs: nowMs,
    lifespanMs: NEVER,
    maxIdleMs: NEVER,
  };
}

/** Must not call the cache, nor keep `current`. */
export type Decision = (current: Entry | undefined) => Change;

/** A bare change is unconditional: it does not read the entry, so it counts as neither a hit nor a miss. */
export type Mutation = Change | Decision;

export function copyMutation(mutation: Mutation): Mutation {
  return typeof mutation === 'function' ? mutation : copyChange(mutation);
}

/** Whether it is a write that takes nothing from the entry that it replaces. */
export function isBareWrite(mutation: Mutation): mutation is Write {
  if (typeof mutation === 'function' || mutation.kind !== 'write') return false;
  return mutation.expiry.lifespanMs !== 'unchanged' && mutation.expiry.maxIdleMs !== 'unchanged';
}

export function ifAbsent(change: Change): Decision {
  return (current) => (current === undefined ? change : KEEP);
}

export function ifPresent(change: Change): Decision {
  return (current) => (current === undefined ? KEEP : change);
}

export function ifVersion(version: number, change: Change): Decision {
  return (current) => (current?.version === version ? change : KEEP);
}

export interface Outcome {
  /** What was decided. */
  readonly change: Change;
  /** Whether a value was written, or an entry removed. */
  readonly applied: boolean;
  /** Whether the key had an entry beforehand. A bare write does not ask the stores, and may miss one. */
  readonly existed: boolean;
  /** A copy of that entry, under `CallFlag.ReturnPrevious`. */
  readonly previous: Entry | undefined;
  /** The version written, or else that of the entry found, or else 0. */
  readonly version: number;
}
