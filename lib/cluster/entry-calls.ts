// What a node asks of the owners of a cache's entries, and the forms in which keys, entries and changes travel.

import type { EntryEventType } from '../engine/attachments.js';
import { ByteRange } from '../engine/byte-range.js';
import type { Entry } from '../engine/entry.js';
import type { Key } from '../engine/key.js';
import { ACCESS, type Remove, type Touch, type Write } from '../engine/mutation.js';
import type { Origin } from '../engine/origin.js';
import { pack, unpack } from '../persistence/record.js';
import { type Caller, procedure } from './peers/procedure.js';

export type SentKey = string | number | Buffer;

/** A stored record, with the entry's marks. */
export type SentEntry = readonly [record: Buffer, marks: number];

export type SentChange = (Omit<Write, 'value'> & { readonly value: Buffer }) | Remove | Touch;

export interface OnKey {
  /** Its id, which is another after it has been destroyed and made again. */
  readonly cache: string;
  readonly key: SentKey;
  readonly caller: Caller;
  /** The number by which the caller wants to be told if the call waits behind a transaction. */
  readonly waiter?: number | undefined;
}

export interface OnSegments {
  readonly cache: string;
  readonly segments: readonly number[];
}

export interface ChangeRequest extends OnKey {
  readonly change: SentChange;
  /** The version that the key must still have, which for an absent one is 0. */
  readonly version: number | undefined;
  readonly hold: number | undefined;
}

export interface ChangeResult {
  readonly isApplied: boolean;
  readonly existed: boolean;
  readonly version: number;
  readonly previous: SentEntry | undefined;
}

export interface SentPage {
  readonly entries: (readonly [SentKey, SentEntry])[];
  readonly next: string | undefined;
}

export interface SentEvent {
  readonly cache: string;
  readonly type: EntryEventType;
  readonly key: SentKey;
  readonly before: SentEntry | undefined;
  readonly after: SentEntry | undefined;
  readonly origin: Origin;
  readonly flags: number;
  /** The member on which the call was made, or else the owner. */
  readonly node: string;
}

export const GET = procedure<OnKey, SentEntry | undefined>('entries.get');
export const CHANGE = procedure<ChangeRequest, ChangeResult>('entries.change');
export const HOLD = procedure<OnKey & { isLasting: boolean }, { hold: number; entry: SentEntry | undefined }>(
  'entries.hold',
);
export const HELD_UP = procedure<{ cache: string; waiter: number }, void>('entries.heldUp');
export const RELEASE = procedure<number, void>('entries.release');
export const EVICT = procedure<OnKey, boolean>('entries.evict');
export const SIZE = procedure<OnSegments, number>('entries.size');
export const CLEAR = procedure<OnSegments & { caller: Caller }, void>('entries.clear');
export const PAGE = procedure<{ cache: string; segment: number; cursor: string }, SentPage>('entries.page');
export const FOLLOW = procedure<{ cache: string; isWanted: boolean }, void>('entries.follow');
export const EVENT = procedure<SentEvent, void>('entries.event');
/** The cache may have changed with no event. */
export const MISSED = procedure<string, void>('entries.missed');
export const CLEARED = procedure<string, void>('entries.cleared');

export function sentKey(key: Key): SentKey {
  return typeof key === 'object' ? key.view() : key;
}

export function keyFrom(key: SentKey): Key {
  return typeof key === 'object' ? ByteRange.of(key) : key;
}

export function sentEntry(entry: Entry): SentEntry {
  const { mediaType, flags, version, createdMs, lastUsedMs, lifespanMs, maxIdleMs, marks = 0 } = entry;
  const value = (entry.value as ByteRange).view();
  const times = { created: createdMs, lastUsed: lastUsedMs, lifespan: lifespanMs, maxIdle: maxIdleMs };
  return [pack({ value, mediaType, flags, version, ...times }), marks];
}

export function entryFrom(key: Key, [record, marks]: SentEntry): Entry {
  const { value, mediaType, flags, version, created, lastUsed, lifespan, maxIdle } = unpack(record, record);
  const times = { createdMs: created, lastUsedMs: lastUsed, lifespanMs: lifespan, maxIdleMs: maxIdle };
  return { key, value: ByteRange.of(value), mediaType, flags, version, ...times, ...(marks !== 0 && { marks }) };
}

export function sentChange(change: Write | Remove | Touch): SentChange {
  return change.kind === 'write' ? { ...change, value: (change.value as ByteRange).view() } : change;
}

export function changeFrom(change: SentChange): Write | Remove | Touch {
  if (change.kind === 'write') return { ...change, value: ByteRange.of(change.value) };
  const isAccess = change.kind === 'touch' && Object.values(change.expiry).every((limit) => limit === 'unchanged');
  return isAccess ? ACCESS : change;
}
