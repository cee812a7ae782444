import type { Entry } from '../../engine/entry.js';
import type { Key } from '../../engine/key.js';

/** A live result whose entries are on other nodes, as the feed of their changes sees it. */
export interface FedResult {
  /** The key has had this entry, or none, since that version. `isNew` if it had none just before. */
  changedAt(key: Key, entry: Entry | undefined, version: number, isNew: boolean): void;
  /** The entry may be gone. */
  doubt(key: Key): void;
  /** Changes may have been missed. */
  resynchronise(): void;
}
