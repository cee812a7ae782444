import type { IndexingDefinition } from '../../config/indexing-definition.js';
import type { ManagedCache } from '../../container/cache-container.js';
import type { EntryMirror } from '../../engine/attachments.js';
import type { Cursor } from '../../engine/backing/stored-cursor.js';
import { type CallContext, CallFlag, callContext } from '../../engine/call-context.js';
import type { Entry } from '../../engine/entry.js';
import { AvailabilityException, CacheException, messageOf } from '../../engine/errors.js';
import { type Key, type KeyId, keyId, keyWithId } from '../../engine/key.js';
import { addMirror } from '../../engine/mirrors.js';
import { Permission } from '../../engine/permission.js';
import { entityOf } from '../entity.js';
import { Analyzers } from '../text/analysis/analyzer.js';
import { IndexTable } from './index-table.js';
import { type Reindexed, Reindexer } from './reindexer.js';
import type { ShapeSettings } from './shapes.js';
import { TypeWatch } from './type-watch.js';

/** Each field's first failure is reported, up to this many fields. */
const MAX_REPORTS = 100;

const started = new WeakMap<object, CacheIndexes>();

/** The cache's indexes, which begin to be built at the first call, or `undefined` if it has indexing off. */
export function indexesOf(cache: ManagedCache): CacheIndexes | undefined {
  const { definition, engine } = cache;
  if (definition.indexing === false) return undefined;
  const known = started.get(engine);
  if (known !== undefined) return known;
  engine.requireOpen();
  const indexes = new CacheIndexes(cache, definition.indexing);
  started.set(engine, indexes);
  addMirror(engine, indexes);
  indexes.refresh();
  return indexes;
}

/** Keeps one cache's table of indexes in step with its entries. */
export class CacheIndexes implements EntryMirror, Reindexed {
  readonly settings: ShapeSettings;
  /** Why relational queries can use no index, if that is so. */
  readonly blindSpot: string | undefined;
  /** Absent after `remove`, and once the cache is closed. */
  table: IndexTable | undefined;
  /** Whether the table has every entry. */
  isComplete = false;
  failureCount = 0;
  readonly #cache: ManagedCache;
  readonly #context: CallContext;
  readonly #reindexer = new Reindexer(this);
  readonly #types: TypeWatch;
  /** The latest look at each key whose entry only the stores can tell. A change cancels it. */
  readonly #rereads = new Map<KeyId, object>();
  readonly #reported = new Set<string>();
  /** Whether an eviction frees index memory too. */
  readonly #isEvictable: boolean;
  #accountedBytes = 0;

  constructor(cache: ManagedCache, indexing: IndexingDefinition) {
    const { definition, engine, encoding } = cache;
    const clearance = { cacheName: engine.name, permissions: Permission.Read | Permission.BulkRead };
    this.#cache = cache;
    this.#context = { ...callContext('embedded', CallFlag.Peek), clearance };
    this.#types = new TypeWatch(encoding.types);
    this.#isEvictable =
      definition.stores.length === 0 && Math.min(definition.maxEntries, definition.maxMemory) < Infinity;
    this.blindSpot = blindSpotOf(cache);
    this.settings = shapeSettingsOf(cache, indexing);
    this.#replaceTable(false);
  }

  get isRunning(): boolean {
    return this.#reindexer.isRunning;
  }

  /** Starts over if a schema or a class has changed what the entries are, and goes on with a build that had failed. */
  refresh(): void {
    if (this.table === undefined) return;
    const isOutdated = this.#types.haveChanged;
    if (isOutdated) this.#replaceTable(false);
    if (isOutdated || (!this.isComplete && !this.isRunning)) this.#buildInBackground();
  }

  /** Resolves when the build under way has ended. */
  built(): Promise<void> {
    return this.#reindexer.join();
  }

