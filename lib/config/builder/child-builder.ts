// To add a section: subclass ConfigurationChildBuilder, name it in Sections, and give it a method here. The compiler
// then asks for its line in configuration-builder.ts.

import type { CacheConfiguration, CompleteConfiguration } from '../../jcache/api/configuration.js';
import { required, wrongArgument } from '../../jcache/arguments.js';
import { ImmutableConfiguration, optionsOf } from '../../jcache/configuration/immutable-configuration.js';
import type { CacheOptions } from '../cache-options.js';
import type { ClusteringConfigurationBuilder } from './clustering.js';
import type { Draft } from './draft.js';
import type { IndexingConfigurationBuilder } from './indexing.js';
import type { CustomInterceptorsConfigurationBuilder } from './interceptors.js';
import type {
  DataContainerConfigurationBuilder,
  EvictionConfigurationBuilder,
  MemoryConfigurationBuilder,
} from './memory.js';
import type { PersistenceConfigurationBuilder } from './persistence.js';
import type { AuthorizationConfigurationBuilder } from './security.js';
import type { ExpirationConfigurationBuilder, LockingConfigurationBuilder } from './time-limits.js';
import type { ToggleConfigurationBuilder } from './toggle.js';
import type { ModeConfigurationBuilder, TransactionConfigurationBuilder } from './transactions.js';

/** @internal What the sections of one builder share. */
export interface Sections<K, V> {
  readonly draft: Draft<K, V>;
  memory(): MemoryConfigurationBuilder<K, V>;
  eviction(): EvictionConfigurationBuilder<K, V>;
  dataContainer(): DataContainerConfigurationBuilder<K, V>;
  expiration(): ExpirationConfigurationBuilder<K, V>;
  locking(): LockingConfigurationBuilder<K, V>;
  persistence(): PersistenceConfigurationBuilder<K, V>;
  transaction(): TransactionConfigurationBuilder<K, V>;
  invocationBatching(): ModeConfigurationBuilder<K, V>;
  clustering(): ClusteringConfigurationBuilder<K, V>;
  customInterceptors(): CustomInterceptorsConfigurationBuilder<K, V>;
  security(): AuthorizationConfigurationBuilder<K, V>;
  indexing(): IndexingConfigurationBuilder<K, V>;
  statistics(): ToggleConfigurationBuilder<K, V>;
  storeAsBinary(): ToggleConfigurationBuilder<K, V>;
}

/** What a `ConfigurationBuilder` and each of its sections can do: go to any section, and build. */
export abstract class ConfigurationChildBuilder<K = unknown, V = unknown> {
  /** @internal */
  protected readonly sections: Sections<K, V>;

  /** @internal */
  constructor(sections: Sections<K, V>) {
    this.sections = sections;
  }

  /** Bounds and storage. */
  memory(): MemoryConfigurationBuilder<K, V> {
    return this.sections.memory();
  }

  /** Infinispan 7's way to set a bound. */
  eviction(): EvictionConfigurationBuilder<K, V> {
    return this.sections.eviction();
  }

  /** How keys and values compare. */
  dataContainer(): DataContainerConfigurationBuilder<K, V> {
    return this.sections.dataContainer();
  }

  /** How long entries live. */
  expiration(): ExpirationConfigurationBuilder<K, V> {
    return this.sections.expiration();
  }

  locking(): LockingConfigurationBuilder<K, V> {
    return this.sections.locking();
  }

  /** Stores and passivation. */
  persistence(): PersistenceConfigurationBuilder<K, V> {
    return this.sections.persistence();
  }

  transaction(): TransactionConfigurationBuilder<K, V> {
    return this.sections.transaction();
  }

  /** Enabled, it gives the transaction mode `BATCH`, unless the mode is an XA one. */
  invocationBatching(): ModeConfigurationBuilder<K, V> {
    return this.sections.invocationBatching();
  }

  /** The cache mode, owners, L1 and groups. */
  clustering(): ClusteringConfigurationBuilder<K, V> {
    return this.sections.clustering();
  }

  customInterceptors(): CustomInterceptorsConfigurationBuilder<K, V> {
    return this.sections.customInterceptors();
  }

  /** Who may use the cache. */
  security(): AuthorizationConfigurationBuilder<K, V> {
    return this.sections.security();
  }

  /** Indexes for queries. */
  indexing(): IndexingConfigurationBuilder<K, V> {
    return this.sections.indexing();
  }

  /** Whether the cache's statistics are available. By default they are not. */
  statistics(): ToggleConfigurationBuilder<K, V> {
    return this.sections.statistics();
  }

  /** Infinispan 7's name for `statistics`. */
  jmxStatistics(): ToggleConfigurationBuilder<K, V> {
    return this.statistics();
  }

  /** Whether values are copied in and out, as by default they are: the option `storeByValue`. */
  storeAsBinary(): ToggleConfigurationBuilder<K, V> {
    return this.sections.storeAsBinary();
  }

  /** Sets any options by their plain names, such as `loader`. */
  options(options: CacheOptions<K, V>): this {
    this.sections.draft.set(requireObject(options, 'options'));
    return this;
  }

  /** Takes every setting that another configuration has. Later calls override them, as they would a template's. */
  read(base: CacheConfiguration<K, V> | undefined): this {
    this.sections.draft.read(optionsOf(requireObject(base, 'configuration')));
    return this;
  }

  /**
   * A configuration that later calls to the builder do not change.
   *
   * @throws IllegalArgumentException naming each option at fault.
   */
  build(): CompleteConfiguration<K, V> {
    return new ImmutableConfiguration(this.toOptions());
  }

  /** @internal Lets a builder serve as its configuration when a JavaScript caller forgets `build`. */
  toOptions(): CacheOptions<K, V> {
    this.sections.draft.validate();
    return this.sections.draft.options;
  }

  /** @internal Refuses a missing argument, which the schema would take for the default. */
  protected set<Name extends keyof CacheOptions>(name: Name, value: CacheOptions<K, V>[Name]): this {
    return this.options({ [name]: required(value, name) });
  }
}

function requireObject<T>(value: T | undefined, name: string): T {
  if (typeof required(value, name) === 'object') return value as T;
  throw wrongArgument(name, 'an object', value);
}
