import type { ManagedCache } from '../../../lib/container/cache-container.js';
import { essenceOf, MediaType } from '../../../lib/encoding/media-types.js';
import { HOTGRID_MARK, NEWEST_VERSION, Since } from '../wire/constants.js';
import { asPredefined, type PredefinedMediaType, writeMediaType } from '../wire/media-types.js';
import { writeVLong } from '../wire/primitives.js';
import { isStoredForm } from '../wire/stored-form.js';
import type { Exchange } from './exchange.js';
import { noBody, type Operation } from './operation.js';

const CONVERTIBLE: readonly string[] = [MediaType.ProtoStream, MediaType.Text];

/**
 * The Java client converts a key to the type named here before it hashes it, and a key's segment is the hash of its
 * ProtoStream form. But its ping does not tell whether its keys have one, as serialized objects do not. So in a grid,
 * where it does hash, only a cache that declares its keys asks for that.
 */
function keyTypeOf({ engine, encoding }: ManagedCache): PredefinedMediaType {
  const isConverted = !engine.isRemote || CONVERTIBLE.includes(essenceOf(encoding.keyType ?? MediaType.Untyped));
  return isConverted ? MediaType.ProtoStream : MediaType.Untyped;
}

/** Whether a client of this type hashes a key as it sends it, and that is not in its ProtoStream form. */
export function isHashedAsSent(cache: ManagedCache, keyType: string): boolean {
  const hashesProtoStream = keyType === MediaType.ProtoStream || keyType === MediaType.Object || isStoredForm(keyType);
  return !hashesProtoStream && keyTypeOf(cache) !== MediaType.ProtoStream;
}

/** The JavaScript client fails on a type with no id. Told of none, clients go on using their own. */
function valueTypeOf({ encoding }: ManagedCache): PredefinedMediaType {
  return asPredefined(encoding.valueType) ?? MediaType.Untyped;
}

function pingedCache(exchange: Exchange): ManagedCache | undefined {
  // A client that has yet to log in must not learn which caches there are.
  if (!exchange.gate.isOpen) return undefined;
  // Clients open a connection with a ping that names no cache, which must succeed even with no default cache.
  return exchange.header.cacheName === '' ? exchange.server.defaultCache : exchange.cache();
}

export function ping(servedOpcodes: () => readonly number[]): Operation<undefined> {
  return {
    parse: noBody,
    execute(exchange) {
      const { header, output } = exchange;
      const cache = pingedCache(exchange);
      exchange.reply();
      if (header.version < Since.StorageTypesInPing) return;
      writeMediaType(output, cache && keyTypeOf(cache));
      writeMediaType(output, cache && valueTypeOf(cache));
      if (header.version < Since.OperationsInPing) return;
      output.byte(NEWEST_VERSION);
      const opcodes = [...servedOpcodes(), HOTGRID_MARK];
      writeVLong(output, opcodes.length);
      for (const opcode of opcodes) output.uint16(opcode);
    },
  };
}
