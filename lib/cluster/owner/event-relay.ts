import type { EntryEvent, EntryEventType, EntryObserver } from '../../engine/attachments.js';
import { CallFlag } from '../../engine/call-context.js';
import { EVENT, MISSED, sentEntry, sentKey } from '../entry-calls.js';
import type { GridCache } from '../grid-cache.js';
import type { Channel } from '../peers/channel.js';

const RELAYED: readonly EntryEventType[] = ['created', 'modified', 'removed', 'expired', 'evicted'];

/** Sends what happens to this node's part of a cache to the nodes that have listeners. An event precedes its call's answer. */
export class EventRelay implements EntryObserver {
  readonly isBlocking = false;
  /** For continuous queries. The flag goes with the event, and keeps it from listeners. */
  readonly hearsAll = true;
  readonly #cache: GridCache;
  /** Each with what its closing calls. */
  readonly #followers = new Map<Channel, () => void>();

  constructor(cache: GridCache) {
    this.#cache = cache;
  }

  /** It observes only while somebody follows, since that takes writes off the engine's short path. */
  follow(channel: Channel, isWanted: boolean): void {
    const { engine } = this.#cache.owned;
    const known = this.#followers.get(channel);
    if (known === undefined && isWanted && !channel.isClosed) {
      const drop = (): void => this.follow(channel, false);
      channel.onClose.add(drop);
      if (this.#followers.set(channel, drop).size === 1) engine.addObserver(this);
    } else if (known !== undefined && !isWanted) {
      channel.onClose.delete(known);
      this.#followers.delete(channel);
      if (this.#followers.size === 0) engine.removeObserver(this);
    }
  }

  wants(type: EntryEventType, pre: boolean): boolean {
    return !pre && RELAYED.includes(type);
  }

  notify({ type, key, before, after, context }: EntryEvent): void {
    const { id, node } = this.#cache;
    const isDeparture = type === 'expired' || type === 'evicted';
    // An entry that waits to be forgotten may have been written again on its new owner.
    if (isDeparture && node.holdings.find(this.#cache.segmentOf(key)) === undefined) return;
    const event = {
      cache: id,
      type,
      key: sentKey(key),
      before: before && sentEntry(before),
      after: after && sentEntry(after),
      origin: context.origin,
      flags: context.flags & (CallFlag.Clearing | CallFlag.SkipNotification),
      node: context.node ?? node.membership.self.id,
    };
    for (const channel of this.#followers.keys()) channel.tell(EVENT, event);
  }

  tellMissed(): void {
    for (const channel of this.#followers.keys()) channel.tell(MISSED, this.#cache.id);
  }

  closed(): void {
    for (const channel of this.#followers.keys()) this.follow(channel, false);
  }
}
