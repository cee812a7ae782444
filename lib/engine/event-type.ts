/** What can happen to an entry. */
export type EntryEventType =
  | 'created'
  | 'modified'
  | 'removed'
  | 'expired'
  | 'evicted'
  | 'visited'
  | 'loaded'
  | 'invalidated'
  | 'passivated'
  | 'activated';
