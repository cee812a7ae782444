import { z } from 'zod';
import { validate } from '../../config/validation.js';
import type { EntryEvent, EntryEventType } from '../../engine/attachments.js';
import { IllegalArgumentException } from '../../engine/errors.js';
import type { Steps } from '../../engine/steps.js';
import { ListenerQuery } from '../../query/continuous/listener-query.js';
import type { Cache } from '../api/cache.js';
import type { CacheEvent, CacheEventType, ListenerOptions } from '../api/events.js';
import type { CacheCore } from '../cache-core.js';
import { awaited } from '../callbacks.js';
import type { EntryCodec } from '../entry-codec.js';
import { GridEvent } from './grid-event.js';
import type { ListenerDescription } from './listener-description.js';
import type { Recipient } from './subscription.js';

export const CLUSTERED_EVENT_TYPES: readonly CacheEventType[] = ['created', 'modified', 'removed', 'expired'];

export const CACHE_EVENT_TYPES: readonly CacheEventType[] = [
  ...CLUSTERED_EVENT_TYPES,
  ...(['evicted', 'visited', 'loaded', 'invalidated', 'passivated', 'activated'] as const),
];

const callback = z.custom((value) => typeof value === 'function', { error: 'must be a function' }).optional();

export const listenerSettingsSchema = z.strictObject({
  sync: z.boolean().optional(),
  observation: z.enum(['PRE', 'POST', 'BOTH']).optional(),
  clustered: z.boolean().optional(),
  includeCurrentState: z.boolean().optional(),
});

const optionsSchema = listenerSettingsSchema.extend({
  query: z.unknown().optional(),
  filter: callback,
  converter: callback,
  filterConverter: callback,
});

/** A listener in the grid's own style: a `@Listener`, an object with named methods, or the handler of `on`. */
export class GridRecipient<K, V> implements Recipient<K, V> {
  readonly isSynchronous: boolean;
  readonly includesCurrentState: boolean;
  readonly query: ListenerQuery<K, V> | undefined;
  readonly #options: ListenerOptions<K, V>;
  readonly #observation: 'PRE' | 'POST' | 'BOTH';
  readonly #hearsOtherNodes: boolean;
  readonly #handlers: ListenerDescription['handlers'];
  readonly #codec: EntryCodec<K, V>;

  constructor({ settings, handlers }: ListenerDescription, options: ListenerOptions<K, V>, core: CacheCore<K, V>) {
    validate(optionsSchema, options, 'listener options');
    const isClustered = options.clustered ?? settings.clustered ?? false;
    this.isSynchronous = options.sync ?? settings.sync ?? false;
    this.includesCurrentState = options.includeCurrentState ?? settings.includeCurrentState ?? false;
    this.#observation = isClustered ? 'POST' : (options.observation ?? settings.observation ?? 'POST');
    this.#hearsOtherNodes = isClustered || core.definition.mode === 'replicated';
    this.#options = options;
    this.#handlers = handlers;
    this.#codec = core.codec;
    const unclustered = handlers.find(([type]) => !CLUSTERED_EVENT_TYPES.includes(type as CacheEventType));
    if (isClustered && unclustered !== undefined) {
      const types = CLUSTERED_EVENT_TYPES.join(', ');
      throw new IllegalArgumentException(`A clustered listener can handle ${types}, and not ${unclustered[0]}`);
    }
    this.query = options.query === undefined ? undefined : new ListenerQuery(core, options.query);
  }

  wants(type: EntryEventType, pre: boolean): boolean {
    return this.#observation !== (pre ? 'POST' : 'PRE') && this.#handlers.some(([handled]) => handled === type);
  }

  *receive(source: EntryEvent, cache: Cache<K, V>, isReplay: boolean): Steps<void> {
    const options = this.#options;
    if (source.context.node !== undefined && !this.#hearsOtherNodes) return;
    const verdict = this.query === undefined || (yield* this.query.judge(source.after ?? source.before));
    if (verdict === false) return;
    let event: CacheEvent<K> = GridEvent.of(source, this.#codec, cache, isReplay);
    if (verdict !== true) event = GridEvent.converted(event, verdict);
    if (options.filter !== undefined && !(yield* awaited(options.filter(event as CacheEvent<K, V>)))) return;
    if (options.filterConverter !== undefined) {
      const value = yield* awaited(options.filterConverter(event as CacheEvent<K, V>));
      if (value === null || value === undefined) return;
      event = GridEvent.converted(event, value);
    }
    if (options.converter !== undefined) {
      event = GridEvent.converted(event, yield* awaited(options.converter(event as CacheEvent<K, V>)));
    }
    for (const [type, handler] of this.#handlers) if (type === source.type) yield* awaited(handler(event as never));
  }
}
