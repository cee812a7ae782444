// A protocol's marks on an entry are its owner's. Those that came with the write are in Redis too, before the record:
// a zero byte, with which no record starts, and a little-endian f64.

import { callContext, CallFlag } from '../engine/call-context.js';
import type { Key } from '../engine/key.js';
import { type OnKey, sentKey } from './entry-calls.js';
import type { GridCache } from './grid-cache.js';
import { callerOf, procedure } from './peers/procedure.js';

const HEAD_BYTES = 9;
const CALLER = callerOf(callContext('embedded', CallFlag.Peek));

/** Sets the marks if they are as expected, and gives those that the entry had, unless it has another version. */
export const MARK = procedure<OnKey & { version: number; expected: number; marks: number }, number | undefined>(
  'entries.mark',
);

/** `CacheEngine.mark` for a key on any node. */
export async function markOnOwner(
  cache: GridCache,
  key: Key,
  version: number,
  revise: (marks: number) => number,
  expected: number,
): Promise<number | undefined> {
  for (;;) {
    const request = { cache: cache.id, key: sentKey(key), caller: CALLER, version, expected, marks: revise(expected) };
    if (request.marks === expected) return expected;
    const had = await cache.node.router.toOwner(cache.segmentOf(key), 'repeatable', (to) => to.call(MARK, request));
    if (had === undefined || had === expected) return had;
    expected = had;
  }
}

export function withMarks(record: Buffer, marks = 0): Buffer {
  if (marks === 0) return record;
  const head = Buffer.alloc(HEAD_BYTES);
  head.writeDoubleLE(marks, 1);
  return Buffer.concat([head, record]);
}

export function splitMarks(stored: Buffer): { record: Buffer; marks?: number } {
  if (stored[0] !== 0 || stored.length < HEAD_BYTES) return { record: stored };
  return { record: stored.subarray(HEAD_BYTES), marks: stored.readDoubleLE(1) };
}
