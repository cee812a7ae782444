/** What a cache has done through every API and protocol, since statistics were enabled or cleared. */
export interface CacheStatisticsMXBean {
    /** The name that the bean would have in JMX. */
    getObjectName(): string;
    getCacheHits(): number;
    getCacheMisses(): number;
    /** Hits and misses together. */
    getCacheGets(): number;
    /** From 0 to 100, and 0 before the first get. */
    getCacheHitPercentage(): number;
    getCacheMissPercentage(): number;
    getCachePuts(): number;
    getCacheRemovals(): number;
    /** Entries given up to stay within a bound. */
    getCacheEvictions(): number;
    getCacheExpirations(): number;
    /** In microseconds. The three averages cover calls from this process, and leave out gets that load or wait. */
    getAverageGetTime(): number;
    getAveragePutTime(): number;
    getAverageRemoveTime(): number;
    /** Sets every figure to zero. */
    clear(): void;
}
/** A live view of a cache's configuration. */
export interface CacheMXBean {
    /** The name that the bean would have in JMX. */
    getObjectName(): string;
    /** The name of the class. */
    getKeyType(): string;
    getValueType(): string;
    isReadThrough(): boolean;
    isWriteThrough(): boolean;
    isStoreByValue(): boolean;
    isStatisticsEnabled(): boolean;
    isManagementEnabled(): boolean;
}
/** `REBALANCING` is a grid that serves every key while some move. `DEGRADED` wants an operator's attention. */
export type HealthStatus = 'HEALTHY' | 'REBALANCING' | 'DEGRADED';
/** A snapshot of a manager's state. */
export interface Health {
    readonly clusterHealth: {
        readonly healthStatus: HealthStatus;
        readonly clusterName: string;
        readonly numberOfNodes: number;
        readonly nodeNames: readonly string[];
        /** Why it is not healthy, a sentence for each cause. */
        readonly reasons: readonly string[];
    };
    readonly cacheHealth: readonly {
        readonly cacheName: string;
        readonly status: HealthStatus;
    }[];
    readonly hostInfo: {
        readonly numberOfCpus: number;
        readonly totalMemoryKb: number;
        readonly freeMemoryKb: number;
    };
}
