// A client listens on one node, and reads and clears on any. So each member's description names the caches that have
// Hot Rod listeners there, and a node that serves a read tells those members which may be keeping a near cache true.

import type { GridNode } from '../../../../lib/cluster/node.js';
import { procedure } from '../../../../lib/cluster/peers/procedure.js';
import type { Member } from '../../../../lib/cluster/view.js';
import type { CacheEngine } from '../../../../lib/engine/cache-engine.js';
import type { Entry } from '../../../../lib/engine/entry.js';
import { type KeyId, keyId, keyWithId } from '../../../../lib/engine/key.js';
import { noteRead } from './read-keys.js';

type Read = readonly [cacheName: string, key: KeyId, version: number];

const READS = procedure<Read[], void>('hotRod.reads');

const byNode = new WeakMap<GridNode, GridListeners>();

/** The Hot Rod listeners of a grid, as far as one node must know of the others'. */
export class GridListeners {
  readonly #node: GridNode;
  /** This node's. */
  readonly #own = new Set<{ readonly cacheName: string; readonly mayServeNearCache: boolean }>();
  #published: Promise<unknown> | undefined;
  /** By cache, the other members that must hear of its reads. */
  #readers = new Map<string, Member[]>();
  readonly #unsent = new Map<Member, Read[]>();

  private constructor(node: GridNode) {
    this.#node = node;
    this.#survey();
    node.membership.on('view', () => this.#survey());
    node.peers.serve(READS, (reads) => {
      for (const [cacheName, id, version] of reads) {
        const engine = node.container.find(cacheName)?.engine;
        if (engine !== undefined) noteRead(engine, { key: keyWithId(id), version });
      }
    });
  }

  static of(node: GridNode): GridListeners {
    const listeners = byNode.get(node) ?? new GridListeners(node);
    byNode.set(node, listeners);
    return listeners;
  }

  /** Returns the way to take it back. */
  add({ name }: CacheEngine, mayServeNearCache: boolean): () => void {
    const listener = { cacheName: name, mayServeNearCache };
    this.#own.add(listener);
    this.#publish();
    return () => {
      if (this.#own.delete(listener)) this.#publish();
    };
  }

  /** Resolves when every member that can be reached knows of this node's listeners. */
  async published(): Promise<void> {
    await this.#published;
  }

  hasAny({ name }: CacheEngine): boolean {
    return this.#node.membership.view.members.some(({ hotRodListeners }) => hotRodListeners?.includes(name));
  }

  noteRead({ name }: CacheEngine, entry: Entry): void {
    if (this.#readers.size === 0) return;
    for (const member of this.#readers.get(name) ?? []) {
      const read = [name, keyId(entry.key), entry.version] as const;
      if (this.#unsent.size === 0) process.nextTick(() => this.#send());
      if (this.#unsent.get(member)?.push(read) === undefined) this.#unsent.set(member, [read]);
    }
  }

  #send(): void {
    void Promise.allSettled(Array.from(this.#unsent, ([member, reads]) => this.#node.peers.call(member, READS, reads)));
    this.#unsent.clear();
  }

  #survey(): void {
    const { view, self } = this.#node.membership;
    this.#readers = new Map();
    for (const member of view.members.filter(({ id }) => id !== self.id)) {
      for (const name of member.nearCaches ?? []) this.#readers.set(name, [...(this.#readers.get(name) ?? []), member]);
    }
  }

  #publish(): void {
    const node = this.#node;
    const own = [...this.#own];
    const namesOf = (some: typeof own): string[] => [...new Set(some.map(({ cacheName }) => cacheName))].sort();
    const [hotRodListeners, nearCaches] = [namesOf(own), namesOf(own.filter((one) => one.mayServeNearCache))];
    const { self } = node.membership;
    const isKnown =
      hotRodListeners.length === self.hotRodListeners?.length && nearCaches.length === self.nearCaches?.length;
    if (isKnown || node.container.closed) return;
    const describing = node.membership.describe({ hotRodListeners, nearCaches });
    this.#published = Promise.allSettled([describing.then(() => node.syncOthers())]);
  }
}
