// Format 1 of a stored record. Numbers are little-endian, and a field in brackets is there only if its bit is set.
//
//   u8 format, u8 bits, f64 version, f64 created, [f64 lifespan], [f64 max idle, f64 last used], [u32 flags],
//   [u32 length, media type in UTF-8], value

import { UNTYPED } from '../engine/entry.js';
import type { StoredEntry } from './api.js';
import { PersistenceException } from './exceptions.js';

export const RECORD_FORMAT = 1;

const Has = { Lifespan: 1, MaxIdle: 2, Flags: 4, MediaType: 8 } as const;
const FIXED_BYTES = 18;

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function pack(entry: Omit<StoredEntry, 'key' | 'expiryTime'>): Buffer {
  const { value, mediaType, flags, version, created, lastUsed, lifespan, maxIdle } = entry;
  const typeBytes = mediaType === UNTYPED ? undefined : Buffer.byteLength(mediaType);
  const bits =
    (lifespan === Infinity ? 0 : Has.Lifespan) |
    (maxIdle === Infinity ? 0 : Has.MaxIdle) |
    (flags === 0 ? 0 : Has.Flags) |
    (typeBytes === undefined ? 0 : Has.MediaType);
  const record = Buffer.allocUnsafe(headBytes(bits) + (typeBytes ?? 0) + value.length);
  record[0] = RECORD_FORMAT;
  record[1] = bits;
  let at = record.writeDoubleLE(created, record.writeDoubleLE(version, 2));
  if (bits & Has.Lifespan) at = record.writeDoubleLE(lifespan, at);
  if (bits & Has.MaxIdle) at = record.writeDoubleLE(lastUsed, record.writeDoubleLE(maxIdle, at));
  if (bits & Has.Flags) at = record.writeUInt32LE(flags >>> 0, at);
  if (typeBytes !== undefined) {
    at = record.writeUInt32LE(typeBytes, at);
    at += record.write(mediaType, at);
  }
  record.set(value, at);
  return record;
}

/** The entry's value is a part of the record, and no copy. */
export function unpack(key: Uint8Array, bytes: Uint8Array): StoredEntry {
  const record = asBuffer(bytes);
  if (record[0] > RECORD_FORMAT) {
    throw new PersistenceException(
      `A stored entry has format ${record[0]}, and this release reads up to ${RECORD_FORMAT}. Upgrade Hotgrid`,
    );
  }
  const bits = record[1];
  if (record[0] !== RECORD_FORMAT || bits >= 2 * Has.MediaType || record.length < headBytes(bits)) throw damaged();
  let at = 2;
  const double = (): number => record.readDoubleLE((at += 8) - 8);
  const uint32 = (): number => record.readUInt32LE((at += 4) - 4);
  const version = double();
  const created = double();
  const lifespan = bits & Has.Lifespan ? double() : Infinity;
  const maxIdle = bits & Has.MaxIdle ? double() : Infinity;
  const lastUsed = bits & Has.MaxIdle ? double() : created;
  const flags = bits & Has.Flags ? uint32() : 0;
  const typeBytes = bits & Has.MediaType ? uint32() : 0;
  const expiryTime = Math.min(created + lifespan, lastUsed + maxIdle);
  if (at + typeBytes > record.length || Number.isNaN(expiryTime) || !Number.isSafeInteger(version)) throw damaged();
  const mediaType = bits & Has.MediaType ? record.toString('utf8', at, at + typeBytes) : UNTYPED;
  const value = record.subarray(at + typeBytes);
  return { key, value, mediaType, flags, version, created, lastUsed, lifespan, maxIdle, expiryTime };
}

function headBytes(bits: number): number {
  const times = (bits & Has.Lifespan ? 8 : 0) + (bits & Has.MaxIdle ? 16 : 0);
  return FIXED_BYTES + times + (bits & Has.Flags ? 4 : 0) + (bits & Has.MediaType ? 4 : 0);
}

function damaged(): PersistenceException {
  return new PersistenceException('A stored entry is damaged, or was not written by Hotgrid');
}
