import { CacheFullException, OutcomeUnknownException } from '../../engine/errors.js';
import { lastVersion } from '../../engine/versions.js';
import { notOwner } from '../exceptions.js';
import { RedisFailure } from '../redis/pipeline.js';
import { type Edit, isRemoval, type SegmentTables } from '../redis/segment-tables.js';

/** A batch takes no further commit once it has this many edits, so that Redis is never busy with one for long. */
const BATCH_EDITS = 512;

interface Commit {
  readonly edits: readonly Edit[];
  readonly resolve: () => void;
  readonly reject: (error: Error) => void;
}

/**
 * One unbroken spell of this node as a segment's owner. It takes calls only while `serving`, and commits until it has
 * `ended`. Any doubt about a commit ends it, since memory may then differ from Redis.
 */
export class Tenure {
  state: 'starting' | 'serving' | 'closing' | 'ended' = 'starting';
  /** Whether Redis refused the last write for lack of memory. */
  isFull = false;
  readonly #onFailure: (tenure: Tenure, reason: string) => void;
  #waiting: Commit[] = [];
  #sequence = 0;
  #isSending = false;
  #unsettled = 0;
  #last: Promise<void> | undefined;
  /** The batch that Redis has, which outlasts the commits behind it if the tenure fails. */
  #round: Promise<unknown> | undefined;

  constructor(
    readonly segment: number,
    readonly token: string,
    readonly tables: SegmentTables,
    onFailure: (tenure: Tenure, reason: string) => void,
  ) {
    this.#onFailure = onFailure;
  }

  get hasEnded(): boolean {
    return this.state === 'ended';
  }

  /** How many commits Redis has yet to confirm. */
  get backlog(): number {
    return this.#unsettled;
  }

  /**
   * Makes the edits, all or none, after those of every earlier call. It rejects with `OutcomeUnknownException`, or if
   * nothing was changed with `CacheFullException` or `NotOwnerException`.
   */
  commit(edits: readonly Edit[]): Promise<void> {
    if (this.hasEnded) return Promise.reject(notOwner(this.segment));
    this.#unsettled++;
    this.#last = new Promise((resolve, reject) => this.#waiting.push({ edits, resolve, reject }));
    if (!this.#isSending) void this.#send();
    return this.#last;
  }

  /** Resolves when every commit so far has succeeded or failed. */
  settled(): Promise<unknown> | undefined {
    return this.#unsettled === 0 ? undefined : Promise.allSettled([this.#last, this.#round]);
  }

  /** Ends it, so that the segment is taken and loaded anew. */
  fail(reason: string): void {
    this.state = 'ended';
    this.#settle(this.#waiting.splice(0), notOwner(this.segment));
    this.#onFailure(this, reason);
  }

  async #send(): Promise<void> {
    this.#isSending = true;
    while (this.#waiting.length > 0) {
      const batch: Commit[] = [];
      try {
        const isMade = await (this.#round = this.tables.commit(() => {
          const edits = this.#fill(batch);
          return { token: this.token, sequence: this.#sequence + 1, version: lastVersion(), edits };
        }));
        if (isMade) this.#confirm(batch);
        else this.#fail(batch, new RedisFailure('its lease has been taken, or Redis has lost a commit', false));
      } catch (error) {
        const failure = error as RedisFailure;
        if (failure.isOutOfMemory) this.#refuse(batch, failure);
        else this.#fail(batch, failure);
      }
    }
    this.#isSending = false;
  }

  /** When Redis is full, removals go by themselves, since it takes those. */
  #fill(batch: Commit[]): Edit[] {
    const edits: Edit[] = [];
    for (const commit of this.#waiting) {
      const isMixed = this.isFull && batch.length > 0 && removes(commit) !== removes(batch[0]);
      if (edits.length >= BATCH_EDITS || isMixed) break;
      batch.push(commit);
      for (const edit of commit.edits) edits.push(edit);
    }
    this.#waiting.splice(0, batch.length);
    return edits;
  }

  #confirm(batch: readonly Commit[]): void {
    this.#sequence++;
    this.isFull &&= batch.every(removes);
    this.#settle(batch, undefined);
  }

  #refuse(batch: readonly Commit[], { message }: RedisFailure): void {
    this.isFull = true;
    if (batch.some(removes)) this.#waiting.unshift(...batch);
    else
      this.#settle(batch, new CacheFullException(`The grid's Redis is out of memory, and takes no writes: ${message}`));
  }

  #fail(batch: readonly Commit[], { message, isInDoubt }: RedisFailure): void {
    const doubt = `The change may or may not have been made, since Redis did not confirm it: ${message}`;
    this.#settle(batch, isInDoubt ? new OutcomeUnknownException(doubt) : notOwner(this.segment));
    this.fail(message);
  }

  #settle(commits: readonly Commit[], error: Error | undefined): void {
    this.#unsettled -= commits.length;
    for (const { resolve, reject } of commits) {
      if (error === undefined) resolve();
      else reject(error);
    }
  }
}

function removes({ edits }: Commit): boolean {
  return edits.every(isRemoval);
}
