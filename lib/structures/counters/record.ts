// A counter's definition and value are one entry, so that a change is checked against its bounds atomically.

import { ByteRange } from '../../engine/byte-range.js';
import type { Entry } from '../../engine/entry.js';
import type { CounterConfiguration, CounterState, CounterType } from './api.js';

export interface Reading {
  readonly value: bigint;
  readonly state: CounterState;
}

export interface CounterRecord extends Reading {
  readonly configuration: CounterConfiguration;
}

/** The order of these lists and the offsets are the stored format. */
const TYPES: readonly CounterType[] = ['UNBOUNDED_STRONG', 'BOUNDED_STRONG', 'WEAK'];
const STATES: readonly CounterState[] = ['VALID', 'LOWER_BOUND_REACHED', 'UPPER_BOUND_REACHED'];
const At = { Type: 0, IsPersistent: 1, State: 2, Concurrency: 4, Initial: 8, Lower: 16, Upper: 24, Value: 32 } as const;
const RECORD_BYTES = 40;

/** In a grid, the readings that one change passed through follow, each as its state and its value. */
const STEP_BYTES = 9;

export function isSameReading(one: Reading, other: Reading): boolean {
  return one.value === other.value && one.state === other.state;
}

export function encodeRecord(
  configuration: CounterConfiguration,
  { value, state }: Reading,
  steps: readonly Reading[] = [],
): ByteRange {
  const bytes = Buffer.alloc(RECORD_BYTES + steps.length * STEP_BYTES);
  bytes[At.Type] = TYPES.indexOf(configuration.type);
  bytes[At.IsPersistent] = Number(configuration.storage === 'PERSISTENT');
  bytes[At.State] = STATES.indexOf(state);
  bytes.writeInt32BE(configuration.concurrencyLevel, At.Concurrency);
  bytes.writeBigInt64BE(configuration.initialValue, At.Initial);
  bytes.writeBigInt64BE(configuration.lowerBound, At.Lower);
  bytes.writeBigInt64BE(configuration.upperBound, At.Upper);
  bytes.writeBigInt64BE(value, At.Value);
  for (let step = 0, at = RECORD_BYTES; step < steps.length; step++, at += STEP_BYTES) {
    bytes[at] = STATES.indexOf(steps[step].state);
    bytes.writeBigInt64BE(steps[step].value, at + 1);
  }
  return new ByteRange(bytes, 0, bytes.length);
}

/** Every reading that the change which wrote the entry gave the counter, in order. */
export function readingsOf(entry: Entry): Reading[] {
  const bytes = (entry.value as ByteRange).view();
  const steps: Reading[] = [];
  for (let at = RECORD_BYTES; at < bytes.length; at += STEP_BYTES) {
    steps.push({ state: STATES[bytes[at]], value: bytes.readBigInt64BE(at + 1) });
  }
  return [...steps, decodeRecord(entry)];
}

export function decodeRecord(entry: Entry): CounterRecord {
  const bytes = (entry.value as ByteRange).view();
  return {
    configuration: {
      type: TYPES[bytes[At.Type]],
      initialValue: bytes.readBigInt64BE(At.Initial),
      lowerBound: bytes.readBigInt64BE(At.Lower),
      upperBound: bytes.readBigInt64BE(At.Upper),
      concurrencyLevel: bytes.readInt32BE(At.Concurrency),
      storage: bytes[At.IsPersistent] === 1 ? 'PERSISTENT' : 'VOLATILE',
    },
    value: bytes.readBigInt64BE(At.Value),
    state: STATES[bytes[At.State]],
  };
}
