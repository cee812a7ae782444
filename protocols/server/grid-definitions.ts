// The caches and templates that clients define in a grid. Format 1 adds two fields to a cache's record in the catalog,
// so that one write decides who has made it, and a template is just those two, under the kind `template`:
//
//   {"recipe":{"template":"optional name","texts":["<local-cache/>"]},"isVolatile":false}
//
// The record of a local cache has no option but its mode. Each server works the rest out from the recipe.

import { type CacheRecord, recordOf, requireClusterable, withRecorded } from '../../lib/cluster/cache-record.js';
import type { GridManager } from '../../lib/cluster/grid-manager.js';
import type { GridNode } from '../../lib/cluster/node.js';
import { procedure } from '../../lib/cluster/peers/procedure.js';
import { type CacheDefinition, defineCache } from '../../lib/config/cache-definition.js';
import type { CacheOptions } from '../../lib/config/cache-options.js';
import { MediaType } from '../../lib/encoding/media-types.js';
import { ByteRange } from '../../lib/engine/byte-range.js';
import type { CacheEngine } from '../../lib/engine/cache-engine.js';
import { callContext } from '../../lib/engine/call-context.js';
import { IllegalArgumentException, IllegalStateException, messageOf } from '../../lib/engine/errors.js';
import { write } from '../../lib/engine/mutation.js';
import { runAsApplication } from '../../lib/security/current-subject.js';
import type { Defined } from './client-definitions.js';
import { type Recipe, resolveRecipe, withDiskStore, withServerStorage } from './recipes.js';
import type { Kind } from './stored-definitions.js';

/** The callee drops its own of that name, which the catalog does not know since a file or an application made it. */
const DROP = procedure<{ kind: Kind; name: string }, unknown>('definitions.drop');

/** In the data directory: the name of each local cache, and the id of the record that its entries belong to. */
const IDS_CACHE_NAME = 'hotgrid.GRID_CACHES';
const CALL = callContext('embedded');

interface Shared {
  readonly recipe: Recipe;
  readonly isVolatile: boolean;
}

type ClientsRecord = CacheRecord & Partial<Shared>;

/** What this server has made of a definition in the catalog. */
interface Followed {
  readonly text: string;
  defined?: Defined;
  /** The manager's own object for it, unless it is a clustered cache. */
  made?: CacheOptions | undefined;
  /** Why it is not in use here. */
  fault?: string;
}

export class GridDefinitions {
  readonly #manager: GridManager;
  readonly #node: GridNode;
  readonly #followed = { cache: new Map<string, Followed>(), template: new Map<string, Followed>() };
  readonly #ids: CacheEngine | undefined;
  #warn: (warning: string) => void;

