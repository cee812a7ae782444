import type { CacheEvent, ListenerSettings, ManagerEvents } from '../api/events.js';
import type { DecoratorOfClass, DecoratorOfMethod, Marker } from './decorator-types.js';
/** Decorates a method that takes the event of a cache, whatever its keys and values, or takes nothing. */
export type EntryEventDecorator = Marker<{
    <K, V>(method: (event: CacheEvent<K, V>) => unknown, context: {
        readonly kind: 'method';
    }): void;
    <K, V>(target: object, name: string | symbol, descriptor: {
        value?: (event: CacheEvent<K, V>) => unknown;
    }): void;
}>;
/** Decorates a method that takes this event of a manager, or takes nothing. */
export type ManagerEventDecorator<Type extends keyof ManagerEvents> = Marker<DecoratorOfMethod<(event: ManagerEvents[Type]) => unknown>>;
/**
 * Makes a class's instances fit for `addListener`. By default an operation waits for them, and they hear of a change
 * both before and after it is made. A subclass inherits the settings that it does not give.
 */
export declare const Listener: DecoratorOfClass & ((settings?: ListenerSettings) => DecoratorOfClass);
/** Hears that a key with no entry gets one. */
export declare const CacheEntryCreated: EntryEventDecorator;
/** Hears that an entry gets another value. */
export declare const CacheEntryModified: EntryEventDecorator;
/** Hears that an entry is removed. */
export declare const CacheEntryRemoved: EntryEventDecorator;
/** Hears that an entry has reached its lifespan or max idle time. */
export declare const CacheEntryExpired: EntryEventDecorator;
/** Hears that an entry is read. */
export declare const CacheEntryVisited: EntryEventDecorator;
/** Hears that an entry comes from the loader. */
export declare const CacheEntryLoaded: EntryEventDecorator;
/** Hears that an entry is dropped from memory. */
export declare const CacheEntryEvicted: EntryEventDecorator;
/** Hears that a change on another node drops this node's copy of an entry. */
export declare const CacheEntryInvalidated: EntryEventDecorator;
/** Hears that an entry moves from memory to a store. */
export declare const CacheEntryPassivated: EntryEventDecorator;
/** Hears that an entry moves from a store back to memory. */
export declare const CacheEntryActivated: EntryEventDecorator;
/** Hears from a manager that one of its caches has started. */
export declare const CacheStarted: ManagerEventDecorator<"cacheStarted">;
/** Hears from a manager that one of its caches has stopped. */
export declare const CacheStopped: ManagerEventDecorator<"cacheStopped">;
/** Hears from a manager that a node has joined or left. */
export declare const ViewChanged: ManagerEventDecorator<"viewChanged">;
/** Hears from a manager that a node which had been put out of the grid is back. */
export declare const Merged: ManagerEventDecorator<"merged">;
