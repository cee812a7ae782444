// In a grid each change to a counter waits for Redis with the key locked. So the updates that come to one node
// meanwhile are decided in their order, and committed as one change.

import { MediaType } from '../../encoding/media-types.js';
import type { CacheEngine } from '../../engine/cache-engine.js';
import type { CallContext } from '../../engine/call-context.js';
import type { Entry } from '../../engine/entry.js';
import { type Change, KEEP, write } from '../../engine/mutation.js';
import { type CounterRecord, decodeRecord, encodeRecord, isSameReading, type Reading } from './record.js';
import { kindOf, type Update } from './updates.js';

/** Each adds its reading to the record, for listeners. */
const MAX_UPDATES = 256;

interface Waiting {
  readonly update: Update;
  readonly resolve: (before: CounterRecord | undefined) => void;
  readonly reject: (error: unknown) => void;
}

export class UpdateBatches {
  readonly #engine: CacheEngine;
  readonly #queues = new Map<string, { readonly waiting: Waiting[]; last?: Promise<unknown> }>();

  constructor(engine: CacheEngine) {
    this.#engine = engine;
  }

  /** Gives the counter as the update found it. One of the wrong kind is left as it is. */
  apply(name: string, update: Update, context: CallContext): Promise<CounterRecord | undefined> {
    const known = this.#queues.get(name);
    const queue = known ?? { waiting: [] };
    const found = new Promise<CounterRecord | undefined>((resolve, reject) => {
      queue.waiting.push({ update, resolve, reject });
    });
    this.#queues.set(name, Object.assign(queue, { last: found }));
    if (known === undefined) void this.#drain(name, queue.waiting, context);
    return found;
  }

  /** For a call that must not overtake the updates so far. */
  settled(name: string): Promise<unknown> | undefined {
    return this.#queues.get(name)?.last?.catch(() => undefined);
  }

  async #drain(name: string, waiting: Waiting[], context: CallContext): Promise<void> {
    while (waiting.length > 0) {
      const batch = waiting.splice(0, MAX_UPDATES);
      // The engine decides again if the entry has changed, and it is the last decision that counts.
      let found: CounterRecord[] = [];
      const decide = (entry: Entry | undefined): Change => {
        found = entry === undefined ? [] : statesThrough(decodeRecord(entry), batch);
        const [first, ...readings] = found.filter((one, at) => at === 0 || !isSameReading(one, found[at - 1]));
        const last: Reading | undefined = readings.pop();
        return last === undefined ? KEEP : write(encodeRecord(first.configuration, last, readings), MediaType.Bytes);
      };
      try {
        await this.#engine.mutate(name, decide, context);
        batch.forEach(({ resolve }, at) => resolve(found.at(at)));
      } catch (error) {
        for (const { reject } of batch) reject(error);
      }
    }
    this.#queues.delete(name);
  }
}

/** The counter before each update, and after the last. */
function statesThrough(first: CounterRecord, batch: readonly Waiting[]): CounterRecord[] {
  const states = [first];
  const { configuration } = first;
  for (const { update } of batch) {
    const current = states[states.length - 1];
    const { value, state } =
      (update.kind ?? kindOf(configuration)) === kindOf(configuration) ? update.decide(current).next : current;
    states.push({ configuration, value, state });
  }
  return states;
}
