import type { ScriptingManager } from '../compute/scripts/api.js';
import type { TaskManager } from '../compute/task-api.js';
import { type CacheDefinition, defineCache } from '../config/cache-definition.js';
import type { CacheOptions } from '../config/cache-options.js';
import type { CacheContainer, ManagedCache } from '../container/cache-container.js';
import { callContext } from '../engine/call-context.js';
import { IllegalArgumentException } from '../engine/errors.js';
import { andThen } from '../engine/maybe-promise.js';
import { Permission } from '../engine/permission.js';
import { allEnded } from '../engine/steps.js';
import type { AuthorizationManager } from '../security/api.js';
import { currentSubject } from '../security/current-subject.js';
import type { CounterManager } from '../structures/counters/api.js';
import type { MultimapCache, MultimapOptions } from '../structures/multimaps/api.js';
import { LocalMultimapCache } from '../structures/multimaps/local-multimap-cache.js';
import type {
  BeginTransactionOptions,
  CacheXAResource,
  RunTransactionOptions,
  Transaction,
} from '../transactions/api.js';
import { runOutside } from '../transactions/running.js';
import type { Coordinator } from '../transactions/coordinator.js';
import type { Cache } from './api/cache.js';
import type { CacheManager, CachingProvider } from './api/cache-manager.js';
import type { Cluster } from './api/cluster.js';
import type { ClassToken } from './api/common.js';
import type { CacheConfiguration, CompleteConfiguration } from './api/configuration.js';
import type { CacheLifecycleEvent, ManagerEvents } from './api/events.js';
import type { Health } from './api/management.js';
import { cacheName, required } from './arguments.js';
import { CacheRuntime, type RuntimeHost } from './cache-runtime.js';
import { ImmutableConfiguration, optionsOf } from './configuration/immutable-configuration.js';
import { Templates } from './configuration/templates.js';
import { ClassCastException } from './exceptions.js';
import { ManagerListeners } from './listeners/manager-listeners.js';
import { unwrapAs } from './unwrap.js';

const CALL = callContext('embedded');

/** What a manager does wherever its entries are: it runs the application's side of each cache, from start to close. */
export abstract class BaseCacheManager implements CacheManager {
  readonly templates = new Templates();
  abstract readonly transactions: Coordinator;
  protected readonly runtimes = new Map<string, CacheRuntime>();
  protected readonly host: RuntimeHost;
  protected readonly listeners: ManagerListeners;
  readonly #provider: CachingProvider;
  readonly #uri: string;
  readonly #properties: Readonly<Record<string, string>>;
  readonly #closings = new Map<CacheRuntime, Promise<void>>();

  constructor(
    provider: CachingProvider,
    uri: string,
    properties: Readonly<Record<string, string>>,
    readonly container: CacheContainer,
    handles: Pick<RuntimeHost, 'openHandle' | 'queryBackend'>,
  ) {
    this.#provider = provider;
    this.#uri = uri;
    this.host = {
      ...handles,
      manager: this,
      authorizer: container.authorizer,
      tasks: container.tasks,
      closeCache: (runtime) => this.closeCache(runtime),
    };
    this.#properties = Object.freeze({ ...properties });
    this.listeners = new ManagerListeners((error) => container.environment.report(error));
  }

  abstract createCache<K, V>(name: string, configuration: CacheConfiguration<K, V>): Cache<K, V>;
  abstract getOrCreateCache<K, V>(name: string, configuration?: CacheConfiguration<K, V>): Promise<Cache<K, V>>;
  abstract getCacheNames(): readonly string[];
  abstract destroyCache(name: string): Promise<void>;
  abstract getXAResource(): CacheXAResource;
  abstract getCounterManager(): CounterManager;
  abstract getScriptingManager(): ScriptingManager;
  abstract getTaskManager(): TaskManager;
  abstract getAuthorizationManager(): AuthorizationManager;
  abstract getCluster(): Cluster;
  abstract getHealth(): Promise<Health>;
  abstract ready(): Promise<void>;
  abstract close(): Promise<void>;
  /** For a name that is not running, and that may have a cache all the same. */
  protected abstract openKnown(name: string): CacheRuntime | undefined;

  getCache<K, V>(name: string, ...types: [] | [ClassToken, ClassToken]): Cache<K, V> | undefined {
    const runtime = this.find(name);
    if (types.length > 0) requireTypes(runtime, required(types[0], 'key type'), required(types[1], 'value type'));
    return runtime?.handleFor() as Cache<K, V> | undefined;
  }

  enableStatistics(name: string, enabled: boolean): void {
    this.authorize(Permission.Admin, name);
    this.find(name)?.enableStatistics(enabled);
  }

  enableManagement(name: string, enabled: boolean): void {
    const runtime = this.find(name);
    this.authorize(Permission.Admin, name);
    if (runtime !== undefined) runtime.isManagementEnabled = enabled;
  }

  defineConfiguration<K, V>(name: string, configuration: CacheConfiguration<K, V>): void {
    this.authorize(Permission.Configuration);
    this.templates.define(name, this.define(name, configuration));
  }