  async reindex(): Promise<void> {
    this.#cache.engine.requireOpen();
    if (this.table === undefined || this.#types.haveChanged) this.#replaceTable(false);
    await this.#reindexer.start();
    this.#cache.engine.requireOpen();
  }

  /** Frees the indexes, and keeps none until `reindex`. */
  remove(): void {
    this.table = undefined;
    this.isComplete = false;
    this.#rereads.clear();
    this.#account();
  }

  changed(key: Key, entry: Entry | undefined): void {
    const id = keyId(key);
    if (this.#rereads.size > 0) this.#rereads.delete(id);
    this.update(id, entry);
    if (this.table === undefined || !this.#types.haveChanged) return;
    this.#replaceTable(false);
    this.#buildAfterCall();
  }

  uncovered(key: Key): void {
    if (this.table === undefined) return;
    const [id, look] = [keyId(key), {}];
    this.#reindexer.noteWritten(this.table.doubt(id));
    this.#rereads.set(id, look);
    queueMicrotask(() => void this.#reread(id, look));
  }

  cleared(isEmpty: boolean): void {
    if (this.table === undefined || this.#cache.engine.closed) return this.remove();
    this.#replaceTable(isEmpty);
    if (!isEmpty) this.#buildAfterCall();
  }

  entries(): Cursor {
    return this.#cache.engine.entries(this.#context);
  }

  update(id: KeyId, entry: Entry | undefined): void {
    const { table } = this;
    if (table === undefined) return;
    const entity = entry && this.#entityOf(entry);
    if (entry !== undefined && typeof entity === 'object') {
      this.#reindexer.noteWritten(table.set(id, entity, entry.version));
    } else {
      table.remove(id);
      if (entity === 'unreadable') this.#reindexer.noteWritten(table.doubt(id));
      else if (entry === undefined && this.#cache.definition.stores.length > 0) this.#reindexer.noteRemoved(id);
    }
    this.#account();
  }

  completed(): void {
    this.isComplete = true;
  }

  /** What cannot be read is left for the evaluator to judge, as it would in a scan. */
  #entityOf(entry: Entry): object | 'unreadable' | undefined {
    this.#types.noteEntry(entry);
    try {
      const entity = entityOf(this.#cache, entry);
      if (entity !== undefined) this.#types.noteEntity(entity);
      return entity;
    } catch {
      return 'unreadable';
    }
  }

  async #reread(id: KeyId, look: object): Promise<void> {
    try {
      const found = this.#cache.engine.peek(keyWithId(id), this.#context);
      const entry = found instanceof Promise ? await found : found;
      if (this.#rereads.get(id) === look) this.update(id, entry);
    } catch {
      // The key stays in doubt, which costs time and never an answer. Its readers will hear of the store's failure.
    } finally {
      if (this.#rereads.get(id) === look) this.#rereads.delete(id);
    }
  }

  #replaceTable(isComplete: boolean): void {
    this.table = new IndexTable(this.settings, (field, error) => this.#failed(field, error));
    this.isComplete = isComplete;
    this.#types.reset();
    this.#rereads.clear();
    this.#account();
  }

  /** For a mirror, which must not call the cache. */
  #buildAfterCall(): void {
    const { table } = this;
    queueMicrotask(() => {
      if (this.table === table && !this.isComplete) this.#buildInBackground();
    });
  }

  #buildInBackground(): void {
    const { engine } = this.#cache;
    this.#reindexer.start().catch(async (error: unknown) => {
      // Segments have moved, and the next query goes on with the build.
      if (error instanceof AvailabilityException) return;
      // Stores that do not open are reported to those who use the cache.
      const [opening] = await Promise.allSettled([engine.closed || engine.ready()]);
      if (!engine.closed && opening.status === 'fulfilled') engine.environment.report(error);
    });
  }

  #failed(field: string, cause: unknown): void {
    const { engine } = this.#cache;
    this.failureCount++;
    if (this.#reported.has(field) || this.#reported.size === MAX_REPORTS) return;
    this.#reported.add(field);
    const message = `Cache '${engine.name}' could not index '${field}' as declared: ${messageOf(cause)}`;
    queueMicrotask(() => engine.environment.report(new CacheException(message, { cause })));
  }

  #account(): void {
    const bytes = this.table?.bytes ?? 0;
    this.#cache.engine.environment.ceiling.account(this.#isEvictable, bytes - this.#accountedBytes);
    this.#accountedBytes = bytes;
  }
}

export function shapeSettingsOf(cache: ManagedCache, indexing: IndexingDefinition): ShapeSettings {
  return {
    cacheName: cache.engine.name,
    indexing,
    schemas: cache.encoding.types,
    analyzers: new Analyzers(indexing.analyzers),
    seesEveryChange: blindSpotOf(cache) === undefined,
  };
}

function blindSpotOf({ definition, engine }: ManagedCache): string | undefined {
  if (!definition.storeByValue) return 'objects stored by reference may change without a write';
  return engine.settings.backing?.isExclusive === false ? 'others may change a shared or read-only store' : undefined;
}
