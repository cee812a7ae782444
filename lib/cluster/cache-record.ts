// Format 1 of a cache in the catalog. Its options are those that its owners act on, and a limit that is absent is left out:
//
//   {"id":"random","options":{"mode":"distributed",...},"hasCode":false}

import { randomBytes } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { type CacheDefinition, defineCache } from '../config/cache-definition.js';
import type { CacheOptions } from '../config/cache-options.js';
import { IllegalStateException, UnsupportedOperationException } from '../engine/errors.js';

/** What every node must agree on. */
const SHARED = [
  ...['mode', 'async', 'l1', 'owners', 'maxEntries', 'maxMemory', 'eviction', 'lifespan', 'maxIdle', 'encoding'],
  ...['lockTimeout', 'stores', 'transaction', 'authorization', 'indexing', 'groups'],
] as const satisfies (keyof CacheDefinition)[];

/** Those that decide where an entry is, and in what form. */
const FIXED = ['encoding', 'groups'];

export interface CacheRecord {
  readonly id: string;
  readonly options: CacheOptions;
  /** Its owners need code, which cannot travel, so each node must define the cache itself. */
  readonly hasCode: boolean;
}

export function recordOf(definition: CacheDefinition): CacheRecord {
  let hasCode = definition.groups;
  const shared = Object.fromEntries(SHARED.map((name) => [name, definition[name]]));
  const json = JSON.stringify(
    { ...shared, statisticsEnabled: definition.statisticsEnabled },
    (_name, value: unknown) => {
      if (!isCode(value)) return value === Infinity ? undefined : value;
      hasCode = true;
      return null;
    },
  );
  return { id: randomBytes(9).toString('base64url'), options: JSON.parse(json) as CacheOptions, hasCode };
}

function isCode(value: unknown): boolean {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return typeof value === 'function';
  return Object.getPrototypeOf(value) !== Object.prototype;
}

/** The given options, but for those that the grid has settled. */
export function withRecorded(given: CacheOptions, { options, hasCode }: CacheRecord): CacheOptions {
  if (hasCode) return given;
  const own = Object.entries(given).filter(([name]) => !(SHARED as readonly string[]).includes(name));
  return { ...options, ...Object.fromEntries(own) };
}

function differences(name: string, definition: CacheDefinition, record: CacheRecord): string[] {
  // A record of an earlier release lacks the options that have come since.
  const theirs = record.hasCode ? record.options : recordOf(defineCache(name, record.options)).options;
  const own = recordOf(definition).options;
  return SHARED.filter((option) => !isDeepStrictEqual(own[option], theirs[option]));
}

/** Whether the definition is another than the record's, and yet fits the entries that were stored under that. */
export function isRevision(name: string, definition: CacheDefinition, record: CacheRecord): boolean {
  const differing = differences(name, definition, record);
  const staysInRedis = [definition.mode, record.options.mode].every((mode) => mode !== 'invalidation');
  return (
    differing.length > 0 && !differing.some((option) => FIXED.includes(option) || (option === 'mode' && !staysInRedis))
  );
}

/** @throws IllegalStateException that names the options in which they differ. */
export function requireAgreement(name: string, definition: CacheDefinition, record: CacheRecord): void {
  const differing = differences(name, definition, record);
  if (differing.length === 0) return;
  const remedy = isRevision(name, definition, record) ? 'close it on every other node first' : 'destroy it first';
  throw new IllegalStateException(
    `The grid has a cache '${name}' with another ${differing.join(', ')}. Define it as the grid does, or ${remedy}`,
  );
}

/** @throws UnsupportedOperationException for an option that has no meaning once entries are on other nodes. */
export function requireClusterable(name: string, definition: CacheDefinition): void {
  const refusal = (what: string, reason: string): Error =>
    new UnsupportedOperationException(
      `The ${definition.mode} cache '${name}' cannot have ${what}, since ${reason}. Give it the mode 'local'`,
    );
  if (definition.mode === 'invalidation') {
    if (definition.stores.every(({ shared }) => shared)) return;
    throw refusal('a store that is not shared', 'that would bring back what other nodes have changed');
  }
  if (!definition.storeByValue) throw refusal('storeByValue: false', 'its values are copies');
  if (definition.staleIfError > 0) throw refusal('staleIfError', 'the grid keeps no entry past its expiry');
  if (definition.async && definition.transaction.mode !== 'NONE')
    throw refusal('both async and transactions', 'a commit must wait for Redis');
  if (definition.passivation) throw refusal('passivation', 'Redis has every entry');
  if (definition.stores.some(({ shared }) => !shared))
    throw refusal('a store that is not shared', 'its keys move between nodes');
}
