// What the blocks of a backup hold. Nothing that is read here is trusted.

import { isUtf8 } from 'node:buffer';
import { z } from 'zod';
import { parseJson } from '../../lib/encoding/json.js';
import { isMediaType } from '../../lib/encoding/media-types.js';
import { ByteRange } from '../../lib/engine/byte-range.js';
import { canonicalBytes, KeyKind, kindOf, primitiveOf } from '../../lib/engine/key.js';
import type { StoredEntry } from '../../lib/persistence/api.js';
import { pack, unpack } from '../../lib/persistence/record.js';
import { CounterState, CounterType } from '../../lib/structures/counters/api.js';
import { recipeSchema } from '../server/recipes.js';
import { type Block, BlockKind, type ContentLimit, contentOf, createBlock, damaged, kindOfBlock } from './blocks.js';

const name = z.string();
const int64 = z.string().regex(/^-?\d{1,19}$/);
const count = z.int().nonnegative();
const defined = { name, ...recipeSchema.shape, volatile: z.boolean() };

const definitionSchema = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('schema'), name, text: z.string() }),
  z.object({ kind: z.literal('script'), name, text: z.string() }),
  z.object({ kind: z.literal('template'), ...defined }),
  z.object({
    kind: z.literal('cache'),
    ...defined,
    encoding: z.object({ key: z.string().optional(), value: z.string().optional() }),
    /** It is a local cache of a grid, and not just a cache of a lone server. */
    isPerNode: z.boolean().optional(),
    /** When the backup began. It is only for showing progress. */
    size: count,
  }),
  z.object({
    kind: z.literal('counter'),
    name,
    type: z.enum(CounterType),
    initialValue: int64,
    lowerBound: int64,
    upperBound: int64,
    concurrencyLevel: count,
    storage: z.enum(['VOLATILE', 'PERSISTENT']),
    value: int64,
    state: z.enum(CounterState),
  }),
]);

const endSchema = z.object({
  /** SHA-256 of the checksums of the blocks before, in hexadecimal. */
  digest: z.string(),
  /** What the server had to leave out. */
  warnings: z.array(z.string()),
});

export type Definition = z.output<typeof definitionSchema>;
export type DefinitionOf<Kind extends Definition['kind']> = Extract<Definition, { kind: Kind }>;
export type End = z.output<typeof endSchema>;

export type Content =
  | { readonly kind: 'definitions'; readonly definitions: readonly Definition[] }
  | { readonly kind: 'entries'; readonly cacheName: string; readonly entries: readonly StoredEntry[] }
  | ({ readonly kind: 'end' } & End)
  | { readonly kind: 'failure'; readonly message: string };

export function jsonBlock(kind: number, document: readonly Definition[] | End | string): Promise<Block> {
  return createBlock(kind, Buffer.from(JSON.stringify(document)));
}

/** The content of a block of entries is fields, each after its length: the cache's name, then keys and records. */
export class EntriesDraft {
  readonly #pieces: Uint8Array[] = [];
  bytes = 0;
  isEmpty = true;

  constructor(cacheName: string) {
    this.#addField(canonicalBytes(cacheName).view());
  }

  /** The entry's bytes may be reused as soon as this returns. */
  add(entry: StoredEntry): void {
    this.#addField(Buffer.from(entry.key));
    this.#addField(pack(entry));
    this.isEmpty = false;
  }

  toBlock(): Promise<Block> {
    return createBlock(BlockKind.Entries, Buffer.concat(this.#pieces));
  }

  #addField(field: Uint8Array): void {
    const length = Buffer.allocUnsafe(4);
    length.writeUInt32LE(field.length);
    this.#pieces.push(length, field);
    this.bytes += length.length + field.length;
  }
}

export async function readContent(block: Block, limit?: ContentLimit): Promise<Content> {
  const bytes = await contentOf(block, limit);
  switch (kindOfBlock(block)) {
    case BlockKind.Definitions:
      return { kind: 'definitions', definitions: parsed(z.array(definitionSchema), bytes) };
    case BlockKind.Entries:
      return readEntries(bytes);
    case BlockKind.End:
      return { kind: 'end', ...parsed(endSchema, bytes) };
    case BlockKind.Failure:
      return { kind: 'failure', message: parsed(z.string(), bytes) };
    default:
      throw damaged(`a block is of the unknown kind ${kindOfBlock(block)}`);
  }
}

function parsed<Schema extends z.ZodType>(schema: Schema, bytes: Buffer): z.output<Schema> {
  const result = schema.safeParse(parseJson(bytes.toString()));
  if (result.success) return result.data;
  throw damaged(`a block's JSON is not as it should be at '${result.error.issues[0].path.join('.')}'`);
}

function readEntries(bytes: Buffer): Content {
  let at = 0;
  const field = (): Buffer => {
    const start = at + 4;
    at = start > bytes.length ? Infinity : start + bytes.readUInt32LE(at);
    if (at > bytes.length) throw damaged('an entry runs past the end of its block');
    return bytes.subarray(start, at);
  };
  const cacheName = String(primitiveOf(ByteRange.of(wellFormedKey(field()))));
  const entries = [];
  while (at < bytes.length) entries.push(readEntry(wellFormedKey(field()), field()));
  return { kind: 'entries', cacheName, entries };
}

function readEntry(key: Buffer, record: Buffer): StoredEntry {
  let entry;
  try {
    entry = unpack(key, record);
  } catch {
    throw damaged("an entry's record cannot be read");
  }
  // It may become the header of a reply.
  if (!isMediaType(entry.mediaType)) throw damaged("an entry's media type is not one");
  return entry;
}

/** Any other bytes would be a key that is listed, and that no client can name. */
function wellFormedKey(bytes: Buffer): Buffer {
  if (isUtf8(bytes)) return bytes;
  const key = ByteRange.of(bytes);
  const kind = kindOf(key);
  const isPrimitive = kind === KeyKind.IllFormedText || (kind === KeyKind.Number && bytes.length === 10);
  const isWellFormed = isPrimitive
    ? canonicalBytes(primitiveOf(key) ?? '').equals(key)
    : kind === KeyKind.Bytes || (kind >= KeyKind.Object && kind <= KeyKind.Json);
  if (isWellFormed) return bytes;
  throw damaged("an entry's key is not well formed");
}
