import { createHash } from 'node:crypto';
import { printCacheFragment } from '../../lib/config/files/cache-fragment.js';
import type { ManagedCache } from '../../lib/container/cache-container.js';
import { whollyLoaded } from '../../lib/container/data-directory.js';
import { SCHEMA_SUFFIX } from '../../lib/container/schema-cache.js';
import { SCRIPT_CACHE_NAME } from '../../lib/container/script-cache.js';
import { decodeKey } from '../../lib/encoding/keys.js';
import type { CallContext } from '../../lib/engine/call-context.js';
import { CacheException, MarshallingException } from '../../lib/engine/errors.js';
import { toStoredEntry } from '../../lib/persistence/store-context.js';
import type { CounterRecord } from '../../lib/structures/counters/record.js';
import type { ServerContext } from '../server/server-context.js';
import { type Block, BlockKind, digestOf, HEADING, MAX_CONTENT_BYTES, USUAL_CONTENT_BYTES } from './blocks.js';
import { type Definition, type DefinitionOf, EntriesDraft, jsonBlock } from './contents.js';

/**
 * A backup, made as it is taken. With `chosen` it has only those caches, and the schemas that their values may need.
 * After a failure it has no end, so that it cannot pass for whole.
 */
export async function* writeBackup(
  server: ServerContext,
  context: CallContext,
  chosen?: readonly ManagedCache[],
): AsyncGenerator<Buffer> {
  const { container, definitions } = server;
  const caches = chosen ?? container.names().flatMap((name) => container.find(name) ?? []);
  const warnings = (chosen === undefined ? (['cache', 'template'] as const) : []).flatMap((kind) =>
    Array.from(definitions.dormant(kind), ([name, fault]) => `The stored ${kind} '${name}' is left out: ${fault}`),
  );
  const sources = [
    definitionBlocks(schemasOf(server)),
    ...(chosen === undefined ? [scriptsOf(server), templatesAndCounters(server, context)].map(definitionBlocks) : []),
    definitionBlocks(cacheDefinitions(server, caches)),
    ...caches.map(entryBlocks),
  ];
  const digests = createHash('sha256');
  yield HEADING;
  try {
    for (const source of sources) {
      for await (const block of source) {
        digests.update(digestOf(block));
        yield block;
      }
    }
  } catch (error) {
    yield await jsonBlock(BlockKind.Failure, error instanceof CacheException ? error.message : 'its log has the cause');
    throw error;
  }
  yield await jsonBlock(BlockKind.End, { digest: digests.digest('hex'), warnings });
}

async function* definitionBlocks(definitions: AsyncIterable<Definition>): AsyncGenerator<Block> {
  const group: Definition[] = [];
  let length = 0;
  for await (const definition of definitions) {
    group.push(definition);
    length += JSON.stringify(definition).length;
    if (length < USUAL_CONTENT_BYTES) continue;
    yield await jsonBlock(BlockKind.Definitions, group.splice(0));
    length = 0;
  }
  if (group.length > 0) yield await jsonBlock(BlockKind.Definitions, group);
}

async function* schemasOf({ container }: ServerContext): AsyncGenerator<Definition> {
  await container.schemasLoaded();
  for (const { key, value } of container.schemaCache().engine.residentEntries()) {
    const name = String(decodeKey(key));
    if (name.endsWith(SCHEMA_SUFFIX)) yield { kind: 'schema', name, text: String(value) };
  }
}

async function* scriptsOf({ container }: ServerContext): AsyncGenerator<Definition> {
  const { engine } = container.internalCache(SCRIPT_CACHE_NAME);
  await whollyLoaded(engine);
  for (const { key, value } of engine.residentEntries()) {
    yield { kind: 'script', name: String(decodeKey(key)), text: String(value) };
  }
}

/** The templates of the file or the application are theirs to keep. */
async function* templatesAndCounters(server: ServerContext, context: CallContext): AsyncGenerator<Definition> {
  const { manager, definitions } = server;
  for (const name of manager.templates.names()) {
    const defined = definitions.find('template', name);
    if (defined !== undefined) yield { kind: 'template', name, ...defined.recipe, volatile: defined.isVolatile };
  }
  const { store } = manager.getCounterManager();
  for (const name of await store.names(context)) {
    const record = await store.find(name, context);
    if (record !== undefined) yield counterDefinition(name, record);
  }
}

function counterDefinition(name: string, { configuration, value, state }: CounterRecord): DefinitionOf<'counter'> {
  const { initialValue, lowerBound, upperBound } = configuration;
  const bounds = { lowerBound: String(lowerBound), upperBound: String(upperBound) };
  return {
    kind: 'counter',
    name,
    ...configuration,
    ...bounds,
    initialValue: String(initialValue),
    value: String(value),
    state,
  };
}

async function* cacheDefinitions(server: ServerContext, caches: readonly ManagedCache[]): AsyncGenerator<Definition> {
  for (const { engine, definition } of caches) {
    const { name } = engine;
    const defined = server.definitions.find('cache', name);
    // Of the server's own cache, only what a client could ask for. Its stores may have passwords.
    const recipe = defined?.recipe ?? {
      texts: [printCacheFragment({ ...definition, stores: [], passivation: false }, 'json')],
    };
    const { encoding } = definition;
    yield {
      kind: 'cache',
      name,
      ...recipe,
      volatile: defined?.isVolatile ?? false,
      encoding,
      ...(server.container.grid && definition.mode === 'local' && { isPerNode: true }),
      size: await engine.size(),
    };
  }
}

/** Compressing a block lets the event loop turn. */
async function* entryBlocks({ engine, encoding }: ManagedCache): AsyncGenerator<Block> {
  const { name, describeKey } = engine.settings;
  let draft = new EntriesDraft(name);
  for (const entry of engine.entries()) {
    if (entry instanceof Promise) {
      await entry;
      continue;
    }
    try {
      draft.add(toStoredEntry(entry, encoding));
      if (draft.bytes > MAX_CONTENT_BYTES) throw new MarshallingException(`it has over ${MAX_CONTENT_BYTES} bytes`);
    } catch (cause) {
      if (!(cause instanceof CacheException)) throw cause;
      const message = `The entry ${describeKey(entry.key)} of cache '${name}' cannot be saved: ${cause.message}`;
      throw new MarshallingException(message, { cause });
    }
    if (draft.bytes < USUAL_CONTENT_BYTES) continue;
    yield await draft.toBlock();
    draft = new EntriesDraft(name);
  }
  // Closing ends the cursor early.
  engine.requireOpen();
  if (!draft.isEmpty) yield await draft.toBlock();
}
