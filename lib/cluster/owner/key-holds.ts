import type { CacheEngine } from '../../engine/cache-engine.js';
import type { CallContext } from '../../engine/call-context.js';
import type { Key } from '../../engine/key.js';
import { Latch } from '../../engine/latch.js';
import type { Channel } from '../peers/channel.js';
import type { SegmentKeeper } from './holdings.js';
import type { Tenure } from './tenure.js';

interface Hold {
  readonly tenure: Tenure;
  readonly channel: Channel;
  readonly claims: CallContext['claims'];
  release(): void;
}

/**
 * The keys that callers have locked on this owner while they decide. A hold ends with its tenure or its caller's
 * channel, and nothing rests on it but fairness: a change names the version that it was decided on, and a
 * transaction asks whether its holds still stand.
 */
export class KeyHolds implements SegmentKeeper {
  readonly #holds = new Map<number, Hold>();
  #lastId = 0;

  /** Gives the hold's id. One that `isLasting` is a transaction's. */
  acquire(
    engine: CacheEngine,
    key: Key,
    context: CallContext,
    tenure: Tenure,
    channel: Channel,
    isLasting = false,
  ): Promise<number> {
    const id = ++this.#lastId;
    const released = new Latch();
    const release = (): void => {
      this.#holds.delete(id);
      channel.onClose.delete(release);
      released.open();
    };
    return new Promise((resolve, reject) => {
      const keep = ({ claims }: CallContext): Promise<void> => {
        const { opened } = released;
        this.#holds.set(id, { tenure, channel, claims, release });
        channel.onClose.add(release);
        if (tenure.state !== 'serving' || channel.isClosed) release();
        resolve(id);
        return opened;
      };
      const last = async (): Promise<void> => {
        const lock = await engine.acquireLock(key, context, new Map());
        await keep(lock.carry(context));
        lock.release();
      };
      if (isLasting) return void last().catch(reject);
      const holding = engine.withLock(key, context, function* (locked) {
        yield keep(locked);
      });
      Promise.resolve(holding).catch(reject);
    });
  }

  /** The context with the lock of that hold, if it still stands. */
  within(id: number | undefined, context: CallContext, channel: Channel): CallContext {
    const hold = id === undefined ? undefined : this.#holds.get(id);
    return hold?.channel === channel ? { ...context, claims: hold.claims } : context;
  }

  release(id: number, channel: Channel): void {
    const hold = this.#holds.get(id);
    if (hold?.channel === channel) hold.release();
  }

  windUp(): void {
    for (const hold of this.#holds.values()) if (hold.tenure.state !== 'serving') hold.release();
  }
}
