import { ByteRange } from '../../lib/engine/byte-range.js';
import { type Entry, expiresAtMs } from '../../lib/engine/entry.js';
import type { MaybePromise } from '../../lib/engine/maybe-promise.js';
import { type Change, KEEP } from '../../lib/engine/mutation.js';
import { Permission } from '../../lib/engine/permission.js';
import { parseUint64 } from './decimal.js';
import { type Items, type Result, resultOf } from './items.js';

export type Direction = 'incr' | 'decr';

export interface Counting {
  readonly direction: Direction;
  readonly amount: bigint;
  /** The token that the counter must have, if it exists. */
  readonly cas?: number;
  /** Without this, a counter that exists keeps its expiry. */
  readonly exptime?: number;
  /** What a missing counter is created as. Without this it stays missing. */
  readonly initial?: { readonly count: bigint; readonly exptime: number };
}

export interface CountResult extends Result {
  /** When the counter was to expire beforehand. It is absent for one that has just been created. */
  readonly formerEndMs?: number;
}

/** Counting up wraps at 64 bits, and counting down stops at zero. The flags stay. */
export function count(items: Items, key: ByteRange, counting: Counting): MaybePromise<CountResult> {
  // The answer tells the value.
  items.authorize(Permission.Read | Permission.Write);
  const { direction, amount, initial } = counting;
  let total: bigint | undefined;
  let formerEndMs: number | undefined;
  let refusal: Result['status'] = 'notFound';

  function update(current: Entry): Change {
    const digits = items.bytesOf(current);
    const isRefused = items.isOutdated(counting.cas, current.version);
    const old = isRefused ? undefined : parseUint64(digits);
    refusal = isRefused && digits.length > 0 ? 'exists' : 'notNumeric';
    if (old === undefined) return KEEP;
    total = direction === 'incr' ? BigInt.asUintN(64, old + amount) : amount > old ? 0n : old - amount;
    formerEndMs = expiresAtMs(current);
    // Memcached overwrites a number that still fits, which pads it with spaces and keeps its marks.
    const text = total.toString().padEnd(digits.length);
    const change = items.change(ByteRange.of(text), counting.exptime, current.flags);
    return text.length === digits.length && current.marks ? { ...change, marks: current.marks } : change;
  }

  /** In a grid it may follow an `update` whose entry has gone. */
  function create(): Change {
    [total, formerEndMs, refusal] = [initial?.count, undefined, 'notFound'];
    return initial === undefined ? KEEP : items.change(ByteRange.of(initial.count.toString()), initial.exptime);
  }

  return items.write(
    key,
    (current) => (current === undefined ? create() : update(current)),
    'present',
    (outcome): CountResult => {
      const { counts } = items.shared;
      if (!outcome.applied) {
        if (!outcome.existed) counts[`${direction}_misses`]++;
        return { status: refusal, cas: 0 };
      }
      if (outcome.existed) counts[`${direction}_hits`]++;
      return { ...resultOf(outcome), count: total, formerEndMs };
    },
  );
}
