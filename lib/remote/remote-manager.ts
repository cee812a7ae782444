import type { ScriptingManager } from '../compute/scripts/api.js';
import type { TaskManager } from '../compute/task-api.js';
import { type CacheDefinition, defineCache, defineOverrides } from '../config/cache-definition.js';
import type { CacheOptions } from '../config/cache-options.js';
import { CacheContainer, engineSettings } from '../container/cache-container.js';
import { isInternalName } from '../container/internal-caches.js';
import { CacheEncoding } from '../encoding/cache-encoding.js';
import { formatOf, PROTOSTREAM } from '../encoding/formats.js';
import type { Clock } from '../engine/clock.js';
import { EngineEnvironment } from '../engine/engine-settings.js';
import { CacheException } from '../engine/errors.js';
import type { MaybePromise } from '../engine/maybe-promise.js';
import { allEnded } from '../engine/steps.js';
import type { Cache } from '../jcache/api/cache.js';
import type { CachingProvider } from '../jcache/api/cache-manager.js';
import type { CacheConfiguration } from '../jcache/api/configuration.js';
import type { Health } from '../jcache/api/management.js';
import { cacheName } from '../jcache/arguments.js';
import { BaseCacheManager } from '../jcache/base-cache-manager.js';
import type { CacheRuntime } from '../jcache/cache-runtime.js';
import { optionsOf } from '../jcache/configuration/immutable-configuration.js';
import { overlay } from '../jcache/configuration/templates.js';
import type { CounterManager } from '../structures/counters/api.js';
import { outside } from '../transactions/ambient.js';
import { Coordinator } from '../transactions/coordinator.js';
import { loadNetwork } from './network.js';
import {
  localDefinition,
  MODELESS,
  notOnServer,
  optionsFor,
  requireNoLocalOptions,
  requireRemotable,
} from './options.js';
import { RemoteEngine, remoteEngineOf } from './remote-engine.js';
import { openRemoteCache, remoteQueries } from './remote-handles.js';
import { NO_NAMED_TASKS, remoteCounters, remoteScripts, remoteTasks } from './remote-services.js';
import { RemoteUnit } from './remote-unit.js';
import { Retried } from './retried.js';
import type { CacheDescription, Server } from './server-api.js';
import { type Opener, ServerCache } from './server-cache.js';

/** How often the evictions and expirations of the caches with statistics are asked for. */
const COUNTING_MS = 1000;

export function isServerUri(uri: unknown): boolean {
  return /^hotrods?:/i.test(String(uri));
}

/** A manager whose caches are on a server. It connects when it first has something to ask. */
export class RemoteManager extends BaseCacheManager {
  readonly transactions: Coordinator;
  readonly #server: Retried<Server>;
  /** The server's caches as of the last `ready`, other than those that have been opened since. */
  #known = new Map<string, CacheDescription>();
  /** Those that were opened by name alone, and so have no callbacks. */
  readonly #found = new WeakSet<CacheRuntime>();
  /** The last creation or destruction of each name that has one under way. */
  readonly #turns = new Map<string, Promise<unknown>>();
  #cancelCounting: (() => void) | undefined;
  #closing: Promise<void> | undefined;

