import { inspect } from 'node:util';
import type { CacheStream, StreamEntry } from '../compute/stream-api.js';
import { PipelineStream, streamOf } from '../compute/streams/pipeline-stream.js';
import type { CacheExecutor } from '../compute/task-api.js';
import { LocalExecutor } from '../compute/tasks/local-executor.js';
import type { CacheDefinition } from '../config/cache-definition.js';
import { type CallContext, CallFlag, withFlags } from '../engine/call-context.js';
import { copyEntry, type Entry } from '../engine/entry.js';
import { IllegalArgumentException, IllegalStateException, UnsupportedOperationException } from '../engine/errors.js';
import { andThen } from '../engine/maybe-promise.js';
import { type Change, ifAbsent, ifVersion, REMOVE } from '../engine/mutation.js';
import { Permission } from '../engine/permission.js';
import { segmentOf } from '../engine/segment.js';
import type { Subject } from '../engine/subject.js';
import { TimeSlice } from '../engine/time-slice.js';
import { fixedSubject } from '../security/current-subject.js';
import { outside } from '../transactions/ambient.js';
import type { Transaction } from '../transactions/api.js';
import { LocalTransaction } from '../transactions/local-transaction.js';
import { STANDALONE, type TransactionalAccess } from '../transactions/transactional-access.js';
import type {
  AdvancedCache,
  CacheBatch,
  ConvertingIterationOptions,
  Flag,
  MetadataEntry,
} from './api/advanced-cache.js';
import type { WriteOptions } from './api/cache.js';
import type { Interceptor, InterceptorPosition } from './api/interceptor.js';
import { required, requireKnownOptions, wrongArgument } from './arguments.js';
import { CacheOperations } from './cache-operations.js';
import type { CacheRuntime } from './cache-runtime.js';
import { groupOf } from './groups.js';
import { metadataOf, withMetadata } from './key-and-value.js';
import { LocalCache } from './local-cache.js';

const CALL_FLAGS: Record<Flag, number> = {
  SKIP_CACHE_LOAD: CallFlag.SkipLoad | CallFlag.SkipStoreRead,
  SKIP_CACHE_STORE: CallFlag.SkipWriter | CallFlag.SkipStoreWrite,
  SKIP_LOCKING: CallFlag.SkipLocking,
  SKIP_LISTENER_NOTIFICATION: CallFlag.SkipNotification,
  SKIP_STATISTICS: CallFlag.SkipStatistics,
  IGNORE_RETURN_VALUES: CallFlag.IgnoreReturnValues,
  ZERO_LOCK_ACQUISITION_TIMEOUT: CallFlag.ZeroLockTimeout,
  FAIL_SILENTLY: CallFlag.FailSilently,
  // Every call on a lone node is local and complete when it returns.
  CACHE_MODE_LOCAL: 0,
  SKIP_REMOTE_LOOKUP: 0,
  FORCE_SYNCHRONOUS: 0,
  FORCE_ASYNCHRONOUS: 0,
};

const EXTERNAL_READ = CallFlag.FromSource | CallFlag.ZeroLockTimeout | CallFlag.FailSilently | CallFlag.SkipWriter;

/** A grid's guarantees are those of the cache's mode, which no single call can change. */
function requireGridFlag(flag: Flag, { mode, async }: CacheDefinition): void {
  const isRefused =
    flag === 'CACHE_MODE_LOCAL' ||
    (flag === 'SKIP_REMOTE_LOOKUP' && mode !== 'invalidation') ||
    flag === (async ? 'FORCE_SYNCHRONOUS' : 'FORCE_ASYNCHRONOUS');
  if (!isRefused) return;
  const kind = `${async ? 'an asynchronous' : 'a synchronous'} ${mode} cache`;
  throw new UnsupportedOperationException(`${flag} is not available on ${kind}: every call follows the cache's mode`);
}

export function openCache(runtime: CacheRuntime, context: CallContext): LocalCache {
  return new LocalCache(runtime, context, () => new LocalAdvancedCache(runtime, context));
}

export class LocalAdvancedCache extends LocalCache implements AdvancedCache {
  readonly #runtime: CacheRuntime;
  readonly #context: CallContext;
  readonly #operations: CacheOperations<unknown, unknown>;

