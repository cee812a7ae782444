import type { GridNode } from '../node.js';
import { SEGMENTS_AT_ONCE } from '../owner/owned-cache.js';
import { ALL_SEGMENTS, type Member } from '../view.js';
import type { Borrower } from './borrower.js';

/** Keeps a replica borrowing every segment that another node owns. What fails is tried again at the next heartbeat. */
export class ReplicaLoader {
  readonly #node: GridNode;
  readonly #borrower: Borrower;
  /** By member, so that one that is silent holds up no other. */
  readonly #loading = new Set<string>();

  constructor(node: GridNode, borrower: Borrower) {
    this.#node = node;
    this.#borrower = borrower;
    borrower.onFree = this.#loadAll;
    node.membership.on('beat', this.#loadAll);
    this.#loadAll();
  }

  close(): void {
    this.#node.membership.off('beat', this.#loadAll);
  }

  readonly #loadAll = (): void => {
    const { view, self } = this.#node.membership;
    const owners = new Set(this.#freeSegments().map((segment) => view.ownerOf(segment)));
    for (const owner of owners) {
      if (owner !== undefined && owner.id !== self.id && !this.#loading.has(owner.id)) void this.#loadFrom(owner);
    }
  };

  async #loadFrom(owner: Member): Promise<void> {
    const { membership, peers } = this.#node;
    const { view } = membership;
    const isTheirs = (segment: number): boolean => membership.view.ownerOf(segment)?.id === owner.id;
    this.#loading.add(owner.id);
    const [reached] = await Promise.allSettled([peers.channelTo(owner)]);
    while (reached.status === 'fulfilled') {
      const segments = this.#freeSegments().filter(isTheirs).slice(0, SEGMENTS_AT_ONCE);
      const loaded = await Promise.all(segments.map((segment) => this.#borrower.borrow(reached.value, segment)));
      if (loaded.includes(false) || !this.#freeSegments().some(isTheirs)) break;
    }
    this.#loading.delete(owner.id);
    if (membership.view !== view) this.#loadAll();
  }

  #freeSegments(): number[] {
    return ALL_SEGMENTS.filter((segment) => this.#borrower.isFree(segment));
  }
}
