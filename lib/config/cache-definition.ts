// The one schema of a cache's configuration. Every other way to write one is turned into `CacheOptions` first.

import { z } from 'zod';
import { MediaType } from '../encoding/media-types.js';
import { cacheAuthorization } from './authorization-option.js';
import type { CacheOptions } from './cache-options.js';
import { duration } from './duration-option.js';
import { parseBytes } from './units.js';
import * as callbacks from './callbacks.js';
import { encoding } from './encoding-option.js';
import { indexingSchema } from './indexing-definition.js';
import { storeSchema } from './store-definition.js';
import { persistenceProblems } from './store-rules.js';
import { transactionSchema } from './transaction-definition.js';
import { converted, validate } from './validation.js';

const count = converted('a whole number above 0', (value) => positiveInteger(value));

export const SIZE_FORMS = "a number of bytes above 0, or text such as '64MB' or '1GiB'";

export function trySizeBytes(value: unknown): number | undefined {
  return positiveInteger(typeof value === 'string' ? parseBytes(value) : value);
}

function positiveInteger(value: unknown): number | undefined {
  return value === Infinity || (Number.isInteger(value) && (value as number) > 0) ? (value as number) : undefined;
}

const optionsSchema = z.strictObject({
  mode: z.enum(['local', 'replicated', 'distributed', 'invalidation']).default('local'),
  async: z.boolean().default(false),
  owners: count.refine(Number.isFinite, { error: 'must be a whole number above 0' }).optional(),
  l1: duration.default(0),
  maxEntries: count.default(Infinity),
  maxMemory: converted(SIZE_FORMS, trySizeBytes).default(Infinity),
  eviction: z.enum(['tinylfu', 'lru', 'lirs']).default('tinylfu'),
  lifespan: duration.default(Infinity),
  maxIdle: duration.default(Infinity),
  storage: z.enum(['heap', 'off-heap']).default('heap'),
  storeByValue: z.boolean().default(true),
  encoding: encoding.default({}),
  statisticsEnabled: z.boolean().default(false),
  managementEnabled: z.boolean().default(false),
  keyType: callbacks.classToken.default(() => Object),
  valueType: callbacks.classToken.default(() => Object),
  expiryPolicy: callbacks.expiryPolicy.optional(),
  loader: callbacks.loader.optional(),
  readThrough: z.boolean().optional(),
  refreshAfter: duration.default(Infinity),
  staleIfError: duration.default(0),
  writer: callbacks.writer.optional(),
  writeThrough: z.boolean().optional(),
  lockTimeout: duration.default(10_000),
  stores: z.array(storeSchema).readonly().default([]),
  passivation: z.boolean().default(false),
  transaction: transactionSchema.prefault(false),
  authorization: cacheAuthorization.default(false),
  indexing: indexingSchema.default(false),
  listeners: z.array(callbacks.listenerConfiguration).readonly().default([]),
  interceptors: z.array(callbacks.interceptor).readonly().default([]),
  groups: z.boolean().optional(),
  groupers: z.array(callbacks.grouper).readonly().default([]),
  keyEquivalence: callbacks.keyEquivalence.optional(),
  valueEquivalence: callbacks.valueEquivalence.optional(),
} satisfies Record<Exclude<keyof CacheOptions, 'template'>, unknown>);

const cacheSchema = optionsSchema
  .refine(({ encoding, storeByValue }) => storeByValue || (encoding.value ?? MediaType.Object) === MediaType.Object, {
    error: 'storeByValue: false holds the objects themselves, so it cannot go with an encoding for values',
  })
  .refine(({ readThrough, loader }) => readThrough !== true || loader !== undefined, {
    error: 'readThrough needs a loader',
  })
  .refine(({ writeThrough, writer }) => writeThrough !== true || writer !== undefined, {
    error: 'writeThrough needs a writer',
  })
  .refine(({ lifespan, expiryPolicy }) => lifespan === Infinity || expiryPolicy === undefined, {
    error: 'lifespan and expiryPolicy both set how long an entry lives: give only one',
  })
  .refine(({ storage, storeByValue }) => storeByValue || storage === 'heap', {
    error: "storeByValue: false needs storage: 'heap', since off-heap storage holds bytes and not objects",
  })
  .refine(({ transaction }) => transaction.writeSkewCheck !== true || transaction.isolation === 'REPEATABLE_READ', {
    error: "transaction: writeSkewCheck needs the isolation 'REPEATABLE_READ'",
  })
  .superRefine((options, context) => {
    for (const problem of persistenceProblems(options)) context.addIssue(problem);
  });

/** Options that are valid and complete. Sizes are bytes, durations are milliseconds, and no limit is `Infinity`. */
export type CacheDefinition = Readonly<
  z.output<typeof cacheSchema> & Record<'readThrough' | 'writeThrough' | 'groups', boolean>
>;

/**
 * Any `template` must have been merged in already.
 *
 * @throws IllegalArgumentException naming each option at fault.
 */
export function defineCache(name: string, options: unknown): CacheDefinition {
  return completed(validate(cacheSchema, options, `configuration of cache '${name}'`));
}

/** Checks each option by itself, since a template may have the loader or the store that another one needs. */
export function defineOverrides(name: string, options: unknown): CacheDefinition {
  return completed(validate(optionsSchema, options, `configuration of cache '${name}'`));
}

function completed(valid: z.output<typeof optionsSchema>): CacheDefinition {
  return {
    ...valid,
    readThrough: valid.readThrough ?? valid.loader !== undefined,
    writeThrough: valid.writeThrough ?? valid.writer !== undefined,
    groups: valid.groups ?? valid.groupers.length > 0,
  };
}
