// Format 1 of the calls about copies. All go over the channel that the holder of the copies opened, in either direction,
// and the order on that channel is what they rest on: a renewal never overtakes a word to drop something.

import type { OnKey, SentEntry, SentKey } from '../entry-calls.js';
import { type Procedure, procedure } from '../peers/procedure.js';

export interface Renewal {
  /** From the sending of the request. It is 0 if the lease is refused for now. */
  readonly durationMs: number;
  /** The grantor had sent invalidations before this channel had a lease. */
  readonly hasMissed: boolean;
}

/** The key's entry, or that it has none, or that only its owner can answer for it. */
export type SentCopy = readonly [key: SentKey, entry: SentEntry | undefined | 'withheld'];

// From the holder.
export const RENEW: Procedure<undefined, Renewal> = procedure('copies.renew');
export const GIVE_BACK: Procedure<undefined, void> = procedure('copies.giveBack');
export const FETCH: Procedure<OnKey, { entry: SentEntry | undefined; isLent: boolean }> = procedure('copies.fetch');
/** It is answered when the whole segment has been sent, and its changes follow from then on. */
export const BORROW: Procedure<{ cache: string; segment: number }, void> = procedure('copies.borrow');

// From the grantor.
export const UPDATE: Procedure<{ cache: string; copies: readonly SentCopy[] }, void> = procedure('copies.update');
export const RECALL: Procedure<{ cache: string; segments: readonly number[] }, void> = procedure('copies.recall');
/** For a cache in invalidation mode, by its name. With no key it is for all. */
export const INVALIDATE: Procedure<{ name: string; key: SentKey | undefined }, void> = procedure('copies.invalidate');
/** On the caller's own channel. Once it is answered, the callee serves such a cache only under the caller's lease. */
export const MEET: Procedure<undefined, void> = procedure('copies.meet');
