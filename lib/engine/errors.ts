/** The base of every failure of a cache. `code` is stable across releases; the message is for people. */
export class CacheException extends Error {
  override readonly name: string = 'CacheException';
  readonly code: string = 'ERR_CACHE';
}

/** The cache or its manager is closed, or the call does not fit the state it is in. */
export class IllegalStateException extends CacheException {
  override readonly name: string = 'IllegalStateException';
  override readonly code: string = 'ERR_ILLEGAL_STATE';
}

/** An argument or a configuration is not valid. */
export class IllegalArgumentException extends CacheException {
  override readonly name: string = 'IllegalArgumentException';
  override readonly code: string = 'ERR_ILLEGAL_ARGUMENT';
}

/** This cache cannot do what was asked. */
export class UnsupportedOperationException extends CacheException {
  override readonly name: string = 'UnsupportedOperationException';
  override readonly code: string = 'ERR_UNSUPPORTED_OPERATION';
}

/** A key or value cannot be copied, encoded or decoded. The message gives the path to the part at fault. */
export class MarshallingException extends CacheException {
  override readonly name: string = 'MarshallingException';
  override readonly code: string = 'ERR_MARSHALLING';
}

/** A write was refused because no eviction could make room for it. The cache is unchanged. */
export class CacheFullException extends CacheException {
  override readonly name: string = 'CacheFullException';
  override readonly code: string = 'ERR_CACHE_FULL';
}

/** A call gave up waiting for a key that another call is changing or loading. The message names the key. */
export class LockTimeoutException extends CacheException {
  override readonly name: string = 'LockTimeoutException';
  override readonly code: string = 'ERR_LOCK_TIMEOUT';
}

/** A write was sent, and no answer came. It may have been made, or may yet be, so it was not sent again. */
export class OutcomeUnknownException extends CacheException {
  override readonly name: string = 'OutcomeUnknownException';
  override readonly code: string = 'ERR_OUTCOME_UNKNOWN';
}

/** The grid cannot serve the call now, as when a node is cut off from Redis or from a key's owner. Nothing was changed. */
export class AvailabilityException extends CacheException {
  override readonly name: string = 'AvailabilityException';
  override readonly code: string = 'ERR_AVAILABILITY';
}

/** @internal What Java reports as a NullPointerException. */
export function missingArgument(name: string): TypeError {
  return Object.assign(new TypeError(`The ${name} must not be null or undefined`), { code: 'ERR_NULL_ARGUMENT' });
}

/** @internal */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
