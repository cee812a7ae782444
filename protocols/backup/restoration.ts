// The server's side of a restore, a block at a time. Its sender has checked the whole file, and every definition.

import { isDeepStrictEqual } from 'node:util';
import { defineCache } from '../../lib/config/cache-definition.js';
import type { ManagedCache } from '../../lib/container/cache-container.js';
import { requireFileName, SCHEMA_CACHE_NAME } from '../../lib/container/schema-cache.js';
import { SCRIPT_CACHE_NAME } from '../../lib/container/script-cache.js';
import { MediaType } from '../../lib/encoding/media-types.js';
import { ByteRange } from '../../lib/engine/byte-range.js';
import { type CallContext, CallFlag, withFlags } from '../../lib/engine/call-context.js';
import { CacheException, IllegalArgumentException } from '../../lib/engine/errors.js';
import { payloadOf } from '../../lib/engine/key.js';
import { type Decision, ifAbsent, KEEP, write } from '../../lib/engine/mutation.js';
import { allEnded, groupsOf } from '../../lib/engine/steps.js';
import type { StoredEntry } from '../../lib/persistence/api.js';
import { PersistenceException } from '../../lib/persistence/exceptions.js';
import { configureCounter, counterName } from '../../lib/structures/counters/configuration.js';
import type { CounterRecord } from '../../lib/structures/counters/record.js';
import { STANDALONE } from '../../lib/transactions/transactional-access.js';
import { theLimit } from '../server/limits.js';
import { type Recipe, validName, withServerStorage } from '../server/recipes.js';
import type { ServerContext } from '../server/server-context.js';
import type { Definition, DefinitionOf } from './contents.js';
import { movedIn } from './moving-in.js';
import { emptyTally, type ExistingRule, type Findings, type Tally } from './reports.js';

/** Old values must not reach an application's system of record, nor count as its traffic. */
const QUIETLY = CallFlag.SkipLoad | CallFlag.SkipWriter | CallFlag.SkipStatistics;

const CACHE_OF = { schema: SCHEMA_CACHE_NAME, script: SCRIPT_CACHE_NAME } as const;

export class Restoration {
  readonly #server: ServerContext;
  readonly #context: CallContext;
  readonly #rule: ExistingRule;

  constructor(server: ServerContext, context: CallContext, rule: ExistingRule) {
    this.#server = server;
    // A cache that takes changes only in transactions must be restorable too.
    this.#context = { ...withFlags(context, QUIETLY), transaction: STANDALONE };
    this.#rule = rule;
  }

  /** Changes nothing. */
  async check(definitions: readonly Definition[]): Promise<Findings> {
    const findings: Findings = { problems: [], clashes: [], warnings: [] };
    for (const definition of definitions) {
      const subject = `The ${definition.kind} '${definition.name}'`;
      try {
        const clash = await this.#clashOf(definition, (warning) => findings.warnings.push(`${subject} ${warning}`));
        if (clash !== undefined) findings.clashes.push(`${subject} ${clash}`);
      } catch (error) {
        if (!(error instanceof CacheException) || error instanceof PersistenceException) throw error;
        findings.problems.push(`${subject} cannot be restored: ${error.message}`);
      }
    }
    return findings;
  }