  constructor(runtime: CacheRuntime, context: CallContext) {
    super(runtime, context, () => this);
    this.#runtime = runtime;
    this.#context = context;
    this.#operations = new CacheOperations(runtime, context);
  }

  async size(): Promise<number> {
    return this.#runtime.access.size(new TimeSlice(), this.#context);
  }

  keys(): AsyncIterableIterator<unknown> {
    return this.#walk(({ key }) => this.#runtime.codec.decodeKey(key));
  }

  values(): AsyncIterableIterator<unknown> {
    return this.#walk((entry) => this.#runtime.codec.decodeValue(entry));
  }

  entries<Converted>(
    options: Partial<ConvertingIterationOptions<unknown, unknown, Converted>> = {},
  ): AsyncIterableIterator<MetadataEntry<unknown, Converted>> {
    requireKnownOptions(options, ['filter', 'converter'], 'An iteration');
    for (const [name, given] of Object.entries<unknown>(options)) {
      if (given !== undefined && typeof given !== 'function') throw wrongArgument(name, 'a function', given);
    }
    return this.#walk(async (stored) => {
      const metadata = metadataOf(stored);
      const entry = this.#describe(stored);
      if (options.filter !== undefined && !(await options.filter(entry))) return undefined;
      return withMetadata(
        entry.key,
        (options.converter === undefined ? entry.value : await options.converter(entry)) as Converted,
        metadata,
      );
    });
  }

  stream(): CacheStream<StreamEntry<unknown, unknown>> {
    return streamOf(this.#runtime.computeCacheFor(this.#context), 'entries');
  }

  keyStream(): CacheStream<unknown> {
    return streamOf(this.#runtime.computeCacheFor(this.#context), 'keys');
  }

  valueStream(): CacheStream<unknown> {
    return streamOf(this.#runtime.computeCacheFor(this.#context), 'values');
  }

  getSegment(key: unknown): number {
    return segmentOf(this.#runtime.codec.encodeKey(key));
  }

  mapReduce(options: object): Promise<never> {
    return PipelineStream.mapReduce(this.#runtime.computeCacheFor(this.#context), options) as Promise<never>;
  }

  getExecutor(): CacheExecutor {
    return new LocalExecutor(this.#runtime.computeCacheFor(this.#context), this.getCacheManager());
  }

  async getCacheEntry(key: unknown): Promise<MetadataEntry<unknown, unknown> | undefined> {
    return andThen(this.#operations.opened().getEntry(key), (entry) => entry && this.#describe(entry));
  }

  async replaceWithVersion(key: unknown, value: unknown, version: number, options?: WriteOptions): Promise<boolean> {
    return this.#ifVersion(key, version, this.#operations.opened().write(value, options));
  }

  async removeWithVersion(key: unknown, version: number): Promise<boolean> {
    this.#operations.opened();
    return this.#ifVersion(key, version, REMOVE);
  }

  async evict(key: unknown): Promise<boolean> {
    const { engine, codec } = this.#runtime;
    engine.requireOpen();
    this.#runtime.authorize(this.#context, Permission.Admin);
    return engine.evict(codec.encodeKey(key));
  }

  async putForExternalRead(key: unknown, value: unknown, options?: WriteOptions): Promise<void> {
    const operations = this.#operations.opened();
    const context = { ...withFlags(this.#context, EXTERNAL_READ), transaction: STANDALONE };
    await outside(() => operations.mutate(key, ifAbsent(operations.write(value, options)), context));
  }

  withFlags(...flags: Flag[]): AdvancedCache {
    let bits = 0;
    for (const flag of flags) {
      if (!Object.hasOwn(CALL_FLAGS, flag)) {
        throw new IllegalArgumentException(
          `${inspect(flag)} is not a flag: use any of ${Object.keys(CALL_FLAGS).join(', ')}`,
        );
      }
      if (this.#runtime.engine.isClustered) requireGridFlag(flag, this.#runtime.definition);
      bits |= CALL_FLAGS[flag];
    }
    return this.#with(withFlags(this.#context, bits));
  }

  withSubject(subject: Subject): AdvancedCache {
    return this.#with({ ...this.#context, subject: fixedSubject(subject) });
  }

  withTransaction(transaction: Transaction): AdvancedCache {
    this.#transactional();
    if (!(required(transaction, 'transaction') instanceof LocalTransaction)) {
      throw wrongArgument('transaction', 'one that a cache manager has begun', transaction);
    }
    return this.#with({ ...this.#context, transaction });
  }

  async lock(...keys: unknown[]): Promise<void> {
    const { codec } = this.#runtime;
    this.#runtime.authorize(this.#context, Permission.Write);
    return this.#transactional().lock(
      keys.map((key) => codec.encodeKey(key)),
      this.#context,
    );
  }

  startBatch(): CacheBatch {
    this.#transactional();
    const transaction = this.getCacheManager().beginTransaction();
    return Object.assign(this.withTransaction(transaction), {
      async endBatch(success: boolean): Promise<void> {
        if (typeof success !== 'boolean') throw wrongArgument('argument of endBatch', 'true or false', success);
        return success ? transaction.commit() : transaction.rollback();
      },
      // Disposing of any other handle closes the cache.
      [Symbol.asyncDispose]: async () => transaction[Symbol.asyncDispose](),
    });
  }

  async getGroup(group: string): Promise<Map<unknown, unknown>> {
    const members = new Map<unknown, unknown>();
    for await (const { key, value } of this.#membersOf(group)) members.set(key, value);
    return members;
  }

  async removeGroup(group: string): Promise<void> {
    this.#requireGroup(group);
    return this.#operations.removeWhere((key) => groupOf(this.#runtime.definition, key) === group, new TimeSlice());
  }

  addInterceptor(interceptor: Interceptor, position?: InterceptorPosition): void {
    this.#runtime.engine.requireOpen();
    this.#runtime.authorize(this.#context, Permission.Admin);
    this.#runtime.interceptors.add(interceptor, position);
  }

  removeInterceptor(interceptor: object | number): boolean {
    this.#runtime.authorize(this.#context, Permission.Admin);
    return this.#runtime.interceptors.remove(interceptor);
  }

  getInterceptors(): readonly Interceptor[] {
    this.#runtime.authorize(this.#context, Permission.Admin);
    return this.#runtime.interceptors.all;
  }

  #with(context: CallContext): AdvancedCache {
    return this.#runtime.host.openHandle(this.#runtime, context).advanced;
  }

  #transactional(): TransactionalAccess {
    const { engine, transactional } = this.#runtime;
    engine.requireOpen();
    if (transactional !== undefined) return transactional;
    throw new IllegalStateException(`Cache '${engine.name}' is not transactional: set the option transaction`);
  }

  async #ifVersion(key: unknown, version: number, change: Change): Promise<boolean> {
    if (typeof required(version, 'version') !== 'number') throw wrongArgument('version', "an entry's version", version);
    return (await this.#operations.mutate(key, ifVersion(version, change))).applied;
  }

  #describe(entry: Entry): MetadataEntry<unknown, unknown> {
    const { codec } = this.#runtime;
    return withMetadata(codec.decodeKey(entry.key), codec.decodeValue(entry), metadataOf(entry));
  }

  #requireGroup(group: string): void {
    const { definition, engine } = this.#runtime;
    engine.requireOpen();
    if (typeof required(group, 'group') !== 'string') throw wrongArgument('group', 'a string', group);
    if (!definition.groups)
      throw new IllegalStateException(`Cache '${engine.name}' has no groups: set the option groups`);
  }

  #membersOf(group: string): AsyncIterableIterator<MetadataEntry<unknown, unknown>> {
    const { codec } = this.#runtime;
    this.#requireGroup(group);
    return this.#walk((window) => {
      // A grouper may call the cache, which would move the window.
      const entry = copyEntry(window);
      return groupOf(this.#runtime.definition, codec.decodeKey(entry.key)) === group
        ? this.#describe(entry)
        : undefined;
    });
  }

  /** What `select` makes of each entry, leaving out `undefined`. The cursor opens now, and not at the first step. */
  #walk<T>(select: (entry: Entry) => T | undefined | Promise<T | undefined>): AsyncGenerator<T> {
    const { engine, access } = this.#runtime;
    const cursor = access.entries(this.#context);
    return (async function* () {
      const slice = new TimeSlice();
      for (const entry of cursor) {
        if (entry instanceof Promise) {
          await entry;
          continue;
        }
        const selected = await select(entry);
        if (selected !== undefined) yield selected;
        if (slice.step()) await slice.renew();
      }
      // Closing ends a cursor, which must not pass for the end of the entries.
      engine.requireOpen();
    })();
  }
}
