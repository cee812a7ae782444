import type { Cursor } from '../../engine/backing/stored-cursor.js';
import type { CacheEngine } from '../../engine/cache-engine.js';
import { type CallContext, CallFlag, withFlags } from '../../engine/call-context.js';
import type { Entry } from '../../engine/entry.js';
import { type Key, keyId, keyWithId } from '../../engine/key.js';
import type { MaybePromise } from '../../engine/maybe-promise.js';
import type { Mutation, Outcome } from '../../engine/mutation.js';
import { Permission } from '../../engine/permission.js';
import type { TransactionalAccess } from '../../transactions/transactional-access.js';
import type { QueryRequest } from '../request.js';

/** The entries as one query's caller sees them. The caller has been authorized for the query as a whole. */
export class Scope {
  readonly #engine: CacheEngine;
  readonly #access: CacheEngine | TransactionalAccess;
  readonly #transactional: TransactionalAccess | undefined;
  readonly #context: CallContext;

  constructor(engine: CacheEngine, { context, transactional }: Pick<QueryRequest, 'context' | 'transactional'>) {
    const permissions = Permission.Read | Permission.BulkRead | Permission.Write;
    this.#engine = engine;
    this.#access = transactional ?? engine;
    this.#transactional = transactional;
    this.#context = { ...withFlags(context, CallFlag.SkipLoad), clearance: { cacheName: engine.name, permissions } };
  }

  /** Those with the keys, or else all. */
  entries(candidates: Iterable<Key> | undefined): Cursor {
    if (candidates === undefined) return this.#access.entries(this.#context);
    return lookUp(this.#withOwn(candidates), this.#access, this.#context);
  }

  /** As they are outside any transaction. It may give those of other segments too. */
  committed(segments: readonly number[]): Cursor {
    return this.#engine.entries(this.#context, segments);
  }

  readonly mutate = (key: Key, mutation: Mutation): MaybePromise<Outcome> =>
    this.#access.mutate(key, mutation, this.#context);

  /** An index knows only what is committed, and a transaction may see other values for the keys that it has used. */
  #withOwn(candidates: Iterable<Key>): Iterable<Key> {
    const own = this.#transactional?.knownIds(this.#context);
    if (own === undefined || own.size === 0) return candidates;
    return (function* () {
      for (const key of candidates) if (!own.has(keyId(key))) yield key;
      for (const id of own) yield keyWithId(id);
    })();
  }
}

export function* lookUp(keys: Iterable<Key>, access: CacheEngine | TransactionalAccess, context: CallContext): Cursor {
  for (const key of keys) {
    const found = access.peek(key, context);
    const fetched: { entry?: Entry | undefined } = {};
    if (found instanceof Promise) yield found.then((entry) => (fetched.entry = entry));
    const entry = found instanceof Promise ? fetched.entry : found;
    if (entry !== undefined) yield entry;
  }
}
