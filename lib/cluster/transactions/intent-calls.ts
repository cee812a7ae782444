// What a transaction's coordinator asks of the owners of its keys. An intent is a change that has been promised and not
// made. In format 1 it is the JSON of `Intent`, in its segment's table `intents`, under `CACHE-ID:KEY` with the key in base64.

import type { StoredChange } from '../../transactions/journal.js';
import type { SentKey } from '../entry-calls.js';
import { procedure } from '../peers/procedure.js';
import type { FORMAT } from './decisions.js';

export const INTENTS_TABLE = 'intents';

export interface Attempt {
  /** That of the transaction's record. */
  readonly id: string;
  readonly attempt: string;
}

export interface Intent extends Attempt {
  readonly format: typeof FORMAT;
  readonly cache: string;
  /** The key's when it was promised, which for an absent one is 0. */
  readonly version: number;
  readonly change: StoredChange;
}

/** A key that the transaction has locked, with its change if it has one. */
export interface LockedKey {
  readonly cache: string;
  readonly key: SentKey;
  readonly hold: number;
  readonly change: StoredChange | undefined;
}

export interface OnIntents {
  readonly attempt: string;
  readonly segments: readonly number[];
}

/** It goes on the channel of the holds. It gives the index of a key whose lock has been lost, if there is one. */
export const PROMISE = procedure<Attempt & { keys: readonly LockedKey[] }, number | undefined>('transactions.promise');
/** Resolves when the segments have no intent of the attempt any more. */
export const RESOLVE = procedure<OnIntents & { commits: boolean }, void>('transactions.resolve');
export const INTENTS = procedure<OnIntents, Intent[]>('transactions.intents');
