// A stream's job on an owner. Its items come in pieces, and count only once a piece says how far the owner has got.
// So whoever takes over the segments can go on from there, and each entry's items are given once.

import type { SegmentJob } from '../../compute/streams/pipeline.js';
import type { KeyId } from '../../engine/key.js';
import type { OnSegments } from '../entry-calls.js';
import type { Identity } from './identity.js';
import { job } from './jobs.js';

export interface StreamRequest extends OnSegments {
  /** It has no lists of keys. */
  readonly job: SegmentJob;
  /** By segment, the only keys that are wanted. */
  readonly keys: ReadonlyMap<number, readonly KeyId[]> | undefined;
  /** Those that an earlier owner has dealt with. */
  readonly skipped: readonly KeyId[];
  /** Segment by segment, with progress. Otherwise in one pass over memory, which is faster, and counts whole or not at all. */
  readonly isResumable: boolean;
  readonly identity: Identity;
}

/** Since the last. */
export interface Progress {
  readonly finished: number[];
  /** The entries of the segment that is under way. */
  begun: { readonly segment: number; readonly ids: KeyId[] } | undefined;
}

export interface StreamPiece {
  /** Or if the job has a fold, its unfinished states. */
  readonly items: unknown[];
  readonly progress?: Progress;
}

export interface StreamEnd extends StreamPiece {
  /** Why it stopped short: its segments are moving, or it cannot read a value as the caller would. */
  readonly cut: 'moved' | 'declined' | undefined;
}

export const STREAM = job<StreamRequest, StreamPiece, StreamEnd>('streams.run', true);

/** Whether any of the operator's code runs in it. */
export function namesTask({ stages, fold }: SegmentJob): boolean {
  for (let plan = fold; plan !== undefined; plan = plan.downstream) if (plan.works.some(Boolean)) return true;
  return stages.some((stage) => 'work' in stage && stage.work !== undefined);
}
