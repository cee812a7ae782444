import type { Attachments, EntryEvent, EntryEventType, EntryMirror } from './attachments.js';
import type { Save, Saves, Sending } from './backing/saves.js';
import { type CallContext, CallFlag, hasFlag } from './call-context.js';
import type { Departure } from './departures.js';
import type { EngineParts } from './engine-parts.js';
import { type Entry, expiresAtMs } from './entry.js';
import { type Key, type KeyId, keyId } from './key.js';
import { type Outcome, type Remove, type Touch, uncommittedEntry, type Write } from './mutation.js';
import { allEnded, type Steps, wait } from './steps.js';

/** A change that has been decided, on its way through the last steps of the write path. Its key is locked. */
export class PendingChange {
  /** Set by `commit`. */
  outcome: Outcome | undefined;
  /** In a cache with stores, set by `check`. */
  save: Save | undefined;
  /** The entry that `commit` left, if anybody needs it. */
  after: Entry | undefined;
  #before: Entry | undefined;
  #departed: readonly Departure[] = [];

  constructor(
    readonly parts: EngineParts,
    readonly key: Key,
    /** Only stores need to hear of a touch. */
    readonly change: Write | Remove | Touch,
    readonly current: Entry | undefined | 'unknown',
    readonly context: CallContext,
  ) {}

