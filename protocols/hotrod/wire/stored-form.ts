// A media type in which a key or value travels as it is stored, with its own media type, flags and times. The command
// line uses it, since Hot Rod otherwise converts each value to one type and never tells which it had.

import { isMediaType, MediaType } from '../../../lib/encoding/media-types.js';
import { encodeKeyObject } from '../../../lib/encoding/objects/index.js';
import type { TypedBytes } from '../../../lib/encoding/stored-value.js';
import { TranscodingException } from '../../../lib/encoding/transcoding-exception.js';
import { ByteRange } from '../../../lib/engine/byte-range.js';
import { canonicalBytes, type Key, KeyKind, kindOf, payloadOf, primitiveOf } from '../../../lib/engine/key.js';
import type { StoredEntry } from '../../../lib/persistence/api.js';
import { pack, unpack } from '../../../lib/persistence/record.js';

export const STORED_FORM = 'application/x-hotgrid-entry';

/** The same for a program, which has no schemas: what only those can decode travels in the object format. */
export const PORTABLE_FORM = 'application/x-hotgrid-portable';

export function isStoredForm(mediaType: string): boolean {
  return mediaType === STORED_FORM || mediaType === PORTABLE_FORM;
}

export interface StoredForm extends TypedBytes {
  /** Memcached's. */
  readonly flags?: number | undefined;
  /** When its lifespan ends, in milliseconds since 1970. Only a server sends the two limits: a write has its own. */
  readonly expiresMs?: number | undefined;
  readonly maxIdleMs?: number | undefined;
}

const KEY_TYPES = new Map<KeyKind, string>([
  [KeyKind.Text, MediaType.Text],
  [KeyKind.Bytes, MediaType.Bytes],
  [KeyKind.Object, MediaType.Object],
  [KeyKind.ProtoStream, MediaType.ProtoStream],
  [KeyKind.Json, MediaType.Json],
]);

const NO_KEY = new Uint8Array();

/** The bytes are a record of the disk store. */
export function packStoredForm({ value, mediaType, flags = 0 }: StoredForm): ByteRange {
  const record = pack({
    value: value.view(),
    mediaType,
    flags,
    version: 0,
    created: 0,
    lastUsed: 0,
    lifespan: Infinity,
    maxIdle: Infinity,
  });
  return new ByteRange(record, 0, record.length);
}

/** In the type that brings it back as the same key. */
export function storedKey(key: Key): ByteRange {
  const canonical = canonicalBytes(key);
  const mediaType = KEY_TYPES.get(kindOf(canonical));
  if (mediaType !== undefined) return packStoredForm({ value: payloadOf(canonical), mediaType });
  return packStoredForm({ value: ByteRange.of(encodeKeyObject(primitiveOf(canonical))), mediaType: MediaType.Object });
}

/** The value is a part of the bytes, and no copy. */
export function unpackStoredForm(bytes: ByteRange): StoredForm {
  const { value, mediaType, flags, created, lifespan, maxIdle } = recordOf(bytes);
  // It may become the header of a reply.
  if (!isMediaType(mediaType)) throw new TranscodingException(`The bytes of ${STORED_FORM} name no media type`);
  return {
    value: ByteRange.of(value),
    mediaType,
    flags,
    expiresMs: lifespan === Infinity ? undefined : created + lifespan,
    maxIdleMs: maxIdle === Infinity ? undefined : maxIdle,
  };
}

function recordOf(bytes: ByteRange): StoredEntry {
  try {
    return unpack(NO_KEY, bytes.view());
  } catch (cause) {
    throw new TranscodingException(`The bytes are not ${STORED_FORM}`, { cause });
  }
}
