import type { KeyChange, ValueSource } from '../../engine/attachments.js';
import { CacheEngine } from '../../engine/cache-engine.js';
import { type CallContext, CallFlag, callContext, hasFlag, withFlags } from '../../engine/call-context.js';
import type { EngineEnvironment, EngineSettings } from '../../engine/engine-settings.js';
import type { Entry } from '../../engine/entry.js';
import { copyKey, type Key, type KeyFilter, keyId, keyWithId } from '../../engine/key.js';
import { andThen, type MaybePromise } from '../../engine/maybe-promise.js';
import { copyMutation, type Mutation, type Outcome } from '../../engine/mutation.js';
import { Permission } from '../../engine/permission.js';
import { allEnded, groupsOf, runDetached, type Steps, wait } from '../../engine/steps.js';
import type { TimeSlice } from '../../engine/time-slice.js';
import { Retried } from '../../remote/retried.js';
import type { GridCache } from '../grid-cache.js';
import type { Invalidated, Invalidations } from './invalidations.js';

const BACKGROUND = callContext('embedded', CallFlag.NoLockTimeout);

/** Such a change only brings this node's entry into line with its source. */
const LOADS = CallFlag.FromLoader | CallFlag.FromSource;

/** An ordinary engine with entries of its own, whose changes drop their keys on the other nodes of a grid. */
export class InvalidationEngine extends CacheEngine implements Invalidated {
  /** It has none of the entries, and only ties the cache to the grid's catalog. */
  gridCache: GridCache | undefined;
  readonly #isAsync: boolean;
  readonly #joined: Retried<Invalidations>;
  #grid: Invalidations | undefined;

  /** `open` resolves when the grid has the cache's definition. */
  constructor(
    settings: EngineSettings,
    environment: EngineEnvironment,
    isAsync: boolean,
    open: () => Promise<GridCache>,
  ) {
    super(settings, environment);
    this.#isAsync = isAsync;
    this.#joined = new Retried(async () => {
      const grid = (this.gridCache = await open()).invalidations as Invalidations;
      await grid.add(this);
      if (this.closed) grid.remove(this);
      this.#drop(undefined);
      return (this.#grid = grid);
    });
    this.attach({ afterChange: (key, context) => (hasFlag(context, LOADS) ? undefined : this.#spread(key)) });
  }

  override get isClustered(): boolean {
    return true;
  }

  override ready(): MaybePromise<void> {
    return andThen(this.#joined.get(), () => super.ready());
  }

  /** Every call begins with this, so none finds an entry that a write elsewhere may have outdated. */
  override requireOpen(): void {
    super.requireOpen();
    if (performance.now() >= (this.#grid?.servesUntilMs ?? 0)) this.#drop(undefined);
  }

  override mutate(key: Key, mutation: Mutation, context: CallContext): MaybePromise<Outcome> {
    if (this.#grid !== undefined) return this.#admitted(context, () => super.mutate(key, mutation, context));
    const [ownKey, ownMutation] = [copyKey(key), copyMutation(mutation)];
    return this.#admitted(context, () => super.mutate(ownKey, ownMutation, context));
  }

  override applyAll(changes: readonly KeyChange[], context: CallContext, slice?: TimeSlice): MaybePromise<void> {
    const keys = changes.map(({ key }) => key);
    return this.#inBulk(context, keys, (quiet) => super.applyAll(changes, quiet, slice));
  }

  /** What is computed for a miss is a load, unless a writer takes it. */
  override getOrCompute(key: Key, source: ValueSource, context: CallContext): MaybePromise<Entry | undefined> {
    const isLoad = this.parts.writerFor(context) === undefined;
    return super.getOrCompute(key, source, isLoad ? withFlags(context, CallFlag.FromSource) : context);
  }

  /** The others may have keys that this node has not. */
  override removeAll(context: CallContext, slice?: TimeSlice, matches?: KeyFilter): MaybePromise<void> {
    return this.#inBulk(context, [undefined], (quiet) => super.removeAll(quiet, slice, matches));
  }

  override clear(context: CallContext): MaybePromise<void> {
    return this.#inBulk(context, [undefined], (quiet) => super.clear(quiet));
  }

  override close(erases?: boolean): MaybePromise<void> {
    this.#grid?.remove(this);
    return super.close(erases);
  }

  invalidate(key?: Key): void {
    const { locks, stored, environment } = this.parts;
    this.#drop(key);
    // A change that is under way here may have reached the source before the other node's, and a preload may be older too.
    const locked = key === undefined ? locks.ids().map(keyWithId) : [key].filter(() => locks.has(keyId(key)));
    for (const one of locked) {
      runDetached(
        locks.holding([one], BACKGROUND, () => this.#dropSteps(one)),
        environment.report,
      );
    }
    if (stored?.isOpen === false && stored.saves !== undefined) {
      Promise.resolve(stored.opened()).then(
        () => this.#drop(key),
        () => undefined,
      );
    }
  }

  #admitted<T>(context: CallContext, change: () => MaybePromise<T>): MaybePromise<T> {
    super.requireOpen();
    return andThen(this.#joined.get(), (grid) => {
      if (!this.#isAsync && !hasFlag(context, LOADS)) grid.requireMember(this.name);
      return change();
    });
  }

  /** The keys go out together at the end, even after a failure, since some may have been changed. */
  #inBulk(
    context: CallContext,
    keys: readonly (Key | undefined)[],
    change: (quiet: CallContext) => MaybePromise<void>,
  ): MaybePromise<void> {
    this.accessCheck?.require(context, Permission.BulkWrite);
    return this.#admitted(context, async () => {
      try {
        await change(withFlags(context, CallFlag.FromSource));
      } finally {
        for (const group of hasFlag(context, LOADS) ? [] : groupsOf(keys))
          await allEnded(group.map(async (key) => this.#spread(key)));
      }
    });
  }

  #spread(key: Key | undefined): MaybePromise<void> {
    return andThen(this.#joined.get(), (grid) =>
      this.#isAsync ? grid.announce(this.name, key) : grid.enforce(this.name, key),
    );
  }

  #dropSteps(key: Key): Steps<void> {
    this.#drop(key);
    return wait(undefined);
  }

  #drop(key: Key | undefined): void {
    const { parts } = this;
    const { resident, observers, stored, attachments } = parts;
    if (key === undefined) return resident.size > 0 ? parts.clear() : parts.supersedeAll();
    const entry = observers.want('invalidated') ? resident.snapshot(key) : undefined;
    resident.removeKey(key);
    parts.supersede(key);
    if (stored === undefined) attachments.mirror?.changed(key, undefined);
    else attachments.mirror?.uncovered(key);
    if (entry !== undefined) parts.departures.add({ cause: 'invalidated', entry });
  }
}
