export type { ConfigurationChildBuilder } from './child-builder.js';
export { CacheMode, PartitionHandling } from './clustering.js';
export { ConfigurationBuilder } from './configuration-builder.js';
export { GlobalConfigurationBuilder } from './global-configuration-builder.js';
export { Position } from './interceptors.js';
export { EvictionStrategy, StorageType } from './memory.js';
export { DiskStoreConfigurationBuilder as LevelDBStoreConfigurationBuilder, DiskStoreConfigurationBuilder as SoftIndexFileStoreConfigurationBuilder, JdbcStringBasedStoreConfigurationBuilder, RemoteStoreConfigurationBuilder, } from './persistence.js';
export { IsolationLevel, LockingMode, TransactionMode } from './transactions.js';
