import { inspect } from 'node:util';
import { IllegalArgumentException } from '../../engine/errors.js';
import { Permission } from '../../engine/permission.js';
import { TimeSlice } from '../../engine/time-slice.js';
import type { CacheManager } from '../../jcache/api/cache-manager.js';
import { keyList, requireKnownOptions, wrongArgument } from '../../jcache/arguments.js';
import { SecurityException } from '../../security/exceptions.js';
import type { ComputeCache } from '../compute-cache.js';
import { Deadline, patienceOf } from '../deadline.js';
import type { Dispatch } from '../grid-nodes.js';
import { parameterMap } from '../named-task.js';
import type { Work } from '../streams/pipeline.js';
import { workOf } from '../streams/work.js';
import type { CacheExecutor, FailoverPolicy, SubmitOptions } from '../task-api.js';
import type { TaskCall } from '../task-source.js';
import { callTask } from './call-task.js';

type Attempt = (call: Pick<TaskCall, 'keys' | 'signal'>) => Promise<unknown>;

/** The executor of a manager in this process. In a grid it hands a named task to the nodes. */
export class LocalExecutor implements CacheExecutor {
  readonly #cache: ComputeCache;
  readonly #manager: CacheManager;

  constructor(cache: ComputeCache, manager: CacheManager) {
    this.#cache = cache;
    this.#manager = manager;
  }

  async submit<Result>(work: unknown, options: SubmitOptions<unknown> = {}): Promise<Result> {
    return (await this.#submit<Result>(work, options, 'anywhere'))[0];
  }

  async submitEverywhere<Result>(work: unknown, options: SubmitOptions<unknown> = {}): Promise<Result[]> {
    return this.#submit(work, options, 'owners');
  }

  #submit<Result>(given: unknown, options: SubmitOptions<unknown>, place: 'anywhere' | 'owners'): Promise<Result[]> {
    const { managed, codec, context, tasks } = this.#cache;
    managed.engine.requireOpen();
    const work = workOf(given, 'task');
    requireKnownOptions(options, ['keys', 'failover', 'timeout', 'signal'], 'A submitted task');
    const keys = options.keys === undefined ? undefined : keyList(options.keys);
    // Only what can be a key has an owner.
    const keyPairs = keys?.map((key) => [codec.encodeKey(key), key] as const);
    const policy = policyOf(options.failover);
    const deadline = new Deadline(patienceOf(options), managed.engine.clock, `The task '${nameOf(work)}'`);
    return deadline.run(async (signal) => {
      const { type, attempt } = await this.#admit(work);
      if (place === 'owners' && keys?.length === 0) return [];
      const runHere: Dispatch['runHere'] = (own) => attempt({ keys: own, signal });
      const beforeRetry = failoverOf(policy, signal);
      const nodes = typeof work === 'function' ? undefined : await tasks.nodesOf(managed);
      signal?.throwIfAborted();
      if (typeof work === 'function' || nodes === undefined) {
        return [(await withFailover(() => runHere(keys), beforeRetry)) as Result];
      }
      const call = { cache: managed, context, parameters: parameterMap(work.parameters), keys: keyPairs, signal };
      const dispatch = { ...call, name: work.task, type, runHere, beforeRetry };
      return (place === 'owners' ? await nodes.runEverywhere(dispatch) : [await nodes.runOnce(dispatch)]) as Result[];
    });
  }

  async #admit(work: Work): Promise<{ type: Dispatch['type']; attempt: Attempt }> {
    const { authorizer, tasks, managed: cache, context } = this.#cache;
    if (typeof work === 'function') {
      authorizer.require(context, Permission.Exec, cache.engine.name);
      const task = { name: nameOf(work), call: work };
      const attempt: Attempt = (call) =>
        callTask(task, { ...call, cache, context, parameters: new Map() }, this.#manager);
      return { type: 'task', attempt };
    }
    const admitted = await tasks.admit(work.task, { cache, context });
    const attempt: Attempt = (call) => admitted.runHere({ ...call, parameters: parameterMap(work.parameters) });
    return { type: admitted.type, attempt };
  }
}

function nameOf(work: Work): string {
  return typeof work === 'function' ? work.name || 'anonymous' : work.task;
}

function policyOf(policy: FailoverPolicy = { maxAttempts: 0 }): FailoverPolicy {
  requireKnownOptions(policy, ['maxAttempts', 'shouldRetry'], 'A failover policy');
  const { maxAttempts, shouldRetry } = policy as { maxAttempts: number; shouldRetry?: unknown };
  if (!Number.isInteger(maxAttempts) || maxAttempts < 0) {
    throw new IllegalArgumentException(`maxAttempts must be a whole number from 0, and is ${inspect(maxAttempts)}`);
  }
  if (shouldRetry === undefined || typeof shouldRetry === 'function') return policy;
  throw wrongArgument('option shouldRetry', 'a function', shouldRetry);
}

/** A refusal or a wrong argument would only happen again. */
function failoverOf(policy: FailoverPolicy, signal: AbortSignal | undefined): Dispatch['beforeRetry'] {
  const slice = new TimeSlice();
  return async (error, failures) => {
    const isFinal = error instanceof SecurityException || error instanceof IllegalArgumentException;
    if (isFinal || signal?.aborted === true || failures > policy.maxAttempts) throw error;
    if (policy.shouldRetry !== undefined && !(await policy.shouldRetry(error as Error, failures))) throw error;
    await slice.renewIfOver();
    signal?.throwIfAborted();
  };
}

async function withFailover(attempt: () => Promise<unknown>, beforeRetry: Dispatch['beforeRetry']): Promise<unknown> {
  for (let failures = 1; ; failures++) {
    try {
      return await attempt();
    } catch (error) {
      await beforeRetry(error, failures);
    }
  }
}
