// The ways in which a feature can take part in a cache's reads and writes. All that they are given is theirs to keep.

import type { CallContext } from './call-context.js';
import type { Entry } from './entry.js';
import type { EntryEventType } from './event-type.js';
import type { Key } from './key.js';
import type { MaybePromise } from './maybe-promise.js';
import type { Remove, Write } from './mutation.js';

/** Gives a write for each key that it has a value for. */
export type ValueSource = (keys: readonly Key[], context: CallContext) => MaybePromise<(Write | undefined)[]>;

/** A source that may fail for some keys, giving the error in their places, and still have values for the others. */
export type BatchSource = (keys: readonly Key[], context: CallContext) => MaybePromise<(Write | Error | undefined)[]>;

export interface EntryLoader {
  /** Given one key. */
  readonly load: ValueSource;
  readonly loadAll: BatchSource;
  readonly isReadThrough: boolean;
}

export interface KeyChange {
  readonly key: Key;
  readonly change: Write | Remove;
}

/** How a batch failed: the changes that were not made, and why. */
export interface BatchFailure {
  readonly failed: ReadonlySet<KeyChange>;
  readonly error: Error;
}

/** Is given each change before it is committed, and can refuse it by throwing. */
export interface EntryWriter {
  apply(change: KeyChange, context: CallContext): MaybePromise<void>;
  /** The changes are all writes or all removals. */
  applyAll(changes: readonly KeyChange[], context: CallContext): MaybePromise<BatchFailure | undefined>;
}

/** Sets the lifespan wherever a call leaves it to the cache. `undefined` keeps the deadline as it is. */
export interface ExpiryRule {
  lifespanMsAfter(use: 'creation' | 'access' | 'update'): number | undefined;
}

export interface EngineInterceptor {
  get(key: Key, context: CallContext, next: () => MaybePromise<Entry | undefined>): MaybePromise<Entry | undefined>;
  change(
    change: KeyChange,
    context: CallContext,
    next: (change: Write | Remove) => MaybePromise<void>,
  ): MaybePromise<void>;
  clear(context: CallContext, next: () => MaybePromise<void>): MaybePromise<void>;
}

/** Is asked before a caller's change takes any lock. Loads and joint commits pass by it. */
export interface ChangeGuard {
  readonly mayWait: boolean;
  /** Throws to refuse the change. */
  admit(context: CallContext): MaybePromise<void>;
}

/** Decides who may use the cache. It is asked before anything else happens. */
export interface AccessCheck {
  /** Throws unless the caller has all of these `Permission` bits. */
  require(context: CallContext, permissions: number): void;
}

/**
 * Follows what the cache holds, in memory or in its stores. Unlike an observer, it is told at the very moment of each
 * change, whatever the call's flags. So it must not throw, wait or call the cache.
 */
export interface EntryMirror {
  /** The key has this entry, or none. */
  changed(key: Key, entry: Entry | undefined): void;
  /** Memory has stopped hiding whatever the stores have for the key. */
  uncovered(key: Key): void;
  /** Memory is empty, and unless `isEmpty` the stores may not be. */
  cleared(isEmpty: boolean): void;
}

export interface Attachments {
  /** Is waited for after each write or removal is committed, even that of an absent key, and before the listeners. */
  readonly afterChange?: ((key: Key, context: CallContext) => MaybePromise<void>) | undefined;
  readonly mirror?: EntryMirror | undefined;
  readonly guard?: ChangeGuard | undefined;
  readonly loader?: EntryLoader | undefined;
  readonly writer?: EntryWriter | undefined;
  readonly expiryRule?: ExpiryRule | undefined;
  readonly interceptor?: EngineInterceptor | undefined;
}

export type { EntryEventType };

export interface EntryEvent {
  readonly type: EntryEventType;
  readonly pre: boolean;
  readonly key: Key;
  readonly before: Entry | undefined;
  readonly after: Entry | undefined;
  /** Holds the key's lock, except for a visit. */
  readonly context: CallContext;
}

export interface EntryObserver {
  /** Whether `notify` may return a promise, which the operation then waits for. */
  readonly isBlocking: boolean;
  /** It is told even of the changes that skip listeners. */
  readonly hearsAll?: boolean;
  wants(type: EntryEventType, pre: boolean): boolean;
  /** Throwing before a change prevents it. Throwing after it fails the call, and the change stands. */
  notify(event: EntryEvent): MaybePromise<void>;
  /** Every entry is gone at once, with no event for any. It must neither throw nor wait. */
  cleared?(): void;
  /** Changes made elsewhere may have gone unheard, as when their owner died. It must neither throw nor wait. */
  missedEvents?(): void;
  /** The cache has closed, and this is the last that it hears. It must neither throw nor wait. */
  closed?(): void;
}
