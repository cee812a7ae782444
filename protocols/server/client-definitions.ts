// The caches and templates that clients define. With a data directory, the order of the steps makes a crash harmless:
//
//   create: try the stores, save the definition, start the cache. No entry is written for a cache that is not saved.
//   delete: mark the definition as gone, erase the entries, remove it. The next start finishes what was marked.
//
// In a grid it is Redis that keeps them, by way of `GridDefinitions`.

import { GridManager } from '../../lib/cluster/grid-manager.js';
import { type CacheDefinition, defineCache } from '../../lib/config/cache-definition.js';
import type { CacheOptions } from '../../lib/config/cache-options.js';
import { printCacheFragment } from '../../lib/config/files/cache-fragment.js';
import type { CacheContainer } from '../../lib/container/cache-container.js';
import type { CallContext } from '../../lib/engine/call-context.js';
import { IllegalArgumentException, messageOf } from '../../lib/engine/errors.js';
import { Permission } from '../../lib/engine/permission.js';
import type { LocalCacheManager } from '../../lib/jcache/local-cache-manager.js';
import type { GridDefinitions } from './grid-definitions.js';
import { type Asked, type Recipe, resolveRecipe, withDiskStore, withServerStorage } from './recipes.js';
import { type Kind, type StoredDefinition, StoredDefinitions } from './stored-definitions.js';

/** A cache or template of a client's that is in use. */
export interface Defined extends Asked {
  /** It ends with the process, even if there is a data directory. */
  readonly isVolatile: boolean;
}

/** A definition in the data directory. */
interface Saved extends StoredDefinition {
  /** What it comes to, if it can be resolved. */
  readonly options: CacheOptions | undefined;
  /** Why it is not in use. */
  readonly fault?: string;
}

const byManager = new WeakMap<LocalCacheManager, ClientDefinitions>();

export class ClientDefinitions {
  readonly #manager: LocalCacheManager;
  readonly #container: CacheContainer;
  readonly #store: StoredDefinitions | undefined;
  readonly #saved = { cache: new Map<string, Saved>(), template: new Map<string, Saved>() };
  /** By the manager's own object for each, so that none is mistaken for a successor of the same name. */
  readonly #defined = new WeakMap<CacheOptions, Defined>();
  /** The last change to each name that has one under way. */
  readonly #changes = new Map<string, Promise<unknown>>();
  #loading: Promise<string[]> | undefined;
  #shared: GridDefinitions | undefined;

  private constructor(manager: LocalCacheManager) {
    const { container } = manager;
    this.#manager = manager;
    this.#container = container;
    if (container.dataDirectory === undefined || container.grid !== undefined) return;
    this.#store = new StoredDefinitions(container, container.dataDirectory.path);
    // The application may destroy a client's cache too.
    container.onErased = async (name) => {
      const saved = this.#saved.cache.get(name);
      if (saved?.state === 'live' && saved.fault === undefined) await this.#forget('cache', name);
    };
  }

  /** All the servers of a manager share one. */
  static of(manager: LocalCacheManager): ClientDefinitions {
    const definitions = byManager.get(manager) ?? new ClientDefinitions(manager);
    byManager.set(manager, definitions);
    return definitions;
  }

