import type { MaybePromise } from '../engine/maybe-promise.js';
import { serveBounds } from './bounds.js';
import { serveCompute } from './compute/grid-compute.js';
import { serveCopies } from './copies/copy-service.js';
import { followGrants } from './definitions/shared-grants.js';
import { serveHealth } from './health/survey.js';
import { announceViews } from './health/views.js';
import type { GridNode } from './node.js';
import { serveEntries } from './owner/entry-service.js';

/** What every node does for the grid. Each is set up in turn before the node joins, and so cannot call on the others yet. */
export const FEATURES: readonly ((node: GridNode) => MaybePromise<void>)[] = [
  serveEntries,
  serveCopies,
  followGrants,
  serveHealth,
  announceViews,
  serveBounds,
  serveCompute,
];
