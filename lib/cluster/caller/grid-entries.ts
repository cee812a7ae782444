import {
  type CallContext,
  CallFlag,
  callContext,
  findClaim,
  hasFlag,
  withClaim,
  withFlags,
} from '../../engine/call-context.js';
import type { Entry } from '../../engine/entry.js';
import { type Key, type KeyId, keyId } from '../../engine/key.js';
import type { Remove, Touch, Write } from '../../engine/mutation.js';
import { allEnded } from '../../engine/steps.js';
import type { Changed, DistantEntries, Feed, HeldKey, ServerEvent } from '../../remote/server-api.js';
import * as calls from '../entry-calls.js';
import type { GridCache } from '../grid-cache.js';
import { SEGMENTS_AT_ONCE } from '../owner/owned-cache.js';
import type { Channel } from '../peers/channel.js';
import { callerOf } from '../peers/procedure.js';
import type { Repeat } from '../router.js';
import { ALL_SEGMENTS } from '../view.js';

const PEEK = callContext('embedded', CallFlag.Peek);

export interface Hold {
  readonly owner: Channel;
  readonly id: number;
  isReleased: boolean;
}

/** An iteration's place in one segment. */
interface Walk {
  readonly segment: number;
  readonly given: Set<KeyId>;
  cursor: string | undefined;
}

/** One cache's entries wherever in the grid they are. Each call goes to an owner, which may be this node. */
export class GridEntries implements DistantEntries {
  readonly #cache: GridCache;
  /** The `onHeldUp` of the calls under way that have one. */
  readonly #waiters = new Map<number, () => void>();
  #lastWaiter = 0;

  constructor(cache: GridCache) {
    this.#cache = cache;
  }

