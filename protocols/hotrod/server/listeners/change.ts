import type { FilteredEntry } from '../../../../lib/container/named-factories.js';
import type { EntryEvent } from '../../../../lib/engine/attachments.js';
import { CallFlag } from '../../../../lib/engine/call-context.js';

export type ChangeType = FilteredEntry['type'];

/** One of the four kinds of event that Hot Rod has. */
export interface Change extends Pick<EntryEvent, 'key' | 'before' | 'after'> {
  readonly type: ChangeType;
  /** The engine's own account, which the replay of current state does not have. */
  readonly source?: Pick<EntryEvent, 'type' | 'context'>;
}

/** The flags of the removals that a client's clear begins with. */
export const CLEARING = CallFlag.Clearing | CallFlag.SkipWriter | CallFlag.SkipStatistics;
