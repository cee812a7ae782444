// What the engine needs of a cache's stores. All that passes either way is the receiver's to keep.

import type { Entry } from '../entry.js';
import type { Key, KeyId } from '../key.js';
import type { MaybePromise } from '../maybe-promise.js';

/** What is known of a cache's stores before they are open. */
export interface Backing {
  /** An entry is in memory or in the store, and as a rule not in both. */
  readonly isPassivating: boolean;
  /** Others change the stores, so nothing that the cache remembers may be written over their changes. */
  readonly isShared: boolean;
  readonly isWritable: boolean;
  /** The stores hold what this cache has written, and nothing else. */
  readonly isExclusive: boolean;
  readonly storeCount: number;
  /** There is one store, and each change waits for it. */
  readonly isSingleWriteThrough: boolean;
  readonly preloads: 'none' | 'some' | 'all';
  /** The stores have entries that are still on their way into memory, although the cache is open. */
  readonly isFilling?: boolean;
  /** May be called again after it fails. `onRefusal` is told of each change saved later that a store would not take. */
  open(onRefusal: (key: Key) => void): Promise<BackingStore>;
  /** Waits for the changes saved later. It also frees what a failed `open` left. */
  close(): Promise<void>;
}

/** A change in the form in which the stores take it. */
export interface EncodedChange {
  readonly id: KeyId;
}

/** Changes on their way to the stores. One of the two methods is called when `done` has settled. */
export interface Delivery {
  readonly done: MaybePromise<void>;
  confirm(): void;
  /** Puts right each store that may have taken the changes. */
  abandon(undo: readonly EncodedChange[]): void;
}

/** Its reads take in the changes saved later, and give expired entries too. */
export interface BackingStore {
  /** Whether a change saved later would go over the bound on those that wait. */
  readonly isBackedUp: boolean;
  load(key: Key): MaybePromise<Entry | undefined>;
  /** The same for a call that skips the stores, if there is something besides them that it must still ask. */
  loadSkipping?(key: Key): Promise<Entry | undefined>;
  scan(which: 'all' | 'preloaded'): AsyncIterable<readonly Entry[]>;
  expiredKeys(nowMs: number): AsyncIterable<readonly Key[]>;
  /** The entries that have not expired, or `undefined` if only a scan can tell. */
  count(nowMs: number): Promise<number | undefined>;

  /** With no entry, it is a removal. It throws if the value cannot be stored. */
  encode(key: Key, id: KeyId, entry: Entry | undefined): EncodedChange;
  /** The same for a call that skips the stores, if there is something besides them that must have every change. */
  encodeSkipping?(key: Key, id: KeyId, entry: Entry | undefined): EncodedChange;
  /** Nothing if the changes may be sent now, and otherwise when to ask again. */
  admit(changes: readonly EncodedChange[]): Promise<void> | undefined;
  /** Whether a write-through store would admit a change to the key. Unlike `admit`, it sets nothing going. */
  admitsAtOnce(id: KeyId): boolean;
  send(changes: readonly EncodedChange[]): Delivery;
  /** Nobody waits for it, and it is tried until it is made. */
  saveLater(change: EncodedChange): void;
  /** Empties the stores that are writable, and for `'own'` not those that are shared. */
  clear(which: 'writable' | 'own'): Promise<void>;
}
