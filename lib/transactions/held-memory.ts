import type { KeyChange } from '../engine/attachments.js';
import { ByteRange } from '../engine/byte-range.js';
import { IllegalStateException } from '../engine/errors.js';
import { canonicalBytes } from '../engine/key.js';
import type { ClientPrepare } from './branch-requests.js';

/** About what a lock and a staged change take. */
const BYTES_PER_CHANGE = 1024;

/** What clients' prepared transactions take of a server's memory. */
export class HeldMemory {
  readonly #bytesById = new Map<string, number>();
  #bytes = 0;

  /** Charges the changes, unless that would pass a limit. `openCount` includes their own transaction. */
  admit(id: string, changes: readonly KeyChange[], limits: ClientPrepare['limits'], openCount: number): void {
    if (openCount > limits.transactions) {
      throw new IllegalStateException(
        `Prepared transactions have reached the transactions limit of ${limits.transactions}. End those that are in doubt`,
      );
    }
    if (this.#bytes + bytesHeldBy(changes) > limits.transactionMemory) {
      throw new IllegalStateException(
        `Prepared transactions are over the transactionMemory limit of ${limits.transactionMemory} bytes. ` +
          'Make this one smaller, or end those that are in doubt',
      );
    }
    this.charge(id, changes);
  }

  charge(id: string, changes: readonly KeyChange[]): void {
    const bytes = bytesHeldBy(changes);
    this.#bytesById.set(id, (this.#bytesById.get(id) ?? 0) + bytes);
    this.#bytes += bytes;
  }

  free(id: string): void {
    this.#bytes -= this.#bytesById.get(id) ?? 0;
    this.#bytesById.delete(id);
  }
}

function bytesHeldBy(changes: readonly KeyChange[]): number {
  let bytes = 0;
  for (const { key, change } of changes) {
    const value = change.kind === 'write' && change.value instanceof ByteRange ? change.value.length : 0;
    bytes += BYTES_PER_CHANGE + canonicalBytes(key).length + value;
  }
  return bytes;
}
