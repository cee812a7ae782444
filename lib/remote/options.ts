// A remote cache's options are of two kinds. Those that say how entries are held go to the server, and those that are
// code, or concern only the calls of this process, stay here.

import { isDeepStrictEqual } from 'node:util';
import { type CacheDefinition, defineCache, defineOverrides } from '../config/cache-definition.js';
import type { CacheOptions } from '../config/cache-options.js';
import { givenFields } from '../config/transaction-overlay.js';
import { IllegalStateException, UnsupportedOperationException } from '../engine/errors.js';

type Side = 'server' | 'here';

const SIDES: Readonly<Record<keyof CacheOptions, Side>> = {
  template: 'server',
  mode: 'server',
  async: 'server',
  owners: 'server',
  l1: 'server',
  maxEntries: 'server',
  maxMemory: 'server',
  eviction: 'server',
  lifespan: 'server',
  maxIdle: 'server',
  storage: 'server',
  encoding: 'server',
  stores: 'server',
  passivation: 'server',
  transaction: 'server',
  authorization: 'server',
  indexing: 'server',
  storeByValue: 'here',
  statisticsEnabled: 'here',
  managementEnabled: 'here',
  keyType: 'here',
  valueType: 'here',
  expiryPolicy: 'here',
  loader: 'here',
  readThrough: 'here',
  refreshAfter: 'here',
  staleIfError: 'here',
  writer: 'here',
  writeThrough: 'here',
  lockTimeout: 'here',
  listeners: 'here',
  interceptors: 'here',
  groups: 'here',
  groupers: 'here',
  keyEquivalence: 'here',
  valueEquivalence: 'here',
};

/** The definitions whose mode is only the default. That is the server's to choose, since a grid has another. */
export const MODELESS = new WeakSet<CacheOptions>();

export function optionsFor(side: Side, options: CacheOptions): CacheOptions {
  const given = Object.entries(options).filter(([name]) => name !== 'mode' || !MODELESS.has(options));
  return Object.fromEntries(given.filter(([name]) => SIDES[name as keyof CacheOptions] === side));
}

export function isTransactional({ transaction = false }: CacheOptions): boolean {
  return givenFields(transaction).mode !== 'NONE';
}

export function notOnServer(what: string, advice: string): UnsupportedOperationException {
  return new UnsupportedOperationException(`${what} is not available on a server: ${advice}`);
}

/** For what a clustered cache cannot do either. */
export function notAtDistance(what: string, advice: string): UnsupportedOperationException {
  return new UnsupportedOperationException(`${what} is not available on a server or in a grid: ${advice}`);
}

export function requireRemotable({ storeByValue, staleIfError, transaction }: CacheDefinition): void {
  if (!storeByValue) throw notOnServer('storeByValue: false', 'its values are always copies');
  if (staleIfError > 0) throw notOnServer('staleIfError', 'it keeps no entry past its expiry');
  if (transaction.locking === 'PESSIMISTIC') {
    throw notOnServer('Pessimistic locking', 'a client takes its locks when it commits, so use retries');
  }
}

/** For a cache that is open without any. To pass over a loader or a writer would look like success. */
export function requireNoLocalOptions(name: string, given: CacheOptions = {}): void {
  const [wanted, defaults] = [optionsFor('here', given), {}].map((options) => defineOverrides(name, options));
  if (isDeepStrictEqual(wanted, defaults)) return;
  throw new IllegalStateException(
    `Cache '${name}' was opened by getCache, so it cannot be given options of this process: configure it before that`,
  );
}

/** What the features of this process go by. The rest is the server's to act on. */
export function localDefinition(name: string, declared: CacheDefinition): CacheDefinition {
  return defineCache(name, {
    ...declared,
    stores: [],
    passivation: false,
    authorization: false,
    transaction: { ...declared.transaction, locking: 'OPTIMISTIC' },
  });
}
