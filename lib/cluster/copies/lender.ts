// The owner's side of a cache's copies. A change goes:
//
//   withhold the key from those who may have it, wait for them or their leases, commit, send replicas the new entry
//
// No copy of a key is lent from the first step to the last.

import { CallFlag, callContext } from '../../engine/call-context.js';
import { type Entry, NEVER } from '../../engine/entry.js';
import { type Key, type KeyId, keyId } from '../../engine/key.js';
import { type SentEntry, sentEntry, sentKey } from '../entry-calls.js';
import { notOwner } from '../exceptions.js';
import type { GridCache } from '../grid-cache.js';
import type { KeyCall } from '../owner/entry-service.js';
import type { SegmentKeeper } from '../owner/holdings.js';
import type { SegmentChange } from '../owner/segment-store.js';
import type { Tenure } from '../owner/tenure.js';
import { allPages } from '../redis/segment-tables.js';
import { ALL_SEGMENTS } from '../view.js';
import { RECALL, type SentCopy, UPDATE } from './copy-calls.js';
import type { Grant } from './grants.js';

/** Past this many keys of one segment, a peer is told of every change to it, which bounds the owner's notes. */
const MAX_NOTED_KEYS = 512;

const PEEK = callContext('embedded', CallFlag.Peek | CallFlag.SkipStatistics);

/** What one peer may have of one segment. */
interface Lent {
  keys: Set<KeyId> | 'any';
  /** While the segment is being sent: the keys that have changed since, and so go by themselves. */
  changed?: Set<KeyId> | undefined;
}

type Changing = Pick<SegmentChange, 'id' | 'key' | 'segment' | 'tenure'>;

export class Lender implements SegmentKeeper {
  readonly #cache: GridCache;
  readonly #isReplicated: boolean;
  readonly #lent = ALL_SEGMENTS.map(() => new Map<Grant, Lent>());
  /** In a replicated cache, each key's latest change, until its outcome has been sent. */
  readonly #unsent = new Map<KeyId, Changing>();