  constructor(manager: GridManager, node: GridNode) {
    const { container, grid } = manager;
    this.#manager = manager;
    this.#node = node;
    this.#warn = (warning) => node.report(new IllegalStateException(warning));
    this.#ids = container.dataDirectory && container.startHidden(IDS_CACHE_NAME, { type: 'disk', sync: true });
    grid.clientsOptions = (record) => this.#clusteredOptions(record);
    // The application may destroy a client's local cache too.
    container.onErased = async (name) => {
      if (this.#followed.cache.get(name)?.made !== undefined) await node.caches.destroy(name);
    };
    node.peers.serve(DROP, ({ kind, name }) => runAsApplication(() => this.#dropOwn(kind, name)));
    node.troubles.push(() => Array.from(this.dormant('cache'), ([cache, reason]) => ({ cache, reason })));
  }

  /** Starts what the grid has, and gives a warning for each that it cannot. */
  async load(ensureDefault: () => Promise<void>): Promise<string[]> {
    const { catalog, container } = this.#node;
    const [warnings, warnLater] = [[] as string[], this.#warn];
    this.#warn = (warning) => void warnings.push(warning);
    await this.#follow('cache', container.defaultCacheName, catalog.all('cache').get(container.defaultCacheName));
    await ensureDefault();
    for (const kind of ['template', 'cache'] as const) catalog.follow(kind, (...told) => this.#follow(kind, ...told));
    await catalog.refresh();
    this.#warn = warnLater;
    return warnings;
  }

  find(kind: Kind, name: string): Defined | undefined {
    return this.#followed[kind].get(name)?.defined;
  }

  dormant(kind: Kind): Map<string, string> {
    const all = [...this.#followed[kind]];
    return new Map(all.flatMap(([name, { fault }]) => (fault === undefined ? [] : [[name, fault]])));
  }

  /** If the name is taken, it gives that cache's definition. */
  async createCache(name: string, defined: Defined): Promise<CacheDefinition | undefined> {
    const { catalog, container, caches } = this.#node;
    await catalog.refresh();
    if (container.find(name) !== undefined) return this.#existing(name);
    const definition = defineCache(name, this.#optionsOf(defined));
    const isLocal = definition.mode === 'local';
    container.authorizer.requireKnownRoles(definition);
    try {
      if (!isLocal) requireClusterable(name, definition);
    } catch (cause) {
      throw new IllegalArgumentException(messageOf(cause), { cause });
    }
    await container.tryStores(name, definition);

    const { recipe, isVolatile } = defined;
    const own = isLocal && { options: { mode: 'local' }, hasCode: true };
    const text = JSON.stringify({ ...recordOf(definition), ...own, recipe, isVolatile });
    const { isApplied } = await catalog.change('cache', name, text, { expected: undefined });
    if (!isApplied) return this.#existing(name);
    try {
      await container.find(name)?.engine.ready();
    } catch (error) {
      // Unless another client has deleted it already, and may have made it anew.
      if (catalog.all('cache').get(name) === text) await caches.destroy(name);
      throw error;
    }
    return undefined;
  }

  /** Tells whether there was such a cache. */
  async removeCache(name: string): Promise<boolean> {
    const { catalog, container, caches } = this.#node;
    await catalog.refresh();
    const isRecorded = catalog.all('cache').has(name);
    if (isRecorded) await caches.destroy(name);
    else if (container.find(name) === undefined) return false;
    else await this.#dropEverywhere('cache', name);
    return true;
  }

  async createTemplate(name: string, { recipe, options, isVolatile }: Defined): Promise<void> {
    const { catalog } = this.#node;
    defineCache(name, withServerStorage(options));
    await catalog.refresh();
    if (this.#manager.templates.get(name) === undefined) {
      const text = JSON.stringify({ recipe, isVolatile });
      if ((await catalog.change('template', name, text, { expected: undefined })).isApplied) return;
    }
    throw new IllegalArgumentException(`A configuration named '${name}' is defined already`);
  }

  async removeTemplate(name: string): Promise<void> {
    const { previous } = await this.#node.catalog.change('template', name, undefined);
    if (previous === undefined) await this.#dropEverywhere('template', name);
  }

  #existing(name: string): CacheDefinition {
    const existing = this.#node.container.find(name)?.definition;
    if (existing !== undefined) return existing;
    const fault = this.#followed.cache.get(name)?.fault ?? 'it needs code that only other nodes have';
    throw new IllegalArgumentException(
      `The grid has a cache named '${name}' that is not in use on this node (${fault}). Mend that, or delete it first`,
    );
  }

  async #dropEverywhere(kind: Kind, name: string): Promise<void> {
    await Promise.all([this.#dropOwn(kind, name), this.#node.peers.callOthers(DROP, { kind, name })]);
  }

  async #dropOwn(kind: Kind, name: string): Promise<void> {
    if (this.#followed[kind].has(name)) return;
    if (kind === 'template') this.#manager.templates.remove(name);
    else if (this.#node.container.find(name)?.definition.mode === 'local') await this.#manager.destroyCache(name);
  }

  async #follow(kind: Kind, name: string, text: string | undefined): Promise<void> {
    const known = this.#followed[kind].get(name);
    if (known?.text === text || this.#node.container.closed) return;
    this.#followed[kind].delete(name);
    if (known?.made !== undefined && known.made === this.#present(kind, name)) await this.#dropOwn(kind, name);
    const record = text === undefined ? undefined : (JSON.parse(text) as ClientsRecord);
    if (text === undefined || record?.recipe === undefined) return;

    const followed: Followed = { text };
    try {
      const defined = { ...resolveRecipe(this.#manager, record.recipe), isVolatile: record.isVolatile === true };
      if (kind === 'cache' && record.options.mode !== 'local') this.#node.container.find(name);
      else followed.made = await this.#make(kind, name, defined, record.id);
      followed.defined = defined;
    } catch (error) {
      followed.fault = messageOf(error);
      this.#warn(`The grid's ${kind} '${name}' is not in use on this node: ${followed.fault}`);
    }
    this.#followed[kind].set(name, followed);
  }

  async #make(kind: Kind, name: string, defined: Defined, id: string): Promise<CacheOptions | undefined> {
    const manager = this.#manager;
    if (this.#present(kind, name) !== undefined) {
      throw new IllegalStateException(`the server's own configuration has a ${kind} of that name`);
    }
    if (kind === 'template') {
      manager.templates.define(name, defineCache(name, withServerStorage(defined.options)));
    } else {
      const options = this.#optionsOf(defined);
      await this.#erasePredecessor(name, id, options);
      manager.createCache(name, options);
    }
    return this.#present(kind, name);
  }

  /** A cache of that name may have been deleted while this node was down. */
  async #erasePredecessor(name: string, id: string, { encoding, transaction }: CacheOptions): Promise<void> {
    const saved = await this.#ids?.peek(name);
    if (saved !== undefined && String(saved.value) === id) return;
    if (saved !== undefined) {
      // With no wait between the two, no client can find it.
      this.#manager.createCache(name, withDiskStore({ mode: 'local', encoding, transaction }));
      await this.#manager.destroyCache(name);
    }
    await this.#ids?.mutate(name, write(ByteRange.of(id), MediaType.Text), CALL);
  }

  #present(kind: Kind, name: string): CacheOptions | undefined {
    return kind === 'cache' ? this.#node.container.find(name)?.definition : this.#manager.templates.get(name);
  }

  /** A server's template may add a loader or a writer, which the record cannot hold. */
  #clusteredOptions(record: ClientsRecord): CacheOptions | 'unusable' | undefined {
    if (record.recipe === undefined) return undefined;
    try {
      return withRecorded(withServerStorage(resolveRecipe(this.#manager, record.recipe).options), record);
    } catch {
      // Following the record has given the reason.
      return 'unusable';
    }
  }

  #optionsOf({ options, isVolatile }: Defined): CacheOptions {
    const isSaved = options.mode === 'local' && !isVolatile && this.#ids !== undefined;
    return withServerStorage(isSaved ? withDiskStore(options) : options);
  }
}
