import { hasMethods } from '../../config/callbacks.js';
import { wrongArgument } from '../../jcache/arguments.js';
import type { ComputeCache } from '../compute-cache.js';
import { unlessAborted } from '../deadline.js';
import { parameterMap } from '../named-task.js';
import type { NamedTask } from '../task-api.js';
import { asCaller } from '../tasks/as-caller.js';
import type { Callback, Work } from './pipeline.js';

const COLLECTOR_METHODS = ['supplier', 'accumulator', 'combiner', 'finisher'] as const;

/** Turns the named tasks of one run into functions, by running each once. The registry checks the caller's rights. */
export class Binder {
  readonly #cache: Omit<ComputeCache, 'access'>;
  readonly #signal: AbortSignal | undefined;

  constructor(cache: Omit<ComputeCache, 'access'>, signal: AbortSignal | undefined) {
    this.#cache = cache;
    this.#signal = signal;
  }

  async callback(work: Work): Promise<Callback> {
    if (typeof work === 'function') return work;
    const made = await this.#run(work);
    if (typeof made === 'function') return this.#asCaller(made as Callback);
    throw wrongArgument(`result of the task '${work.task}'`, 'a function, to be of use in a stream', made);
  }

  async callbacks(works: readonly (Work | undefined)[]): Promise<(Callback | undefined)[]> {
    const callbacks = [];
    for (const work of works) callbacks.push(work && (await this.callback(work)));
    return callbacks;
  }

  /** The supplier, accumulator, combiner and finisher of the collector that the task returns. */
  async collector(task: NamedTask): Promise<(Callback | undefined)[]> {
    const made = await this.#run(task);
    if (!hasMethods(made, 'supplier', 'accumulator', 'combiner')) {
      throw wrongArgument(
        `result of the task '${task.task}'`,
        'an object with supplier, accumulator and combiner',
        made,
      );
    }
    const methods = made as Partial<Record<string, Callback>>;
    return COLLECTOR_METHODS.map((name) => methods[name] && this.#asCaller(methods[name].bind(made)));
  }

  #run({ task, parameters }: NamedTask): Promise<unknown> {
    const { tasks, managed, context } = this.#cache;
    const call = { parameters: parameterMap(parameters), signal: this.#signal };
    const running = tasks.admit(task, { cache: managed, context }).then((admitted) => admitted.runHere(call));
    return unlessAborted(running, this.#signal);
  }

  /** The function is the task's code too, though it is called after the task has returned. */
  #asCaller(callback: Callback): Callback {
    return (...args) => asCaller(this.#cache.context, () => callback(...args));
  }
}
