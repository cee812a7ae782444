import { hostname } from 'node:os';
import { inspect } from 'node:util';
import { TaskRegistry } from '../compute/task-registry.js';
import { type CacheDefinition, defineCache } from '../config/cache-definition.js';
import type { DiskStoreOptions } from '../config/store-options.js';
import { CacheEncoding } from '../encoding/cache-encoding.js';
import { MAX_DEPTH } from '../encoding/nesting.js';
import { decodeKey } from '../encoding/keys.js';
import { estimateBytes } from '../encoding/objects/index.js';
import { SchemaRegistry } from '../encoding/protostream/schema-registry.js';
import { CacheEngine } from '../engine/cache-engine.js';
import { EngineEnvironment, type EngineSettings } from '../engine/engine-settings.js';
import { CacheException, IllegalStateException } from '../engine/errors.js';
import type { Key } from '../engine/key.js';
import { andThen, type MaybePromise } from '../engine/maybe-promise.js';
import { allEnded } from '../engine/steps.js';
import type { ClusterMember } from '../jcache/api/cluster.js';
import { CacheBacking } from '../persistence/cache-backing.js';
import type { DataDirectory, StoreOwner } from '../persistence/store-owner.js';
import { indexerOf } from '../query/indexes/indexer.js';
import type { AuthorizationOptions, Principal } from '../security/api.js';
import { Audit } from '../security/audit.js';
import { Authorizer } from '../security/authorizer.js';
import { whollyLoaded } from './data-directory.js';
import { defineInternalCache, INTERNAL_CACHES, type InternalCacheName, isInternalName } from './internal-caches.js';
import { NamedFactories } from './named-factories.js';
import { recompile, SCHEMA_CACHE_NAME } from './schema-cache.js';
import { ScriptRules } from './script-cache.js';

export const DEFAULT_CACHE_NAME = 'default';

/** A running cache, with the definition that it was made from. */
export interface ManagedCache {
  readonly definition: CacheDefinition;
  readonly engine: CacheEngine;
  readonly encoding: CacheEncoding;
  /** For a cache on a server, the definition with the settings that only the server acts on. */
  readonly declared?: CacheDefinition;
}

/** How a node appears in health reports. */
export interface Identity {
  readonly clusterName: string;
  readonly nodeName: string;
}

/** A reason why a manager is not healthy. With no `cache`, it concerns every clustered one. */
export interface Trouble {
  readonly status: 'REBALANCING' | 'DEGRADED';
  readonly reason: string;
  readonly cache?: string | undefined;
}

export interface GridHealth {
  /** Absent until the node has joined. */
  readonly nodeNames?: readonly string[];
  readonly troubles: readonly Trouble[];
}

/** Where one cache's keys belong at one moment. */
export interface Layout {
  segmentOf(key: Key): number;
  ownerOf(segment: number): string | undefined;
}

/** What a container needs of the grid that it is a node of. */
export interface ClusteredCaches {
  /** Nothing for a cache whose entries stay on this node. `alone` are the settings with its stores, as on a lone node. */
  openEngine(
    settings: EngineSettings,
    definition: CacheDefinition,
    isHidden: boolean,
    alone: EngineSettings,
  ): CacheEngine | undefined;
  names(): string[];
  /** It never fails, and does not wait long. */
  health(): Promise<GridHealth>;
  members(): Promise<ClusterMember[]>;
  /** Nothing for a cache whose entries stay on this node. */
  layoutOf(engine: CacheEngine): Promise<Layout | undefined>;
  /** A cache of the grid, whether or not this node's callers have opened it. */
  find(name: string): Pick<ManagedCache, 'definition'> | undefined;
  /** Resolves when this node has joined, and has the grid's definitions. */
  started(): MaybePromise<unknown>;
  /** Resolves when the other nodes have it too. */
  shareGrant(role: string, principal: Principal, isGranted: boolean): Promise<void>;
  /** Has the manager start a cache that another node has defined, if there is one of that name. */
  open(name: string): void;
}

/** The named caches of one manager, as both the JCache API and a server's protocols find them. */
export class CacheContainer {
  readonly #caches = new Map<string, ManagedCache>();
  /** In a grid it is the node's, once that has a name. */
  identity: Identity;
  readonly audit: Audit;
  readonly authorizer: Authorizer;
  /** The tasks and scripts that callers may run by name. */
  readonly tasks: TaskRegistry;
  /** The types that the files in the schema cache define. */
  readonly schemas = new SchemaRegistry();
  readonly scriptRules = new ScriptRules();
  /** What conversions for clients go by. A server sets the depth. */
  readonly clientTypes = { get: (nameOrId: string | number) => this.schemas.get(nameOrId), maxDepth: MAX_DEPTH };
  /** The filters and converters that remote listeners and iterations may name. */
  readonly factories = new NamedFactories();
  readonly #hiddenEngines = new Set<CacheEngine>();
  /** The caches whose stores are still closing. Hidden ones are under their name after a NUL. */
  readonly #closings = new Map<string, Promise<unknown>>();
  /** The caches whose stores have failed to open at least once. */
  readonly #failed = new WeakSet<CacheEngine>();
  /** What `ready` waits for besides the stores. Each is called again after a failure. */
  readonly startUps: (() => MaybePromise<void>)[] = [];
  /** Is called when a destroyed cache's stores have been emptied, and waited for. */
  onErased: ((name: string) => Promise<void>) | undefined;
  grid: ClusteredCaches | undefined;
  #loadedSchemas: CacheEngine | undefined;
  #closed = false;

