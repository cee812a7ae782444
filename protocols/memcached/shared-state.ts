import { MediaType } from '../../lib/encoding/media-types.js';
import type { Clock } from '../../lib/engine/clock.js';
import type { Statistics } from '../../lib/engine/statistics.js';
import type { Channel } from '../server/conversation.js';
import { CasTokens } from './cas-tokens.js';

const MAX_VERBOSITY = 2;

/** What Memcached clients have asked since the start, or since `stats reset`. The names are those of `stats`. */
export class Counts {
  total_connections = 0;
  /** Of any protocol. */
  rejected_connections = 0;
  cmd_set = 0;
  cmd_flush = 0;
  /** As in memcached, only `me` counts here. */
  cmd_meta = 0;
  get_hits = 0;
  get_misses = 0;
  delete_misses = 0;
  delete_hits = 0;
  incr_misses = 0;
  incr_hits = 0;
  decr_misses = 0;
  decr_hits = 0;
  cas_misses = 0;
  cas_hits = 0;
  cas_badval = 0;
  touch_hits = 0;
  touch_misses = 0;
  store_too_large = 0;
  store_no_memory = 0;
}

type CacheCount = 'puts' | 'evictions' | 'expirations';

/** What all the Memcached connections of one server have in common. */
export class SharedState {
  counts = new Counts();
  /** Where the server listens for Memcached clients, once it does. */
  listening = { address: 'NULL', port: 0, isEncrypted: false };
  /** Set by the first question about an entry's reads. Until then only `mg` notes them, which spares `get` a write. */
  notesEveryRead = false;
  tokens = new CasTokens('whole');
  readonly startedMs: number;
  readonly #clock: Clock;
  readonly #channels = new Set<Channel>();
  /** What to add to the traffic of the open connections: that of the closed ones, less all that preceded a reset. */
  #otherTraffic = { read: 0, written: 0 };
  /** The cache's statistics are not Memcached's to reset. */
  #cacheCountsAtReset: Partial<Record<CacheCount, number>> = {};
  #verbosity = 0;
  #cancelFlush: (() => void) | undefined;

  constructor(
    clock: Clock,
    /** The media type that clients' values are taken to be, and are converted to. */
    readonly mediaType: string = MediaType.Untyped,
  ) {
    this.#clock = clock;
    this.startedMs = clock.now();
  }

  get verbosity(): number {
    return this.#verbosity;
  }

  set verbosity(level: number) {
    this.#verbosity = Math.min(level, MAX_VERBOSITY);
  }

  get connectionCount(): number {
    return this.#channels.size;
  }

  /** In bytes. */
  get traffic(): { read: number; written: number } {
    const traffic = { ...this.#otherTraffic };
    for (const channel of this.#channels) {
      traffic.read += channel.bytesRead;
      traffic.written += channel.bytesWritten;
    }
    return traffic;
  }

  opened(channel: Channel): void {
    this.#channels.add(channel);
    this.counts.total_connections++;
  }

  closed(channel: Channel): void {
    this.#channels.delete(channel);
    this.#otherTraffic.read += channel.bytesRead;
    this.#otherTraffic.written += channel.bytesWritten;
  }

  sinceReset(statistics: Statistics, name: CacheCount): number {
    // A count that has gone down was reset by someone else.
    if (statistics[name] < (this.#cacheCountsAtReset[name] ?? 0)) this.#cacheCountsAtReset = {};
    return statistics[name] - (this.#cacheCountsAtReset[name] ?? 0);
  }

  reset({ puts, evictions, expirations }: Statistics): void {
    const { read, written } = this.traffic;
    this.#otherTraffic.read -= read;
    this.#otherTraffic.written -= written;
    this.#cacheCountsAtReset = { puts, evictions, expirations };
    this.counts = new Counts();
  }

  /** The timer is set again if it ends early, as one of more than 25 days does. */
  flushAt(dueMs: number, flush: () => void): void {
    this.#cancelFlush = this.#clock.schedule(dueMs - this.#clock.now(), () =>
      this.#clock.now() < dueMs ? this.flushAt(dueMs, flush) : flush(),
    );
  }

  cancelFlush(): void {
    this.#cancelFlush?.();
    this.#cancelFlush = undefined;
  }
}
