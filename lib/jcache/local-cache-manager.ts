import type { ScriptingManager } from '../compute/scripts/api.js';
import { LocalScriptingManager } from '../compute/scripts/local-scripting-manager.js';
import { LocalTaskManager } from '../compute/tasks/local-task-manager.js';
import { type CacheDefinition, defineCache } from '../config/cache-definition.js';
import { CacheContainer } from '../container/cache-container.js';
import { Permission } from '../engine/permission.js';
import { allEnded } from '../engine/steps.js';
import { LocalBackend } from '../query/local-backend.js';
import type { AuthorizationManager } from '../security/api.js';
import { LocalAuthorizationManager } from '../security/local-authorization-manager.js';
import { CounterStore } from '../structures/counters/counter-store.js';
import { LocalCounterManager } from '../structures/counters/local-counter-manager.js';
import type { CacheXAResource } from '../transactions/api.js';
import { Coordinator } from '../transactions/coordinator.js';
import type { Cache } from './api/cache.js';
import type { CachingProvider } from './api/cache-manager.js';
import type { Cluster } from './api/cluster.js';
import type { CacheConfiguration } from './api/configuration.js';
import type { Health } from './api/management.js';
import { BaseCacheManager } from './base-cache-manager.js';
import { CacheRuntime } from './cache-runtime.js';
import { healthOf } from './health.js';
import { openCache } from './local-advanced-cache.js';
import { LocalCluster } from './local-cluster.js';
import type { Timings } from './management-beans.js';

/** A manager in this process. It starts and stops every cache of its container, where a server finds them. */
export class LocalCacheManager extends BaseCacheManager {
  readonly transactions: Coordinator;
  readonly #scripting: LocalScriptingManager;
  readonly #tasks: LocalTaskManager;
  #counters: LocalCounterManager | undefined;

  constructor(
    provider: CachingProvider,
    uri: string,
    properties: Readonly<Record<string, string>>,
    container = new CacheContainer(),
  ) {
    super(provider, uri, properties, container, {
      openHandle: openCache,
      queryBackend: (runtime, context) => new LocalBackend(runtime, context),
    });
    this.transactions = new Coordinator(container);
    this.#scripting = new LocalScriptingManager({ container, findCache: (name) => this.find(name) });
    this.#tasks = new LocalTaskManager(this, container);
  }

  createCache<K, V>(name: string, configuration: CacheConfiguration<K, V>): Cache<K, V> {
    return this.#start(name, this.define(name, configuration)).handleFor() as Cache<K, V>;
  }

  async getOrCreateCache<K, V>(name: string, configuration?: CacheConfiguration<K, V>): Promise<Cache<K, V>> {
    const existing = this.find(name);
    // A configuration is checked either way, so that a mistake in it does not depend on who came first.
    const given = configuration === undefined ? undefined : this.define(name, configuration);
    const runtime = existing ?? this.#start(name, given ?? defineCache(name, this.templates.forCache(name) ?? {}));
    return runtime.handleFor() as Cache<K, V>;
  }

  getCacheNames(): readonly string[] {
    this.container.requireOpen();
    return Object.freeze(this.container.names());
  }

  async destroyCache(name: string): Promise<void> {
    const runtime = this.find(name);
    this.authorize(Permission.Create, name);
    if (runtime !== undefined) await this.closeCache(runtime, true);
  }

  /** Absent unless the cache is running, with its statistics on. */
  timingsOf(name: string): Timings | undefined {
    return this.runtimes.get(name)?.timings;
  }

  getXAResource(): CacheXAResource {
    this.container.requireOpen();
    this.authorize(Permission.Admin);
    return this.transactions.xaResource;
  }

  getTaskManager(): LocalTaskManager {
    this.container.requireOpen();
    return this.#tasks;
  }

  getAuthorizationManager(): AuthorizationManager {
    this.container.requireOpen();
    return new LocalAuthorizationManager(this.container);
  }

  getCounterManager(): LocalCounterManager {
    const { container } = this;
    container.requireOpen();
    return (this.#counters ??= new LocalCounterManager(new CounterStore(container), (error) =>
      container.environment.report(error),
    ));
  }

  getScriptingManager(): ScriptingManager {
    this.container.requireOpen();
    return this.#scripting;
  }

  getCluster(): Cluster {
    this.container.requireOpen();
    return new LocalCluster(this.container);
  }

  async getHealth(): Promise<Health> {
    this.container.requireOpen();
    this.authorize(Permission.Monitor);
    return healthOf(this.container);
  }

  async ready(): Promise<void> {
    await this.container.ready();
    await this.transactions.recovered();
  }

  async close(): Promise<void> {
    this.authorize(Permission.Lifecycle);
    await allEnded([...this.closeCaches(), this.#scripting.close()]);
  }

  protected openKnown(name: string): CacheRuntime | undefined {
    const internal = this.container.findInternal(name);
    if (internal !== undefined) this.runtimes.set(name, new CacheRuntime(internal, this.host));
    return this.runtimes.get(name);
  }

  #start(name: string, definition: CacheDefinition): CacheRuntime {
    this.authorize(Permission.Create, name);
    return this.start(this.container.create(name, definition));
  }
}
