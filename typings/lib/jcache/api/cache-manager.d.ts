/// <reference lib="esnext.disposable" />
import type { ScriptingManager } from '../../compute/scripts/api.js';
import type { TaskManager } from '../../compute/task-api.js';
import type { AuthorizationManager, ManagerOptions } from '../../security/api.js';
import type { CounterManager } from '../../structures/counters/api.js';
import type { MultimapCache, MultimapOptions } from '../../structures/multimaps/api.js';
import type { BeginTransactionOptions, CacheXAResource, RunTransactionOptions, Transaction } from '../../transactions/api.js';
import type { Cache } from './cache.js';
import type { Cluster } from './cluster.js';
import type { ClassToken } from './common.js';
import type { CacheConfiguration, CompleteConfiguration } from './configuration.js';
import type { ManagerEvents, ManagerListener } from './events.js';
import type { Health } from './management.js';
/** Creates, finds and closes named caches. */
export interface CacheManager extends AsyncDisposable {
    /** @throws CacheException if the name is taken, and IllegalArgumentException if the configuration is invalid. */
    createCache<K = unknown, V = unknown>(name: string, configuration: CacheConfiguration<K, V>): Cache<K, V>;
    /** The same object each time, or `undefined` if there is no such cache. */
    getCache<K = unknown, V = unknown>(name: string): Cache<K, V> | undefined;
    /** @throws ClassCastException unless these are the cache's configured types. */
    getCache<K = unknown, V = unknown>(name: string, keyType: ClassToken, valueType: ClassToken): Cache<K, V> | undefined;
    /** An existing cache keeps its own configuration. With none given, a new one takes the template that fits its name. */
    getOrCreateCache<K = unknown, V = unknown>(name: string, configuration?: CacheConfiguration<K, V>): Promise<Cache<K, V>>;
    /** A snapshot. */
    getCacheNames(): readonly string[];
    /** Empties and closes the cache, if there is one, and frees its name. A shared or read-only store is left as it is. */
    destroyCache(name: string): Promise<void>;
    enableStatistics(name: string, enabled: boolean): void;
    enableManagement(name: string, enabled: boolean): void;
    /**
     * Names a configuration, for other configurations to give as their `template`. It also serves a cache of that name
     * that `getOrCreateCache` makes with no configuration. A `*` in the name stands for any text.
     *
     * @throws IllegalArgumentException if the configuration is invalid or the name is defined already.
     */
    defineConfiguration<K = unknown, V = unknown>(name: string, configuration: CacheConfiguration<K, V>): void;
    /** The configuration of the cache, or else the template, of this name. */
    getCacheConfiguration(name: string): CompleteConfiguration | undefined;
    /** Calls `handler` after each such event. Nothing waits for it, and a failure is a process warning. */
    on<Type extends keyof ManagerEvents>(type: Type, handler: (event: ManagerEvents[Type]) => unknown): this;
    off<Type extends keyof ManagerEvents>(type: Type, handler: (event: ManagerEvents[Type]) => unknown): this;
    /** Registers an instance of a `@Listener` class, or an object with methods named for events. */
    addListener(listener: ManagerListener | object): Promise<void>;
    removeListener(listener: object): Promise<void>;
    /**
     * Runs `work` in a transaction, which every transactional cache that it uses joins. It commits when `work` returns,
     * and rolls back if it throws. Within another transaction it joins that one, whose options hold.
     */
    transaction<Result>(work: (transaction: Transaction) => Result, options?: RunTransactionOptions): Promise<Awaited<Result>>;
    /** A transaction for the caller to end. It is current only within its `run`. */
    beginTransaction(options?: BeginTransactionOptions): Transaction;
    /** The current transaction, if the caller is in one of this manager's. */
    getTransaction(): Transaction | undefined;
    /** Calls `work` with no current transaction. */
    outsideTransaction<Result>(work: () => Result): Result;
    /** For an outside coordinator, and for ending transactions that are in doubt. */
    getXAResource(): CacheXAResource;
    /** The manager's strong and weak counters. */
    getCounterManager(): CounterManager;
    /** A view of the cache in which a key has many values. @throws IllegalArgumentException if there is no such cache. */
    getMultimapCache<K = unknown, V = unknown>(name: string, options?: MultimapOptions): MultimapCache<K, V>;
    /** Stores and runs sandboxed scripts. */
    getScriptingManager(): ScriptingManager;
    /** Runs tasks and scripts by name. */
    getTaskManager(): TaskManager;
    /** Roles and grants. */
    getAuthorizationManager(): AuthorizationManager;
    /** The members of its grid, and where keys belong. */
    getCluster(): Cluster;
    /** In a grid it asks every member, and waits a second at most for each round of answers. */
    getHealth(): Promise<Health>;
    /** Resolves once the manager has started, or rejects with the reason why it could not. */
    ready(): Promise<void>;
    /** Closes all its caches. The provider then gives a new manager for this URI. */
    close(): Promise<void>;
    isClosed(): boolean;
    getCachingProvider(): CachingProvider;
    getURI(): string;
    getProperties(): Readonly<Record<string, string>>;
    /** @throws IllegalArgumentException unless `type` is a class of this object. */
    unwrap<T>(type: abstract new (...args: never[]) => T): T;
}
/** The features that JSR-107 lets a provider leave out. */
export declare const OptionalFeature: {
    readonly STORE_BY_REFERENCE: "STORE_BY_REFERENCE";
};
export type OptionalFeature = keyof typeof OptionalFeature;
/** Keeps one {@link CacheManager} for each URI. */
export interface CachingProvider extends AsyncDisposable {
    /**
     * The manager for the URI, made on first use with these properties. `'hotgrid:NAME'` is a separate manager in this
     * process. A path or `file:` URL is a configuration file, in which the properties fill `${name}`. `hotrod://` or
     * `hotrods://` is a server, for which they are those of a hotrod-client.properties.
     *
     * @throws IllegalStateException if there are `options` and the manager is open already.
     */
    getCacheManager(uri?: string | URL | null, properties?: Readonly<Record<string, string>> | null, options?: ManagerOptions): CacheManager;
    getDefaultURI(): string;
    getDefaultProperties(): Readonly<Record<string, string>>;
    /**
     * Chooses the manager that decorators use, and that `getCacheManager` gives with no URI.
     *
     * @throws IllegalStateException if the default manager is open already, since the program would then have two.
     */
    setDefaultURI(uri: string | URL, properties?: Readonly<Record<string, string>>): void;
    isSupported(feature: OptionalFeature): boolean;
    /** Closes the manager for the URI, or all of them. The provider stays usable. */
    close(uri?: string | URL | null): Promise<void>;
}
declare global {
    interface URL {}
}
