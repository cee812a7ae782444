import type { CallContext } from '../../engine/call-context.js';
import { copyEntry, type Entry } from '../../engine/entry.js';
import { type Key, type KeyId, keyId } from '../../engine/key.js';
import { run } from '../../engine/steps.js';
import { entryFrom, keyFrom, sentKey } from '../entry-calls.js';
import type { GridCache } from '../grid-cache.js';
import type { Channel } from '../peers/channel.js';
import { callerOf } from '../peers/procedure.js';
import { Rounds } from '../rounds.js';
import { ALL_SEGMENTS } from '../view.js';
import { BORROW, FETCH, type SentCopy } from './copy-calls.js';
import { CopyTable } from './copy-table.js';
import type { ReadLease, ReadLeases } from './read-leases.js';

/** This node's copies of one segment, all from one tenure of one owner. */
interface Loan {
  readonly lease: ReadLease;
  /** The owner has sent all of the segment. */
  isLoaded: boolean;
  /** Some of it has been dropped for lack of room. */
  hasGaps: boolean;
  hasCopies: boolean;
}

/** What this node has of the entries that others own: what it has read, or in a replicated cache all of them. */
export class Borrower {
  /** Is told when segments have been recalled or lost, and can be borrowed again. */
  onFree: (() => void) | undefined;
  readonly #cache: GridCache;
  readonly #leases: ReadLeases;
  readonly #table: CopyTable;
  readonly #isReplica: boolean;
  readonly #loans = new Map<number, Loan>();
  /** The segments whose loan has ended, and whose copies are still in the table. */
  readonly #stale = new Set<number>();
  readonly #purges = new Rounds(() => this.#purge());
  /** Each key's latest fetch. An update takes it away, since it may overtake the answer that it outdates. */
  readonly #fetches = new Map<KeyId, object>();
  #isClosed = false;

