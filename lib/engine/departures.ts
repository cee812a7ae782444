import type { EntryEvent } from './attachments.js';
import { type CallContext, CallFlag, callContext } from './call-context.js';
import type { EngineEnvironment } from './engine-settings.js';
import type { Entry } from './entry.js';
import { type Key, type KeyId, keyId } from './key.js';
import type { KeyLocks } from './key-locks.js';
import type { Observers } from './observers.js';
import { runDetached, type Steps } from './steps.js';

const BACKGROUND = callContext('embedded', CallFlag.NoLockTimeout);

export interface Departure {
  readonly cause: 'expired' | 'evicted' | 'passivated' | 'invalidated';
  readonly entry: Entry;
}

const NONE: readonly Departure[] = [];

/**
 * Announces expiries and evictions. They happen in the middle of other work, where no listener may run, so they wait
 * here: for a microtask, or for the next change to their key, which must be announced after them.
 */
export class Departures {
  readonly #waiting = new Map<KeyId, Departure[]>();
  readonly #observers: Observers;
  readonly #locks: KeyLocks;
  readonly #environment: EngineEnvironment;

  constructor(observers: Observers, locks: KeyLocks, environment: EngineEnvironment) {
    this.#observers = observers;
    this.#locks = locks;
    this.#environment = environment;
  }

  add(departure: Departure): void {
    const { key } = departure.entry;
    this.#waiting.set(keyId(key), [...this.take(key), departure]);
    queueMicrotask(() => {
      const announcing = this.#locks.holding([key], BACKGROUND, (locked) => this.announce(this.take(key), locked));
      runDetached(announcing, this.#environment.report);
    });
  }

  take(key: Key): readonly Departure[] {
    if (this.#waiting.size === 0) return NONE;
    const id = keyId(key);
    const departures = this.#waiting.get(id) ?? NONE;
    this.#waiting.delete(id);
    return departures;
  }

  /** Never throws: the call that happens to announce a departure did not cause it. */
  *announce(departures: readonly Departure[], { claims }: CallContext): Steps<void> {
    const context = { ...BACKGROUND, claims };
    const events = departures.map(({ cause, entry }): EntryEvent => ({
      type: cause,
      pre: false,
      key: entry.key,
      before: entry,
      after: undefined,
      context,
    }));
    try {
      yield* this.#observers.announce(events);
    } catch (error) {
      this.#environment.report(error);
    }
  }
}
