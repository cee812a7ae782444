import type { CacheDefinition } from '../config/cache-definition.js';
import { CacheEncoding } from '../encoding/cache-encoding.js';
import type { Clock } from '../engine/clock.js';
import { CacheException, messageOf } from '../engine/errors.js';
import type { Key } from '../engine/key.js';
import { segmentOf } from '../engine/segment.js';
import type { Statistics } from '../engine/statistics.js';
import { groupOf } from '../jcache/groups.js';
import { Bounds } from './bounds.js';
import { EventFeeds } from './caller/event-feeds.js';
import { GridEntries } from './caller/grid-entries.js';
import type { Borrower } from './copies/borrower.js';
import type { Invalidations } from './copies/invalidations.js';
import type { GridNode } from './node.js';
import { EventRelay } from './owner/event-relay.js';
import { OwnedCache } from './owner/owned-cache.js';

/** How often a cache reports that it has lost asynchronous writes, which tend to be lost many at a time. */
const LOSS_REPORT_MS = 1000;

/** One clustered cache on one node: the part that the node owns, and its way to the rest. */
export class GridCache {
  /** Its name in each segment. */
  readonly table: string;
  readonly encoding: CacheEncoding;
  readonly clock: Clock;
  readonly owned: OwnedCache;
  readonly bounds: Bounds | undefined;
  readonly relay = new EventRelay(this);
  readonly feeds = new EventFeeds(this);
  readonly entries = new GridEntries(this);
  /** This node's copies of what others own, if the cache is replicated or has an L1. */
  copies: Borrower | undefined;
  /** For a cache in invalidation mode, whose entries are in its callers' engine. */
  invalidations: Invalidations | undefined;
  readonly onClose: (() => Promise<void>)[] = [];
  #lossReportedMs = -Infinity;

  constructor(
    readonly node: GridNode,
    readonly id: string,
    readonly name: string,
    readonly definition: CacheDefinition,
    /** Shared with the engine that this node's callers use. */
    readonly statistics: Statistics,
  ) {
    const { schemas, clientTypes, environment } = node.container;
    this.table = `cache:${id}`;
    this.encoding = new CacheEncoding(definition.encoding, schemas, clientTypes);
    this.clock = environment.clock;
    this.bounds = Math.min(definition.maxEntries, definition.maxMemory) === Infinity ? undefined : new Bounds(this);
    this.owned = new OwnedCache(this);
  }

  /** A key in a group goes where the group's name would. */
  segmentOf(key: Key): number {
    const group = this.definition.groups ? groupOf(this.definition, this.encoding.decodeKey(key)) : undefined;
    return segmentOf(group ?? key);
  }

  reportLostWrite(cause: unknown): void {
    if (performance.now() - this.#lossReportedMs < LOSS_REPORT_MS) return;
    this.#lossReportedMs = performance.now();
    const message = `The asynchronous cache '${this.name}' may have lost writes that it acknowledged: ${messageOf(cause)}`;
    this.node.report(new CacheException(message));
  }

  async close(erases: boolean): Promise<void> {
    this.feeds.close();
    await Promise.all([...this.onClose.map((step) => step()), this.owned.close(erases)]);
  }
}
