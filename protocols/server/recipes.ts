// How a client has asked for a cache or template, whatever its protocol, in a form that can be kept and asked again.

import { z } from 'zod';
import type { CacheOptions } from '../../lib/config/cache-options.js';
import { parseCacheFragment } from '../../lib/config/files/cache-fragment.js';
import { MAX_DEPTH } from '../../lib/config/files/tree.js';
import { IllegalArgumentException } from '../../lib/engine/errors.js';
import { overlay } from '../../lib/jcache/configuration/templates.js';
import type { LocalCacheManager } from '../../lib/jcache/local-cache-manager.js';

/** Infinispan's limit, which its clients rely on. */
const MAX_NAME_BYTES = 255;

/** The templates that every Infinispan server has. */
const STOCK_MODES = new Map<string | undefined, CacheOptions['mode']>([
  ['org.infinispan.LOCAL', 'local'],
  ['org.infinispan.REPL_SYNC', 'replicated'],
  ['org.infinispan.REPL_ASYNC', 'replicated'],
  ['org.infinispan.DIST_SYNC', 'distributed'],
  ['org.infinispan.DIST_ASYNC', 'distributed'],
  ['org.infinispan.INVALIDATION_SYNC', 'invalidation'],
  ['org.infinispan.INVALIDATION_ASYNC', 'invalidation'],
]);

/**
 * Part of the formats of the data directory and of backups. What only the server may say, such as a database's
 * password, stays behind the name of its template, so a recipe has no secret and needs no trust.
 */
export const recipeSchema = z.object({
  template: z.string().optional(),
  /** Clients' own texts, each laid over those before it. The templates that they name are ignored. */
  texts: z.array(z.string()).max(MAX_DEPTH).readonly(),
});

export type Recipe = Readonly<z.output<typeof recipeSchema>>;

/** A recipe that relies on nothing that a client has defined, and what it comes to. */
export interface Asked {
  readonly recipe: Recipe;
  readonly options: CacheOptions;
}

export function validName(name: string): string {
  if (name !== '' && Buffer.byteLength(name) <= MAX_NAME_BYTES && !/[\p{Cc}\p{Cs}\ufffd]/u.test(name)) return name;
  throw new IllegalArgumentException(
    `A cache's name must be 1 to ${MAX_NAME_BYTES} bytes of UTF-8 with no control character.`,
  );
}

/** What the text of a configuration asks for. If it is empty, the template does, or else one that fits the name. */
export function recipeOf(
  { templates }: LocalCacheManager,
  name: string,
  text: string,
  template: string | undefined,
): { readonly recipe: Recipe; readonly warning?: string | undefined } {
  if (text !== '') {
    const { options, warning } = parseCacheFragment(text);
    return { recipe: { template: options.template, texts: [text] }, warning };
  }
  const fitting = template === undefined ? templates.forCache(name) : undefined;
  return {
    recipe: { template: template ?? templates.names().find((one) => templates.get(one) === fitting), texts: [] },
  };
}

/** `clientsBase` is given if a client defined the recipe's template, which may then go without harm to the result. */
export function resolveRecipe(manager: LocalCacheManager, { template, texts }: Recipe, clientsBase?: Asked): Asked {
  const base = clientsBase ?? { recipe: { template, texts: [] }, options: serversTemplate(manager, template) };
  const recipe = { template: base.recipe.template, texts: [...base.recipe.texts, ...texts] };
  if (recipe.texts.length > MAX_DEPTH) throw new IllegalArgumentException(`Templates inherit over ${MAX_DEPTH} deep`);
  // One that is asked for by name alone keeps statistics, as the default cache and the stock templates do.
  let options: CacheOptions = template === undefined && texts.length === 0 ? { statisticsEnabled: true } : base.options;
  for (const text of texts) options = overlay(options, clientsOptions(manager, text));
  const isUnplaced = manager.container.grid !== undefined && options.mode === undefined;
  return { recipe, options: isUnplaced ? { ...options, mode: 'distributed' } : options };
}

/** What a recipe from another server asks for, whether or not this one could give it. */
export function optionsAnywhere(manager: LocalCacheManager, { template, texts }: Recipe): CacheOptions {
  const { options: base } = resolveRecipe(manager, { template, texts: [] });
  const layers = texts.map((text) => ({ ...parseCacheFragment(text).options, template: undefined }));
  return layers.reduce<CacheOptions>(overlay, template === undefined ? {} : base);
}

export function inMode({ template, texts }: Recipe, mode: CacheOptions['mode']): Recipe {
  return { template, texts: [...texts, `<${mode ?? 'local'}-cache/>`] };
}

function clientsOptions({ container }: LocalCacheManager, text: string): CacheOptions {
  const { options } = parseCacheFragment(text);
  // Its files would go wherever the server happened to be started.
  if (container.dataDirectory === undefined && options.stores?.some(({ type }) => type === 'disk') === true) {
    throw new IllegalArgumentException('A client may ask for a disk store only if the server has a --data-dir');
  }
  return { ...options, template: undefined };
}

/** A server holds bytes, so its caches are off the heap unless they say otherwise. */
export function withServerStorage(options: CacheOptions): CacheOptions {
  return { ...options, storage: options.storage ?? (options.storeByValue === false ? 'heap' : 'off-heap') };
}

export function withDiskStore(options: CacheOptions): CacheOptions {
  return (options.stores?.length ?? 0) > 0 ? options : { ...options, stores: [{ type: 'disk' }] };
}

function serversTemplate({ templates, container }: LocalCacheManager, template: string | undefined): CacheOptions {
  const mode = STOCK_MODES.get(template);
  if (mode !== undefined && templates.get(template ?? '') === undefined) {
    return { mode, statisticsEnabled: true, ...(template?.endsWith('_ASYNC') === true && { async: true }) };
  }
  return templates.resolve({ template }, (name) => container.find(name)?.definition);
}