  async get(key: Key, context: CallContext): Promise<Entry | undefined> {
    if (this.#cache.copies !== undefined) return this.#cache.copies.get(key, context);
    const entry = await this.#toOwner(key, 'repeatable', (owner) => owner.call(calls.GET, this.#on(key, context)));
    return entry && calls.entryFrom(key, entry);
  }

  async change(
    key: Key,
    change: Write | Remove | Touch,
    version: number | undefined,
    context: CallContext,
  ): Promise<Changed> {
    const hold = this.holdOn(key, context);
    const waiter = this.#waiter(context);
    const request = { ...this.#on(key, context), waiter, change: calls.sentChange(change), version };
    const { previous, ...result } = await this.#toOwner(
      key,
      change.kind === 'touch' ? 'repeatable' : 'once',
      (owner) => owner.call(calls.CHANGE, { ...request, hold: hold?.owner === owner ? hold.id : undefined }),
      waiter,
    );
    return { ...result, previous: previous && calls.entryFrom(key, previous) };
  }

  async hold(key: Key, context: CallContext, isLasting = false): Promise<HeldKey> {
    if (this.holdOn(key, context) !== undefined) {
      return { entry: await this.get(key, withFlags(context, CallFlag.Peek)), context, release: () => undefined };
    }
    const waiter = this.#waiter(context);
    const ask = async (owner: Channel): Promise<HeldKey> => {
      const { hold: id, entry } = await owner.call(calls.HOLD, { ...this.#on(key, context), waiter, isLasting });
      const hold: Hold = { owner, id, isReleased: false };
      return {
        entry: entry && calls.entryFrom(key, entry),
        context: withClaim(context, this, new Map([[keyId(key), hold]])),
        release() {
          hold.isReleased = true;
          owner.tell(calls.RELEASE, id);
        },
      };
    };
    return this.#toOwner(key, 'repeatable', ask, waiter);
  }

  /** An owner says that a call waits behind a transaction. */
  heldUp(waiter: number): void {
    this.#waiters.get(waiter)?.();
  }

  evict(key: Key, context: CallContext): Promise<boolean> {
    return this.#toOwner(key, 'repeatable', (owner) => owner.call(calls.EVICT, this.#on(key, context)));
  }

  async size(): Promise<number> {
    const { id: cache, node, owned } = this.#cache;
    if (owned.sharedStores !== undefined) {
      let count = 0;
      for await (const page of this.pages()) count += page.length;
      return count;
    }
    const sizes = await node.router.toOwners(ALL_SEGMENTS, 'repeatable', (owner, segments) =>
      owner.call(calls.SIZE, { cache, segments }),
    );
    return sizes.reduce((sum, size) => sum + size, 0);
  }

  async clear(context: CallContext): Promise<void> {
    const { id: cache, node, owned } = this.#cache;
    // Redis is cleared whatever the flag, which is for the cache's stores.
    const caller = callerOf({ ...context, flags: context.flags & ~CallFlag.SkipStoreWrite });
    const clearOwners = (): Promise<unknown> =>
      node.router.toOwners(ALL_SEGMENTS, 'repeatable', (owner, segments) =>
        owner.call(calls.CLEAR, { cache, segments, caller }),
      );
    await clearOwners();
    if (owned.sharedStores !== undefined && !hasFlag(context, CallFlag.SkipStoreWrite)) {
      // The first pass has flushed what was written behind, and the second drops what was read through meanwhile.
      await owned.sharedStores.clearStores();
      await clearOwners();
    }
    await node.peers.callOthers(calls.CLEARED, cache);
  }

  /** What Redis has, and then what only shared stores have. */
  async *pages(segments = ALL_SEGMENTS): AsyncGenerator<Entry[], void> {
    const { sharedStores } = this.#cache.owned;
    if (sharedStores === undefined) return yield* this.#pagesInRedis(segments);
    const [given, wanted] = [new Set<KeyId>(), new Set(segments)];
    for await (const page of this.#pagesInRedis(segments)) {
      for (const { key } of page) given.add(keyId(key));
      yield page;
    }
    for await (const keys of sharedStores.storedKeys('all')) {
      const others = keys.filter((key) => !given.has(keyId(key)) && wanted.has(this.#cache.segmentOf(key)));
      // The owner may have a change that it has yet to write behind.
      const entries = await allEnded(others.map((key) => this.get(key, PEEK)));
      yield entries.filter((entry) => entry !== undefined);
    }
  }

  /** Segment by segment, so that it remembers the keys of only a few, and yet gives each once however they move. */
  async *#pagesInRedis(segments: readonly number[]): AsyncGenerator<Entry[], void> {
    const ahead = [...segments];
    let walks: Walk[] = [];
    while (walks.length + ahead.length > 0) {
      const begun = ahead.splice(0, SEGMENTS_AT_ONCE - walks.length);
      walks.push(...begun.map((segment) => ({ segment, given: new Set<KeyId>(), cursor: '0' })));
      const entries = (await Promise.all(walks.map((walk) => this.#step(walk)))).flat();
      walks = walks.filter(({ cursor }) => cursor !== undefined);
      if (entries.length > 0) yield entries;
    }
  }

  listen(onEvent: (event: ServerEvent) => void, onLost: () => void): Feed {
    return this.#cache.feeds.listen(onEvent, onLost);
  }

  async #step(walk: Walk): Promise<Entry[]> {
    const { id: cache, node } = this.#cache;
    const { segment, given } = walk;
    let tries = 0;
    const page = await node.router.toOwner(segment, 'repeatable', (owner) => {
      // After a failure the cursor may be that of a Redis that is no longer the primary.
      const cursor = tries++ === 0 ? (walk.cursor ?? '0') : '0';
      return owner.call(calls.PAGE, { cache, segment, cursor });
    });
    walk.cursor = page.next;
    const entries = page.entries.map(([key, entry]) => calls.entryFrom(calls.keyFrom(key), entry));
    return entries.filter(({ key }) => given.size < given.add(keyId(key)).size);
  }

  holdOn(key: Key, context: CallContext): Hold | undefined {
    return context.claims && findClaim<Hold>(context, this, keyId(key), ({ isReleased }) => !isReleased);
  }

  #on(key: Key, context: CallContext): calls.OnKey {
    return { cache: this.#cache.id, key: calls.sentKey(key), caller: callerOf(context) };
  }

  #waiter({ onHeldUp }: CallContext): number | undefined {
    if (onHeldUp === undefined) return undefined;
    this.#waiters.set(++this.#lastWaiter, onHeldUp);
    return this.#lastWaiter;
  }

  #toOwner<T>(key: Key, repeat: Repeat, send: (owner: Channel) => Promise<T>, waiter?: number): Promise<T> {
    const sent = this.#cache.node.router.toOwner(this.#cache.segmentOf(key), repeat, send);
    return waiter === undefined ? sent : sent.finally(() => this.#waiters.delete(waiter));
  }
}
