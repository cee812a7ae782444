// One cache's configuration as text, as remote clients send it and are shown it.

import { isDeepStrictEqual } from 'node:util';
import { type CacheDefinition, defineOverrides } from '../cache-definition.js';
import type { CacheOptions } from '../cache-options.js';
import { givenFields, isTuning } from '../transaction-overlay.js';
import { readDocument } from './document.js';
import { CACHE_KINDS } from './elements/cache.js';
import { DOCUMENT } from './elements/document.js';
import { validateCache } from './inheritance.js';
import { Reading } from './reading.js';
import type { Written } from './rules.js';
import { printTree } from './syntax/print-tree.js';
import { branch, childOf, descendantsOf, type Format, leaf, type TreeNode } from './tree.js';

/** Parsing holds the event loop, and a real cache takes a few thousand characters. */
const MAX_FRAGMENT_CHARACTERS = 65_536;

export interface CacheFragment {
  /** The name in the text, if it has one. */
  readonly name: string | undefined;
  /** A `template` is left for the manager to find. */
  readonly options: CacheOptions;
  /** Names every setting that was ignored. */
  readonly warning: string | undefined;
}

/**
 * Reads one cache, alone or in a container, from XML, YAML or JSON. The text is not trusted: it may name no module,
 * property, database or path outside the data directory, so it cannot make the server run code, reveal its
 * environment, connect elsewhere or write where it should not.
 *
 * @throws ConfigurationException naming every problem, each with its line.
 */
export function parseCacheFragment(text: string): CacheFragment {
  const reading = new Reading('configuration');
  if (text.length > MAX_FRAGMENT_CHARACTERS) reading.abandon(1, `it has over ${MAX_FRAGMENT_CHARACTERS} characters`);
  const { tree, draft } = readDocument(text, reading);
  for (const node of descendantsOf(tree)) {
    if (node.name === 'server') reading.refuse(node, 'only a file may configure the server');
    if (node.name === 'counters') reading.refuse(node, "a cache's configuration cannot define counters");
  }
  if (draft.authorization !== undefined)
    reading.report(tree, "a cache's configuration cannot set the container's authorization");
  if (draft.caches.length !== 1) {
    reading.requireNoProblems();
    reading.abandon(1, `it must define one cache, and defines ${draft.caches.length}`);
  }
  const [cache] = draft.caches;
  const named = childOf(cache.node, 'name');
  const name = named && reading.text(named);
  const options = cache.parent ? { ...cache.options, template: reading.text(cache.parent) } : cache.options;
  validateCache(name ?? 'unnamed', options, cache, reading);
  reading.requireNoProblems();
  return { name, options, warning: reading.warning };
}

/**
 * Writes a cache's options to be shown, with passwords masked. Those that are code, such as a loader or a key type,
 * have no spelling and are left out.
 */
export function printCacheFragment(options: CacheOptions, format: Format, name?: string): string {
  return printTree(branch('', [cacheNode(options, name)]), DOCUMENT, format);
}

export function cacheNode(options: CacheOptions, name: string | undefined, isTemplate = false): TreeNode {
  // A local cache has no place for these.
  const isClustered = [options.async, options.owners, options.l1].some(Boolean);
  const kind = `${options.mode ?? (isClustered ? 'distributed' : 'local')}-cache${isTemplate ? '-configuration' : ''}`;
  const written = worthWriting(options, name ?? 'unnamed');
  const settings = CACHE_KINDS[kind].write?.(kind, written)?.children ?? [];
  return branch(kind, name === undefined ? settings : [leaf('name', name), ...settings]);
}

/** A default is worth writing only where it may override a template. */
function worthWriting({ template, ...own }: CacheOptions, name: string): Written {
  const defaults = template === undefined ? defineOverrides(name, {}) : undefined;
  const definition = defineOverrides(name, own);
  const transaction = differences(definition.transaction, givenTransaction(own, definition), defaults?.transaction);
  return { ...differences(definition, own, defaults), transaction, template };
}

function givenTransaction({ transaction }: CacheOptions, definition: CacheDefinition): object {
  const fields = givenFields(transaction);
  // In a file, only a mode turns transactions on.
  return transaction === undefined || isTuning(transaction) ? fields : { ...fields, mode: definition.transaction.mode };
}

/** The settings that were given and are not the defaults. */
function differences<T extends object>(settings: T, given: object, defaults: T | undefined): Partial<T> {
  const entries = Object.entries(settings).filter(
    ([name, value]) => Reflect.get(given, name) !== undefined && !isDeepStrictEqual(value, defaults?.[name as keyof T]),
  );
  return Object.fromEntries(entries) as Partial<T>;
}
