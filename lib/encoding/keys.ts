// Every API names its keys in its own way. These functions bring them to the engine's canonical form, in which the
// same text is the same key from any client.

import type { ByteRange } from '../engine/byte-range.js';
import { type Key, KeyKind, kindOf, payloadOf, primitiveOf, taggedKey, untypedKey } from '../engine/key.js';
import { textOf } from './charsets.js';
import { parseJson } from './json.js';
import { charsetOf, essenceOf, MediaType } from './media-types.js';
import { decodeObject, encodeKeyObject, UnknownClassException } from './objects/index.js';
import { inCanonicalOrder } from './protostream/wrapped-messages.js';
import { readScalar } from './protostream/wrapped-scalars.js';
import { TranscodingException } from './transcoding-exception.js';
import { decodeValue, NO_TYPES } from './values.js';

/** Java tells an Integer from a Long or a Double of the same value, so the other scalars keep their wire form. */
const SHARED_SCALARS = new Set(['string', 'bytes', 'double']);

/** The key that a JavaScript value names. Equal content gives an equal key. */
export function encodeKey(key: unknown): Key {
  if (typeof key === 'string' || typeof key === 'number') return key;
  return Buffer.isBuffer(key) ? taggedKey(KeyKind.Bytes, key) : taggedKey(KeyKind.Object, encodeKeyObject(key));
}

/** A fresh JavaScript value for the key. */
export function decodeKey(key: Key, types = NO_TYPES): unknown {
  if (typeof key !== 'object') return key;
  switch (kindOf(key)) {
    case KeyKind.Object:
      return decodeObject(payloadOf(key).view());
    case KeyKind.Json:
      return decodeValue(payloadOf(key), MediaType.Json);
    case KeyKind.ProtoStream:
      return decodeValue(payloadOf(key), MediaType.ProtoStream, types);
    default:
      return primitiveOf(key) ?? payloadOf(key).copy().buffer;
  }
}

/**
 * The key that a client's bytes name. For plain text it is the same range, so nothing is copied.
 *
 * @throws TranscodingException if the bytes are not valid in a charset that the media type names.
 */
export function keyFromWire(bytes: ByteRange, mediaType: string, maxDepth?: number): Key {
  if (mediaType === MediaType.Untyped || mediaType === MediaType.Text) return untypedKey(bytes);
  switch (essenceOf(mediaType)) {
    case MediaType.ProtoStream:
      return protoStreamKey(bytes.view());
    case MediaType.Json:
      return jsonKey(bytes, mediaType, maxDepth);
    case MediaType.Object:
      return objectKey(bytes.view(), maxDepth);
    default:
      return charsetOf(mediaType) === 'utf-8' ? untypedKey(bytes) : textKey(bytes, mediaType);
  }
}

export function protoStreamKey(message: Buffer): Key {
  const scalar = readScalar(message);
  if (scalar === undefined) return taggedKey(KeyKind.ProtoStream, inCanonicalOrder(message));
  return SHARED_SCALARS.has(scalar.type) ? encodeKey(scalar.value) : taggedKey(KeyKind.ProtoStream, message);
}

/** A server need not know its clients' classes. Such a key is taken as it came, which from Hotgrid's client is canonical. */
function objectKey(bytes: Buffer, maxDepth?: number): Key {
  try {
    const key = decodeObject(bytes, maxDepth);
    if (key !== undefined && key !== null) return encodeKey(key);
  } catch (error) {
    if (error instanceof UnknownClassException) return taggedKey(KeyKind.Object, bytes);
    throw error;
  }
  throw new TranscodingException('A key cannot be null or undefined');
}

function jsonKey(bytes: ByteRange, mediaType: string, maxDepth?: number): Key {
  const text = textOf(bytes, mediaType) ?? '';
  const parsed = parseJson(text, maxDepth);
  if (parsed === undefined) return untypedKey(bytes);
  return typeof parsed === 'string' ? parsed : taggedKey(KeyKind.Json, Buffer.from(text));
}

function textKey(bytes: ByteRange, mediaType: string): Key {
  const text = textOf(bytes, mediaType);
  if (text === undefined) throw new TranscodingException(`The key is not valid ${mediaType}`);
  return text;
}
