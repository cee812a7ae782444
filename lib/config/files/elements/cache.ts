// What a cache's element may hold, from Infinispan 7.0 to 16.

import type { CacheDefinition } from '../../cache-definition.js';
import {
  accepted,
  attribute,
  each,
  element,
  ignored,
  isEmpty,
  reference,
  refused,
  type Rule,
  type Rules,
  scope,
} from '../rules.js';
import { BOOLEAN, DURATION, NAME, TIME_LIMIT } from '../value-types.js';
import { cacheAuthorization } from './authorization.js';
import { type CacheDraft, option } from './cache-draft.js';
import { CLUSTERING } from './clustering.js';
import { encoding } from './encoding.js';
import { indexing, query } from './indexing.js';
import { eviction, memory, storeAsBinary } from './memory.js';
import { customInterceptors, dataContainer, groups } from './modules.js';
import { persistence } from './persistence.js';
import * as why from './reasons.js';
import { closeTransaction, ISOLATION, TRANSACTIONS } from './transactions.js';

/** Zero would turn expiry off, so the shortest time that a file can give is a millisecond. */
function expiry(name: 'lifespan' | 'maxIdle'): Rule<CacheDraft> {
  return attribute(
    TIME_LIMIT,
    ({ options }, milliseconds) => (options[name] = milliseconds),
    ({ [name]: milliseconds }) => (milliseconds === undefined ? undefined : Math.max(1, Math.ceil(milliseconds))),
  );
}

const expiration = element<CacheDraft>({
  lifespan: expiry('lifespan'),
  'max-idle': expiry('maxIdle'),
  'refresh-after': option('refreshAfter', DURATION),
  'stale-if-error': option('staleIfError', DURATION),
  interval: ignored('Hotgrid sweeps out expired entries on its own schedule'),
  touch: why.clusterTuning,
});

const locking = element<CacheDraft>({
  'acquire-timeout': option('lockTimeout', DURATION),
  ...each('concurrency-level striping', why.jvmTuning),
  ...ISOLATION,
});

const EVERY_CACHE: Rules<CacheDraft> = {
  name: reference,
  configuration: attribute(
    NAME,
    (draft, _, node) => (draft.parent = node),
    ({ template }) => template,
  ),
  statistics: option('statisticsEnabled', BOOLEAN),
  management: option('managementEnabled', BOOLEAN),
  encoding,
  locking,
  expiration,
  memory,
  eviction,
  'store-as-binary': storeAsBinary,
  groups,
  'custom-interceptors': customInterceptors,
  'data-container': dataContainer,
  // Every cache is open to every protocol.
  compatibility: element({ enabled: accepted(BOOLEAN), marshaller: refused(why.JAVA_SERIALIZATION) }),

  persistence,
  ...TRANSACTIONS,
  indexing,
  query,
  security: element({ authorization: cacheAuthorization }),
  ...each('backups backup-for', refused(why.CROSS_SITE, isEmpty)),
  aliases: refused('cache aliases', isEmpty),

  ...each('start jndi-name module simple-cache unreliable-return-values inline-interceptors', why.jvmTuning),
  ...each('statistics-available tracing', why.monitoring),
};

const CLUSTERED_CACHE: Rules<CacheDraft> = { ...EVERY_CACHE, ...CLUSTERING };

const MODES: readonly CacheDefinition['mode'][] = ['local', 'replicated', 'distributed', 'invalidation'];

/** The elements that define a cache or a template, each of which adds itself to the `caches`. */
export const CACHE_KINDS: Rules<{ readonly caches: CacheDraft[] }> = Object.fromEntries(
  MODES.flatMap((mode) =>
    [false, true].map((isTemplate) => [
      `${mode}-cache${isTemplate ? '-configuration' : ''}`,
      scope<{ readonly caches: CacheDraft[] }, CacheDraft>({
        repeats: true,
        group: 'caches',
        children: mode === 'local' ? EVERY_CACHE : CLUSTERED_CACHE,
        open: (_, node) => ({ node, isTemplate, options: { mode } }),
        close(cache, { caches }) {
          closeTransaction(cache);
          caches.push(cache);
        },
      }),
    ]),
  ),
);
