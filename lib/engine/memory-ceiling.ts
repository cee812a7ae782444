import { CacheFullException } from './errors.js';

/** A cache that has a bound, and so has agreed to lose entries. */
export interface Evictable {
  readonly bytes: number;
  /** It gives up all that it has before any other gives up anything. */
  readonly isExpendable?: boolean;
  /** Returns false if it has nothing to give. */
  evictOne(): boolean;
}

/**
 * The most memory that the caches of one manager may hold together. At the ceiling, caches with a bound give up
 * entries, the largest first. Caches without one never lose an entry, so once they fill it, writes are refused.
 */
export class MemoryCeiling {
  limitBytes = Infinity;
  #evictableBytes = 0;
  #pinnedBytes = 0;
  readonly #evictables = new Set<Evictable>();

  get usedBytes(): number {
    return this.#evictableBytes + this.#pinnedBytes;
  }

  join(cache: Evictable): void {
    this.#evictables.add(cache);
  }

  leave(cache: Evictable): void {
    this.#evictables.delete(cache);
  }

  account(evictable: boolean, deltaBytes: number): void {
    if (evictable) this.#evictableBytes += deltaBytes;
    else this.#pinnedBytes += deltaBytes;
  }

  /** Throws unless evicting could make room for `bytes` more. */
  requireRoom(cacheName: string, bytes: number): void {
    if (bytes <= 0 || this.#pinnedBytes + bytes <= this.limitBytes) return;
    throw new CacheFullException(
      `Cache '${cacheName}' has no room for ${bytes} more bytes: the memory limit is ${this.limitBytes} bytes, and ` +
        `caches that never evict hold ${this.#pinnedBytes}. Remove entries, bound those caches, or raise the limit`,
    );
  }

  /** Evicts until the caches fit, or have nothing more to give. */
  enforce(): void {
    let spent: Evictable[] | undefined;
    while (this.usedBytes > this.limitBytes) {
      const largest = this.#largestExcept(spent, true) ?? this.#largestExcept(spent, false);
      if (largest === undefined) return;
      if (!largest.evictOne()) (spent ??= []).push(largest);
    }
  }

  #largestExcept(spent: Evictable[] | undefined, mustBeExpendable: boolean): Evictable | undefined {
    let largest: Evictable | undefined;
    for (const cache of this.#evictables) {
      if (mustBeExpendable && cache.isExpendable !== true) continue;
      if (cache.bytes > (largest?.bytes ?? 0) && spent?.includes(cache) !== true) largest = cache;
    }
    return largest;
  }
}
