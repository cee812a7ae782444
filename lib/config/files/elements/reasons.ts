// Why a setting is ignored or refused. A search for one of these names finds every setting of its feature.

import { ignored } from '../rules.js';

export const jvmTuning = ignored('tuning for a JVM');
export const clusterTuning = ignored("tuning for Infinispan's clustering, which Redis replaces");
export const monitoring = ignored("monitoring that Hotgrid's own statistics replace");
export const storeTuning = ignored("tuning for Infinispan's stores");
export const NO_TRANSACTIONS = 'no effect without transactions';

export const CONNECTION_POOL =
  '<connection-pool connection-url="jdbc:postgresql://host/db" username="…" password="…"/>';

export const CROSS_SITE = 'cross-site replication';
export const DATA_SOURCES = `JNDI or CDI data sources: give the store ${CONNECTION_POOL}`;
export const JAVA_CLASSES = 'Java classes';
export const JAVA_SERIALIZATION = 'transcoding of Java serialization';
export const PASSWORD_FILES = `Infinispan's password files: run 'hotgrid user add', and give <file-realm path="…"/>`;
export const REMOTE_CONTAINERS = "shared containers of remote caches: give each 'remote-store' its own uri";
export const SHARED_BOUNDS = 'bounds that several caches share';
export const VAULT = 'the vault or credential stores';
