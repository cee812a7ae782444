import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  type CacheEntryEventFilter,
  type CacheEntryListener,
  type CacheManager,
  type CacheOptions,
  FactoryBuilder,
  MutableCacheEntryListenerConfiguration,
  type MutableEntry,
} from '../../../lib/index.js';
import type { RunningTarget, Target } from './target.js';

export type Step = (entry: MutableEntry<unknown, unknown>, ...args: unknown[]) => unknown;

export interface Listening {
  filter?: CacheEntryEventFilter['evaluate'];
  oldValueRequired?: boolean;
  synchronous?: boolean;
}

/** A running target for each spec, and callbacks in the style under test. */
export class Fixture {
  running!: RunningTarget;
  manager!: CacheManager;

  constructor(
    readonly target: Target,
    readonly style: 'synchronous' | 'asynchronous',
  ) {}

  async start() {
    this.running = await this.target.start();
    this.manager = this.running.provider.getCacheManager(this.running.uri('main'));
    await this.manager.ready();
  }

  async stop() {
    await (this.running.reset?.() ?? this.running.provider.close());
    await this.running.stop?.();
  }

  options(options: CacheOptions = {}): CacheOptions {
    return { ...this.target.options, ...options };
  }

  create(options: CacheOptions = {}, name = 'test') {
    return this.manager.createCache(name, this.options(options));
  }

  async stepTime(ms: number) {
    await this.running.stepTime(ms);
  }

  /** The asynchronous style does its work a turn of the event loop later, so that a missing await shows. */
  callback<Args extends unknown[], Result>(work: (...args: Args) => Result) {
    return this.style === 'synchronous' ? work : (...args: Args) => nextTurn().then(() => work(...args));
  }

  /** An object with each of these methods in the style under test. */
  callbacks<Methods extends object>(methods: Methods) {
    return Object.fromEntries(Object.entries(methods).map(([name, work]) => [name, this.callback(work)])) as Methods;
  }

  /** A processor that takes the steps in turn, and returns the result of the last. It waits only where it must. */
  processor(...steps: Step[]): Step {
    return (entry, ...args) =>
      steps.reduce((previous: unknown, step) => {
        const take = this.callback(() => step(entry, ...args));
        return previous instanceof Promise ? previous.then(take) : take();
      }, undefined);
  }

  listening(listener: CacheEntryListener, { filter, oldValueRequired = true, synchronous = true }: Listening = {}) {
    return new MutableCacheEntryListenerConfiguration(
      FactoryBuilder.factoryOf(this.callbacks(listener)),
      filter && FactoryBuilder.factoryOf(this.callbacks({ evaluate: filter })),
      oldValueRequired,
      synchronous,
    );
  }
}
