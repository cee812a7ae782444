import type { KeyChange } from '../engine/attachments.js';
import type { CallContext } from '../engine/call-context.js';
import type { MaybePromise } from '../engine/maybe-promise.js';
import type { InDoubtTransaction } from './api.js';
import type { LocalTransaction } from './local-transaction.js';
import type { Ending } from './outcomes.js';
import type { Participant } from './participant.js';

/** A client's changes to one cache. It sends one of these for each cache of its transaction. */
export interface ClientPrepare {
  readonly cache: Participant;
  readonly changes: readonly (KeyChange & { readonly expectedVersion: number | undefined })[];
  readonly context: CallContext;
  /** Commits at once, with whatever is prepared already. */
  readonly isOnePhase: boolean;
  readonly isRecoverable: boolean;
  readonly timeoutMs: number | undefined;
  /** What clients may hold between a prepare and its decision. It outlives their connections, so it is shared. */
  readonly limits: { readonly transactions: number; readonly transactionMemory: number };
}

/**
 * What an outside coordinator can ask, by xid as text. Each request may be repeated. For one that names a `user`, only
 * that user's transactions exist.
 */
export interface BranchRequests {
  start(id: string, timeoutMs: number | undefined): Promise<LocalTransaction>;
  prepare(id: string): Promise<'OK' | 'READ_ONLY'>;
  prepareForClient(id: string, request: ClientPrepare): Promise<void>;
  commit(id: string, isOnePhase: boolean, user?: string): Promise<void>;
  rollback(id: string, user?: string): Promise<void>;
  force(id: string, ending: Ending): Promise<void>;
  forget(id: string, user?: string): MaybePromise<void>;
  /** Those that an open transaction changes, as far as it is prepared. */
  cacheNamesOf(id: string): MaybePromise<string[]>;
  recover(user?: string): Promise<string[]>;
  listInDoubt(): Promise<InDoubtTransaction[]>;
}
