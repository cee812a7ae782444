// A cache's options as the text that a server takes. It is loaded when a client first defines a cache.

import { isDeepStrictEqual } from 'node:util';
import { type CacheDefinition, defineOverrides } from '../../../../lib/config/cache-definition.js';
import type { CacheOptions } from '../../../../lib/config/cache-options.js';
import { parseCacheFragment, printCacheFragment } from '../../../../lib/config/files/cache-fragment.js';
import { IllegalArgumentException } from '../../../../lib/engine/errors.js';
import type { CacheConfiguration } from '../../../../lib/jcache/api/configuration.js';
import { optionsOf } from '../../../../lib/jcache/configuration/immutable-configuration.js';

/** @throws IllegalArgumentException for an option that is not valid, or that the text would lose. */
export function configurationText<K, V>(name: string, configuration: CacheConfiguration<K, V>): string {
  const options = optionsOf(configuration);
  const wanted = definitionOf(name, options);
  const foreign = wanted.stores.find(({ type }) => type !== 'disk');
  if (foreign !== undefined) {
    throw new IllegalArgumentException(
      `A client cannot give cache '${name}' a ${foreign.type} store: use a template that the server's file defines`,
    );
  }
  const text = printCacheFragment(options, 'xml');
  const sent = definitionOf(name, parseCacheFragment(text).options);
  const lost = Object.keys(options).filter(
    (option) => !isDeepStrictEqual(Reflect.get(sent, option), Reflect.get(wanted, option)),
  );
  if (lost.length === 0) return text;
  throw new IllegalArgumentException(
    `Cache '${name}' cannot be given ${lost.join(', ')} from a client, since no code is sent to a server`,
  );
}

/** The flag that leaves the mode to a Hotgrid server, whatever the text says, if the options name none. */
export function modeFlags<K, V>(configuration: CacheConfiguration<K, V>): string[] {
  return optionsOf(configuration).mode === undefined ? ['ANY_MODE'] : [];
}

/** The template is the server's to find. */
function definitionOf(name: string, options: CacheOptions): CacheDefinition {
  if (typeof options !== 'object') return defineOverrides(name, options);
  return defineOverrides(name, Object.fromEntries(Object.entries(options).filter(([option]) => option !== 'template')));
}
