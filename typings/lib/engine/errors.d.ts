/** The base of every failure of a cache. `code` is stable across releases; the message is for people. */
export declare class CacheException extends Error {
    readonly name: string;
    readonly code: string;
}
/** The cache or its manager is closed, or the call does not fit the state it is in. */
export declare class IllegalStateException extends CacheException {
    readonly name: string;
    readonly code: string;
}
/** An argument or a configuration is not valid. */
export declare class IllegalArgumentException extends CacheException {
    readonly name: string;
    readonly code: string;
}
/** This cache cannot do what was asked. */
export declare class UnsupportedOperationException extends CacheException {
    readonly name: string;
    readonly code: string;
}
/** A key or value cannot be copied, encoded or decoded. The message gives the path to the part at fault. */
export declare class MarshallingException extends CacheException {
    readonly name: string;
    readonly code: string;
}
/** A write was refused because no eviction could make room for it. The cache is unchanged. */
export declare class CacheFullException extends CacheException {
    readonly name: string;
    readonly code: string;
}
/** A call gave up waiting for a key that another call is changing or loading. The message names the key. */
export declare class LockTimeoutException extends CacheException {
    readonly name: string;
    readonly code: string;
}
/** A write was sent, and no answer came. It may have been made, or may yet be, so it was not sent again. */
export declare class OutcomeUnknownException extends CacheException {
    readonly name: string;
    readonly code: string;
}
/** The grid cannot serve the call now, as when a node is cut off from Redis or from a key's owner. Nothing was changed. */
export declare class AvailabilityException extends CacheException {
    readonly name: string;
    readonly code: string;
}
