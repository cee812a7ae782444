import type { EntryEvent, EntryEventType, EntryObserver } from '../../../../lib/engine/attachments.js';
import type { ByteRange } from '../../../../lib/engine/byte-range.js';
import type { CacheEngine } from '../../../../lib/engine/cache-engine.js';
import { copyEntry, type Entry } from '../../../../lib/engine/entry.js';
import { type KeyId, keyId } from '../../../../lib/engine/key.js';
import { pace, type Steps, wait } from '../../../../lib/engine/steps.js';
import { TimeSlice } from '../../../../lib/engine/time-slice.js';
import type { ClientFormat } from '../client-format.js';
import type { Exchange } from '../exchange.js';
import type { BloomFilter } from './bloom-filter.js';
import type { Change, ChangeType } from './change.js';
import { NO_MESSAGE_ID, pushEvent } from './event-frame.js';
import type { Selection } from './selection.js';

/** What any listener has, whichever way it learns of changes. */
export interface ListenerTarget {
  readonly id: ByteRange;
  readonly engine: CacheEngine;
  readonly format: ClientFormat;
  readonly bloomFilter?: BloomFilter;
}

export interface Listener {
  readonly plan: ListenerTarget;
  sendCurrentState(): Steps<void>;
  stop(): void;
}

export interface ListenerPlan extends ListenerTarget {
  /** The engine's events that it hears of, each with the type that the client is told. */
  readonly interests: ReadonlyMap<EntryEventType, ChangeType>;
  readonly select: Selection;
  /** Whether it has neither filter nor converter, like the listener of a near cache. */
  readonly isPlain: boolean;
  /** No event says that a cache is gone, and a near cache must not take silence for no change. */
  readonly disconnectsWithCache?: boolean;
  /** `sendCurrentState` is to follow. */
  readonly includesState?: boolean;
}

/** The JavaScript client, which is known by the ids that it gives, never opens a connection again. */
export function comesBack({ id }: ListenerTarget): boolean {
  return !/^listener_\d+$/.test(id.toString('latin1'));
}

/** Sends a cache's changes down one connection. It never makes a writer wait or fail. */
export class RemoteListener implements Listener, EntryObserver {
  readonly isBlocking = false;
  readonly #exchange: Exchange;
  /** While the current state is being sent: the request that asked, and the keys that the client knows about. */
  #replay: { readonly messageId: ByteRange; readonly introduced: Set<KeyId> } | undefined;
  #hasFailed = false;
  #isStopped = false;

  constructor(
    readonly plan: ListenerPlan,
    exchange: Exchange,
  ) {
    this.#exchange = exchange;
    // From now on, since in a grid changes may come before the replay can begin.
    if (plan.includesState === true && this.wants('created', false))
      this.#replay = { messageId: exchange.header.messageId.copy(), introduced: new Set() };
    plan.engine.addObserver(this);
  }

  stop(): void {
    this.#isStopped = true;
    this.plan.engine.removeObserver(this);
  }

  closed(): void {
    if (this.plan.disconnectsWithCache === true) this.#exchange.channel.close();
  }

  /** A lost connection is the only word that the protocol has for this. */
  missedEvents(): void {
    if (comesBack(this.plan)) setImmediate(() => this.#exchange.channel.finish());
  }

  wants(type: EntryEventType, pre: boolean): boolean {
    return !pre && this.plan.interests.has(type);
  }

  notify(source: EntryEvent): void {
    const { type, key, before, after } = source;
    const told = this.plan.interests.get(type);
    if (told === undefined) return;
    // A change to an entry that the replay has not reached brings that entry's event forward.
    if (this.#replay !== undefined) this.#introduce(keyId(key), before);
    this.#send({ type: told, key, before, after, source }, NO_MESSAGE_ID);
  }

  /** Sends `created` once for each entry, as fast as the client reads, and all ahead of the reply. */
  *sendCurrentState(): Steps<void> {
    if (this.#replay === undefined) return;
    const { channel } = this.#exchange;
    const slice = new TimeSlice();
    try {
      for (const entry of this.plan.engine.entries()) {
        if (this.#isStopped) return;
        if (entry instanceof Promise) {
          yield entry;
          continue;
        }
        this.#introduce(keyId(entry.key), copyEntry(entry));
        yield* wait(channel.pace());
        yield* pace(slice);
      }
      yield* wait(channel.pace());
    } finally {
      this.#replay = undefined;
    }
  }

  #introduce(id: KeyId, entry: Entry | undefined): void {
    const replay = this.#replay;
    if (replay === undefined || replay.introduced.has(id)) return;
    replay.introduced.add(id);
    if (entry === undefined) return;
    this.#send({ type: 'created', key: entry.key, before: undefined, after: entry }, replay.messageId);
  }

  #send(change: Change, messageId: ByteRange): void {
    try {
      this.#push(change, messageId);
    } catch (cause) {
      // Once, since the cause is likely to recur with every write.
      if (this.#hasFailed) return;
      this.#hasFailed = true;
      const message = `A Hot Rod listener of cache '${this.plan.engine.name}' missed an event, and may miss more`;
      this.#exchange.server.report(new Error(message, { cause }));
    }
  }

  #push(change: Change, messageId: ByteRange): void {
    const { format, select, bloomFilter } = this.plan;
    const selected = select(change);
    if (selected === false) return;
    const isPlain = selected === true;
    const data = isPlain ? format.keyBytes(change.key) : selected;
    if (bloomFilter?.mayHold(data.view()) === false) return;
    const version = isPlain ? change.after?.version : undefined;
    pushEvent(this.#exchange, this.plan, { type: change.type, messageId, isCustom: !isPlain, data, version });
  }
}
