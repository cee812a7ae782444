// On a lone server every mode runs alike, so a backup of one says nothing of where a grid should keep its entries.

import { requireClusterable } from '../../lib/cluster/cache-record.js';
import { defineCache } from '../../lib/config/cache-definition.js';
import { printCacheFragment } from '../../lib/config/files/cache-fragment.js';
import { messageOf } from '../../lib/engine/errors.js';
import { inMode, optionsAnywhere } from '../server/recipes.js';
import type { ServerContext } from '../server/server-context.js';
import type { DefinitionOf } from './contents.js';

/** The cache as a grid restores it, so that every node has its entries. Redis takes the place of its disk stores. */
export function movedIn(
  { container, manager }: ServerContext,
  cache: DefinitionOf<'cache'>,
  warn: (warning: string) => void = () => undefined,
): DefinitionOf<'cache'> {
  if (container.grid === undefined || cache.isPerNode === true) return cache;
  const options = optionsAnywhere(manager, cache);
  const mode = options.mode === undefined || options.mode === 'local' ? 'distributed' : options.mode;
  const isOnDisk = options.stores?.length !== 0 && options.stores?.every(({ type }) => type === 'disk') === true;
  const wanted = { ...options, mode, ...(isOnDisk && { stores: [], passivation: false }) };
  try {
    requireClusterable(cache.name, defineCache(cache.name, wanted));
  } catch (error) {
    warn(`stays as it is, so only this node may get its entries: ${messageOf(error)}`);
    return cache;
  }
  if (options.mode === 'local') warn('was local to one server, and is distributed in this grid');
  if (isOnDisk) return { ...cache, template: undefined, texts: [printCacheFragment(wanted, 'json')] };
  return options.mode === 'local' ? { ...cache, ...inMode(cache, mode) } : cache;
}
