import { type CallContext, CallFlag, hasFlag } from './call-context.js';
import type { Clock } from './clock.js';
import type { EngineSettings } from './engine-settings.js';
import { LockTimeoutException } from './errors.js';
import type { Key } from './key.js';

/** The calls that are waiting for one thing, oldest first. Calling one wakes it. */
export type Waiters = Set<() => void>;

/** A wait that lasts this long, where it cannot be told what it is for, is taken to be for a transaction. */
const HELD_UP_MS = 100;

/** Bounds every wait of one call for another, so that a callback that waits for itself ends in an error. */
export class Patience {
  readonly #settings: EngineSettings;
  readonly #clock: Clock;

  constructor(settings: EngineSettings, clock: Clock) {
    this.#settings = settings;
    this.#clock = clock;
  }

  /** Joins the waiters. It throws at once if the call may not wait. */
  join(waiters: Waiters, key: Key, holder: 'changing' | 'loading' | 'holding', context: CallContext): Promise<void> {
    const { lockTimeoutMs, name, describeKey, hasDistantLocks } = this.#settings;
    const who = holder === 'holding' ? 'A transaction' : 'Another call';
    const busy = (): string => `${who} is ${holder} key ${describeKey(key)} of cache '${name}'`;
    if (lockTimeoutMs === 0 || hasFlag(context, CallFlag.ZeroLockTimeout)) {
      throw new LockTimeoutException(`${busy()}, and this call may not wait for it`);
    }
    if (holder === 'holding') context.onHeldUp?.();
    const { onHeldUp } = context;
    const cancelNotice = onHeldUp && hasDistantLocks === true ? this.#clock.schedule(HELD_UP_MS, onHeldUp) : undefined;
    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        waiters.delete(wake);
        cancelNotice?.();
        const advice =
          holder === 'holding'
            ? 'The key is free once that transaction is committed or rolled back'
            : 'A callback that uses its own key must do so through the cache that it was given';
        reject(new LockTimeoutException(`${busy()}, and has not finished in ${lockTimeoutMs} ms. ${advice}`));
      };
      const isPatient = hasFlag(context, CallFlag.NoLockTimeout);
      // The timer keeps the process alive, or a deadlocked script would exit without a word.
      const cancel = isPatient ? undefined : this.#clock.schedule(lockTimeoutMs, giveUp, true);
      const wake = (): void => {
        waiters.delete(wake);
        cancel?.();
        cancelNotice?.();
        resolve();
      };
      waiters.add(wake);
    });
  }
}