  constructor(provider: CachingProvider, uri: string, properties: Readonly<Record<string, string>>, clock: Clock) {
    const container = new CacheContainer(new EngineEnvironment(clock));
    super(provider, uri, properties, container, { openHandle: openRemoteCache, queryBackend: remoteQueries });
    this.transactions = new Coordinator(container, (locks) => new RemoteUnit(locks, this.#connect));
    this.#server = new Retried(async () => (await loadNetwork()).connect(uri, this.getProperties()));
    container.tasks.addSource(NO_NAMED_TASKS);
  }

  /** The server may have the cache from an earlier run, or from another process, if it is configured alike. */
  createCache<K, V>(name: string, configuration: CacheConfiguration<K, V>): Cache<K, V> {
    return this.#create(name, configuration, true).handleFor() as Cache<K, V>;
  }

  async getOrCreateCache<K, V>(name: string, configuration?: CacheConfiguration<K, V>): Promise<Cache<K, V>> {
    this.container.requireOpen();
    const given = this.#given(cacheName(name), configuration);
    const runtime = this.runtimes.get(name) ?? (await this.#inTurn(name, () => this.#getOrCreate(name, given)));
    if (this.#found.has(runtime)) requireNoLocalOptions(name, given);
    await runtime.engine.ready();
    return runtime.handleFor() as Cache<K, V>;
  }

  /** For a decorated method. Unlike `getCache`, it gives its configuration to a cache that only the server has so far. */
  cacheOfMethod(name: string, configuration: CacheConfiguration | undefined, mayWait: boolean): MaybePromise<Cache> {
    this.container.requireOpen();
    const running = this.runtimes.get(name);
    if (running !== undefined && configuration !== undefined && this.#found.has(running)) {
      requireNoLocalOptions(name, optionsOf(configuration));
    }
    if (running === undefined && mayWait) return this.getOrCreateCache(name, configuration);
    return (running ?? this.#create(name, configuration ?? this.templates.forCache(name) ?? {}, false)).handleFor();
  }

  getCacheNames(): readonly string[] {
    this.container.requireOpen();
    return Object.freeze([...this.#known.keys(), ...this.container.names()]);
  }

  async destroyCache(name: string): Promise<void> {
    this.container.requireOpen();
    const running = this.runtimes.get(cacheName(name));
    const closing = Promise.allSettled([running && this.closeCache(running)]);
    this.#known.delete(name);
    await this.#inTurn(name, async () => {
      await closing;
      await (await this.#connect()).destroy(name);
    });
  }

  override enableStatistics(name: string, enabled: boolean): void {
    const wasEnabled = this.find(name)?.timings !== undefined;
    super.enableStatistics(name, enabled);
    const runtime = this.runtimes.get(name);
    if (runtime !== undefined && !wasEnabled) void Promise.allSettled([countDepartures(runtime, true)]);
    this.#keepCounting();
  }

  getXAResource(): never {
    throw notOnServer('getXAResource', "use that of 'hotgrid/client'");
  }

  getCluster(): never {
    throw notOnServer('getCluster', 'getHealth names the members, and its REST API locates keys');
  }

  getAuthorizationManager(): never {
    throw notOnServer('getAuthorizationManager', "roles and grants are in the server's configuration");
  }

  getCounterManager(): CounterManager {
    this.container.requireOpen();
    return remoteCounters(this.#connectWhileOpen);
  }

  getScriptingManager(): ScriptingManager {
    this.container.requireOpen();
    return remoteScripts(this.#connectWhileOpen);
  }

  getTaskManager(): TaskManager {
    this.container.requireOpen();
    return remoteTasks(this.#connectWhileOpen);
  }

  async getHealth(): Promise<Health> {
    return (await this.#connectWhileOpen()).health();
  }

  /** Each call also learns which caches the server has. */
  async ready(): Promise<void> {
    const server = await this.#connectWhileOpen();
    await Promise.allSettled(this.#turns.values());
    await this.container.ready();
    const known = await server.describe();
    for (const name of [...this.runtimes.keys(), ...this.#turns.keys()]) known.delete(name);
    this.#known = known;
    await allEnded(Array.from(this.runtimes.values(), (runtime) => countDepartures(runtime)));
  }

  /** The caches and their entries stay on the server. */
  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  protected openKnown(name: string): CacheRuntime | undefined {
    const options = isInternalName(name) ? {} : this.#known.get(name)?.options;
    if (options === undefined) return undefined;
    const runtime = this.#open(name, defineCache(name, options), (server) => describe(server, name));
    this.#found.add(runtime);
    return runtime;
  }

  protected override define<K, V>(name: string, configuration: CacheConfiguration<K, V>): CacheDefinition {
    const definition = super.define(name, configuration);
    const given = optionsOf(configuration) as CacheOptions;
    const { template = '' } = given;
    const sources = [given, this.templates.get(template) ?? this.optionsOfRunning(template) ?? {}];
    if (sources.every((options) => options.mode === undefined || MODELESS.has(options))) MODELESS.add(definition);
    return definition;
  }

  /** A socket keeps the async context that it was opened in. */
  readonly #connect = (): MaybePromise<Server> => outside(() => this.#server.get());

  readonly #connectWhileOpen = (): MaybePromise<Server> => {
    this.container.requireOpen();
    return this.#connect();
  };

  async #close(): Promise<void> {
    this.#cancelCounting?.();
    try {
      await allEnded(this.closeCaches());
    } finally {
      await Promise.allSettled(this.#turns.values());
      await (await this.#server.settled())?.close();
    }
  }

  /** Checked, and with any template of this manager's merged in. One that it lacks is left for the server to find. */
  #given<K, V>(name: string, configuration: CacheConfiguration<K, V> | undefined): CacheOptions | undefined {
    const options =
      configuration === undefined ? this.templates.forCache(name) : (optionsOf(configuration) as CacheOptions);
    if (options === undefined) return undefined;
    const { template, ...own } = options;
    const isServers = typeof template === 'string' && !this.templates.get(template) && !this.runtimes.has(template);
    const definition = isServers ? defineOverrides(name, own) : this.define(name, options);
    requireRemotable(definition);
    return isServers ? options : definition;
  }

  #create<K, V>(name: string, configuration: CacheConfiguration<K, V>, mustMatch: boolean): CacheRuntime {
    const definition = this.define(name, configuration);
    requireRemotable(definition);
    if (this.runtimes.has(name)) throw new CacheException(`A cache named '${name}' already exists`);
    const predecessor = this.#turns.get(name);
    return this.#open(name, definition, async (server) => {
      await predecessor;
      if (!mustMatch) return ensure(server, name, definition);
      await server.define(name, optionsFor('server', definition), true);
      return describe(server, name);
    });
  }

  async #getOrCreate(name: string, given: CacheOptions | undefined): Promise<CacheRuntime> {
    const found = this.runtimes.has(name) ? undefined : await ensure(await this.#connectWhileOpen(), name, given);
    this.container.requireOpen();
    const running = this.runtimes.get(name);
    if (running !== undefined) return running;
    const definition = defineCache(name, overlay(found?.options ?? {}, optionsFor('here', given ?? {})));
    let first = found;
    return this.#open(name, definition, async (server) => {
      const description = first ?? (await ensure(server, name, given));
      first = undefined;
      return description;
    });
  }

  #open(name: string, declared: CacheDefinition, opener: Opener): CacheRuntime {
    const definition = localDefinition(name, declared);
    const cache = new ServerCache(name, declared, this.#connect, opener);
    const settings = { ...engineSettings(name, definition), storage: 'heap' } as const;
    const engine = new RemoteEngine(settings, this.container.environment, cache);
    // Only the server has the schemas, so it converts messages, and any key of a declared type.
    const { value } = definition.encoding;
    const encoding = new CacheEncoding(value === undefined || formatOf(value) === PROTOSTREAM ? {} : { value });
    const managed = { definition, declared, engine, encoding };
    this.container.adopt(managed);
    const runtime = this.start(managed);
    this.#known.delete(name);
    // A failure goes to those who use the cache or ask whether it is ready, and each of them tries again.
    void Promise.allSettled([cache.ready()]);
    this.#keepCounting();
    return runtime;
  }

  #keepCounting(): void {
    const isWanted = [...this.runtimes.values()].some(({ timings }) => timings !== undefined);
    if (!isWanted || this.#cancelCounting !== undefined) return;
    this.#cancelCounting = this.container.environment.clock.schedule(COUNTING_MS, () => {
      void Promise.allSettled(Array.from(this.runtimes.values(), (runtime) => countDepartures(runtime))).then(() => {
        this.#cancelCounting = undefined;
        this.#keepCounting();
      });
    });
  }

  #inTurn<T>(name: string, change: () => Promise<T>): Promise<T> {
    const result = this.#turns.get(name)?.then(change) ?? change();
    const ended = Promise.allSettled([result]).then(() => {
      if (this.#turns.get(name) === ended) this.#turns.delete(name);
    });
    this.#turns.set(name, ended);
    return result;
  }
}

async function describe(server: Server, name: string): Promise<CacheDescription | undefined> {
  return (await server.describe(name)).get(name);
}

/** It looks first, since a login may be allowed to use a cache and not to create one. */
async function ensure(server: Server, name: string, given?: CacheOptions): Promise<CacheDescription | undefined> {
  const existing = await describe(server, name);
  if (existing !== undefined) return existing;
  await server.define(name, given && optionsFor('server', given), false);
  return describe(server, name);
}

async function countDepartures({ engine, timings }: CacheRuntime, restarts = false): Promise<void> {
  if (timings !== undefined) await remoteEngineOf({ engine }).source.countDepartures(engine.statistics, restarts);
}