  /** All that the cache itself can refuse a change for. It comes before the writer, whose work cannot be undone. */
  check(id?: KeyId): void {
    const { parts, key, change, current, context } = this;
    const saves = parts.stored?.saves;
    if (change.kind === 'write' && (saves ?? parts.writerFor(context)) !== undefined) {
      parts.resident.requireRoomFor(key, change);
    }
    if (saves === undefined) return;
    const after = change.kind === 'remove' ? undefined : parts.memory.resolve(key, change, this.#known);
    this.after = after;
    this.save = saves.stage(
      key,
      id ?? keyId(key),
      current,
      after && expiresAtMs(after) > parts.resident.nowMs ? after : undefined,
      context,
    );
  }

  /** Whether the entry that it was decided on has been cleared since. To make it now would bring that back. */
  get isOutdated(): boolean {
    return this.save !== undefined && this.parts.stored?.saves?.isOutdated(this.save) === true;
  }

  *announceBefore(): Steps<void> {
    const { parts, key, change, context } = this;
    if (change.kind === 'touch' || !parts.observers.wantPre) return;
    const after = change.kind === 'write' ? uncommittedEntry(key, change, parts.resident.nowMs) : undefined;
    yield* parts.observers.announce(eventsOf({ pre: true, key, before: this.#known, after, context }));
  }

  /** Makes the change in memory, with no wait. In a cache with stores it cannot fail. */
  commit(): Outcome {
    const { parts, key, save } = this;
    const saves = parts.stored?.saves;
    // The entry may have expired, or been evicted or cleared, during the waits.
    const before = save === undefined || !parts.observers.isEmpty ? parts.resident.snapshot(key) : undefined;
    this.#departed = parts.departures.take(key);
    this.outcome = saves && save ? this.#commitSaved(saves, save, before) : this.#commitToMemory(before);
    parts.supersede(key);
    if (parts.attachments.mirror !== undefined) this.#tell(parts.attachments.mirror);
    return this.outcome;
  }

  announceAfter(): Steps<void> {
    const { afterChange } = this.parts.attachments;
    return afterChange === undefined || this.change.kind === 'touch'
      ? this.#announce()
      : this.#announceBehind(afterChange);
  }

  /** The change stands even if the step fails, so the listeners still hear of it. */
  *#announceBehind(step: NonNullable<Attachments['afterChange']>): Steps<void> {
    try {
      yield* wait(step(this.key, this.context));
    } finally {
      yield* this.#announce();
    }
  }

  *#announce(): Steps<void> {
    const { parts, key, change, after, context } = this;
    if (this.#departed.length > 0) yield* parts.departures.announce(this.#departed, context);
    if (parts.observers.isEmpty || change.kind === 'touch') return;
    yield* parts.observers.announce(eventsOf({ pre: false, key, before: this.#before, after, context }));
  }

  get #known(): Entry | undefined {
    return this.current === 'unknown' ? undefined : this.current;
  }

  #tell(mirror: EntryMirror): void {
    const { parts, key, save } = this;
    if (save === undefined) return mirror.changed(key, parts.resident.snapshot(key));
    const isSaved = save.encoded !== undefined && parts.stored?.backing.isWritable === true;
    if (isSaved || parts.resident.isLive(key)) mirror.changed(key, save.after);
    else mirror.uncovered(key);
  }

  #commitToMemory(before: Entry | undefined): Outcome {
    const { parts, key, change, context } = this;
    const { memory, resident } = parts;
    try {
      const outcome = memory.mutate(key, change, context);
      this.#before = before;
      if (change.kind === 'write' && !parts.observers.isEmpty) {
        // An update that expires at once was still an update, while such a creation never happened.
        this.after = resident.snapshot(key) ?? (before && uncommittedEntry(key, change, resident.nowMs));
      }
      return outcome;
    } catch (error) {
      for (const departure of this.#departed) parts.departures.add(departure);
      if (parts.writerFor(context) === undefined) throw error;
      // The room was taken during the writer's wait. The writer has the new value, so the old one must not be served.
      resident.evictKey(key);
      parts.supersede(key);
      throw error;
    }
  }

  #commitSaved(saves: Saves, save: Save, inMemory: Entry | undefined): Outcome {
    const { parts, key, change, context } = this;
    const { memory, resident } = parts;
    const wasResident = resident.reclaimOrFind(key);
    const known = this.#known;
    const isStillThere = known !== undefined && (wasResident || !saves.isMemoryComplete);
    this.#before = inMemory ?? (isStillThere && expiresAtMs(known) > resident.nowMs ? known : undefined);
    const existed = wasResident || this.#before !== undefined;
    const version = (this.after ?? this.#before)?.version ?? 0;

    // An entry for which the room was taken meanwhile is still in the stores.
    const isResident = save.after !== undefined && resident.restore(save.after);
    if (!isResident) resident.removeKey(key);
    saves.committed(save, wasResident, isResident);
    if (save.after === undefined && this.after !== undefined) {
      if (this.#before === undefined) this.after = undefined;
      else parts.expiredInStore(this.#before);
    }
    if (change.kind !== 'touch') memory.countChange(change.kind, existed, save.after !== undefined, context);
    const applied = change.kind === 'write' || (change.kind === 'remove' && existed);
    return { change, applied, existed, previous: undefined, version };
  }
}

/**
 * Gives the changes to their stores, and then makes them in memory at one instant. All are sent with no wait between
 * them, which is what puts those for one disk in one batch. `beforeCommit` may still refuse them. It returns
 * false, having done nothing, if they are no longer wanted when the stores are ready for them.
 */
export function* saveAndCommit(
  changes: readonly PendingChange[],
  beforeCommit?: () => void,
  isWanted?: () => boolean,
): Steps<boolean> {
  const groups = new Map<Saves, Save[]>();
  for (const { parts, save } of changes) {
    const saves = parts.stored?.saves;
    if (saves === undefined || save === undefined) continue;
    if (groups.get(saves)?.push(save) === undefined) groups.set(saves, [save]);
  }
  for (let blocker = blockerOf(changes, groups); blocker !== undefined; blocker = blockerOf(changes, groups)) {
    yield blocker;
  }
  if (isWanted?.() === false) return false;

  const sendings: Sending[] = [];
  for (const [saves, group] of groups) sendings.push(saves.send(group));
  try {
    const waits = sendings.map(({ done }) => done).filter((done) => done instanceof Promise);
    if (waits.length > 0) yield waits.length === 1 ? waits[0] : allEnded(waits);
    beforeCommit?.();
  } catch (error) {
    for (const sending of sendings) sending.abandon();
    // A fetch may have seen the change in a store.
    for (const { parts, key } of changes) parts.fetches.overtake(key);
    throw error;
  }
  for (const sending of sendings) sending.confirm();
  for (const change of changes) change.commit();
  return true;
}

function blockerOf(changes: readonly PendingChange[], groups: Map<Saves, Save[]>): Promise<void> | undefined {
  for (const { parts } of changes) parts.requireOpen();
  for (const [saves, group] of groups) {
    const blocker = saves.admit(group);
    if (blocker !== undefined) return blocker;
  }
  return undefined;
}

function eventsOf({ pre, key, before, after, context }: Omit<EntryEvent, 'type'>): EntryEvent[] {
  const types: EntryEventType[] = [];
  if (after !== undefined && hasFlag(context, CallFlag.FromLoader)) types.push('loaded');
  if (after !== undefined) types.push(before === undefined ? 'created' : 'modified');
  else if (before !== undefined) types.push('removed');
  return types.map((type) => ({ type, pre, key, before, after, context }));
}
