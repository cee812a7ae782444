import { GridManager } from '../cluster/grid-manager.js';
import { type ManagerSettings, managerSettings } from '../config/authorization-option.js';
import { clusterSettingsOf } from '../config/cluster-settings.js';
import { type FileConfiguration, loadConfigFile } from '../config/files/config-file.js';
import { canonicalFileUrl, tryFilePath } from '../config/files/file-path.js';
import type { Properties } from '../config/files/properties.js';
import { warnOfSettings } from '../config/ignored-settings.js';
import { CacheContainer } from '../container/cache-container.js';
import { dataDirectoryOf } from '../container/data-directory.js';
import { type Clock, systemClock } from '../engine/clock.js';
import { EngineEnvironment } from '../engine/engine-settings.js';
import { IllegalArgumentException, IllegalStateException } from '../engine/errors.js';
import { isServerUri, RemoteManager } from '../remote/remote-manager.js';
import type { ManagerOptions } from '../security/api.js';
import { runAsApplication } from '../security/current-subject.js';
import type { CachingProvider } from './api/cache-manager.js';
import { required } from './arguments.js';
import { LocalCacheManager } from './local-cache-manager.js';

const DEFAULT_URI = 'hotgrid:default';

export class HotgridProvider implements CachingProvider {
  readonly #managers = new Map<string, LocalCacheManager | RemoteManager>();
  readonly #clock: Clock;
  #defaultUri = DEFAULT_URI;
  #defaultProperties: Properties = {};

  constructor(clock = systemClock) {
    this.#clock = clock;
  }

  getCacheManager(
    given?: string | URL | null,
    properties?: Readonly<Record<string, string>> | null,
    options?: ManagerOptions,
  ): LocalCacheManager | RemoteManager {
    const uri = given ?? this.#defaultUri;
    if (options !== undefined && isServerUri(uri)) {
      throw new IllegalArgumentException(
        "A manager on a server takes no options: they are in the server's configuration",
      );
    }
    const settings = options === undefined ? undefined : managerSettings(options);
    const name = canonicalUri(uri);
    for (const [known, manager] of this.#managers) if (manager.isClosed()) this.#managers.delete(known);
    // Passing over them would leave the application believing that it is protected.
    if (settings !== undefined && this.#managers.has(name)) {
      throw new IllegalStateException(`The manager for '${name}' is open already, so it cannot be given options`);
    }
    const usual = name === this.#defaultUri ? this.#defaultProperties : {};
    const manager = this.#managers.get(name) ?? this.#open(uri, properties ?? usual, settings);
    this.#managers.set(name, manager);
    return manager;
  }

  getDefaultURI(): string {
    return this.#defaultUri;
  }

  getDefaultProperties(): Readonly<Record<string, string>> {
    return { ...this.#defaultProperties };
  }

  setDefaultURI(uri: string | URL, properties: Properties = {}): void {
    const name = canonicalUri(required(uri, 'URI'));
    if (name !== this.#defaultUri && this.#managers.get(this.#defaultUri)?.isClosed() === false) {
      throw new IllegalStateException('The default manager is open already: set its URI before any cache is used');
    }
    this.#defaultUri = name;
    this.#defaultProperties = { ...properties };
  }

  isSupported(feature: string): boolean {
    return feature === 'STORE_BY_REFERENCE';
  }

  async close(...uri: [] | [string | URL | null | undefined]): Promise<void> {
    const managers =
      uri.length === 0 ? this.#managers.values() : [this.#managers.get(canonicalUri(uri[0] ?? this.#defaultUri))];
    await Promise.all(Array.from(managers, async (manager) => manager?.close()));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** A manager that the provider does not keep, with the templates and caches of a file that has been loaded. */
  startManager(
    uri: string | URL | undefined,
    properties: Properties,
    file?: FileConfiguration,
    dataDirectory = dataDirectoryOf(properties, file),
    warn = warnOfSettings,
    { authorization = file?.authorization, auditLog, auditAll, tasks = [], cluster: given }: ManagerSettings = {},
  ): LocalCacheManager {
    const cluster = clusterSettingsOf(given, properties, file);
    const environment = new EngineEnvironment(this.#clock);
    const container = new CacheContainer(
      environment,
      { clusterName: cluster?.name ?? file?.cluster.name, nodeName: cluster?.nodeName ?? file?.cluster.nodeName },
      file?.defaultCacheName,
      dataDirectory,
      authorization,
    );
    if (auditLog !== undefined) container.audit.add(auditLog, auditAll);
    if (file?.auditLog !== undefined) container.audit.add(file.auditLog, true);
    const manager =
      cluster === undefined
        ? new LocalCacheManager(this, canonicalUri(uri), properties, container)
        : new GridManager(this, canonicalUri(uri), properties, container, cluster);
    try {
      if (dataDirectory !== undefined) container.schemaCache();
      manager.getTaskManager().install(file?.tasks ?? []);
      manager.getTaskManager().load(tasks);
      for (const [name, options] of file?.templates ?? []) manager.defineConfiguration(name, options);
      for (const [name, options] of file?.caches ?? []) manager.createCache(name, options);
      const counters = file?.counters ?? new Map<string, never>();
      if (dataDirectory !== undefined || counters.size > 0) manager.getCounterManager().store.declare(counters, warn);
    } catch (error) {
      void Promise.allSettled([manager.close()]);
      throw error;
    }
    return manager;
  }

  #open(
    uri: string | URL,
    properties: Properties,
    settings: ManagerSettings | undefined,
  ): LocalCacheManager | RemoteManager {
    if (isServerUri(uri)) return new RemoteManager(this, String(uri), properties, this.#clock);
    const start = (file?: FileConfiguration): LocalCacheManager =>
      runAsApplication(() => this.startManager(uri, properties, file, undefined, undefined, settings));
    if (String(uri).startsWith('hotgrid:')) return start();
    const path = tryFilePath(uri);
    if (path === undefined) {
      throw new IllegalArgumentException(
        `No cache manager answers to '${String(uri)}': use 'hotgrid:NAME' for a separate one, 'hotrod://HOST:PORT' for a server, or a file's path`,
      );
    }
    const file = loadConfigFile(path, properties);
    if (file.warning !== undefined) warnOfSettings(file.warning);
    return start(file);
  }
}

function canonicalUri(uri: string | URL | null | undefined): string {
  const path = tryFilePath(uri ?? DEFAULT_URI);
  return path === undefined ? String(uri ?? DEFAULT_URI) : canonicalFileUrl(path);
}
