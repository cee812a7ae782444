import { SEGMENT_COUNT } from '../../engine/segment.js';
import type { Grouper } from '../../jcache/api/integration.js';
import { FIXED_SEGMENTS, PARTITIONS_ALWAYS_HANDLED, warnOfSettings } from '../ignored-settings.js';
import type { DurationLike, TimeUnit } from '../duration.js';
import { ConfigurationChildBuilder } from './child-builder.js';
import { choose } from './choice.js';
import { durationOf } from './duration-of.js';
import { ToggleConfigurationBuilder } from './toggle.js';

/** How a cache is spread over nodes. On a lone node, a cache of any mode simply runs there. */
export const CacheMode = {
  LOCAL: 'LOCAL',
  REPL_SYNC: 'REPL_SYNC',
  REPL_ASYNC: 'REPL_ASYNC',
  DIST_SYNC: 'DIST_SYNC',
  DIST_ASYNC: 'DIST_ASYNC',
  INVALIDATION_SYNC: 'INVALIDATION_SYNC',
  INVALIDATION_ASYNC: 'INVALIDATION_ASYNC',
} as const;
export type CacheMode = keyof typeof CacheMode;

const MODES = {
  LOCAL: { mode: 'local' },
  REPL_SYNC: { mode: 'replicated', async: false },
  REPL_ASYNC: { mode: 'replicated', async: true },
  DIST_SYNC: { mode: 'distributed', async: false },
  DIST_ASYNC: { mode: 'distributed', async: true },
  INVALIDATION_SYNC: { mode: 'invalidation', async: false },
  INVALIDATION_ASYNC: { mode: 'invalidation', async: true },
} as const;

/** What a node that is cut off may do. A grid always denies, and the others get a warning. */
export const PartitionHandling = {
  DENY_READ_WRITES: 'DENY_READ_WRITES',
  ALLOW_READS: 'ALLOW_READS',
  ALLOW_READ_WRITES: 'ALLOW_READ_WRITES',
} as const;
export type PartitionHandling = keyof typeof PartitionHandling;

const DEFAULT_L1_LIFESPAN_MS = 600_000;

/** The cache mode, and the way to the other sections on clustering. */
export class ClusteringConfigurationBuilder<K = unknown, V = unknown> extends ConfigurationChildBuilder<K, V> {
  cacheMode(mode: CacheMode): this {
    return this.options(choose('cache mode', MODES, mode));
  }

  hash(): HashConfigurationBuilder<K, V> {
    return new HashConfigurationBuilder(this.sections);
  }

  l1(): L1ConfigurationBuilder<K, V> {
    return new L1ConfigurationBuilder(this.sections);
  }

  partitionHandling(): PartitionHandlingConfigurationBuilder<K, V> {
    return new PartitionHandlingConfigurationBuilder(this.sections);
  }
}

/** Where keys belong. */
export class HashConfigurationBuilder<K = unknown, V = unknown> extends ClusteringConfigurationBuilder<K, V> {
  /** How many copies of an entry the grid's Redis should have. */
  numOwners(owners: number): this {
    return this.set('owners', owners);
  }

  /** Any number but 256 gets a warning. */
  numSegments(segments: number): this {
    if (segments !== SEGMENT_COUNT) warnOfSettings(`Ignored numSegments(${segments}): ${FIXED_SEGMENTS}`);
    return this;
  }

  groups(): GroupsConfigurationBuilder<K, V> {
    return new GroupsConfigurationBuilder(this.sections, 'groups');
  }
}

/** What a node keeps of the entries that it has read from other nodes. */
export class L1ConfigurationBuilder<K = unknown, V = unknown> extends ClusteringConfigurationBuilder<K, V> {
  /** For 10 minutes, unless there is a lifespan. */
  enable(): this {
    return this.enabled(true);
  }

  disable(): this {
    return this.enabled(false);
  }

  enabled(enabled = true): this {
    return this.set('l1', enabled ? this.sections.draft.options.l1 || DEFAULT_L1_LIFESPAN_MS : 0);
  }

  /** It enables L1 too. */
  lifespan(duration: DurationLike): this;
  lifespan(amount: number, unit: TimeUnit): this;
  lifespan(amount: DurationLike, unit?: TimeUnit): this {
    return this.set('l1', durationOf(amount, unit));
  }
}

/** It is always on, and asking for less gets a warning. */
export class PartitionHandlingConfigurationBuilder<K = unknown, V = unknown> extends ClusteringConfigurationBuilder<
  K,
  V
> {
  enabled(enabled: boolean): this {
    return this.whenSplit(enabled ? 'DENY_READ_WRITES' : 'ALLOW_READ_WRITES');
  }

  whenSplit(handling: PartitionHandling): this {
    if (choose('partition handling', PartitionHandling, handling) !== 'DENY_READ_WRITES') {
      warnOfSettings(`Ignored ${handling}: ${PARTITIONS_ALWAYS_HANDLED}`);
    }
    return this;
  }
}

/** Enables `getGroup` and `removeGroup`. */
export class GroupsConfigurationBuilder<K = unknown, V = unknown> extends ToggleConfigurationBuilder<K, V> {
  /** It is asked after the groupers added before it. Groups are then enabled, unless this builder disables them. */
  addGrouper(grouper: Grouper<K>): this {
    return this.set('groupers', [...(this.sections.draft.options.groupers ?? []), grouper]);
  }

  /** Drops the groupers so far, those from `read` too. */
  clearGroupers(): this {
    return this.set('groupers', []);
  }
}