  constructor(
    readonly environment = new EngineEnvironment(),
    { clusterName = 'hotgrid', nodeName = hostname() }: Partial<Identity> = {},
    /** The cache of a client that names none, as Memcached's never do. */
    readonly defaultCacheName = DEFAULT_CACHE_NAME,
    readonly dataDirectory?: DataDirectory,
    authorization?: AuthorizationOptions | false,
  ) {
    this.identity = { clusterName, nodeName };
    this.audit = new Audit(environment);
    const report = (error: unknown): void => environment.report(error);
    // A cache that another node has defined has its roles, even before anybody here has used it.
    const caches = {
      get: (name: string) => this.#caches.get(name) ?? this.grid?.find(name),
      values: () => this.#caches.values(),
    };
    this.authorizer = new Authorizer({ audit: this.audit, caches, report }, authorization);
    this.tasks = new TaskRegistry(this.authorizer, this.audit);
  }

  get closed(): boolean {
    return this.#closed;
  }

  /** Internal caches are left out. */
  names(): string[] {
    return [...new Set([...this.#caches.keys(), ...(this.grid?.names() ?? [])])].filter(
      (name) => !isInternalName(name),
    );
  }

  find(name: string): ManagedCache | undefined {
    if (this.grid !== undefined && !this.#caches.has(name) && !this.#closed) this.grid.open(name);
    return this.#caches.get(name) ?? this.findInternal(name);
  }

  /** Unlike `find`, it starts nothing. */
  running(name: string): ManagedCache | undefined {
    return this.#caches.get(name);
  }

  /** An internal cache exists whenever it is asked for, and costs nothing until then. */
  findInternal(name: string): ManagedCache | undefined {
    return isInternalName(name) && !this.#closed ? this.internalCache(name) : undefined;
  }

  internalCache(name: InternalCacheName): ManagedCache {
    this.requireOpen();
    const running = this.#caches.get(name);
    if (running !== undefined) return running;
    const cache = this.#start(name, defineInternalCache(name, this.dataDirectory !== undefined && !this.grid));
    INTERNAL_CACHES[name](cache.engine, this);
    if (name === SCHEMA_CACHE_NAME) void Promise.allSettled([this.schemasLoaded()]);
    return cache;
  }

  schemaCache(): ManagedCache {
    return this.internalCache(SCHEMA_CACHE_NAME);
  }

  /** Resolves when the registry has the schemas of the data directory, or of the grid. */
  async schemasLoaded(): Promise<void> {
    if (this.grid !== undefined) await this.grid.started();
    if (this.grid !== undefined || this.dataDirectory === undefined) return;
    const { engine } = this.schemaCache();
    if (engine === this.#loadedSchemas) return;
    await whollyLoaded(engine);
    await recompile(engine, this.schemas);
    this.#loadedSchemas = engine;
  }

  create(name: string, definition: CacheDefinition): ManagedCache {
    this.requireOpen();
    if (this.#caches.has(name) || isInternalName(name))
      throw new CacheException(`A cache named '${name}' already exists`);
    this.authorizer.requireKnownRoles(definition);
    return this.#start(name, definition);
  }

  /** Takes in a cache that another process holds, and that is therefore neither guarded nor indexed here. */
  adopt(cache: ManagedCache): void {
    this.#caches.set(cache.engine.name, cache);
  }

  /**
   * A cache for a feature's own state. No name finds it, so no client can write to it or clear it. With a store it
   * outlives the process, and once it is `ready` it has all its entries in memory. One that is `distributed` is the grid's.
   */
  startHidden(name: string, store?: DiskStoreOptions, mode: 'local' | 'distributed' = 'local'): CacheEngine {
    this.requireOpen();
    const stores = store === undefined ? [] : [{ ...store, preload: true }];
    const { engine } = this.#open(name, defineCache(name, { mode, storage: 'off-heap', stores }), true);
    this.#hiddenEngines.add(engine);
    return engine;
  }

  /** Closes the cache and frees its name. Doing so twice is harmless. `erases` empties its own stores. */
  remove({ engine }: Pick<ManagedCache, 'engine'>, erases = false): MaybePromise<void> {
    if (engine.closed) return;
    const isHidden = this.#hiddenEngines.delete(engine);
    if (!isHidden) this.#caches.delete(engine.name);
    const onErased = erases && !isHidden ? this.onErased : undefined;
    const closing = andThen(engine.close(erases), () => onErased?.(engine.name));
    if (!isHidden && engine.name === SCHEMA_CACHE_NAME && !this.grid) this.schemas.replaceAll(new Map());
    if (closing === undefined) return;
    const name = closingName(engine.name, isHidden);
    const ended = Promise.allSettled([closing]).then(() => {
      if (this.#closings.get(name) === ended) this.#closings.delete(name);
    });
    this.#closings.set(name, ended);
    return closing;
  }

  /** Resolves when every cache's stores are open, or rejects with the first reason why one's are not. */
  async ready(): Promise<void> {
    this.requireOpen();
    await allEnded(this.#engines().map(async (engine) => engine.ready()));
    await this.schemasLoaded();
    for (const startUp of this.startUps) await startUp();
  }

  /** Whether the cache's stores have failed to open, and still have not. Asking makes them try again. */
  isDown({ engine }: ManagedCache): boolean {
    if (!this.#failed.has(engine)) return false;
    const opening = engine.ready();
    void Promise.allSettled([opening]);
    return opening !== undefined;
  }

  /** Opens and closes the stores of a cache that is not running, to learn whether they work. */
  async tryStores(name: string, definition: CacheDefinition): Promise<void> {
    if (definition.stores.length === 0) return;
    const backing = new CacheBacking(definition, this.#ownerOf(name, definition, false));
    await backing.open(() => undefined).finally(() => backing.close());
  }

  /** Every cache refuses calls at once. The promise is for their stores. */
  async close(): Promise<void> {
    this.#closed = true;
    await allEnded([...this.#closings.values(), ...this.#engines().map((engine) => this.remove({ engine }))]);
  }

  requireOpen(): void {
    if (this.#closed) throw new IllegalStateException('The cache manager is closed');
  }

  #engines(): CacheEngine[] {
    return [...Array.from(this.#caches.values(), ({ engine }) => engine), ...this.#hiddenEngines];
  }

  #start(name: string, definition: CacheDefinition): ManagedCache {
    const cache = this.#open(name, definition, isInternalName(name));
    this.#caches.set(name, cache);
    this.authorizer.guard(cache);
    if (definition.indexing !== false && !cache.engine.isRemote) indexerOf(cache);
    return cache;
  }

  #open(name: string, definition: CacheDefinition, isInternal: boolean): ManagedCache {
    const owner = this.#ownerOf(name, definition, isInternal);
    const settings = engineSettings(name, definition);
    const backing = definition.stores.length === 0 ? undefined : new CacheBacking(definition, owner);
    const spills = !isInternal && backing?.isWritable === true;
    const own = { ...settings, backing, spills };
    const engine =
      this.grid?.openEngine(settings, definition, isInternal, own) ?? new CacheEngine(own, this.environment);
    // A failure goes to those who use the cache or ask whether it is ready, and each of them tries again.
    Promise.resolve(engine.ready()).catch(() => this.#failed.add(engine));
    return { definition, engine, encoding: owner.encoding };
  }

  #ownerOf(name: string, definition: CacheDefinition, isInternal: boolean): StoreOwner {
    const { environment, dataDirectory } = this;
    const encoding = new CacheEncoding(definition.encoding, this.schemas, this.clientTypes);
    const closing = this.#closings.get(closingName(name, isInternal && !isInternalName(name)));
    // A stored value may need a stored schema to be read. A grid has those before it starts a clustered cache.
    const hasSchemas = isInternal || (this.grid !== undefined && definition.mode !== 'local');
    const predecessorClosed = hasSchemas ? closing : Promise.allSettled([closing, this.schemasLoaded()]);
    return { name, isInternal, encoding, environment, dataDirectory, predecessorClosed };
  }
}

function closingName(name: string, isHidden: boolean): string {
  return isHidden ? `\0${name}` : name;
}

export function engineSettings(name: string, definition: CacheDefinition): EngineSettings {
  return {
    name,
    storage: definition.storage,
    maxEntries: definition.maxEntries,
    maxBytes: definition.maxMemory,
    eviction: definition.eviction,
    lifespanMs: definition.lifespan,
    maxIdleMs: definition.maxIdle,
    lockTimeoutMs: definition.lockTimeout,
    refreshAfterMs: definition.refreshAfter,
    staleIfErrorMs: definition.staleIfError,
    describeKey: (key) => inspect(decodeKey(key), { maxStringLength: 200, breakLength: Infinity }),
    // Sizing an object means walking it, so only a cache that may evict by bytes pays for that.
    sizeOf: definition.maxMemory === Infinity && definition.stores.length === 0 ? undefined : estimateBytes,
  };
}
