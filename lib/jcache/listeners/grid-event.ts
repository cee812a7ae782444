import type { EntryEvent } from '../../engine/attachments.js';
import type { Cache } from '../api/cache.js';
import type { EntryMetadata, Origin } from '../api/common.js';
import type { CacheEvent, CacheEventType } from '../api/events.js';
import type { EntryCodec } from '../entry-codec.js';
import { metadataOf } from '../key-and-value.js';

type Fields<K, V> = Omit<CacheEvent<K, V>, `get${string}` | 'isPre' | 'cache'>;

export class GridEvent<K, V> implements CacheEvent<K, V> {
  readonly type!: CacheEventType;
  readonly pre!: boolean;
  readonly key!: K;
  readonly value: V | undefined;
  readonly oldValue: V | undefined;
  readonly newValue: V | undefined;
  readonly metadata: EntryMetadata | undefined;
  readonly oldMetadata: EntryMetadata | undefined;
  readonly origin: Origin | undefined;
  /** Not a field, so that an event can be logged or turned into JSON. */
  readonly #cache: Cache<K, V>;

  private constructor(fields: Fields<K, V>, cache: Cache<K, V>) {
    Object.assign(this, fields);
    this.#cache = cache;
  }

  static of<K, V>(event: EntryEvent, codec: EntryCodec<K, V>, cache: Cache<K, V>, isReplay: boolean): GridEvent<K, V> {
    const { type, pre, before, after } = event;
    const isDeparture = type === 'expired' || type === 'evicted' || type === 'invalidated';
    const [oldValue, newValue] = [codec.decodeIfPresent(before), codec.decodeIfPresent(after)];
    const oldMetadata = before && metadataOf(before);
    const current =
      pre || isDeparture
        ? { value: oldValue, metadata: oldMetadata }
        : { value: newValue, metadata: after && metadataOf(after) };
    const origin = isDeparture || isReplay ? undefined : event.context.origin;
    return new GridEvent(
      { type, pre, key: codec.decodeKey(event.key), ...current, oldValue, newValue, oldMetadata, origin },
      cache,
    );
  }

  static converted<K>(event: CacheEvent<K>, value: unknown): GridEvent<K, unknown> {
    return new GridEvent({ ...event, value, oldValue: undefined, newValue: undefined }, event.cache);
  }

  get cache(): Cache<K, V> {
    return this.#cache;
  }

  getType(): CacheEventType {
    return this.type;
  }

  isPre(): boolean {
    return this.pre;
  }

  getKey(): K {
    return this.key;
  }

  getValue(): V | undefined {
    return this.value;
  }

  getOldValue(): V | undefined {
    return this.oldValue;
  }

  getNewValue(): V | undefined {
    return this.newValue;
  }

  getCache(): Cache<K, V> {
    return this.#cache;
  }
}
