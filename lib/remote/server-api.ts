// What a JCache manager needs of the server that holds its caches.

import type { ScriptingManager } from '../compute/scripts/api.js';
import type { TaskManager } from '../compute/task-api.js';
import type { CacheOptions } from '../config/cache-options.js';
import type { EntryEvent, KeyChange } from '../engine/attachments.js';
import type { CallContext } from '../engine/call-context.js';
import type { Entry } from '../engine/entry.js';
import type { Key } from '../engine/key.js';
import type { Remove, Touch, Write } from '../engine/mutation.js';
import type { Origin } from '../engine/origin.js';
import type { Health } from '../jcache/api/management.js';
import type { QueryBackend } from '../query/backend.js';
import type { CounterManager } from '../structures/counters/api.js';

export interface Departures {
  readonly evictions: number;
  readonly expirations: number;
}

/** As much of a cache as the login may see. */
export interface CacheDescription {
  readonly options: CacheOptions;
  readonly departures?: Departures;
}

export interface Server {
  /** By name, the one cache if it exists, or else all. */
  describe(name?: string): Promise<Map<string, CacheDescription>>;
  /** Creates the cache unless it exists. With `mustMatch`, one that exists must have these options. */
  define(name: string, options: CacheOptions | undefined, mustMatch: boolean): Promise<void>;
  destroy(name: string): Promise<void>;
  health(): Promise<Health>;
  entriesOf(name: string): ServerEntries;
  begin(): ServerTransaction;
  readonly counters: CounterManager;
  readonly scripts: Omit<ScriptingManager, 'setLimits'>;
  readonly tasks: Pick<TaskManager, 'runTask'>;
  close(): Promise<void>;
}

export interface Changed {
  readonly isApplied: boolean;
  /** Under `CallFlag.ReturnPrevious`. */
  readonly previous: Entry | undefined;
  /** These two are as in an `Outcome`. Hot Rod does not tell them. */
  readonly existed?: boolean;
  readonly version?: number;
}

export interface ServerEvent extends Pick<EntryEvent, 'type' | 'key' | 'before' | 'after'> {
  readonly origin: Origin;
  /** Those of the call's flags that observers go by. */
  readonly flags?: number;
  /** In a grid, the member that it came from, if that is another. */
  readonly node?: string;
}

/** A registration for every change to a cache, which renews itself after a lost connection. */
export interface Feed {
  /** Rejects if the first registration fails, and the feed is then over. */
  readonly ready: Promise<void>;
  /** Whether the server has it now. */
  readonly isLive: boolean;
  /** Resolves once every change that the server has made so far has been delivered, or cannot be. */
  caughtUp(): Promise<void>;
  cancel(): Promise<void>;
}

/** A key that is locked where it is held, with its entry. */
export interface HeldKey {
  readonly entry: Entry | undefined;
  /** Carries the lock. */
  readonly context: CallContext;
  release(): void;
}

/** One cache's entries, on a server or in a grid. Values are bytes. */
export interface DistantEntries {
  get(key: Key, context: CallContext): Promise<Entry | undefined>;
  /** With a version, only if the key still has it, which for an absent one is 0. A touch needs one. */
  change(key: Key, change: Write | Remove | Touch, version: number | undefined, context: CallContext): Promise<Changed>;
  /** Without it, a change is decided again each time that another process gets in first. */
  hold?(key: Key, context: CallContext): Promise<HeldKey>;
  evict(key: Key, context: CallContext): Promise<boolean>;
  size(): Promise<number>;
  clear(context: CallContext): Promise<void>;
  /** It may give the entries of other segments too. */
  pages(segments?: readonly number[]): AsyncGenerator<Entry[], void>;
  listen(onEvent: (event: ServerEvent) => void, onLost: () => void): Feed;
}

/** The way to them, which opens the cache when it is first needed. */
export interface EntrySource {
  call<T>(send: (entries: DistantEntries) => Promise<T>): Promise<T>;
  ready(): Promise<void>;
  /** Resolves when nothing that would create the cache is under way. */
  close(): Promise<void>;
}

/** Calls on one key take effect in their order. */
export interface ServerEntries extends DistantEntries {
  readonly queries: Pick<
    QueryBackend,
    'execute' | 'follow' | 'explain' | 'statistics' | 'clearStatistics' | 'analyzer'
  >;
}

export interface CheckedChange extends KeyChange {
  readonly expectedVersion: number | undefined;
}

/** The two phases of one commit. */
export interface ServerTransaction {
  /** The server locks the keys and checks their versions. */
  prepare(cacheName: string, changes: readonly CheckedChange[], flags: number): Promise<void>;
  commit(): Promise<void>;
  /** Waits for any prepare that is under way. */
  rollBack(): Promise<void>;
}
