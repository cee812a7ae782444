// The top of a document, and the cache container.

import type { ServerTask } from '../../../compute/task-api.js';
import type { CounterOptions } from '../../../structures/counters/api.js';
import { accepted, attribute, each, element, isEmpty, refused, repeated, type Rule } from '../rules.js';
import type { ServerDraft } from '../sockets.js';
import type { TreeNode } from '../tree.js';
import { BOOLEAN, TEXT } from '../value-types.js';
import { containerAuthorization, type SecurityDraft } from './authorization.js';
import { CACHE_KINDS } from './cache.js';
import type { CacheDraft } from './cache-draft.js';
import { counters } from './counters.js';
import { globalState } from './locations.js';
import * as why from './reasons.js';
import { server } from './server.js';
import { tasks } from './tasks.js';
import { transport, type TransportDraft } from './transport.js';

export interface DocumentDraft extends SecurityDraft, TransportDraft {
  readonly caches: CacheDraft[];
  readonly server: ServerDraft;
  readonly counters: Map<string, CounterOptions>;
  tasks?: readonly ServerTask[];
  dataDir?: string;
  defaultCache?: TreeNode;
  hasNoCapacity?: boolean;
}

const include = repeated(refused('including other files'));

const serialization = element({
  marshaller: refused(why.JAVA_SERIALIZATION),
  ...each('advanced-externalizer context-initializer context-initializers', repeated(refused(why.JAVA_CLASSES))),
  ...each('version allow-list white-list schema-compatibility', why.jvmTuning),
});

const cacheContainer = element<DocumentDraft>({
  name: accepted(TEXT),
  'default-cache': attribute(TEXT, (draft, name, node) => (draft.defaultCache = name === '' ? undefined : node)),
  transport,
  'zero-capacity-node': attribute(BOOLEAN, (draft, isZero) => (draft.hasNoCapacity = isZero)),
  serialization,
  'global-state': globalState,
  counters,
  tasks,
  ...CACHE_KINDS,

  include,
  security: element({
    authorization: containerAuthorization,
    ...each('cache-size cache-timeout', why.jvmTuning),
  }),
  'eviction-containers': refused(why.SHARED_BOUNDS, isEmpty),
  ...each('scattered-cache scattered-cache-configuration', repeated(refused('scattered caches'))),
  'clustered-locks': refused('clustered locks', isEmpty),
  modules: refused(why.JAVA_CLASSES, isEmpty),

  ...each(
    `aliases jndi-name module start shutdown-hook memory-monitor async-executor blocking-executor eviction-executor
     expiration-executor listener-executor non-blocking-executor persistence-executor replication-queue-executor
     state-transfer-executor`,
    why.jvmTuning,
  ),
  ...each('statistics jmx metrics tracing', why.monitoring),
});

const infinispan = element<DocumentDraft>({
  jgroups: why.clusterTuning,
  threads: why.jvmTuning,
  'cache-container': cacheContainer,
  server,
  include,
  'remote-cache-containers': refused(why.REMOTE_CONTAINERS),
});

/** A document is a whole file, or one of its parts alone. */
export const DOCUMENT: Rule<DocumentDraft> = element<DocumentDraft>({
  infinispan,
  'cache-container': cacheContainer,
  server,
  ...CACHE_KINDS,
});
