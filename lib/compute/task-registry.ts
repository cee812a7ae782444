import type { ManagedCache } from '../container/cache-container.js';
import type { CallContext } from '../engine/call-context.js';
import { IllegalArgumentException } from '../engine/errors.js';
import { Permission } from '../engine/permission.js';
import type { Audit } from '../security/audit.js';
import { type Authorizer, subjectOf } from '../security/authorizer.js';
import { UnknownTaskException } from './exceptions.js';
import type { GridNodes } from './grid-nodes.js';
import type { TaskDescription } from './task-api.js';
import type { RunnableTask, TaskCall, TaskSource } from './task-source.js';

type Caller = Pick<TaskCall, 'cache' | 'context'>;

/** A task that one caller has been permitted to run. */
export interface AdmittedTask extends TaskDescription, Pick<RunnableTask, 'mediaType'> {
  /** By its execution mode: the result of `ONE_NODE` as it is, and for `ALL_NODES` a list with one for each node. */
  run(parameters: TaskCall['parameters'], signal?: AbortSignal): Promise<unknown>;
  /** On this node, whatever its mode. */
  runHere(call: Omit<TaskCall, keyof Caller>): Promise<unknown>;
}

/** The only way to a manager's named work, so that no door can forget who may run it. */
export class TaskRegistry {
  /** In a grid. It resolves once this node has joined. */
  findNodes: (() => Promise<GridNodes>) | undefined;
  /** A server that is starting has yet to install its tasks and turn on its logins. */
  installing: Promise<unknown> | undefined;
  readonly #authorizer: Authorizer;
  readonly #audit: Audit;
  readonly #sources: TaskSource[] = [];

  constructor(authorizer: Authorizer, audit: Audit) {
    this.#authorizer = authorizer;
    this.#audit = audit;
  }

  /** A task hides any script of its name, so that a client cannot replace the operator's code. */
  addSource(source: TaskSource, type: TaskDescription['type'] = 'script'): void {
    if (type === 'task') this.#sources.unshift(source);
    else this.#sources.push(source);
  }

  /** Other nodes know of this one before it has started, and what they send it to run waits for this. */
  async inService(): Promise<void> {
    await this.installing;
    await this.findNodes?.();
  }

  /** Nothing unless the cache's entries are in a grid. */
  nodesOf({ engine }: ManagedCache): Promise<GridNodes> | undefined {
    return engine.hasOwners ? this.findNodes?.() : undefined;
  }

  /** In the order of their names. It needs EXEC. */
  async list(context: CallContext): Promise<TaskDescription[]> {
    this.#authorizer.require(context, Permission.Exec);
    const byName = new Map<string, TaskDescription>();
    for (const source of this.#sources) {
      for (const task of await source.list()) if (!byName.has(task.name)) byName.set(task.name, describe(task));
    }
    return [...byName.values()].sort((one, other) => (one.name < other.name ? -1 : 1));
  }

  /**
   * EXEC is asked for first, on the cache if there is one, so that a caller without it learns no names.
   *
   * @throws AuthorizationException or UnknownTaskException.
   */
  async admit(name: string, { cache, context }: Caller): Promise<AdmittedTask> {
    const cacheName = cache?.engine.name;
    this.#authorizer.require(context, Permission.Exec, cacheName);
    const task = await this.#find(name);
    if (task.allowedRole !== undefined) this.#authorizer.requireRole(context, task.allowedRole, cacheName);
    const runHere: AdmittedTask['runHere'] = async (call) => {
      call.signal?.throwIfAborted();
      requireListed(task, call.parameters.keys());
      const user = subjectOf(context)?.name;
      this.#audit.record({
        type: 'task',
        outcome: 'allow',
        user,
        origin: context.origin,
        task: name,
        cache: cacheName,
      });
      return task.run({ ...call, cache, context });
    };
    const run: AdmittedTask['run'] = async (parameters, signal) => {
      const here = (): Promise<unknown> => runHere({ parameters, signal });
      if (task.executionMode === 'ONE_NODE') return here();
      if (this.findNodes === undefined) return [await here()];
      requireListed(task, parameters.keys());
      const beforeRetry = (error: unknown): Promise<void> => Promise.reject(error as Error);
      const dispatch = { name, type: task.type, cache, context, parameters, signal, runHere: here, beforeRetry };
      return (await this.findNodes()).runEverywhere(dispatch);
    };
    return { ...describe(task), mediaType: task.mediaType, run, runHere };
  }

  /** For a caller that relies on the sandbox, and so must not be given the operator's code instead. */
  async admitScript(name: string, caller: Caller): Promise<AdmittedTask> {
    const task = await this.admit(name, caller);
    if (task.type === 'script') return task;
    throw new IllegalArgumentException(`'${name}' is a server task, and not a script`);
  }

  async #find(name: string): Promise<RunnableTask> {
    for (const source of this.#sources) {
      const task = await source.find(name);
      if (task !== undefined) return task;
    }
    throw new UnknownTaskException(`There is no task or script named '${name}'`);
  }
}

function describe({ name, type, executionMode, parameters = [], allowedRole }: RunnableTask): TaskDescription {
  return { name, type, executionMode, parameters: [...parameters], allowedRole };
}

function requireListed({ name, type, parameters }: RunnableTask, given: Iterable<string>): void {
  const unlisted = parameters && [...given].find((parameter) => !parameters.includes(parameter));
  if (unlisted === undefined) return;
  const listed = parameters?.join(', ') || 'none';
  throw new IllegalArgumentException(`The ${type} '${name}' has no parameter '${unlisted}': it takes ${listed}`);
}