  /**
   * Starts what the data directory has, and gives a warning for each that it cannot. `ensureDefault` comes after a
   * client's own cache of that name, and before the others, which may have it as their template.
   */
  load(ensureDefault: () => Promise<void>): Promise<string[]> {
    return (this.#loading ??= this.#load(ensureDefault).catch((error: unknown) => {
      this.#loading = undefined;
      throw error;
    }));
  }

  /** Nothing if there is none of that name, or it is the file's or the application's. */
  find(kind: Kind, name: string): Defined | undefined {
    if (this.#shared !== undefined) return this.#shared.find(kind, name);
    const options = kind === 'cache' ? this.#container.find(name)?.definition : this.#manager.templates.get(name);
    return options && this.#defined.get(options);
  }

  /** Why each stored definition that holds its name is not in use. */
  dormant(kind: Kind): Map<string, string> {
    if (this.#shared !== undefined) return this.#shared.dormant(kind);
    const unused = [...this.#saved[kind].values()].filter(
      ({ name, state }) => state === 'live' && !this.#exists(kind, name),
    );
    return new Map(unused.flatMap(({ name, fault }) => (fault === undefined ? [] : [[name, fault]])));
  }

  /** A new cache must neither inherit the entries of a stored one, nor cause their loss. */
  requireNotDormant(kind: Kind, name: string): void {
    const fault = this.dormant(kind).get(name);
    if (fault === undefined) return;
    throw new IllegalArgumentException(
      `The ${this.#shared ? 'grid' : 'data directory'} has a ${kind} named '${name}' that is not in use (${fault}). Mend that, or delete it first`,
    );
  }

  /** @throws IllegalArgumentException if the recipe is at fault. */
  resolve(recipe: Recipe): Asked {
    const { template = '' } = recipe;
    const base = this.find(this.#exists('template', template) ? 'template' : 'cache', template);
    return resolveRecipe(this.#manager, recipe, base);
  }

  /** The disk store that the data directory adds makes no difference. */
  isConfiguredAs(existing: CacheDefinition, name: string, { options }: Asked): boolean {
    const printed = (asked: CacheOptions): string =>
      printCacheFragment(defineCache(name, { storage: existing.storage, ...asked }), 'json');
    const forms = this.#container.dataDirectory === undefined ? [options] : [options, withDiskStore(options)];
    return forms.map(printed).includes(printCacheFragment(existing, 'json'));
  }

  /** Resolves when the cache is durable and its stores are open. If the name is taken, it gives that cache's definition. */
  createCache(
    name: string,
    asked: Asked,
    isVolatile: boolean,
    context: CallContext,
  ): Promise<CacheDefinition | undefined> {
    this.#container.authorizer.require(context, Permission.Create, name);
    this.#authorizeCopy(asked, context);
    return this.#inTurn('cache', name, async () => {
      if (this.#shared !== undefined) return this.#shared.createCache(name, { ...asked, isVolatile });
      const existing = this.#container.find(name)?.definition;
      if (existing !== undefined) return existing;
      const options = this.#cacheOptions(asked, isVolatile);
      const definition = defineCache(name, options);
      this.#container.authorizer.requireKnownRoles(definition);
      this.requireNotDormant('cache', name);
      await this.#finishRemoval(name);
      await this.#container.tryStores(name, definition);
      if (!isVolatile) await this.#save({ kind: 'cache', name, state: 'live', recipe: asked.recipe, options });
      try {
        await this.#startCache(name, options, { ...asked, isVolatile });
      } catch (error) {
        if (this.find('cache', name) !== undefined) await this.#manager.getCache(name)?.close();
        await this.#forget('cache', name);
        throw error;
      }
      return undefined;
    });
  }

  /** Tells whether there was such a cache, running or only stored. */
  removeCache(name: string, context: CallContext): Promise<boolean> {
    this.#container.authorizer.require(context, Permission.Create, name);
    return this.#inTurn('cache', name, async () => {
      if (this.#shared !== undefined) return this.#shared.removeCache(name);
      const saved = this.#saved.cache.get(name);
      const isRunning = this.#exists('cache', name);
      if (saved?.state === 'live') await this.#save({ ...saved, state: 'gone' });
      const isInUse = this.find('cache', name) !== undefined;
      await this.#manager.destroyCache(name);
      await (isInUse ? this.#forget('cache', name) : this.#finishRemoval(name));
      return isRunning || saved !== undefined;
    });
  }

  createTemplate(name: string, asked: Asked, isVolatile: boolean, context: CallContext): Promise<void> {
    this.#container.authorizer.require(context, Permission.Create);
    this.#authorizeCopy(asked, context);
    return this.#inTurn('template', name, async () => {
      if (this.#shared !== undefined) return this.#shared.createTemplate(name, { ...asked, isVolatile });
      if (this.#exists('template', name)) {
        throw new IllegalArgumentException(`A configuration named '${name}' is defined already`);
      }
      const options = defineCache(name, withServerStorage(asked.options));
      this.requireNotDormant('template', name);
      if (!isVolatile) await this.#save({ kind: 'template', name, state: 'live', recipe: asked.recipe, options });
      this.#defineTemplate(name, options, { ...asked, isVolatile });
    });
  }

  removeTemplate(name: string, context: CallContext): Promise<void> {
    this.#container.authorizer.require(context, Permission.Create);
    return this.#inTurn('template', name, async () => {
      if (this.#shared !== undefined) return this.#shared.removeTemplate(name);
      await this.#forget('template', name);
      this.#manager.templates.remove(name);
    });
  }

  /** A copy of a cache's configuration may reach the same table or database, and list other roles. */
  #authorizeCopy({ recipe: { template } }: Asked, context: CallContext): void {
    if (template === undefined || !this.#exists('cache', template)) return;
    this.#container.authorizer.require(context, Permission.Create, template);
  }

  async #load(ensureDefault: () => Promise<void>): Promise<string[]> {
    if (this.#manager instanceof GridManager) {
      const { GridDefinitions } = await import('./grid-definitions.js');
      this.#shared ??= new GridDefinitions(this.#manager, await this.#manager.grid.started());
      return this.#shared.load(ensureDefault);
    }
    const all = (await this.#store?.readAll()) ?? [];
    const first = all.filter(({ kind, name }) => kind === 'cache' && name === this.#container.defaultCacheName);
    const warnings = await this.#reviveAll(first);
    await ensureDefault();
    return [...warnings, ...(await this.#reviveAll(all.filter((stored) => !first.includes(stored))))];
  }

  async #reviveAll(definitions: readonly StoredDefinition[]): Promise<string[]> {
    // All are resolved before any is defined, since a stored recipe names only the server's own templates.
    const resolved = definitions.map((stored) => {
      try {
        return { stored, asked: resolveRecipe(this.#manager, stored.recipe) };
      } catch (error) {
        return { stored, fault: messageOf(error) };
      }
    });
    const warnings = resolved.map(async ({ stored, asked, fault }) => {
      try {
        return await this.#revive(stored, asked, fault);
      } catch (error) {
        const outcome = stored.state === 'gone' ? 'was deleted, and its entries are not erased yet' : 'is down';
        return `The stored ${stored.kind} '${stored.name}' ${outcome}: ${messageOf(error)}`;
      }
    });
    return (await Promise.all(warnings)).filter((warning) => warning !== undefined);
  }

  /** Gives a warning unless the definition is back in use. It rejects if a store fails. */
  async #revive(stored: StoredDefinition, asked: Asked | undefined, fault?: string): Promise<string | undefined> {
    const { kind, name, state } = stored;
    const options = asked && (kind === 'cache' ? this.#cacheOptions(asked, false) : withServerStorage(asked.options));
    const setAside = (reason = ''): string => {
      this.#saved[kind].set(name, { ...stored, options, fault: reason });
      return `The stored ${kind} '${name}' is kept in the data directory, and not in use: ${reason}`;
    };
    this.#saved[kind].set(name, { ...stored, options });
    if (state === 'gone') return this.#finishRemoval(name).then(() => undefined);
    if (this.#exists(kind, name)) return setAside(`the server's own configuration has a ${kind} of that name`);
    if (asked === undefined || options === undefined) return setAside(fault);
    let opening: Promise<void> | undefined;
    try {
      if (kind === 'cache') opening = this.#startCache(name, options, { ...asked, isVolatile: false });
      else this.#defineTemplate(name, defineCache(name, options), { ...asked, isVolatile: false });
    } catch (error) {
      return setAside(messageOf(error));
    }
    await opening;
    return undefined;
  }

  /** It throws at once if the cache cannot be made, and rejects if its stores do not open. */
  #startCache(name: string, options: CacheOptions, defined: Defined): Promise<void> {
    this.#manager.createCache(name, options);
    const cache = this.#container.find(name);
    if (cache !== undefined) this.#defined.set(cache.definition, defined);
    return Promise.resolve(cache?.engine.ready());
  }

  #defineTemplate(name: string, definition: CacheDefinition, defined: Defined): void {
    this.#manager.templates.define(name, definition);
    this.#defined.set(definition, defined);
  }

  #cacheOptions({ options }: Asked, isVolatile: boolean): CacheOptions {
    return withServerStorage(isVolatile || this.#store === undefined ? options : withDiskStore(options));
  }

  async #finishRemoval(name: string): Promise<void> {
    const saved = this.#saved.cache.get(name);
    if (saved?.state !== 'gone') return;
    // Stores that the server's own cache of this name has open are no longer ours to erase.
    if (!this.#exists('cache', name)) {
      const { stores, encoding, transaction } = withDiskStore(saved.options ?? {});
      // With no wait between the two, no client can find it.
      this.#manager.createCache(name, { stores, encoding, transaction });
      await this.#manager.destroyCache(name);
    }
    await this.#forget('cache', name);
  }

  async #save(saved: Saved): Promise<void> {
    if (this.#store === undefined) return;
    await this.#store.save(saved);
    this.#saved[saved.kind].set(saved.name, saved);
  }

  async #forget(kind: Kind, name: string): Promise<void> {
    if (!this.#saved[kind].has(name)) return;
    await this.#store?.remove(kind, name);
    this.#saved[kind].delete(name);
  }

  #exists(kind: Kind, name: string): boolean {
    return (kind === 'cache' ? this.#container.find(name) : this.#manager.templates.get(name)) !== undefined;
  }

  /** Changes to one name take turns. A database that is slow to open holds up no other name. */
  #inTurn<Result>(kind: Kind, name: string, change: () => Promise<Result>): Promise<Result> {
    const key = `${kind}:${name}`;
    const result = this.#changes.get(key)?.then(change) ?? change();
    const ended = Promise.allSettled([result]).then(() => {
      if (this.#changes.get(key) === ended) this.#changes.delete(key);
    });
    this.#changes.set(key, ended);
    return result;
  }
}
