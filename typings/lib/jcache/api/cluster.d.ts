/** A node of a grid. */
export interface ClusterMember {
    readonly name: string;
    /** Whether it is the node that was asked. */
    readonly isLocal: boolean;
    /** Where its peers reach it, as `host:port`. A lone node has none. */
    readonly address: string | undefined;
    /** It is 0 while the node starts and while it stops. */
    readonly capacity: number;
    /** How many of the 256 segments it owns, or is about to. */
    readonly segmentCount: number;
}
/** Where a key belongs, whether or not it has an entry. */
export interface KeyLocation {
    /** From 0 to 255. It never changes. */
    readonly segment: number;
    /** The name of the member that decides its changes. Absent while no member has any capacity. */
    readonly owner: string | undefined;
}
/** A manager's grid as this node sees it. A lone node is a grid of one, which owns every key. */
export interface Cluster {
    /** In the order of their names. */
    getMembers(): Promise<ClusterMember[]>;
    /** This node's name among them. */
    getNodeName(): Promise<string>;
    /** @throws IllegalArgumentException if there is no such cache. */
    locate(cacheName: string, key: unknown): Promise<KeyLocation>;
    /**
     * A key that the node owns now, and may lose when a member joins or leaves. `generate` is called until it gives
     * one, and by default gives random text.
     *
     * @throws IllegalArgumentException if the node owns nothing of the cache, or `generate` gives no such key.
     */
    getKeyForNode<K = string>(cacheName: string, nodeName: string, generate?: () => K): Promise<K>;
    /** A key of the same segment as `other`, so that the two have one owner however the members change. */
    getCollocatedKey<K = string>(cacheName: string, other: unknown, generate?: () => K): Promise<K>;
}
