import type { EntryEventType } from '../../engine/event-type.js';
import type { Query } from '../../query/api.js';
import type { Cache } from './cache.js';
import type { CacheManager } from './cache-manager.js';
import type { Awaitable, EntryMetadata, Origin } from './common.js';
/** What can happen to an entry. `clear` announces nothing. */
export type CacheEventType = EntryEventType;
/** Something that has happened to an entry, or with `pre` is about to. */
export interface CacheEvent<K = unknown, V = unknown> {
    readonly type: CacheEventType;
    readonly pre: boolean;
    readonly key: K;
    /**
     * The entry's value as things stand: the old one before a change, and the new one after. For an entry that expired
     * or was evicted, it is the value it had. Under a converter, it is what that returned.
     */
    readonly value: V | undefined;
    readonly oldValue: V | undefined;
    readonly newValue: V | undefined;
    /** Belongs to `value`. */
    readonly metadata: EntryMetadata | undefined;
    readonly oldMetadata: EntryMetadata | undefined;
    /** Where the call that caused it came from. Expiry, eviction and the replay of current state have no such call. */
    readonly origin: Origin | undefined;
    /** For a synchronous listener it carries the lock on the key. */
    readonly cache: Cache<K, V>;
    getType(): CacheEventType;
    isPre(): boolean;
    getKey(): K;
    getValue(): V | undefined;
    getOldValue(): V | undefined;
    getNewValue(): V | undefined;
    getCache(): Cache<K, V>;
}
/** When and how a listener is called. `@Listener` takes these. */
export interface ListenerSettings {
    /**
     * Whether an operation waits for the listener. If a synchronous listener throws before a change, the change is not
     * made. Either way, the events of one key arrive in order.
     */
    sync?: boolean;
    /** Whether it hears of a change before it is made, after, or both. */
    observation?: 'PRE' | 'POST' | 'BOTH';
    /** Hears only of entries created, modified, removed or expired, and only afterwards, but from every node. */
    clustered?: boolean;
    /** First gets a `created` event for each entry that is there already. */
    includeCurrentState?: boolean;
}
/** The settings of one registration, which override those of `@Listener`. */
export interface ListenerOptions<K = unknown, V = unknown> extends ListenerSettings {
    /**
     * Ickle, or a `Query` with its parameters, that the new value must match, or the old one of an entry that goes. With
     * a `select`, the row is the event's `value`. It is applied before the functions below.
     */
    query?: string | Query;
    /** Only the events that pass are delivered. */
    filter?(event: CacheEvent<K, V>): Awaitable<boolean>;
    /** What it returns is delivered as the event's `value`, with no `oldValue` or `newValue`. */
    converter?(event: CacheEvent<K, V>): unknown;
    /** Both in one step: a converter whose `null` or `undefined` drops the event. */
    filterConverter?(event: CacheEvent<K, V>): unknown;
}
/** A listener that needs no decorators: its methods are named for the events that it wants. */
export type CacheListener<K = unknown, V = unknown> = {
    [Type in CacheEventType]?: (event: CacheEvent<K, V>) => unknown;
};
/** A cache has started or stopped. */
export interface CacheLifecycleEvent {
    readonly type: 'cacheStarted' | 'cacheStopped';
    readonly cacheName: string;
    readonly cacheManager: CacheManager;
    getCacheName(): string;
}
/** A node has joined or left the manager's cluster. */
export interface ViewChangedEvent {
    readonly type: 'viewChanged';
    readonly oldMembers: readonly string[];
    readonly newMembers: readonly string[];
    readonly cacheManager: CacheManager;
    getOldMembers(): readonly string[];
    getNewMembers(): readonly string[];
}
/** A node that had been put out of the grid is back. For that node, the old members are just itself. */
export interface MergeEvent extends Omit<ViewChangedEvent, 'type'> {
    readonly type: 'merged';
    /** The names of those that are back. */
    readonly rejoined: readonly string[];
}
/** A manager's events, by name. */
export interface ManagerEvents {
    cacheStarted: CacheLifecycleEvent;
    cacheStopped: CacheLifecycleEvent;
    viewChanged: ViewChangedEvent;
    merged: MergeEvent;
}
/** A listener to a manager that needs no decorators. */
export type ManagerListener = {
    [Type in keyof ManagerEvents]?: (event: ManagerEvents[Type]) => unknown;
};
