import { hotRodHash, SEGMENT_COUNT } from '../engine/segment.js';

export const ALL_SEGMENTS: readonly number[] = Array.from({ length: SEGMENT_COUNT }, (_, segment) => segment);

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** A node, as it describes itself to the others. A field that a later release adds must be optional. */
export interface Member {
  /** It is never used again, not even by the same process after it has been put out. */
  readonly id: string;
  readonly name: string;
  readonly peer: Address;
  /** It is 0 while the node starts and while it stops. */
  readonly capacity: number;
  readonly leaseMs: number;
  /** Its process had been put out, under another id. */
  readonly hasRejoined?: true;
  /** Where it takes clients, while it does. */
  readonly hotRod?: Address | undefined;
  /** The caches that Hot Rod clients listen to there, and those of them for which a client may keep a near cache. */
  readonly hotRodListeners?: readonly string[];
  readonly nearCaches?: readonly string[];
}

/** The members of a grid at one moment, and the owner that they propose for each segment. The lease decides. */
export class View {
  /** In the order of their names. */
  readonly members: readonly Member[];
  readonly #owners: readonly (Member | undefined)[];

  constructor(
    readonly id: number,
    members: readonly Member[],
  ) {
    this.members = members.toSorted((a, b) => (`${a.name}\0${a.id}` < `${b.name}\0${b.id}` ? -1 : 1));
    const candidates = this.members.filter(({ capacity }) => capacity > 0);
    this.#owners = ALL_SEGMENTS.map((segment) => nearest(candidates, segment));
  }

  /** Nothing if no member has any capacity. */
  ownerOf(segment: number): Member | undefined {
    return this.#owners[segment];
  }

  find(id: string): Member | undefined {
    return this.members.find((member) => member.id === id);
  }
}

/** Weighted rendezvous hashing: a node that comes or goes moves only the segments that it gains or had. */
function nearest(candidates: readonly Member[], segment: number): Member | undefined {
  let best: Member | undefined;
  let least = Infinity;
  for (const member of candidates) {
    const draw = ((hotRodHash(Buffer.from(`${segment} ${member.name}`)) >>> 0) + 0.5) / 2 ** 32;
    const distance = -Math.log(draw) / member.capacity;
    if (distance < least) [best, least] = [member, distance];
  }
  return best;
}