  constructor(cache: GridCache) {
    this.#cache = cache;
    this.#isReplicated = cache.definition.mode === 'replicated';
    const { store } = cache.owned;
    store.beforeCommit = (changes) => (changes ? this.#withhold(changes, !cache.definition.async) : this.#recallAll());
    store.afterDeparture = (change) => this.#tellGone(change);
    if (cache.definition.async) store.afterRefusal = (change) => void this.#withhold([change], false);
    cache.node.holdings.keepers.add(this);
  }

  /** An ordinary read, which also says whether the peer may keep the entry. */
  async fetch(
    { owned, tenure, key, context }: KeyCall,
    grant: Grant | undefined,
  ): Promise<{ entry: SentEntry | undefined; isLent: boolean }> {
    const found = await owned.get(tenure, key, context);
    const id = keyId(key);
    const { engine } = owned;
    const isAtRest = tenure.state === 'serving' && engine.knows(key) && engine.saves.changeUnderWay(id) === undefined;
    // What was found may have been replaced since.
    const entry = found && isAtRest ? (engine.get(key, PEEK) as Entry | undefined) : undefined;
    const isLent =
      entry !== undefined && grant !== undefined && isLendable(entry) && this.#note(tenure.segment, id, grant);
    return { entry: isLent ? sentEntry(entry) : found && sentEntry(found), isLent };
  }

  /** Sends a replica the whole segment, and its changes from now on. */
  async lendAll(tenure: Tenure, grant: Grant): Promise<void> {
    const { id: cache, owned } = this.#cache;
    const { segment } = tenure;
    const { saves } = owned.engine;
    while (saves.clearUnderWay !== undefined) await saves.clearUnderWay;
    if (tenure.state !== 'serving') throw notOwner(segment);
    const underWay = [...this.#unsent.values()].filter((change) => change.segment === segment);
    const changed = new Set(underWay.map(({ id }) => id));
    const lent: Lent = { keys: 'any', changed };
    this.#lent[segment].set(grant, lent);
    if (underWay.length > 0) grant.channel.tell(UPDATE, { cache, copies: underWay.map(withheld) });
    try {
      for await (const { entries } of allPages((cursor) => owned.page(tenure, cursor))) {
        if (this.#lent[segment].get(grant) !== lent) throw notOwner(segment);
        const copies = entries.filter(({ key }) => !changed.has(keyId(key))).map((entry) => copyOf(entry.key, entry));
        if (copies.length > 0) await grant.channel.call(UPDATE, { cache, copies });
      }
    } finally {
      lent.changed = undefined;
    }
  }

  windUp(tenures: readonly Tenure[]): Promise<void> {
    return this.#recall(tenures.map(({ segment }) => segment));
  }

  /** It stays a keeper until the copies are back, so that no handover goes ahead of that. */
  async close(): Promise<void> {
    await this.#recallAll();
    this.#cache.node.holdings.keepers.delete(this);
  }

  #note(segment: number, id: KeyId, grant: Grant): boolean {
    const borrowers = this.#lent[segment];
    if (this.#isReplicated) return borrowers.has(grant);
    const lent = borrowers.get(grant) ?? { keys: new Set() };
    borrowers.set(grant, lent);
    if (lent.keys !== 'any' && lent.keys.add(id).size > MAX_NOTED_KEYS) lent.keys = 'any';
    return true;
  }

  #withhold(changes: readonly Changing[], waits: boolean): Promise<void> | undefined {
    const byGrant = new Map<Grant, SentCopy[]>();
    for (const change of changes) {
      if (this.#isReplicated) void this.#sendOutcome(change);
      for (const [grant, { keys, changed }] of this.#borrowersOf(change.segment)) {
        changed?.add(change.id);
        if (keys !== 'any' && !keys.delete(change.id)) continue;
        if (byGrant.get(grant)?.push(withheld(change)) === undefined) byGrant.set(grant, [withheld(change)]);
      }
    }
    const waiting = [...byGrant].flatMap(([grant, copies]) => {
      const update = { cache: this.#cache.id, copies };
      if (waits) return grant.enforce(UPDATE, update) ?? [];
      grant.channel.tell(UPDATE, update);
      return [];
    });
    return waiting.length > 1 ? Promise.all(waiting).then(() => undefined) : waiting.at(0);
  }

  /** Whether the change is made or fails, replicas get what the key has afterwards. */
  async #sendOutcome(change: Changing): Promise<void> {
    const { id, key, segment, tenure } = change;
    const { id: cache, owned } = this.#cache;
    this.#unsent.set(id, change);
    await owned.engine.saves.changeUnderWay(id);
    // If it cannot be read, the key stays withheld, which is slower and never wrong.
    const entry = tenure ? await owned.get(tenure, key, PEEK).catch(() => 'unknown' as const) : 'unknown';
    if (this.#unsent.get(id) !== change) return;
    this.#unsent.delete(id);
    const borrowers = this.#borrowersOf(segment);
    if (entry === 'unknown' || borrowers.size === 0) return;
    const update = { cache, copies: [copyOf(key, entry)] };
    for (const { channel } of borrowers.keys()) channel.tell(UPDATE, update);
  }

  /** Nobody waits for an expiry or an eviction, so the key stays noted for the change that may follow. */
  #tellGone({ id, key, segment }: Changing): void {
    this.#unsent.delete(id);
    for (const [{ channel }, { keys, changed }] of this.#borrowersOf(segment)) {
      changed?.add(id);
      if (keys === 'any' || keys.has(id))
        channel.tell(UPDATE, { cache: this.#cache.id, copies: [copyOf(key, undefined)] });
    }
  }

  #borrowersOf(segment: number): Map<Grant, Lent> {
    const borrowers = this.#lent[segment];
    for (const grant of borrowers.keys()) if (grant.isOver) borrowers.delete(grant);
    return borrowers;
  }

  #recallAll(): Promise<void> {
    this.#unsent.clear();
    return this.#recall(ALL_SEGMENTS);
  }

  /** The borrowers stay on the books until they have let go, since changes must wait for them until then. */
  async #recall(segments: readonly number[]): Promise<void> {
    const byGrant = new Map<Grant, Map<number, Lent>>();
    for (const segment of segments) {
      for (const [grant, lent] of this.#borrowersOf(segment)) {
        byGrant.set(grant, (byGrant.get(grant) ?? new Map<number, Lent>()).set(segment, lent));
      }
    }
    const recalls = Array.from(byGrant, async ([grant, loans]) => {
      await grant.enforce(RECALL, { cache: this.#cache.id, segments: [...loans.keys()] });
      for (const [segment, lent] of loans)
        if (this.#lent[segment].get(grant) === lent) this.#lent[segment].delete(grant);
    });
    await Promise.all(recalls);
  }
}

/** Only its owner can tell whether an entry with a max idle time is still alive, and must see each read of it. */
function isLendable({ maxIdleMs }: Entry): boolean {
  return maxIdleMs === NEVER;
}

function withheld({ key }: Changing): SentCopy {
  return [sentKey(key), 'withheld'];
}

function copyOf(key: Key, entry: Entry | undefined): SentCopy {
  return [sentKey(key), entry && (isLendable(entry) ? sentEntry(entry) : 'withheld')];
}
