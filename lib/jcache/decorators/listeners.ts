import { validate } from '../../config/validation.js';
import type { CacheEvent, CacheEventType, ListenerSettings, ManagerEvents } from '../api/events.js';
import { listenerSettingsSchema } from '../listeners/grid-recipient.js';
import type { DecoratorOfClass, DecoratorOfMethod, Marker } from './decorator-types.js';
import { flexibleDecorator } from './forms.js';
import { eventHandlers, handlerMarker, listenerSettings } from './listener-metadata.js';

/** Decorates a method that takes the event of a cache, whatever its keys and values, or takes nothing. */
export type EntryEventDecorator = Marker<{
  <K, V>(method: (event: CacheEvent<K, V>) => unknown, context: { readonly kind: 'method' }): void;
  <K, V>(target: object, name: string | symbol, descriptor: { value?: (event: CacheEvent<K, V>) => unknown }): void;
}>;

/** Decorates a method that takes this event of a manager, or takes nothing. */
export type ManagerEventDecorator<Type extends keyof ManagerEvents> = Marker<
  DecoratorOfMethod<(event: ManagerEvents[Type]) => unknown>
>;

/**
 * Makes a class's instances fit for `addListener`. By default an operation waits for them, and they hear of a change
 * both before and after it is made. A subclass inherits the settings that it does not give.
 */
export const Listener = flexibleDecorator('Listener', ['class'], (options) => {
  const settings = validate(listenerSettingsSchema, options, 'options of @Listener');
  return (site) => void listenerSettings.set(site.metadata, settings);
}) as DecoratorOfClass & ((settings?: ListenerSettings) => DecoratorOfClass);

function handlerOf(name: string, type: CacheEventType): EntryEventDecorator;
function handlerOf<Type extends keyof ManagerEvents>(name: string, type: Type): ManagerEventDecorator<Type>;
function handlerOf(name: string, type: string): unknown {
  return handlerMarker(name, type, eventHandlers);
}

/** Hears that a key with no entry gets one. */
export const CacheEntryCreated = handlerOf('CacheEntryCreated', 'created');
/** Hears that an entry gets another value. */
export const CacheEntryModified = handlerOf('CacheEntryModified', 'modified');
/** Hears that an entry is removed. */
export const CacheEntryRemoved = handlerOf('CacheEntryRemoved', 'removed');
/** Hears that an entry has reached its lifespan or max idle time. */
export const CacheEntryExpired = handlerOf('CacheEntryExpired', 'expired');
/** Hears that an entry is read. */
export const CacheEntryVisited = handlerOf('CacheEntryVisited', 'visited');
/** Hears that an entry comes from the loader. */
export const CacheEntryLoaded = handlerOf('CacheEntryLoaded', 'loaded');
/** Hears that an entry is dropped from memory. */
export const CacheEntryEvicted = handlerOf('CacheEntryEvicted', 'evicted');
/** Hears that a change on another node drops this node's copy of an entry. */
export const CacheEntryInvalidated = handlerOf('CacheEntryInvalidated', 'invalidated');
/** Hears that an entry moves from memory to a store. */
export const CacheEntryPassivated = handlerOf('CacheEntryPassivated', 'passivated');
/** Hears that an entry moves from a store back to memory. */
export const CacheEntryActivated = handlerOf('CacheEntryActivated', 'activated');

/** Hears from a manager that one of its caches has started. */
export const CacheStarted = handlerOf('CacheStarted', 'cacheStarted');
/** Hears from a manager that one of its caches has stopped. */
export const CacheStopped = handlerOf('CacheStopped', 'cacheStopped');
/** Hears from a manager that a node has joined or left. */
export const ViewChanged = handlerOf('ViewChanged', 'viewChanged');
/** Hears from a manager that a node which had been put out of the grid is back. */
export const Merged = handlerOf('Merged', 'merged');
