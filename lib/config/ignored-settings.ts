// Warnings of settings that have no effect, for files and builders alike.

import { emitWarning } from '../engine/printable.js';
import { SEGMENT_COUNT } from '../engine/segment.js';

export const FIXED_SEGMENTS = `a grid always has ${SEGMENT_COUNT} segments`;
export const PLACEMENT_HINTS = "a grid's copies are Redis's replicas, so place those apart";
export const PARTITIONS_ALWAYS_HANDLED =
  'partition handling is always on, so a node that is cut off refuses both reads and writes';

export function warnOfSettings(warning: string): void {
  emitWarning(warning, 'HOTGRID_IGNORED_SETTINGS');
}
