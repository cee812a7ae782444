// What tasks and streams need of a grid. `lib/cluster/compute` implements it.

import type { Key } from '../engine/key.js';
import type { ComputeCache } from './compute-cache.js';
import type { SegmentOwners } from './streams/pipeline.js';
import type { TaskDescription } from './task-api.js';
import type { TaskCall } from './task-source.js';

/** A call that this node has admitted, and that may run on others. */
export interface Dispatch extends Omit<TaskCall, 'keys'>, Pick<TaskDescription, 'name' | 'type'> {
  /** Each as the cache has it, and as the task is given it. */
  readonly keys?: readonly (readonly [Key, unknown])[] | undefined;
  runHere(keys: readonly unknown[] | undefined): Promise<unknown>;
  /** Is told of each failure with its number, and throws unless the task is to run again. */
  beforeRetry(error: unknown, failures: number): Promise<void>;
}

export interface GridNodes {
  /** On one node, which owns the most of any keys. */
  runOnce(dispatch: Dispatch): Promise<unknown>;
  /** On every node, or on each that owns one of the keys. */
  runEverywhere(dispatch: Dispatch): Promise<unknown[]>;
  /** Nothing if this node must run the cache's streams itself. */
  ownersOf(cache: ComputeCache): Promise<SegmentOwners | undefined>;
}
