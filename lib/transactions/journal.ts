// The prepared transactions of one FULL_XA cache, in a hidden cache on disk. A key is an xid as text, and a value is
// the JSON of `recordSchema`, in which bytes are base64 and a time limit that is absent is null.

import { z } from 'zod';
import type { CacheContainer, ManagedCache } from '../container/cache-container.js';
import type { CacheEncoding } from '../encoding/cache-encoding.js';
import { MediaType } from '../encoding/media-types.js';
import { ByteRange } from '../engine/byte-range.js';
import type { CacheEngine } from '../engine/cache-engine.js';
import { CallFlag, callContext, hasFlag } from '../engine/call-context.js';
import { type Entry, NEVER } from '../engine/entry.js';
import type { LockedChange } from '../engine/joint-commit.js';
import { canonicalBytes, keyId } from '../engine/key.js';
import { REMOVE, type TimeLimit, write } from '../engine/mutation.js';
import { PersistenceException } from '../persistence/exceptions.js';
import type { StagedChange } from './unit-of-work.js';

const FORMAT = 1;

const SKIPS = {
  writer: CallFlag.SkipWriter,
  stores: CallFlag.SkipStoreWrite,
  listeners: CallFlag.SkipNotification,
  statistics: CallFlag.SkipStatistics,
} as const;
const SKIP_NAMES = Object.keys(SKIPS) as (keyof typeof SKIPS)[];

const limit = z.union([z.number(), z.enum(['default', 'unchanged'])]).nullable();

export const changeSchema = z.object({
  key: z.string(),
  origin: z.enum(['embedded', 'hotrod', 'memcached', 'rest', 'websocket']),
  skips: z.array(z.enum(SKIP_NAMES)),
  /** Absent for a removal. */
  write: z
    .object({ value: z.string(), type: z.string(), flags: z.number(), lifespan: limit, maxIdle: limit })
    .optional(),
});
export type StoredChange = z.infer<typeof changeSchema>;

const recordSchema = z.object({
  format: z.literal(FORMAT),
  prepared: z.number(),
  timeout: z.number().nullable(),
  caches: z.array(z.string()),
  owner: z.string().optional(),
  changes: z.array(changeSchema),
});
type StoredRecord = z.infer<typeof recordSchema>;

/** What each of a transaction's records says of the whole. */
export interface Header {
  readonly preparedAtMs: number;
  /** How long it may stay prepared, which is `NEVER` if its coordinator will come back for it. */
  readonly timeoutMs: number;
  /** The caches that have a record of it. */
  readonly cacheNames: readonly string[];
  /** The name of the user whose client prepared it. */
  readonly owner?: string;
}

export interface PreparedRecord extends Header {
  readonly id: string;
  readonly changes: readonly StagedChange[];
}

/** It needs no lock, since one transaction's steps run in turn. */
const OWN_CALL = callContext('embedded');

export class Journal {
  readonly engine: CacheEngine;
  readonly #cacheName: string;
  readonly #encoding: CacheEncoding;

  private constructor(engine: CacheEngine, cache: ManagedCache) {
    this.engine = engine;
    this.#cacheName = cache.engine.name;
    this.#encoding = cache.encoding;
  }

  /** Beside the cache's own disk store if it has one, so that a commit and the end of its record are one batch. */
  static open(container: CacheContainer, cache: ManagedCache): Journal | undefined {
    const { transaction, stores } = cache.definition;
    // A grid keeps the prepared transactions of its caches in Redis.
    if (transaction.mode !== 'FULL_XA' || cache.engine.isRemote) return undefined;
    const disk = stores.filter((store) => store.type === 'disk').find(({ readOnly }) => !readOnly);
    if (disk === undefined && container.dataDirectory === undefined) return undefined;
    const store = { type: 'disk', path: disk?.path, sync: disk?.sync } as const;
    return new Journal(container.startHidden(`prepared:${cache.engine.name}`, store), cache);
  }

  async read(): Promise<PreparedRecord[]> {
    await this.engine.ready();
    const records = [];
    for (const entry of this.engine.entries()) {
      if (entry instanceof Promise) await entry;
      else records.push(this.#decode(entry));
    }
    this.engine.requireOpen();
    return records;
  }

  recording(id: string, header: Header, changes: readonly StagedChange[]): LockedChange {
    const record: StoredRecord = {
      format: FORMAT,
      prepared: header.preparedAtMs,
      timeout: header.timeoutMs === NEVER ? null : header.timeoutMs,
      caches: [...header.cacheNames],
      owner: header.owner,
      changes: changes.map((change) => encodeChange(change, this.#encoding)),
    };
    const change = write(ByteRange.of(JSON.stringify(record)), MediaType.Json);
    return { engine: this.engine, key: id, change, context: OWN_CALL };
  }

  erasing(id: string): LockedChange {
    return { engine: this.engine, key: id, change: REMOVE, context: OWN_CALL };
  }

  #decode({ key, value }: Entry): PreparedRecord {
    const id = String(keyId(key));
    const document = parseJson((value as ByteRange).toString());
    const { data } = recordSchema.safeParse(document);
    if (data === undefined) {
      const { format } = Object(document) as { format?: unknown };
      const isNewer = typeof format === 'number' && format > FORMAT;
      const fault = isNewer
        ? `has format ${format}, and this release reads up to ${FORMAT}. Upgrade Hotgrid`
        : 'is damaged';
      throw new PersistenceException(`The prepared transaction ${id} of cache '${this.#cacheName}' ${fault}`);
    }
    const { prepared, timeout, caches, owner, changes } = data;
    return {
      id,
      preparedAtMs: prepared,
      timeoutMs: timeout ?? NEVER,
      cacheNames: caches,
      owner,
      changes: changes.map(decodeChange),
    };
  }
}

export function encodeChange({ key, change, context }: StagedChange, encoding: CacheEncoding): StoredChange {
  const skips = SKIP_NAMES.filter((name) => hasFlag(context, SKIPS[name]));
  const removal = { key: canonicalBytes(key).toString('base64'), origin: context.origin, skips };
  if (change.kind === 'remove') return removal;
  const { value, mediaType } =
    change.value instanceof ByteRange ? { ...change, value: change.value } : encoding.encodeValue(change.value);
  const [lifespan, maxIdle] = [change.expiry.lifespanMs, change.expiry.maxIdleMs].map((ms) =>
    ms === NEVER ? null : ms,
  );
  return {
    ...removal,
    write: { value: value.toString('base64'), type: mediaType, flags: change.flags, lifespan, maxIdle },
  };
}

export function decodeChange({ key, origin, skips, write: written }: StoredChange): StagedChange {
  const bytes = (text: string): ByteRange => ByteRange.of(Buffer.from(text, 'base64'));
  const [lifespanMs, maxIdleMs] = [written?.lifespan, written?.maxIdle].map((ms): TimeLimit => ms ?? NEVER);
  return {
    key: bytes(key),
    change: written ? write(bytes(written.value), written.type, { lifespanMs, maxIdleMs }, written.flags) : REMOVE,
    context: callContext(
      origin,
      skips.reduce((flags, name) => flags | SKIPS[name], 0),
    ),
    expectedVersion: undefined,
  };
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
