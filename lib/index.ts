/// <reference lib="esnext.disposable" preserve="true" />

import { joinNetwork } from './remote/network.js';

/* eslint-disable import-x/no-restricted-paths -- The entry point is where lib and protocols meet. */
joinNetwork({
  client: () => import('../protocols/hotrod/client/network.js'),
  peers: () => import('../protocols/peer/peer-port.js'),
});
/* eslint-enable import-x/no-restricted-paths */

export type * from './compute/scripts/api.js';
export * from './compute/scripts/exceptions.js';
export * from './compute/index.js';
export * from './config/builder/index.js';
export type { CacheOptions } from './config/cache-options.js';
export type * from './config/cluster-options.js';
export { ConfigurationException } from './config/configuration-exception.js';
export { Duration, type DurationLike, TimeUnit } from './config/duration.js';
export type * from './config/indexing-options.js';
export type * from './config/store-options.js';
export type * from './config/transaction-options.js';
export { type RegisterClassOptions, registerClass } from './encoding/objects/class-registry.js';
export type { Externalizer } from './encoding/objects/externalizer.js';
export { TranscodingException } from './encoding/transcoding-exception.js';
export {
  AvailabilityException,
  CacheException,
  CacheFullException,
  IllegalArgumentException,
  IllegalStateException,
  LockTimeoutException,
  MarshallingException,
  OutcomeUnknownException,
  UnsupportedOperationException,
} from './engine/errors.js';
export type * from './engine/trace-events.js';
export * from './jcache/api/advanced-cache.js';
export type * from './jcache/api/cache.js';
export * from './jcache/api/cache-manager.js';
export type * from './jcache/api/cluster.js';
export type * from './jcache/api/common.js';
export type * from './jcache/api/configuration.js';
export * from './jcache/api/entry-listener.js';
export type * from './jcache/api/events.js';
export type * from './jcache/api/integration.js';
export type * from './jcache/api/interceptor.js';
export type * from './jcache/api/management.js';
export type * from './jcache/api/processor.js';
export { Caching } from './jcache/caching.js';
export {
  AccessedExpiryPolicy,
  CreatedExpiryPolicy,
  EternalExpiryPolicy,
  ModifiedExpiryPolicy,
  TouchedExpiryPolicy,
} from './jcache/configuration/expiry-policies.js';
export { FactoryBuilder } from './jcache/configuration/factory-builder.js';
export { MutableCacheEntryListenerConfiguration } from './jcache/configuration/listener-configuration.js';
export { MutableConfiguration } from './jcache/configuration/mutable-configuration.js';
export * from './jcache/decorators/index.js';
export {
  CacheEntryListenerException,
  CacheLoaderException,
  CacheWriterException,
  ClassCastException,
  EntryProcessorException,
} from './jcache/exceptions.js';
export type * from './persistence/api.js';
export * from './persistence/exceptions.js';
export type * from './query/indexes/api.js';
export * from './query/mapping/decorators.js';
export type {
  AnalyzerDefinition,
  CharFilterDefinition,
  GramSizes,
  StemmerLanguage,
  TextAnalyzer,
  Token,
  TokenFilterDefinition,
  TokenizerDefinition,
} from './query/text/analysis/api.js';
export { AnalyzerDef, FullTextFilterDef, type FullTextFilterDefinition } from './query/text/decorators.js';
export * from './query/index.js';
export * from './security/api.js';
export type * from './security/audit-api.js';
export * from './security/exceptions.js';
export { Security } from './security/security.js';
export type { Subject } from './engine/subject.js';
export * from './structures/index.js';
export type * from './transactions/api.js';
export {
  DeadlockException,
  HeuristicException,
  RollbackException,
  TransactionRequiredException,
  TransactionTimeoutException,
  UnknownTransactionException,
  WriteSkewException,
} from './transactions/exceptions.js';