  constructor(cache: GridCache, leases: ReadLeases) {
    this.#cache = cache;
    this.#leases = leases;
    this.#isReplica = cache.definition.mode === 'replicated';
    this.#table = new CopyTable(cache, (key) => {
      const loan = this.#loans.get(cache.segmentOf(key));
      if (loan !== undefined) loan.hasGaps = true;
    });
    leases.on('lost', this.#onLost);
  }

  get size(): number {
    return this.#table.size;
  }

  get bytes(): number {
    return this.#table.bytes;
  }

  /** Whether a replica has been sent every segment that another node owns. */
  get isLoaded(): boolean {
    const { view, self } = this.#cache.node.membership;
    return ALL_SEGMENTS.every((segment) => {
      const [ownerId, loan] = [view.ownerOf(segment)?.id, this.#loans.get(segment)];
      return ownerId === self.id || (loan?.isLoaded === true && loan.lease.channel.peerId === ownerId);
    });
  }

  /** The entry as a window, or that there is none, or else that its owner must be asked. */
  find(key: Key): Entry | undefined | 'unknown' {
    const entry = this.#table.find(key);
    if (entry === 'withheld' || (entry === undefined && !this.#isReplica)) return 'unknown';
    const nowMs = performance.now();
    if (entry !== undefined && nowMs < this.#leases.allHoldUntilMs && this.#stale.size === 0) return entry;
    const loan = this.#loans.get(this.#cache.segmentOf(key));
    if (loan === undefined || nowMs >= loan.lease.endsMs) return 'unknown';
    // A store may have what the grid has not.
    return (
      entry ?? (loan.isLoaded && !loan.hasGaps && this.#cache.definition.stores.length === 0 ? undefined : 'unknown')
    );
  }

  /** From a copy, or else from the owner. */
  async get(key: Key, context: CallContext): Promise<Entry | undefined> {
    const found = this.find(key);
    if (found !== 'unknown') return found && copyEntry(found);
    const segment = this.#cache.segmentOf(key);
    return this.#cache.node.router.toOwner(segment, 'repeatable', (owner) => this.#fetch(owner, segment, key, context));
  }

  isFree(segment: number): boolean {
    return !this.#isClosed && !this.#loans.has(segment) && !this.#stale.has(segment);
  }

  /** Has the owner send all of a free segment. Tells whether it did. */
  async borrow(owner: Channel, segment: number): Promise<boolean> {
    const loan = this.#begin(owner, segment);
    if (loan === undefined) return false;
    const [{ status }] = await Promise.allSettled([owner.call(BORROW, { cache: this.#cache.id, segment })]);
    loan.isLoaded = status === 'fulfilled';
    if (!loan.isLoaded && this.#loans.get(segment) === loan) await this.#end([segment]);
    return loan.isLoaded;
  }

  update(copies: readonly SentCopy[], from: Channel): void {
    for (const [sent, entry] of copies) {
      const key = keyFrom(sent);
      const loan = this.#loans.get(this.#cache.segmentOf(key));
      if (loan?.lease.channel !== from) continue;
      if (this.#fetches.size > 0) this.#fetches.delete(keyId(key));
      loan.hasCopies ||= this.#isReplica;
      if (entry === undefined || !this.#isReplica) this.#table.remove(key);
      else if (entry === 'withheld') this.#table.withhold(key);
      else this.#table.keep(entryFrom(key, entry));
    }
  }

  /** None of their copies is served from this moment. */
  giveUp(segments: readonly number[], from: Channel): void {
    const lent = segments.filter((segment) => this.#loans.get(segment)?.lease.channel === from);
    if (lent.length > 0) this.#end(lent).then(() => this.onFree?.(), this.#cache.node.report);
  }

  close(): void {
    this.#isClosed = true;
    this.#leases.off('lost', this.#onLost);
    this.#loans.clear();
    this.#table.close();
  }

  readonly #onLost = ({ channel }: ReadLease): void => this.giveUp(ALL_SEGMENTS, channel);

  async #fetch(owner: Channel, segment: number, key: Key, context: CallContext): Promise<Entry | undefined> {
    const known = this.#loans.get(segment);
    // An earlier owner that lent nothing recalls nothing.
    if (!this.#isReplica && known?.hasCopies === false && known.lease.channel !== owner) this.#loans.delete(segment);
    const loan = this.#loans.get(segment) ?? (this.#isReplica ? undefined : this.#begin(owner, segment));
    const [id, request] = [keyId(key), { cache: this.#cache.id, key: sentKey(key), caller: callerOf(context) }];
    this.#fetches.set(id, request);
    try {
      const { entry: sent, isLent } = await owner.call(FETCH, request);
      const entry = sent && entryFrom(key, sent);
      const isCurrent = this.#fetches.get(id) === request && this.#loans.get(segment) === loan;
      if (entry !== undefined && isLent && isCurrent && loan?.lease.channel === owner) {
        loan.hasCopies = true;
        this.#table.keep(entry);
      }
      return entry;
    } finally {
      if (this.#fetches.get(id) === request) this.#fetches.delete(id);
    }
  }

  #begin(owner: Channel, segment: number): Loan | undefined {
    const lease = this.isFree(segment) ? this.#leases.over(owner) : undefined;
    const loan = lease && { lease, isLoaded: false, hasGaps: false, hasCopies: false };
    if (loan !== undefined) this.#loans.set(segment, loan);
    return loan;
  }

  async #end(segments: readonly number[]): Promise<void> {
    for (const segment of segments) {
      if (this.#loans.get(segment)?.hasCopies === true) this.#stale.add(segment);
      this.#loans.delete(segment);
    }
    if (this.#stale.size > 0) await this.#purges.next();
  }

  async #purge(): Promise<void> {
    const segments = new Set(this.#stale);
    if (this.#isClosed || segments.size === 0) return;
    if (this.#loans.size === 0) this.#table.clear();
    else await run(this.#table.removeAll((key) => segments.has(this.#cache.segmentOf(key))));
    for (const segment of segments) this.#stale.delete(segment);
  }
}
