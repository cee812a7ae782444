import type { Grouper } from '../../jcache/api/integration.js';
import type { DurationLike, TimeUnit } from '../duration.js';
import { ConfigurationChildBuilder } from './child-builder.js';
import { ToggleConfigurationBuilder } from './toggle.js';
/** How a cache is spread over nodes. On a lone node, a cache of any mode simply runs there. */
export declare const CacheMode: {
    readonly LOCAL: "LOCAL";
    readonly REPL_SYNC: "REPL_SYNC";
    readonly REPL_ASYNC: "REPL_ASYNC";
    readonly DIST_SYNC: "DIST_SYNC";
    readonly DIST_ASYNC: "DIST_ASYNC";
    readonly INVALIDATION_SYNC: "INVALIDATION_SYNC";
    readonly INVALIDATION_ASYNC: "INVALIDATION_ASYNC";
};
export type CacheMode = keyof typeof CacheMode;
/** What a node that is cut off may do. A grid always denies, and the others get a warning. */
export declare const PartitionHandling: {
    readonly DENY_READ_WRITES: "DENY_READ_WRITES";
    readonly ALLOW_READS: "ALLOW_READS";
    readonly ALLOW_READ_WRITES: "ALLOW_READ_WRITES";
};
export type PartitionHandling = keyof typeof PartitionHandling;
/** The cache mode, and the way to the other sections on clustering. */
export declare class ClusteringConfigurationBuilder<K = unknown, V = unknown> extends ConfigurationChildBuilder<K, V> {
    cacheMode(mode: CacheMode): this;
    hash(): HashConfigurationBuilder<K, V>;
    l1(): L1ConfigurationBuilder<K, V>;
    partitionHandling(): PartitionHandlingConfigurationBuilder<K, V>;
}
/** Where keys belong. */
export declare class HashConfigurationBuilder<K = unknown, V = unknown> extends ClusteringConfigurationBuilder<K, V> {
    /** How many copies of an entry the grid's Redis should have. */
    numOwners(owners: number): this;
    /** Any number but 256 gets a warning. */
    numSegments(segments: number): this;
    groups(): GroupsConfigurationBuilder<K, V>;
}
/** What a node keeps of the entries that it has read from other nodes. */
export declare class L1ConfigurationBuilder<K = unknown, V = unknown> extends ClusteringConfigurationBuilder<K, V> {
    /** For 10 minutes, unless there is a lifespan. */
    enable(): this;
    disable(): this;
    enabled(enabled?: boolean): this;
    /** It enables L1 too. */
    lifespan(duration: DurationLike): this;
    lifespan(amount: number, unit: TimeUnit): this;
}
/** It is always on, and asking for less gets a warning. */
export declare class PartitionHandlingConfigurationBuilder<K = unknown, V = unknown> extends ClusteringConfigurationBuilder<K, V> {
    enabled(enabled: boolean): this;
    whenSplit(handling: PartitionHandling): this;
}
/** Enables `getGroup` and `removeGroup`. */
export declare class GroupsConfigurationBuilder<K = unknown, V = unknown> extends ToggleConfigurationBuilder<K, V> {
    /** It is asked after the groupers added before it. Groups are then enabled, unless this builder disables them. */
    addGrouper(grouper: Grouper<K>): this;
    /** Drops the groupers so far, those from `read` too. */
    clearGroupers(): this;
}
