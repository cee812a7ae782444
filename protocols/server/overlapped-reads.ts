import type { Channel } from './conversation.js';
import type { LateReply } from './overlap.js';

/** How many keys of one client are asked of other nodes at once. Their values are held until all have come. */
export const KEYS_AT_ONCE = 64;

/** A connection's reads that wait for another node while the requests after them are served. */
export class OverlappedReads {
  readonly #channel: Channel;
  #count = 0;

  constructor(channel: Channel) {
    this.#channel = channel;
  }

  /** A write must then wait, since a read that is sent again would see it. */
  get areUnderWay(): boolean {
    if (!this.#channel.isOverlapping) this.#count = 0;
    return this.#count > 0;
  }

  /** For a read that finds the channel overlapping. It may throw as `awaitOverlapped` does. */
  makeRoom(isKeyBusy: boolean): void {
    if (isKeyBusy || this.#count >= KEYS_AT_ONCE) this.#channel.awaitOverlapped();
  }

  add<T>(read: Promise<T>, reply: LateReply<T>): void {
    this.#count = this.areUnderWay ? this.#count + 1 : 1;
    this.#channel.overlap(read, reply);
  }
}