  async define(definitions: readonly Definition[]): Promise<void> {
    // Together, so that they share commits.
    for (const group of groupsOf(definitions)) await allEnded(group.map((definition) => this.#define(definition)));
  }

  async write(cacheName: string, entries: readonly StoredEntry[]): Promise<Tally> {
    const cache = this.#ordinaryCache(cacheName);
    if (cache === undefined) throw new IllegalArgumentException(`There is no cache named '${cacheName}' to restore to`);
    const tally = emptyTally();
    const evictionsBefore = this.#losses();
    for (const group of groupsOf(entries)) {
      await allEnded(group.map(async (entry) => this.#writeEntry(cache, entry).then((fate) => tally[fate]++)));
    }
    return { ...tally, evicted: Math.max(0, this.#losses() - evictionsBefore) };
  }

  /** Says what the server has that the definition or its entries would meet. It throws if it cannot be restored. */
  async #clashOf(definition: Definition, warn: (warning: string) => void): Promise<string | undefined> {
    const { container, manager } = this.#server;
    const { name } = definition;
    switch (definition.kind) {
      case 'schema':
      case 'script': {
        if (definition.kind === 'schema') requireFileName(name);
        else await container.scriptRules.check(name, definition.text, this.#context);
        const entry = await container.internalCache(CACHE_OF[definition.kind]).engine.peek(name);
        return entry === undefined || String(entry.value) === definition.text ? undefined : 'has another text';
      }
      case 'counter': {
        const wanted = counterRecord(definition);
        const present = await manager.getCounterManager().store.find(name, this.#context);
        if (present === undefined || isDeepStrictEqual(present, wanted)) return undefined;
        return this.#isUnusedAs(present, wanted) ? undefined : 'has another value or definition';
      }
      case 'template':
        if (manager.templates.get(name) === undefined) return void this.#validate(definition);
        return this.#hasTemplate(definition) ? undefined : 'has another configuration';
      case 'cache':
        return this.#cacheClash(this.#placed(definition, warn), warn);
    }
  }

  async #cacheClash(wanted: DefinitionOf<'cache'>, warn: (warning: string) => void): Promise<string | undefined> {
    const { definitions } = this.#server;
    const { name, encoding } = wanted;
    const cache = this.#ordinaryCache(name);
    const { key, value } = (cache?.definition ?? this.#validate(wanted)).encoding;
    if (key !== encoding.key || value !== encoding.value) {
      throw new IllegalArgumentException(
        `the backup has keys of ${encoding.key ?? 'any type'} and values of ${encoding.value ?? 'any type'}, and ` +
          'the server gives it another encoding',
      );
    }
    if (cache === undefined) return undefined;
    const recipe = definitions.find('cache', name)?.recipe;
    if (recipe !== undefined && !isSameRecipe(recipe, wanted)) warn('exists, and keeps the configuration that it has');
    return (await cache.engine.size()) === 0 ? undefined : 'has entries';
  }

  /** Only a cache that is still to be made is worth a warning. */
  #placed(wanted: DefinitionOf<'cache'>, warn?: (warning: string) => void): DefinitionOf<'cache'> {
    if (this.#ordinaryCache(wanted.name) === undefined) return movedIn(this.#server, wanted, warn);
    return this.#server.definitions.find('cache', wanted.name) ? movedIn(this.#server, wanted) : wanted;
  }

  #ordinaryCache(name: string): ManagedCache | undefined {
    const { container } = this.#server;
    if (container.findInternal(name) === undefined) return container.find(name);
    throw new IllegalArgumentException(`Cache '${name}' is part of the server`);
  }

  /** As any client's request for a new cache or template would be. */
  #validate(wanted: DefinitionOf<'cache' | 'template'>): ManagedCache['definition'] {
    const { definitions } = this.#server;
    definitions.requireNotDormant(wanted.kind, validName(wanted.name));
    return defineCache(wanted.name, withServerStorage(definitions.resolve(wanted).options));
  }

  #hasTemplate(wanted: DefinitionOf<'template'>): boolean {
    const recipe = this.#server.definitions.find('template', wanted.name)?.recipe;
    if (recipe !== undefined && isSameRecipe(recipe, wanted)) return true;
    if (this.#rule !== 'replace') return false;
    if (recipe === undefined) throw new IllegalArgumentException("the server's own configuration has one of that name");
    this.#validate(wanted);
    return false;
  }

  /** As one from the server's file is at first. It has nothing to lose. */
  #isUnusedAs({ configuration, value }: CounterRecord, wanted: CounterRecord): boolean {
    return value === configuration.initialValue && isDeepStrictEqual(configuration, wanted.configuration);
  }

  async #define(definition: Definition): Promise<void> {
    const { container, manager, definitions } = this.#server;
    const { name } = definition;
    const replaces = this.#rule === 'replace';
    if (definition.kind === 'schema' || definition.kind === 'script') {
      const { engine } = container.internalCache(CACHE_OF[definition.kind]);
      const change = write(ByteRange.of(definition.text), MediaType.Text);
      await engine.mutate(name, replaces ? change : ifAbsent(change), this.#context);
    } else if (definition.kind === 'counter') {
      const wanted = counterRecord(definition);
      const mayReplace = (present: CounterRecord): boolean => replaces || this.#isUnusedAs(present, wanted);
      await manager.getCounterManager().store.restore(name, wanted, mayReplace, this.#context);
    } else if (definition.kind === 'cache') {
      if (this.#ordinaryCache(name) !== undefined) return;
      await definitions.createCache(
        validName(name),
        definitions.resolve(this.#placed(definition)),
        definition.volatile,
        this.#context,
      );
    } else {
      const exists = manager.templates.get(name) !== undefined;
      if (exists && (this.#hasTemplate(definition) || !replaces)) return;
      const asked = definitions.resolve(definition);
      if (exists) await definitions.removeTemplate(name, this.#context);
      await definitions.createTemplate(validName(name), asked, definition.volatile, this.#context);
    }
  }

  async #writeEntry({ engine, encoding }: ManagedCache, entry: StoredEntry): Promise<keyof Tally> {
    const { key, value, mediaType, flags, created, lifespan, maxIdle, expiryTime } = entry;
    if (expiryTime <= engine.clock.now()) return 'expired';
    this.#requireWithin('keySize', payloadOf(ByteRange.of(key)).length);
    this.#requireWithin('valueSize', value.length);
    const decision: Decision = (current) => {
      const nowMs = engine.clock.now();
      if (expiryTime <= nowMs || (current !== undefined && this.#rule !== 'replace')) return KEEP;
      const expiry = { lifespanMs: created + lifespan - nowMs, maxIdleMs: maxIdle };
      return encoding.write(ByteRange.of(value), mediaType, expiry, flags);
    };
    const { applied, existed } = await engine.mutate(ByteRange.of(key), decision, this.#context);
    if (applied) return existed ? 'replaced' : 'added';
    return existed ? 'kept' : 'expired';
  }

  #requireWithin(name: 'keySize' | 'valueSize', bytes: number): void {
    const { limits } = this.#server;
    if (bytes <= limits[name]) return;
    throw new IllegalArgumentException(`An entry of the backup is over ${theLimit(limits, name)}, with ${bytes}`);
  }

  /** The entries that caches with nowhere else to keep them have evicted so far. */
  #losses(): number {
    const { container } = this.#server;
    const caches = container.names().flatMap((name) => container.find(name) ?? []);
    return caches
      .filter(({ definition }) => definition.stores.every(({ readOnly }) => readOnly))
      .reduce((sum, { engine }) => sum + engine.statistics.evictions, 0);
  }
}

function isSameRecipe(one: Recipe, other: Recipe): boolean {
  return one.template === other.template && isDeepStrictEqual(one.texts, other.texts);
}

function counterRecord(definition: DefinitionOf<'counter'>): CounterRecord {
  const { name, type, concurrencyLevel, storage, state } = definition;
  const [initialValue, lowerBound, upperBound, value] = (
    ['initialValue', 'lowerBound', 'upperBound', 'value'] as const
  ).map((field) => BigInt(definition[field]));
  counterName(name);
  const configuration = configureCounter({ type, initialValue, lowerBound, upperBound, concurrencyLevel, storage });
  if (value < lowerBound || value > upperBound) throw new IllegalArgumentException('its value is outside its bounds');
  return { configuration, value, state };
}
