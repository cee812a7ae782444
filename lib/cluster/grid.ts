import type { CacheDefinition } from '../config/cache-definition.js';
import type { CacheOptions } from '../config/cache-options.js';
import type { ClusterSettings } from '../config/cluster-settings.js';
import type { CacheContainer, ClusteredCaches, GridHealth, Layout } from '../container/cache-container.js';
import { type InternalCacheName, isInternalName } from '../container/internal-caches.js';
import type { CacheEngine } from '../engine/cache-engine.js';
import type { EngineSettings } from '../engine/engine-settings.js';
import { IllegalStateException } from '../engine/errors.js';
import type { MaybePromise } from '../engine/maybe-promise.js';
import { Statistics } from '../engine/statistics.js';
import type { ClusterMember } from '../jcache/api/cluster.js';
import { Retried } from '../remote/retried.js';
import type { Principal } from '../security/api.js';
import { outside } from '../transactions/ambient.js';
import { type CacheRecord, requireClusterable } from './cache-record.js';
import { GridEngine } from './caller/grid-engine.js';
import { InvalidationEngine } from './copies/invalidation-engine.js';
import type { SharedTexts } from './definitions/shared-texts.js';
import { TextEngine } from './definitions/text-engine.js';
import type { GridCache } from './grid-cache.js';
import type { ViewChange } from './health/views.js';
import type { GridNode, NodeHost } from './node.js';

/** Begins the name in the grid of a cache that holds a feature's own state, so that no caller's name finds it. */
const HIDDEN = '\0';

/** What a grid needs of its manager. */
export interface GridUser {
  /** Starts this node's side of a cache that the grid has. */
  openRecorded(name: string, options: CacheOptions): void;
  closeDestroyed(name: string): void;
  viewChanged(change: ViewChange): void;
}

/** A manager's tie to its grid. Until the node starts, none of its code is loaded, and a start that fails is tried again. */
export class Grid implements ClusteredCaches, NodeHost {
  /** Absent until it has joined. */
  node: GridNode | undefined;
  readonly setUps: NodeHost['setUps'][number][] = [];
  /** A server gives the options of a cache that a client has made, since they may rest on its templates. */
  clientsOptions: ((record: CacheRecord) => CacheOptions | 'unusable' | undefined) | undefined;
  readonly #user: GridUser;
  readonly #statistics = new Map<string, Statistics>();
  readonly #engines = new Map<string, GridEngine | InvalidationEngine>();
  /** Those that `open` has made, which may not create their cache. */
  readonly #joining = new WeakSet<CacheEngine>();
  readonly #started = new Retried(() => outside(() => this.#start()));
  #closing: Promise<void> | undefined;
  /** The cache that `open` is starting. */
  #recorded: string | undefined;

  constructor(
    readonly settings: ClusterSettings,
    readonly container: CacheContainer,
    user: GridUser,
  ) {
    this.#user = user;
  }

  started(): MaybePromise<GridNode> {
    return this.#started.get();
  }

  /** Nothing for a cache whose entries stay on this node. */
  openEngine(
    settings: EngineSettings,
    definition: CacheDefinition,
    isHidden: boolean,
    alone: EngineSettings,
  ): CacheEngine | undefined {
    if (isInternalName(settings.name)) return this.#openTexts(settings.name, settings);
    if (definition.mode === 'local') return undefined;
    requireClusterable(settings.name, definition);
    const name = isHidden ? HIDDEN + settings.name : settings.name;
    const how = name === this.#recorded ? 'join' : 'open';
    const open = async (): Promise<GridCache> => (await this.started()).caches[how](name, definition);
    const own = {
      ...settings,
      storage: 'off-heap',
      statistics: this.statisticsOf(name),
      hasDistantLocks: true,
    } as const;
    const engine =
      definition.mode === 'invalidation'
        ? new InvalidationEngine(alone, this.container.environment, definition.async, () => outside(open))
        : new GridEngine(own, this.container.environment, () => outside(open));
    if (how === 'join') this.#joining.add(engine);
    this.#engines.set(name, engine);
    return engine;
  }

