import type { ClassToken, Factory } from '../jcache/api/common.js';
import type { CacheEntryListenerConfiguration } from '../jcache/api/entry-listener.js';
import type { CacheLoader, CacheWriter, ExpiryPolicy, Grouper, KeyEquivalence, LoadFunction, ValueEquivalence } from '../jcache/api/integration.js';
import type { Interceptor, PlacedInterceptor } from '../jcache/api/interceptor.js';
import type { CacheAuthorizationOptions } from '../security/api.js';
import type { DurationLike } from './duration.js';
import type { IndexingOptions } from './indexing-options.js';
import type { StoreOptions } from './store-options.js';
import type { TransactionOptions } from './transaction-options.js';
/** A cache's configuration as a plain object. An unknown option is an error. */
export interface CacheOptions<K = unknown, V = unknown> {
    /** The name of a template or cache whose options these override. */
    template?: string;
    /** How a grid's nodes share the entries. There the default is `'distributed'`. On a lone node all are `'local'`. */
    mode?: 'local' | 'replicated' | 'distributed' | 'invalidation';
    /** In a grid, a write returns before Redis and the other nodes have it, and so may be lost with its owner. */
    async?: boolean;
    /** How many copies of an entry a grid's Redis should have. Health reports it when there are fewer. */
    owners?: number;
    /** How long a node of a distributed cache keeps what it has read from other nodes. By default it keeps nothing. */
    l1?: DurationLike;
    /** Evict to stay within this many entries. By default there is no bound. */
    maxEntries?: number;
    /**
     * Evict to stay within this many bytes: a number, or text such as `'64MB'` or `'1GiB'`. On the heap, the size of an
     * object is an estimate. By default there is no bound.
     */
    maxMemory?: number | string;
    /** Which entries a bounded cache gives up first. The default is `'tinylfu'`. */
    eviction?: 'tinylfu' | 'lru' | 'lirs';
    /** An entry expires this long after its value was written. By default it never does. */
    lifespan?: DurationLike;
    /** An entry expires this long after it was last read or written. By default it never does. */
    maxIdle?: DurationLike;
    /** JSR-107's way to set lifespans, in place of `lifespan`. */
    expiryPolicy?: ExpiryPolicy | Factory<ExpiryPolicy>;
    /**
     * `'heap'`, the default, holds JavaScript values and is fastest in process. `'off-heap'` holds bytes that the
     * garbage collector never visits, and suits millions of entries.
     */
    storage?: 'heap' | 'off-heap';
    /**
     * By default values are copied in and out, so that changing an object never changes the cache. With `false` the
     * cache holds and returns the very object it was given, which needs heap storage.
     */
    storeByValue?: boolean;
    /**
     * The media type in which keys and values are held, or one for each. Values are converted to it as they are written,
     * and refused if they cannot be. By default each keeps the type that it came with.
     */
    encoding?: string | {
        readonly key?: string | undefined;
        readonly value?: string | undefined;
    };
    /** Makes the cache's statistics available. The default is `false`. */
    statisticsEnabled?: boolean;
    /** Makes `cache.getCacheMXBean()` available. The default is `false`. */
    managementEnabled?: boolean;
    /** A key of another class is a `ClassCastException`. The default, `Object`, allows any. */
    keyType?: ClassToken;
    /** A value of another class is a `ClassCastException`. The default, `Object`, allows any. */
    valueType?: ClassToken;
    /** Fetches the values that the cache lacks. */
    loader?: LoadFunction<K, V> | CacheLoader<K, V> | Factory<CacheLoader<K, V>>;
    /** Whether a miss calls the loader, as by default it does. With `false`, only `loadAll` does. */
    readThrough?: boolean;
    /** A read of an entry this old gets it as it is, and loads or computes it again in the background. */
    refreshAfter?: DurationLike;
    /** For this long after an entry expires, a read whose load or computation fails gets the expired value. */
    staleIfError?: DurationLike;
    /** Is given every change before the cache makes it. */
    writer?: CacheWriter<K, V> | Factory<CacheWriter<K, V>>;
    /** Whether the writer is called, as by default it is. */
    writeThrough?: boolean;
    /** How long a call waits for a key that another is changing or loading. The default is 10 seconds. */
    lockTimeout?: DurationLike;
    /** Where entries are kept besides memory. A miss asks each in turn, and a change goes to all. */
    stores?: readonly StoreOptions[];
    /** An entry goes to the store only when it leaves memory, and leaves the store when it returns. */
    passivation?: boolean;
    /** Makes the cache transactional. By default it is not. */
    transaction?: boolean | TransactionOptions;
    /** Every call needs a subject with the permission for it, in this process too. It may list the roles that count. */
    authorization?: boolean | CacheAuthorizationOptions;
    /** Keeps indexes for queries. `true` indexes what decorators and Protobuf annotations declare. */
    indexing?: boolean | IndexingOptions;
    /** JSR-107 listeners, registered from the start. */
    listeners?: readonly CacheEntryListenerConfiguration<K, V>[];
    /** Added in this order, each last unless it has a position. */
    interceptors?: readonly (Interceptor<K, V> | PlacedInterceptor<K, V>)[];
    /** Enables `getGroup` and `removeGroup`. The default is whether there are `groupers`. */
    groups?: boolean;
    /** Asked in turn for a key's group, after the key's own `@Group`. */
    groupers?: readonly Grouper<K>[];
    /** Applies to the keys that this process's JCache calls give. By default keys compare by content. */
    keyEquivalence?: KeyEquivalence<K>;
    /** By default values compare by content. */
    valueEquivalence?: ValueEquivalence<V>;
}
