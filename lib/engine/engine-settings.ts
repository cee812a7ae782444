import type { Backing } from './backing/backing-store.js';
import { type Clock, systemClock } from './clock.js';
import type { EvictionPolicyName } from './eviction/index.js';
import type { Key } from './key.js';
import { MemoryCeiling } from './memory-ceiling.js';
import { emitWarning } from './printable.js';
import type { Statistics } from './statistics.js';
import { type HashSeed, randomSeed } from './stores/key-hash.js';
import { Sweeper } from './sweeper.js';

/** How one cache is set up. A bound or time limit that is absent is `Infinity`. */
export interface EngineSettings {
  readonly name: string;
  readonly storage: 'heap' | 'off-heap';
  readonly maxEntries: number;
  readonly maxBytes: number;
  readonly eviction: EvictionPolicyName;
  readonly lifespanMs: number;
  readonly maxIdleMs: number;
  readonly lockTimeoutMs: number;
  /** The age at which a read makes an entry load again in the background. */
  readonly refreshAfterMs: number;
  /** How long an expired entry is kept for a read whose load fails. 0 is not at all. */
  readonly staleIfErrorMs: number;
  /** The cache's stores, if it has any. */
  readonly backing?: Backing | undefined;
  /** Gives up entries at the manager's ceiling even with no bound of its own, since a store keeps them. */
  readonly spills?: boolean;
  /** Its entries are copies of another node's, and at the ceiling go before any others. */
  readonly isExpendable?: boolean;
  /** A call that has a key here may itself be waiting for a transaction elsewhere. */
  readonly hasDistantLocks?: boolean;
  /** For engines that count as one cache. By default it has its own. */
  readonly statistics?: Statistics;
  /** Names a key in an error. */
  readonly describeKey: (key: Key) => string;
  /** Sizes a value of the heap store that is not bytes. Without it, such a value counts as nothing. */
  readonly sizeOf?: (value: unknown) => number;
}

/** What the caches of one manager share. */
export class EngineEnvironment {
  readonly ceiling = new MemoryCeiling();
  readonly sweeper: Sweeper;
  /** Takes a failure that has no caller to go to. */
  report = (error: unknown): void => emitWarning(error);

  constructor(
    readonly clock: Clock = systemClock,
    readonly hashSeed: HashSeed = randomSeed(),
  ) {
    this.sweeper = new Sweeper(clock);
  }
}
