import type { Awaitable, CacheOptions, CachingProvider, OptionalFeature } from '../../../lib/index.js';

/** One kind of cache for the suite to run on. */
export interface Target {
  readonly name: string;
  /** Called before each spec. The provider must have no caches yet. */
  start(): Awaitable<RunningTarget>;
  /** What every cache's configuration starts from. */
  readonly options: CacheOptions;
  /** What such a cache cannot do. The suite checks that it is refused. */
  readonly lacks: readonly OptionalFeature[];
  /** Its caches are on a server or in a grid, as docs/remote-jcache.md and docs/cluster.md describe. */
  readonly isRemote?: boolean;
}

export interface RunningTarget {
  readonly provider: CachingProvider;
  /** A URI for which the provider gives a manager. Different labels give different managers. */
  uri(label: string): string;
  /** Moves the time that expiry goes by. */
  stepTime(ms: number): Awaitable<void>;
  /** A node's statistics have only its own evictions. */
  evictionsElsewhere?(cacheName: string): Promise<number>;
  /** Called after each spec, in place of closing the provider. */
  reset?(): Promise<void>;
  /** Called after each spec, once the provider is closed. */
  stop?(): Awaitable<void>;
}
