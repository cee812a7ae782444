import type { Membership } from '../../../lib/cluster/membership.js';
import { ALL_SEGMENTS, type View } from '../../../lib/cluster/view.js';
import type { ByteRange } from '../../../lib/engine/byte-range.js';
import { COUNTER_CACHE, Intelligence } from '../wire/constants.js';
import { encodeTopology, type Layout } from '../wire/topology.js';
import type { Exchange } from './exchange.js';
import { perConnection } from './handles.js';

/** What a connection was last sent, and how much it had read by then. */
const lastSentTo = perConnection(() => ({ id: -1, cacheName: '', bytesRead: -1, close: () => undefined }));

/** The grid as Hot Rod clients are told of it. A topology's id is its view's, and so the same on every node. */
export class Topologies {
  #layout: Layout;
  readonly #encoded = new Map<string, ByteRange>();
  /**
   * A client with a later id has usually had it from a node that heard of the change first, and must not be set back.
   * But it may be from before Redis lost the grid, which is known once a whole heartbeat has not brought that view.
   */
  readonly #laterIds = { seen: 0, beingChecked: 0, disproved: 0 };

  constructor(membership: Membership) {
    this.#layout = layoutOf(membership.view);
    membership.on('view', (view) => {
      this.#layout = layoutOf(view);
      this.#encoded.clear();
    });
    membership.on('beat', () => {
      const ids = this.#laterIds;
      if (membership.failure === undefined) [ids.disproved, ids.beingChecked] = [ids.beingChecked, ids.seen];
    });
  }

  /** What the reply to the current request must carry, if anything. */
  updateFor(exchange: Exchange): ByteRange | undefined {
    const { intelligence, topologyId } = exchange.header;
    const isAware = intelligence === Intelligence.hash || intelligence === Intelligence.topology;
    return isAware && topologyId !== this.#layout.id ? this.#update(exchange) : undefined;
  }

  #update(exchange: Exchange): ByteRange | undefined {
    const { header, gate, channel, server } = exchange;
    const { version, intelligence, topologyId, cacheName } = header;
    const { id, servers } = this.#layout;
    if (!gate.isOpen || servers.length === 0 || this.#mayBeLater(topologyId)) return undefined;
    const cache = cacheName === '' ? server.defaultCache : server.container.find(cacheName);
    const mode = cacheName === COUNTER_CACHE ? 'distributed' : (cache?.definition.mode ?? 'local');
    if (mode === 'local') return undefined;

    // Once for a pipeline: the JavaScript client would connect to a new server once for each copy.
    const last = lastSentTo(exchange);
    if (last.id === id && last.cacheName === cacheName && last.bytesRead === channel.bytesRead) return undefined;
    Object.assign(last, { id, cacheName, bytesRead: channel.bytesRead });

    const layout = mode === 'invalidation' ? { ...this.#layout, owners: [] } : this.#layout;
    const form = `${version} ${intelligence} ${layout.owners.length}`;
    const encoded = this.#encoded.get(form) ?? encodeTopology(layout, version, intelligence);
    this.#encoded.set(form, encoded);
    return encoded;
  }

  #mayBeLater(id: number): boolean {
    const ids = this.#laterIds;
    if (id <= Math.max(this.#layout.id, ids.disproved)) return false;
    ids.seen = Math.max(ids.seen, id);
    return true;
  }
}

/** A segment whose owner takes no Hot Rod clients is given to a member that does, which forwards. */
function layoutOf(view: View): Layout {
  const members = view.members.filter(({ hotRod }) => hotRod !== undefined);
  const owners = ALL_SEGMENTS.map((segment) => {
    const index = members.findIndex((member) => member === view.ownerOf(segment));
    return index < 0 ? segment % members.length : index;
  });
  return { id: view.id, servers: members.flatMap(({ hotRod }) => hotRod ?? []), owners };
}
