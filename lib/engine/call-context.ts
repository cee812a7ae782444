import type { KeyId } from './key.js';
import type { Origin } from './origin.js';
import { Permission } from './permission.js';
import type { Subject } from './subject.js';

export const CallFlag = {
  /** A mutation's outcome carries the entry that it found. */
  ReturnPrevious: 1 << 0,
  /** A read calls no loader and leaves no trace: not in the statistics, the idle time or the eviction order. */
  Peek: 1 << 1,
  SkipLoad: 1 << 2,
  SkipWriter: 1 << 3,
  SkipLocking: 1 << 4,
  SkipNotification: 1 << 5,
  SkipStatistics: 1 << 6,
  ZeroLockTimeout: 1 << 7,
  /** For the engine's own background work, which holds nobody up. */
  NoLockTimeout: 1 << 8,
  /** The change brings the cache into line with its loader, so it is no put and goes to no writer or interceptor. */
  FromLoader: 1 << 9,
  /** A write that the cache cannot make is reported as not applied. */
  FailSilently: 1 << 10,
  IgnoreReturnValues: 1 << 11,
  SkipStoreRead: 1 << 12,
  /** The change is made in memory alone. */
  SkipStoreWrite: 1 << 13,
  /** For a read whose caller has run the interceptors itself. */
  SkipInterceptors: 1 << 14,
  /** The caller has read the value from its source, so what other nodes have for the key is not outdated. */
  FromSource: 1 << 21,
  /** One of the removals with which a Hot Rod client's clear begins. */
  Clearing: 1 << 20,
} as const;

/**
 * What the engine and its features know about a call besides its arguments. It is passed by hand because
 * `AsyncLocalStorage`, once used, slows every promise in the process.
 */
export interface CallContext {
  readonly origin: Origin;
  /** A set of `CallFlag` bits. */
  readonly flags: number;
  readonly subject: Subject | undefined;
  /** The unit of work that the call belongs to. The engine knows only its identity. */
  readonly transaction: object | undefined;
  /** The keys that the calls around this one are locking or loading, innermost first. */
  readonly claims: Claims | undefined;
  /** In a grid, the member on which the call was made. An event has it only if that is another. */
  readonly node?: string | undefined;
  /** Told when the call begins to wait behind a transaction, which may take long to end. */
  readonly onHeldUp?: () => void;
  /** What the operation that the call is a part of has been permitted, on a cache or else on the manager. */
  readonly clearance?: { readonly cacheName: string | undefined; readonly permissions: number };
}

interface Claims {
  readonly owner: object;
  readonly byKey: ReadonlyMap<KeyId, unknown>;
  readonly outer: Claims | undefined;
}

export function callContext(origin: Origin, flags = 0): CallContext {
  return { origin, flags, subject: undefined, transaction: undefined, claims: undefined };
}

export function withFlags(context: CallContext, flags: number): CallContext {
  return (context.flags | flags) === context.flags ? context : { ...context, flags: context.flags | flags };
}

export function hasFlag(context: CallContext, flag: number): boolean {
  return (context.flags & flag) !== 0;
}

/** One who may only write must not read by way of the previous value. */
export function permissionsToMutate(context: CallContext): number {
  return hasFlag(context, CallFlag.ReturnPrevious) ? Permission.Write | Permission.Read : Permission.Write;
}

export function withClaim(context: CallContext, owner: object, byKey: ReadonlyMap<KeyId, unknown>): CallContext {
  return { ...context, claims: { owner, byKey, outer: context.claims } };
}

/** The innermost claim that `owner` has made on the key and that still stands. */
export function findClaim<T>(
  context: CallContext,
  owner: object,
  id: KeyId,
  stands: (claim: T) => boolean,
): T | undefined {
  for (let claims = context.claims; claims !== undefined; claims = claims.outer) {
    const claim = claims.owner === owner ? (claims.byKey.get(id) as T | undefined) : undefined;
    if (claim !== undefined && stands(claim)) return claim;
  }
  return undefined;
}
