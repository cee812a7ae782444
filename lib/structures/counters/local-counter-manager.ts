import { callContext } from '../../engine/call-context.js';
import type { MaybePromise } from '../../engine/maybe-promise.js';
import type {
  CounterConfiguration,
  CounterEvent,
  CounterManager,
  CounterOptions,
  StrongCounter,
  WeakCounter,
} from './api.js';
import { counterName } from './configuration.js';
import type { CounterStore } from './counter-store.js';
import { type CounterAccess, StrongCounterHandle, WeakCounterHandle } from './handles.js';
import type { CounterRecord } from './record.js';
import { add, compareAndSwap, type CounterKind, getAndSet, RESET, type Update } from './updates.js';

const CALL = callContext('embedded');

/** The embedded API over a store, which a server's protocols use directly. */
export class LocalCounterManager implements CounterManager {
  constructor(
    readonly store: CounterStore,
    /** For a listener's failure. */
    readonly report: (error: unknown) => void,
  ) {}

  async defineCounter(name: string, options: CounterOptions = {}): Promise<boolean> {
    return this.store.define(name, options, CALL);
  }

  async undefineCounter(name: string): Promise<boolean> {
    return this.store.undefine(counterName(name), CALL);
  }

  async remove(name: string): Promise<void> {
    if (await this.isDefined(name)) await this.store.update(name, RESET, CALL);
  }

  async isDefined(name: string): Promise<boolean> {
    return (await this.getConfiguration(name)) !== undefined;
  }

  async getConfiguration(name: string): Promise<CounterConfiguration | undefined> {
    return (await this.store.find(counterName(name), CALL))?.configuration;
  }

  async getCounterNames(): Promise<string[]> {
    return this.store.names(CALL);
  }

  getStrongCounter(name: string): StrongCounter {
    return new StrongCounterHandle(new LocalCounter(this, counterName(name), 'strong'));
  }

  getWeakCounter(name: string): WeakCounter {
    return new WeakCounterHandle(new LocalCounter(this, counterName(name), 'weak'));
  }
}

class LocalCounter implements CounterAccess {
  constructor(
    private readonly manager: LocalCounterManager,
    readonly name: string,
    private readonly kind: CounterKind,
  ) {}

  async configuration(): Promise<CounterConfiguration> {
    return (await this.#read()).configuration;
  }

  async value(): Promise<bigint> {
    return (await this.#read()).value;
  }

  reset(): MaybePromise<bigint> {
    return this.#update(RESET);
  }

  add(delta: bigint): MaybePromise<bigint> {
    return this.#update(add(delta));
  }

  compareAndSwap(expect: bigint, update: bigint): MaybePromise<bigint> {
    return this.#update(compareAndSwap(expect, update));
  }

  getAndSet(value: bigint): MaybePromise<bigint> {
    return this.#update(getAndSet(value));
  }

  async watch(onUpdate: (event: CounterEvent) => unknown): Promise<() => void> {
    const { store, report } = this.manager;
    await this.#read();
    // Outside the change, so that a listener may use the counter and still see events in order.
    const stop = store.watch(this.name, (event) => void Promise.resolve(event).then(onUpdate).catch(report), CALL);
    try {
      await store.watching();
    } catch (error) {
      stop();
      throw error;
    }
    return stop;
  }

  #update({ decide }: Update): MaybePromise<bigint> {
    return this.manager.store.update(this.name, { kind: this.kind, decide }, CALL);
  }

  #read(): MaybePromise<CounterRecord> {
    return this.manager.store.read(this.name, CALL, this.kind);
  }
}
