import type { CacheConfiguration, CompleteConfiguration } from '../../jcache/api/configuration.js';
import type { CacheOptions } from '../cache-options.js';
import type { ClusteringConfigurationBuilder } from './clustering.js';
import type { IndexingConfigurationBuilder } from './indexing.js';
import type { CustomInterceptorsConfigurationBuilder } from './interceptors.js';
import type { DataContainerConfigurationBuilder, EvictionConfigurationBuilder, MemoryConfigurationBuilder } from './memory.js';
import type { PersistenceConfigurationBuilder } from './persistence.js';
import type { AuthorizationConfigurationBuilder } from './security.js';
import type { ExpirationConfigurationBuilder, LockingConfigurationBuilder } from './time-limits.js';
import type { ToggleConfigurationBuilder } from './toggle.js';
import type { ModeConfigurationBuilder, TransactionConfigurationBuilder } from './transactions.js';
/** What a `ConfigurationBuilder` and each of its sections can do: go to any section, and build. */
export declare abstract class ConfigurationChildBuilder<K = unknown, V = unknown> {
    /** Bounds and storage. */
    memory(): MemoryConfigurationBuilder<K, V>;
    /** Infinispan 7's way to set a bound. */
    eviction(): EvictionConfigurationBuilder<K, V>;
    /** How keys and values compare. */
    dataContainer(): DataContainerConfigurationBuilder<K, V>;
    /** How long entries live. */
    expiration(): ExpirationConfigurationBuilder<K, V>;
    locking(): LockingConfigurationBuilder<K, V>;
    /** Stores and passivation. */
    persistence(): PersistenceConfigurationBuilder<K, V>;
    transaction(): TransactionConfigurationBuilder<K, V>;
    /** Enabled, it gives the transaction mode `BATCH`, unless the mode is an XA one. */
    invocationBatching(): ModeConfigurationBuilder<K, V>;
    /** The cache mode, owners, L1 and groups. */
    clustering(): ClusteringConfigurationBuilder<K, V>;
    customInterceptors(): CustomInterceptorsConfigurationBuilder<K, V>;
    /** Who may use the cache. */
    security(): AuthorizationConfigurationBuilder<K, V>;
    /** Indexes for queries. */
    indexing(): IndexingConfigurationBuilder<K, V>;
    /** Whether the cache's statistics are available. By default they are not. */
    statistics(): ToggleConfigurationBuilder<K, V>;
    /** Infinispan 7's name for `statistics`. */
    jmxStatistics(): ToggleConfigurationBuilder<K, V>;
    /** Whether values are copied in and out, as by default they are: the option `storeByValue`. */
    storeAsBinary(): ToggleConfigurationBuilder<K, V>;
    /** Sets any options by their plain names, such as `loader`. */
    options(options: CacheOptions<K, V>): this;
    /** Takes every setting that another configuration has. Later calls override them, as they would a template's. */
    read(base: CacheConfiguration<K, V> | undefined): this;
    /**
     * A configuration that later calls to the builder do not change.
     *
     * @throws IllegalArgumentException naming each option at fault.
     */
    build(): CompleteConfiguration<K, V>;
}
