import type { ManagedCache } from '../../lib/container/cache-container.js';
import type { EntryEvent, EntryEventType, EntryObserver } from '../../lib/engine/attachments.js';
import { messageOf } from '../../lib/engine/errors.js';
import { errorFrame, EVENT_NAME_OF, type EventName, type FrameKey, frameKeyOf, valueFrame } from './frames.js';

export const EVERY_KEY = Symbol('every key');
export type WatchedKey = FrameKey | typeof EVERY_KEY;

export interface CacheKey {
  readonly cache: ManagedCache;
  readonly key: FrameKey;
}

export interface Watcher {
  /** Must neither throw nor wait: a writer is calling. */
  push(frame: Buffer, about?: CacheKey): void;
}

/** The events that a watcher wants, or `undefined` for all. */
type EventFilter = readonly EventName[] | undefined;

/** Who watches which keys of one cache. An observer slows every write, so it is one only while someone watches. */
export class Watchers implements EntryObserver {
  readonly isBlocking = false;
  readonly #cache: ManagedCache;
  readonly #byKey = new Map<WatchedKey, Map<Watcher, EventFilter>>();

  constructor(cache: ManagedCache) {
    this.#cache = cache;
  }

  add(key: WatchedKey, watcher: Watcher, filter: EventFilter): void {
    if (this.#byKey.size === 0) this.#cache.engine.addObserver(this);
    this.#byKey.set(key, (this.#byKey.get(key) ?? new Map<Watcher, EventFilter>()).set(watcher, filter));
  }

  delete(key: WatchedKey, watcher: Watcher): void {
    const watchers = this.#byKey.get(key);
    if (watchers?.delete(watcher) !== true || watchers.size > 0) return;
    this.#byKey.delete(key);
    if (this.#byKey.size === 0) this.#cache.engine.removeObserver(this);
  }

  wants(type: EntryEventType, pre: boolean): boolean {
    return !pre && type in EVENT_NAME_OF;
  }

  notify(event: EntryEvent): void {
    const name = EVENT_NAME_OF[event.type];
    const key = frameKeyOf(this.#cache, event.key);
    if (name === undefined || key === undefined) return;
    // One who watches both the key and every key is told once.
    const audience = new Set<Watcher>();
    for (const watched of [key, EVERY_KEY] as const) {
      for (const [watcher, filter] of this.#byKey.get(watched) ?? []) {
        if (filter?.includes(name) !== false) audience.add(watcher);
      }
    }
    if (audience.size === 0) return;
    const frame = this.#frameOf(key, event, name);
    for (const watcher of audience) watcher.push(frame, { cache: this.#cache, key });
  }

  missedEvents(): void {
    const frame = errorFrame(`Changes to cache '${this.#cache.engine.name}' may have been missed. Read its keys again`);
    const watchers = new Set([...this.#byKey.values()].flatMap((ofKey) => [...ofKey.keys()]));
    for (const watcher of watchers) watcher.push(frame);
  }

  #frameOf(key: FrameKey, { after }: EntryEvent, name: EventName): Buffer {
    try {
      return valueFrame(this.#cache, key, after, name);
    } catch (error) {
      // A value that cannot be shown is the watchers' loss, and must not fail the write.
      return errorFrame(`The new value of ${JSON.stringify(key)} cannot be sent: ${messageOf(error)}`);
    }
  }
}