  getCacheConfiguration(name: string): CompleteConfiguration | undefined {
    this.authorize(Permission.Admin, name);
    const options = this.find(name)?.options() ?? this.templates.get(name);
    return options && new ImmutableConfiguration(options);
  }

  on<Type extends keyof ManagerEvents>(type: Type, handler: (event: ManagerEvents[Type]) => unknown): this {
    this.container.requireOpen();
    this.authorize(Permission.Listen);
    this.listeners.on(type, handler);
    return this;
  }

  off<Type extends keyof ManagerEvents>(type: Type, handler: (event: ManagerEvents[Type]) => unknown): this {
    this.listeners.remove(handler, type);
    return this;
  }

  async addListener(listener: object): Promise<void> {
    this.container.requireOpen();
    this.authorize(Permission.Listen);
    this.listeners.add(listener);
  }

  async removeListener(listener: object): Promise<void> {
    this.listeners.remove(listener);
  }

  transaction<Result>(
    work: (transaction: Transaction) => Result,
    options?: RunTransactionOptions,
  ): Promise<Awaited<Result>> {
    return this.transactions.run(work, options);
  }

  beginTransaction(options?: BeginTransactionOptions): Transaction {
    return this.transactions.begin(options);
  }

  getTransaction(): Transaction | undefined {
    return this.transactions.current();
  }

  outsideTransaction<Result>(work: () => Result): Result {
    return runOutside(work);
  }

  getMultimapCache<K, V>(name: string, options: MultimapOptions = {}): MultimapCache<K, V> {
    const runtime = this.find(name);
    if (runtime === undefined) throw new IllegalArgumentException(`There is no cache named '${name}'. Create it first`);
    return new LocalMultimapCache(runtime.managed, runtime.access, options);
  }

  isClosed(): boolean {
    return this.container.closed;
  }

  getCachingProvider(): CachingProvider {
    return this.#provider;
  }

  getURI(): string {
    return this.#uri;
  }

  getProperties(): Readonly<Record<string, string>> {
    return this.#properties;
  }

  unwrap<T>(type: abstract new (...args: never[]) => T): T {
    return unwrapAs(this, type, 'cache manager') as T;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** With no subject it is the application that manages its caches, whatever they ask of those who use them. */
  protected authorize(permissions: number, cacheName?: string): void {
    if (currentSubject() !== undefined) this.container.authorizer.require(CALL, permissions, cacheName);
  }

  protected find(name: string): CacheRuntime | undefined {
    this.container.requireOpen();
    return this.runtimes.get(cacheName(name)) ?? this.openKnown(name);
  }

  protected define<K, V>(name: string, configuration: CacheConfiguration<K, V>): CacheDefinition {
    this.container.requireOpen();
    return defineCache(cacheName(name), this.templates.resolve(optionsOf(configuration), this.optionsOfRunning));
  }

  protected readonly optionsOfRunning = (name: string): CacheOptions | undefined => {
    const managed = this.runtimes.get(name)?.managed;
    return managed?.declared ?? managed?.definition;
  };

  /** For a cache that the container has just been given. */
  protected start(managed: ManagedCache): CacheRuntime {
    const { name } = managed.engine;
    const runtime = new CacheRuntime(managed, this.host, this.transactions.cacheStarted(managed));
    try {
      runtime.start();
    } catch (error) {
      void Promise.allSettled([this.container.remove(managed), this.transactions.cacheClosed(name, false)]);
      void runtime.closeResources();
      throw error;
    }
    this.runtimes.set(name, runtime);
    this.#announce('cacheStarted', name);
    return runtime;
  }

  /** Every cache refuses calls at once. */
  protected closeCaches(): Promise<void>[] {
    const storesClosed = this.container.close();
    const runtimes = [...this.#closings.keys(), ...this.runtimes.values()];
    return [storesClosed, ...runtimes.map((runtime) => this.closeCache(runtime))];
  }

  protected async closeCache(runtime: CacheRuntime, erases = false): Promise<void> {
    const { name } = runtime.engine;
    if (this.runtimes.get(name) !== runtime) return this.#closings.get(runtime);
    this.runtimes.delete(name);
    const storesClosed = this.container.remove(runtime.managed, erases);
    const journalClosed = this.transactions.cacheClosed(name, erases);
    this.#announce('cacheStopped', name);
    const resourcesClosed = andThen(runtime.engine.writerFinished(), () => runtime.closeResources());
    const closing = allEnded([storesClosed, journalClosed, resourcesClosed]).then(() => undefined);
    this.#closings.set(runtime, closing);
    await closing.finally(() => this.#closings.delete(runtime));
  }

  #announce(type: CacheLifecycleEvent['type'], name: string): void {
    this.listeners.announce({ type, cacheName: name, cacheManager: this, getCacheName: () => name });
  }
}

function requireTypes(runtime: CacheRuntime | undefined, keyType: ClassToken, valueType: ClassToken): void {
  if (runtime === undefined) return;
  const { definition, engine } = runtime;
  if (definition.keyType === keyType && definition.valueType === valueType) return;
  throw new ClassCastException(
    `Cache '${engine.name}' is configured for ${definition.keyType.name} keys and ${definition.valueType.name} ` +
      `values, and not for ${keyType.name} and ${valueType.name}`,
  );
}