  recordOf(name: string): CacheRecord | undefined {
    return name.startsWith(HIDDEN) ? undefined : this.node?.caches.records.get(name);
  }

  find(name: string): GridCache | undefined {
    const record = this.recordOf(name);
    return record && this.node?.caches.find(record.id);
  }

  /** Those that this node can open without being given a definition. */
  names(): string[] {
    return [...(this.node?.caches.records.keys() ?? [])].filter((name) => this.#openable(name) !== undefined);
  }

  open(name: string): void {
    const options = this.#openable(name);
    if (options === undefined) return;
    this.#recorded = name;
    try {
      this.#user.openRecorded(name, options);
    } finally {
      this.#recorded = undefined;
    }
  }

  async health(): Promise<GridHealth> {
    return (await import('./health/survey.js')).gridHealth(this);
  }

  async members(): Promise<ClusterMember[]> {
    return (await import('./health/views.js')).membersOf(await this.started());
  }

  async layoutOf(engine: CacheEngine): Promise<Layout | undefined> {
    const { membership } = await this.started();
    if (!(engine instanceof GridEngine)) return undefined;
    const [cache, { view }] = [await engine.opened(), membership];
    return { segmentOf: (key) => cache.segmentOf(key), ownerOf: (segment) => view.ownerOf(segment)?.name };
  }

  viewChanged(change: ViewChange): void {
    this.#user.viewChanged(change);
  }

  async shareGrant(role: string, principal: Principal, isGranted: boolean): Promise<void> {
    const [{ shareGrant }, node] = await Promise.all([import('./definitions/shared-grants.js'), this.started()]);
    await shareGrant(node, role, principal, isGranted);
  }

  statisticsOf(name: string): Statistics {
    const statistics = this.#statistics.get(name) ?? new Statistics();
    this.#statistics.set(name, statistics);
    return statistics;
  }

  cleared(cache: GridCache | undefined): void {
    const engine = this.#engineOf(cache);
    if (engine instanceof GridEngine) engine.noteCleared();
  }

  isInUse(name: string): boolean {
    const engine = this.#engines.get(name);
    return engine?.gridCache !== undefined && !engine.closed;
  }

  destroyed(cache: GridCache | undefined): void {
    if (cache === undefined) return;
    const engine = this.#engineOf(cache);
    if (engine?.closed === false) this.#user.closeDestroyed(cache.name);
    if (this.#engines.get(cache.name)?.closed === true) this.#engines.delete(cache.name);
    if (!this.#engines.has(cache.name)) this.#statistics.delete(cache.name);
  }

  unrecorded(name: string): void {
    const engine = this.#engines.get(name);
    if (engine === undefined || engine.gridCache !== undefined || !this.#joining.has(engine)) return;
    this.#user.closeDestroyed(name);
    this.#engines.delete(name);
  }

  close(): Promise<void> {
    return (this.#closing ??= Promise.resolve(this.#started.settled()).then((node) => node?.stop()));
  }

  #openTexts(name: InternalCacheName, settings: EngineSettings): CacheEngine {
    const started = async (): Promise<SharedTexts> => (await this.started()).texts[name];
    return new TextEngine(settings, this.container.environment, started, () => this.node?.texts[name]);
  }

  /** A cache that was closed on this node stays so until it is created again, although the grid keeps it. */
  #openable(name: string): CacheOptions | undefined {
    const record = this.recordOf(name);
    if (record === undefined || this.#engines.has(name)) return undefined;
    const options = this.clientsOptions?.(record) ?? (record.hasCode ? undefined : record.options);
    return options === 'unusable' ? undefined : options;
  }

  #engineOf(cache: GridCache | undefined): GridEngine | InvalidationEngine | undefined {
    const engine = cache && this.#engines.get(cache.name);
    return engine?.gridCache === cache ? engine : undefined;
  }

  async #start(): Promise<GridNode> {
    if (this.#closing !== undefined) throw new IllegalStateException('The cache manager is closed');
    const { GridNode } = await import('./node.js');
    return (this.node = await GridNode.start(this));
  }
}
