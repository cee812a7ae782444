// What the elements of all stores have in common.

import type { StoreOptions, WriteBehindOptions } from '../../store-options.js';
import type { Reading } from '../reading.js';
import { attribute, each, has, ignored, is, refused, repeated, type Rule, type Rules, scope } from '../rules.js';
import type { TreeNode } from '../tree.js';
import { BOOLEAN, COUNT, DURATION, type ValueType } from '../value-types.js';
import type { CacheDraft } from './cache-draft.js';
import * as why from './reasons.js';

export type OptionsOf<Type extends StoreOptions['type']> = Partial<Extract<StoreOptions, { type: Type }>>;

/** An attribute that is one option of a store. */
export function setting<Store, Name extends keyof Store>(name: Name, type: ValueType<Store[Name]>): Rule<Store> {
  return attribute(type, (store: Store, value) => (store[name] = value));
}

type Common = Partial<Pick<StoreOptions, 'preload' | 'purge' | 'readOnly' | 'shared' | 'writeBehind'>>;

const writeBehind = scope<Common, WriteBehindOptions>({
  children: {
    'modification-queue-size': setting('queueSize', COUNT),
    'shutdown-timeout': setting('shutdownTimeout', DURATION),
    'fail-silently': ignored('a store that is down is tried again'),
    ...each('flush-lock-timeout thread-pool-size', why.jvmTuning),
  },
  open: (store) => (store.writeBehind = {}),
});

const EVERY_STORE: Rules<Common> = {
  preload: setting('preload', BOOLEAN),
  purge: setting('purge', BOOLEAN),
  'read-only': setting('readOnly', BOOLEAN),
  shared: setting('shared', BOOLEAN),
  'write-behind': writeBehind,
  singleton: refused('singleton stores', is('false'), has('enabled', 'false')),
  'write-only': refused('stores that are never read', is('false')),
  transactional: ignored('stores are written at commit'),
  'fetch-state': why.clusterTuning,
  ...each('name segmented max-batch-size', why.storeTuning),
  property: repeated(why.storeTuning),
};

/** `finish` says whether the store is whole. One that is not has been reported, and stays out of the chain. */
export function storeElement<Type extends StoreOptions['type']>(
  type: Type,
  children: Rules<OptionsOf<Type>>,
  finish: (store: OptionsOf<Type>, node: TreeNode, reading: Reading) => boolean,
): Rule<CacheDraft> {
  return scope<CacheDraft, OptionsOf<Type>>({
    repeats: true,
    children: { ...(EVERY_STORE as Rules<OptionsOf<Type>>), ...children },
    open: () => ({ type }) as OptionsOf<Type>,
    close(store, cache, node, reading) {
      if (finish(store, node, reading)) cache.options.stores = [...(cache.options.stores ?? []), store as StoreOptions];
      else cache.hasBrokenStore = true;
    },
  });
}

/** Refuses a store that text from a remote client may not ask for, and says whether it did not. */
export function requireFile(node: TreeNode, what: string, reading: Reading): boolean {
  if (reading.trust !== undefined) return true;
  reading.refuse(node, `only a file may name ${what}: use a template that the server's file defines`);
  return false;
}
