import type { Attachments, EntryWriter } from './attachments.js';
import type { Cursor } from './backing/stored-cursor.js';
import { StoredEntries } from './backing/stored-entries.js';
import { BulkReads } from './bulk-reads.js';
import { type CallContext, CallFlag, hasFlag } from './call-context.js';
import { type Departure, Departures } from './departures.js';
import type { EngineEnvironment, EngineSettings } from './engine-settings.js';
import type { Entry } from './entry.js';
import { IllegalStateException } from './errors.js';
import { Flights } from './flights.js';
import type { Key, KeyFilter } from './key.js';
import { KeyLocks } from './key-locks.js';
import { MemoryPath } from './memory-path.js';
import { Observers } from './observers.js';
import { Patience } from './patience.js';
import { ResidentEntries } from './resident-entries.js';
import { StaleEntries } from './stale-entries.js';
import { Statistics } from './statistics.js';
import { all, groupsOf, type Steps } from './steps.js';
import { TimeSlice } from './time-slice.js';

/** The state of one cache, which its read path and write path share. */
export class EngineParts {
  readonly statistics: Statistics;
  readonly observers = new Observers();
  readonly resident: ResidentEntries;
  readonly memory: MemoryPath;
  readonly locks: KeyLocks;
  readonly departures: Departures;
  /** These are apart because a computation goes ahead when the loader has nothing. */
  readonly loads: Flights;
  readonly computations: Flights;
  /** The loads of callers who hold the key's lock, and decide later whether to store the value. */
  readonly lockedLoads: Flights;
  readonly fetches: Flights;
  readonly bulkReads = new BulkReads();
  readonly stored: StoredEntries | undefined;
  readonly stale: StaleEntries | undefined;
  attachments: Attachments = {};
  closed = false;

  constructor(
    readonly settings: EngineSettings,
    readonly environment: EngineEnvironment,
  ) {
    const patience = new Patience(settings, environment.clock);
    this.statistics = settings.statistics ?? new Statistics();
    this.resident = new ResidentEntries(settings, environment, this.statistics);
    this.memory = new MemoryPath(this.resident, this.statistics);
    this.locks = new KeyLocks(patience);
    this.departures = new Departures(this.observers, this.locks, environment);
    this.loads = new Flights(patience);
    this.computations = new Flights(patience);
    this.lockedLoads = new Flights(patience);
    this.fetches = new Flights(patience);
    this.stored = settings.backing && new StoredEntries(settings.backing, this);
    this.stale = settings.staleIfErrorMs > 0 ? new StaleEntries(settings, environment) : undefined;
  }

  /** Whether no call is in the middle of changing or loading a key. */
  get isAtRest(): boolean {
    return this.locks.isEmpty && this.loads.isEmpty && this.computations.isEmpty && this.lockedLoads.isEmpty;
  }

  requireOpen(): void {
    if (this.closed) throw new IllegalStateException(`Cache '${this.settings.name}' is closed`);
  }

  writerFor(context: CallContext): EntryWriter | undefined {
    return hasFlag(context, CallFlag.SkipWriter | CallFlag.FromLoader) ? undefined : this.attachments.writer;
  }

  /** A copy of the entry, wherever it is, with no trace left on it. */
  *find(key: Key, context: CallContext): Steps<Entry | undefined> {
    const fetched = this.stored && (yield* this.stored.fetch(key, context, false));
    return this.resident.snapshot(key) ?? fetched;
  }

  *findAll(keys: readonly Key[], context: CallContext): Steps<(Entry | undefined)[]> {
    const entries = [];
    for (const group of groupsOf(keys)) entries.push(...(yield* all(group.map((key) => this.find(key, context)))));
    return entries;
  }

  entries(): Cursor {
    return this.stored?.entries() ?? this.resident.entries();
  }

  departed(cause: 'expired' | 'evicted', entry: Entry): void {
    const { mirror } = this.attachments;
    if (mirror !== undefined && this.stored?.saves?.mayHaveOther(entry.key) === true) mirror.uncovered(entry.key);
    else if (cause === 'expired' || this.stored === undefined) mirror?.changed(entry.key, undefined);
    this.stored?.saves?.departed(cause, entry);
    this.#announceDeparture(cause, entry);
    if (cause === 'evicted' && this.stored?.backing.isPassivating === true)
      this.#announceDeparture('passivated', entry);
  }

  /** An eviction that takes the entry from the stores too. */
  dropped(entry: Entry): void {
    this.supersede(entry.key);
    this.attachments.mirror?.changed(entry.key, undefined);
    this.stored?.saves?.dropped(entry.key);
    this.#announceDeparture('evicted', entry);
  }

  expiredInStore(entry: Entry): void {
    this.statistics.expirations++;
    this.attachments.mirror?.changed(entry.key, undefined);
    this.#announceDeparture('expired', entry);
  }

  #announceDeparture(cause: Departure['cause'], entry: Entry): void {
    if (cause === 'expired') this.stale?.keep(entry);
    if (this.observers.want(cause)) this.departures.add({ cause, entry });
  }

  /** Reclaims all that had expired when it was called. */
  *reclaimExpired(slice = new TimeSlice(Infinity)): Steps<void> {
    const pass = this.resident.nextPass;
    while (!this.resident.reclaimExpired(slice, pass)) {
      yield slice.renew();
      this.requireOpen();
    }
  }

  /** A change has been made to the key, so nothing learned about it before may surface. */
  supersede(key: Key): void {
    this.loads.overtake(key);
    this.computations.overtake(key);
    this.lockedLoads.overtake(key);
    this.fetches.overtake(key);
    this.stale?.forget(key);
  }

  /** With a filter, the stale entries are left to the caller, since choosing among them takes long. */
  supersedeAll(matches?: KeyFilter): void {
    for (const flights of [this.loads, this.computations, this.lockedLoads, this.fetches]) flights.overtakeAll(matches);
    if (matches === undefined) this.stale?.clear();
  }

  clear(): void {
    this.resident.clear();
    this.supersedeAll();
    this.attachments.mirror?.cleared(this.stored?.saves?.isMemoryComplete ?? this.stored === undefined);
    this.observers.announceClear();
  }
}
