// The few calls of a cache's handle that do not go through its engine's entries.

import type { CallContext } from '../engine/call-context.js';
import type { AdvancedCache } from '../jcache/api/advanced-cache.js';
import type { CacheRuntime } from '../jcache/cache-runtime.js';
import { LocalAdvancedCache } from '../jcache/local-advanced-cache.js';
import { LocalCache } from '../jcache/local-cache.js';
import type { QuerySignal } from '../query/api.js';
import type { QueryBackend, QuerySpec } from '../query/backend.js';
import { transactionOf } from '../transactions/transactional-access.js';
import { notOnServer } from './options.js';
import { remoteEngineOf } from './remote-engine.js';
import type { ServerEntries } from './server-api.js';

export function openRemoteCache(runtime: CacheRuntime, context: CallContext): LocalCache {
  return new LocalCache(runtime, context, () => new RemoteAdvancedCache(runtime, context));
}

class RemoteAdvancedCache extends LocalAdvancedCache {
  override withSubject(): AdvancedCache {
    throw notOnServer('withSubject', "every call is made as the manager's login");
  }

  override async lock(): Promise<void> {
    throw notOnServer('lock', 'a client takes its locks when it commits, so use retries');
  }
}

export function remoteQueries(runtime: CacheRuntime, context: CallContext): QueryBackend {
  const engine = remoteEngineOf(runtime);
  async function ask<T>(send: (queries: ServerEntries['queries']) => Promise<T>): Promise<T> {
    engine.requireOpen();
    await engine.remote.inbox.listening();
    return engine.source.call(({ queries }) => send(queries));
  }

  /** A query runs on the server, where this process has neither its transaction nor its callbacks. */
  async function requireFaithful({ query }: QuerySpec): Promise<void> {
    if (runtime.transactional !== undefined && transactionOf(context) !== undefined) {
      throw notOnServer('A query in a transaction', 'it would not see its changes, so use outsideTransaction');
    }
    if ((engine.attachments.writer ?? engine.attachments.interceptor) === undefined) return;
    const { action } = typeof query === 'string' ? (await import('../query/ickle/parser.js')).parseIckle(query) : query;
    if (action !== 'delete') return;
    throw notOnServer('A delete statement on a cache with a writer or interceptor', 'pass the keys to removeAll');
  }

  return {
    async execute(spec) {
      await requireFaithful(spec);
      return ask((queries) => queries.execute(spec));
    },
    follow: (spec, listener) =>
      ask((queries) => queries.follow({ ...spec, signal: either(spec.signal, engine.signal) }, listener)),
    explain: (spec) => ask((queries) => queries.explain(spec)),
    statistics: () => ask((queries) => queries.statistics()),
    clearStatistics: () => ask((queries) => queries.clearStatistics()),
    analyzer: (name) => ask((queries) => queries.analyzer(name)),
    indexer() {
      throw notOnServer("A cache's indexer", "call reindexCache of 'hotgrid/client'");
    },
  };
}

/** A query's signal need not be a whole `AbortSignal`. */
function either(own: QuerySignal | undefined, closing: AbortSignal): AbortSignal {
  const relay = new AbortController();
  if (own?.aborted === true) relay.abort(own.reason);
  own?.addEventListener('abort', () => relay.abort(own.reason));
  return AbortSignal.any([relay.signal, closing]);
}
