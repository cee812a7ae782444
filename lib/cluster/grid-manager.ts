import type { CacheDefinition } from '../config/cache-definition.js';
import type { ClusterSettings } from '../config/cluster-settings.js';
import type { CacheContainer } from '../container/cache-container.js';
import { isInternalName } from '../container/internal-caches.js';
import { IllegalStateException } from '../engine/errors.js';
import { Permission } from '../engine/permission.js';
import type { Cache } from '../jcache/api/cache.js';
import type { CachingProvider } from '../jcache/api/cache-manager.js';
import type { CacheConfiguration } from '../jcache/api/configuration.js';
import { cacheName } from '../jcache/arguments.js';
import type { CacheRuntime } from '../jcache/cache-runtime.js';
import { optionsOf } from '../jcache/configuration/immutable-configuration.js';
import { LocalCacheManager } from '../jcache/local-cache-manager.js';
import { runAsApplication } from '../security/current-subject.js';
import { withRecorded } from './cache-record.js';
import { Grid } from './grid.js';
import type { ViewChange } from './health/views.js';
import { gridWays } from './transactions/grid-ways.js';

/** A manager that is a node of a grid. A cache that another node has defined is opened when it is first asked for. */
export class GridManager extends LocalCacheManager {
  readonly grid: Grid;

  constructor(
    provider: CachingProvider,
    uri: string,
    properties: Readonly<Record<string, string>>,
    container: CacheContainer,
    settings: ClusterSettings,
  ) {
    super(provider, uri, properties, container);
    this.grid = container.grid = new Grid(settings, container, {
      openRecorded: (name, options) => void runAsApplication(() => this.createCache(name, options)),
      viewChanged: (change) => this.#announceView(change),
      closeDestroyed: (name) => {
        const runtime = this.runtimes.get(name);
        if (runtime !== undefined) this.closeCache(runtime).catch(container.environment.report);
      },
    });
    container.tasks.findNodes = async () => (await this.grid.started()).compute;
    const { transactions } = this;
    transactions.grid = gridWays(this.grid, {
      branches: transactions.branches,
      recovered: () => transactions.recovered(),
      participant: (name) => this.find(name) && transactions.find(name),
    });
    // In a later tick, when the manager has been given its tasks and caches. A failure goes to those who use it.
    queueMicrotask(() => void Promise.allSettled([this.grid.started()]));
  }

  override async getOrCreateCache<K, V>(name: string, configuration?: CacheConfiguration<K, V>): Promise<Cache<K, V>> {
    const given = configuration === undefined ? undefined : this.define(name, configuration);
    if (this.runtimes.has(cacheName(name)) || isInternalName(name) || given?.mode === 'local')
      return super.getOrCreateCache(name, configuration);
    await (await this.grid.started()).catalog.refresh();
    const record = this.grid.recordOf(name);
    const options = given ?? this.templates.forCache(name);
    if (record?.hasCode === true && options === undefined && !this.runtimes.has(name)) {
      throw new IllegalStateException(
        `The grid's cache '${name}' needs code, such as groupers: give its configuration`,
      );
    }
    if (record !== undefined && options === undefined) this.grid.open(name);
    if (!this.runtimes.has(name))
      this.createCache(name, record ? withRecorded(options ?? {}, record) : (options ?? {}));
    const cache = await super.getOrCreateCache<K, V>(name);
    await this.container.find(name)?.engine.ready();
    return cache;
  }

  override async destroyCache(name: string): Promise<void> {
    const isLocal = this.runtimes.get(cacheName(name))?.definition.mode === 'local';
    this.container.requireOpen();
    this.authorize(Permission.Create, name);
    if (isInternalName(name)) return runAsApplication(() => this.getCache(name)?.clear());
    if (this.runtimes.has(name)) await super.destroyCache(name);
    if (!isLocal) await (await this.grid.started()).caches.destroy(name);
  }

  override async ready(): Promise<void> {
    this.container.requireOpen();
    await this.grid.started();
    await super.ready();
  }

  override async close(): Promise<void> {
    this.authorize(Permission.Lifecycle);
    await super.close().finally(() => this.grid.close());
  }

  /** A cache that names no mode is distributed, unless it stores by reference, which only a local one can. */
  protected override define<K, V>(name: string, configuration: CacheConfiguration<K, V>): CacheDefinition {
    const definition = super.define(name, configuration);
    const { mode } = this.templates.resolve(optionsOf(configuration), this.optionsOfRunning);
    return mode === undefined && definition.storeByValue ? { ...definition, mode: 'distributed' } : definition;
  }

  protected override openKnown(name: string): CacheRuntime | undefined {
    this.grid.open(name);
    return super.openKnown(name);
  }

  #announceView({ oldMembers, newMembers, rejoined }: ViewChange): void {
    const getters = { getOldMembers: () => oldMembers, getNewMembers: () => newMembers };
    const event = { oldMembers, newMembers, cacheManager: this, ...getters };
    this.listeners.announce(rejoined ? { ...event, type: 'merged', rejoined } : { ...event, type: 'viewChanged' });
  }
}
