// The converters that Infinispan's clients expect of any server, and Hotgrid's own. Unlike an application's, they work
// on wire forms.

import { formatOf, JSON_FORMAT, PROTOSTREAM } from '../../../../lib/encoding/formats.js';
import { MediaType } from '../../../../lib/encoding/media-types.js';
import { delimited, writeFields, writeVarint } from '../../../../lib/encoding/protostream/wire.js';
import { ByteRange } from '../../../../lib/engine/byte-range.js';
import { CallFlag, hasFlag } from '../../../../lib/engine/call-context.js';
import type { Entry } from '../../../../lib/engine/entry.js';
import { packWholeEvent, WHOLE_EVENT_CONVERTER } from '../../wire/whole-event.js';
import type { ClientFormat } from '../client-format.js';
import type { Change } from './change.js';

/** `false` sends no event. */
type BuiltInConverter = (change: Change, format: ClientFormat) => ByteRange | false;

export const BUILT_IN_CONVERTERS: ReadonlyMap<string, BuiltInConverter> = new Map<string, BuiltInConverter>([
  ['key-value-with-previous-converter-factory', keyValueWithPrevious],
  ['___eager-key-value-version-converter', keyValueVersion],
  [WHOLE_EVENT_CONVERTER, wholeEvent],
]);

const WRAPPED_TYPE_NAME = 16;
const WRAPPED_MESSAGE = 17;
const PROTOSTREAM_NAME = Buffer.from('org.infinispan.global.commons.KeyValueWithPrevious');
const JAVA_CLASS = 'org.infinispan.commons.util.KeyValueWithPrevious';

function keyValueWithPrevious({ key, before, after }: Change, { encoding, valueType }: ClientFormat): ByteRange {
  const partsAs = (type: string): (ByteRange | undefined)[] => [
    encoding.keyAs(key, type),
    after && encoding.valueAs(after, type),
    before && encoding.valueAs(before, type),
  ];
  const format = formatOf(valueType);
  if (format === PROTOSTREAM) {
    const fields = partsAs(valueType).flatMap((part, index) => (part ? delimited(index + 1, part.view()) : []));
    return ByteRange.of(
      writeFields([delimited(WRAPPED_TYPE_NAME, PROTOSTREAM_NAME), delimited(WRAPPED_MESSAGE, writeFields(fields))]),
    );
  }
  const isJson = format === JSON_FORMAT;
  const [name, value, prev] = partsAs(isJson ? MediaType.Json : MediaType.Text).map(
    (part) => part?.view().toString() ?? null,
  );
  // The JavaScript client parses each member again, so they are strings that hold JSON.
  if (isJson) return ByteRange.of(JSON.stringify({ _type: JAVA_CLASS, key: name, value, prev }));
  return ByteRange.of(`KeyValueWithPrevious{key=${String(name)}, value=${String(value)}, prev=${String(prev)}}`);
}

function keyValueVersion({ key, after }: Change, format: ClientFormat): ByteRange {
  const parts = withLength(format.keyBytes(key));
  if (after !== undefined) {
    const version = Buffer.alloc(8);
    version.writeBigUInt64BE(BigInt(after.version));
    parts.push(...withLength(format.valueBytes(after)), version);
  }
  return ByteRange.of(Buffer.concat(parts));
}

/** It serves JCache, where a clear announces nothing. */
function wholeEvent({ type, key, before, after, source }: Change, format: ClientFormat): ByteRange | false {
  if (type === 'removed' && source !== undefined && hasFlag(source.context, CallFlag.Clearing)) return false;
  const bytesOf = (entry: Entry | undefined): ByteRange => (entry ? format.valueBytes(entry) : ByteRange.of(''));
  return packWholeEvent({
    type: source?.type === 'evicted' ? 'evicted' : type,
    origin: source?.context.origin ?? 'embedded',
    key: format.keyBytes(key),
    before: bytesOf(before),
    after: bytesOf(after),
  });
}

function withLength(bytes: ByteRange): Buffer[] {
  return [writeVarint(BigInt(bytes.length)), bytes.view()];
}
