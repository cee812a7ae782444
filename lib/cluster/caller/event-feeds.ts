import type { Feed, ServerEvent } from '../../remote/server-api.js';
import { entryFrom, FOLLOW, keyFrom, type SentEvent } from '../entry-calls.js';
import type { GridCache } from '../grid-cache.js';
import type { Channel } from '../peers/channel.js';
import type { Member } from '../view.js';

interface Listener {
  readonly onEvent: (event: ServerEvent) => void;
  readonly onLost: () => void;
}

interface Subscription {
  readonly made: Promise<void>;
  cancel?: () => void;
}

/** Follows one cache on every member, while anybody on this node listens to it. */
export class EventFeeds {
  readonly #cache: GridCache;
  readonly #listeners = new Set<Listener>();
  readonly #subscriptions = new Map<string, Subscription>();
  /** The members whose events may have been missed. */
  readonly #lapsed = new Set<string>();

  constructor(cache: GridCache) {
    this.#cache = cache;
  }

  /** `onLost` comes when the feed is whole again, after a gap in which events may have been missed. */
  listen(onEvent: Listener['onEvent'], onLost: Listener['onLost']): Feed {
    const listener = { onEvent, onLost };
    this.#listeners.add(listener);
    // A member that joins later asks every other to catch up before it takes a segment.
    const ready = this.#cache.node.catalog.refresh().then(() => this.followAll());
    ready.catch(() => this.#listeners.delete(listener));
    return {
      ready,
      isLive: true,
      // An owner sends a call's events on the channel of its answer, and before it.
      caughtUp: async () => undefined,
      cancel: async () => {
        if (this.#listeners.delete(listener) && this.#listeners.size === 0) this.close();
      },
    };
  }

  /** Resolves when every member has been asked. Those that could not be are asked again at the next call. */
  async followAll(): Promise<void> {
    const { view } = this.#cache.node.membership;
    if (this.#listeners.size === 0) return;
    for (const id of this.#lapsed) if (view.find(id) === undefined) this.#mend(id);
    await Promise.all(view.members.map((member) => (this.#subscriptions.get(member.id) ?? this.#follow(member)).made));
  }

  receive({ type, origin, flags, node, ...sent }: SentEvent): void {
    const key = keyFrom(sent.key);
    const [before, after] = [sent.before, sent.after].map((entry) => entry && entryFrom(key, entry));
    const isOwn = node === this.#cache.node.membership.self.id;
    for (const { onEvent } of this.#listeners)
      onEvent({ type, key, before, after, origin, flags, ...(!isOwn && { node }) });
  }

  missed(): void {
    for (const { onLost } of this.#listeners) onLost();
  }

  close(): void {
    for (const { cancel } of this.#subscriptions.values()) cancel?.();
    for (const all of [this.#subscriptions, this.#listeners, this.#lapsed]) all.clear();
  }

  #follow(member: Member): Subscription {
    const { id: cache, node } = this.#cache;
    const isCurrent = (): boolean => this.#subscriptions.get(member.id) === subscription;
    const end = (isHarmless: boolean): void => {
      if (!isCurrent()) return;
      this.#subscriptions.delete(member.id);
      if (!isHarmless) this.#lapsed.add(member.id);
    };
    const subscribe = async (channel: Channel): Promise<void> => {
      if (!isCurrent()) return;
      const onClose = (): void => end(channel.isParting);
      channel.onClose.add(onClose);
      subscription.cancel = () => {
        channel.onClose.delete(onClose);
        void Promise.allSettled([channel.call(FOLLOW, { cache, isWanted: false })]);
      };
      await channel.call(FOLLOW, { cache, isWanted: true }).catch((error: unknown) => {
        channel.onClose.delete(onClose);
        throw error;
      });
      this.#mend(member.id);
    };
    const made = Promise.resolve(node.peers.channelTo(member)).then(subscribe);
    const subscription: Subscription = { made: made.catch(() => end(member.capacity === 0)) };
    this.#subscriptions.set(member.id, subscription);
    return subscription;
  }

  /** Only now is it of use to a listener to start afresh. */
  #mend(id: string): void {
    if (this.#lapsed.delete(id)) this.missed();
  }
}
