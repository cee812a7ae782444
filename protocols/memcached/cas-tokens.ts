import { nextVersion } from '../../lib/engine/versions.js';

/** The largest token of 32 bits. */
const WRAP = 2 ** 32 - 1;

/**
 * Turns entries' versions into CAS tokens and back. By default they are the same number. Short tokens count from the
 * server's start, as memcached's do, for the clients that keep only 32 bits of one. A grid has no one start, and its
 * versions leap when a segment moves, so there they wrap round instead. In both directions 0 means none.
 */
export class CasTokens {
  readonly #origin: number;
  readonly #wraps: boolean;

  constructor(kind: 'whole' | 'short' | 'wrapping') {
    this.#origin = kind === 'short' ? nextVersion() : 0;
    this.#wraps = kind === 'wrapping';
  }

  tokenOf(version: number): number {
    return this.#wraps && version !== 0 ? ((version - 1) % WRAP) + 1 : this.#swapRanges(version);
  }

  /** Where tokens wrap, it is the first of the many versions that have this one. */
  versionOf(token: number): number {
    return this.#swapRanges(token);
  }

  /** Which version a result of `versionOf` stands for, given the one that the entry has now. */
  resolve(cas: number, current: number): number {
    return this.#wraps && cas !== 0 && cas <= WRAP ? current - ((current - cas) % WRAP) : cas;
  }

  /** The numbers up to the origin trade places with the next as many, so an older entry still has a token. */
  #swapRanges(number: number): number {
    if (number === 0) return 0;
    return number > this.#origin ? number - this.#origin : number + this.#origin;
  }
}
