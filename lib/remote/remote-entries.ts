import type { KeyChange } from '../engine/attachments.js';
import type { Cursor } from '../engine/backing/stored-cursor.js';
import { type CallContext, CallFlag, hasFlag, withFlags } from '../engine/call-context.js';
import type { EngineParts } from '../engine/engine-parts.js';
import { type Entry, NEVER } from '../engine/entry.js';
import type { Key } from '../engine/key.js';
import { andThen } from '../engine/maybe-promise.js';
import { uncommittedEntry } from '../engine/mutation.js';
import { PendingChange } from '../engine/pending-change.js';
import { type Steps, wait } from '../engine/steps.js';
import { EventInbox } from './event-inbox.js';
import type { DistantEntries, EntrySource, HeldKey, ServerEvent } from './server-api.js';

/** The steps that a remote cache's reads, writes and commits are made of. */
export class RemoteEntries {
  readonly inbox: EventInbox;

  constructor(
    readonly parts: EngineParts,
    readonly cache: EntrySource,
  ) {
    this.inbox = new EventInbox(parts, cache);
  }

  call<T>(send: (entries: DistantEntries) => Promise<T>): Promise<T> {
    return Promise.resolve(andThen(this.inbox.listening(), () => this.cache.call(send)));
  }

  peek(key: Key, context: CallContext): Promise<Entry | undefined> {
    return this.call((entries) => entries.get(key, withFlags(context, CallFlag.Peek)));
  }

  /** The entry, with the key locked where it is held if that can be done. */
  hold(key: Key, context: CallContext): Promise<HeldKey> {
    return this.call(
      async (entries) =>
        entries.hold?.(key, context) ?? {
          entry: await entries.get(key, withFlags(context, CallFlag.Peek)),
          context,
          release() {},
        },
    );
  }

  /** Gives the entry the lifespan that the expiry policy has for a read, if it has one, and returns it as it then is. */
  *extend(entry: Entry, context: CallContext): Steps<Entry> {
    const lifespanMs = this.parts.attachments.expiryRule?.lifespanMsAfter('access');
    if (lifespanMs === undefined) return entry;
    const touch = { kind: 'touch', expiry: { lifespanMs, maxIdleMs: 'unchanged' } } as const;
    yield this.call((entries) => entries.change(entry.key, touch, entry.version, context));
    const ageMs = lifespanMs === NEVER ? 0 : this.parts.environment.clock.now() - entry.createdMs;
    return { ...entry, lifespanMs: ageMs + lifespanMs };
  }

  announceBefore({ key, change }: KeyChange, current: Entry | undefined, locked: CallContext): Steps<void> {
    return new PendingChange(this.parts, key, change, current, locked).announceBefore();
  }

  /** The change as it goes to the server, which knows nothing of the expiry policy. */
  underPolicy(change: KeyChange['change'], current: Entry | undefined): KeyChange['change'] {
    return change.kind === 'write' ? this.parts.memory.underRule(change, current === undefined) : change;
  }

  /** For a change that the server has made. */
  count({ key, change }: KeyChange, existed: boolean, context: CallContext): void {
    const limits = change.kind === 'write' ? Object.values(change.expiry) : [];
    const isAlive = limits.every((limit) => typeof limit !== 'number' || limit > 0);
    this.parts.memory.countChange(change.kind, existed, isAlive, context);
    this.parts.supersede(key);
  }

  /** Returns when the synchronous listeners have heard of a change that the server has made. */
  *announceAfter({ key, change }: KeyChange, before: Entry | undefined, locked: CallContext): Steps<void> {
    const { observers, environment } = this.parts;
    if (change.kind === 'write' && hasFlag(locked, CallFlag.FromLoader)) {
      const after = uncommittedEntry(key, change, environment.clock.now());
      yield* observers.announce([{ type: 'loaded', pre: false, key, before, after, context: locked }]);
    }
    if (!observers.mayWait || hasFlag(locked, CallFlag.SkipNotification)) return;
    const type = change.kind === 'remove' ? 'removed' : before === undefined ? 'created' : 'modified';
    const isOwn = (event: ServerEvent): boolean => event.type === type && event.before?.version === before?.version;
    yield* this.inbox.catchUp(key, locked, isOwn);
  }

  /** Each entry is as it was when its page was read. */
  *cursor(segments?: readonly number[]): Cursor {
    let pages: AsyncGenerator<Entry[], void> | undefined;
    const next = async (): Promise<Entry[] | undefined> => (await pages?.next())?.value ?? undefined;
    let reading = this.call((entries) => {
      pages = entries.pages(segments);
      return next();
    });
    try {
      while (!this.parts.closed) {
        const page: { entries?: Entry[] | 'none' } = {};
        const arrival = reading.then((entries) => (page.entries = entries ?? 'none'));
        // A failure is given again each time, or it would pass for the end of the entries.
        while (page.entries === undefined) yield arrival;
        if (page.entries === 'none') return;
        // A page ahead, so that the server keeps nothing for a cursor that is dropped in its last one.
        reading = next();
        reading.catch(() => undefined);
        yield* page.entries;
      }
    } finally {
      void Promise.allSettled([reading]).then(() => pages?.return());
    }
  }

  *clear(context: CallContext): Steps<void> {
    this.parts.supersedeAll();
    yield* wait(this.call((entries) => entries.clear(context)));
    this.parts.clear();
  }
}
