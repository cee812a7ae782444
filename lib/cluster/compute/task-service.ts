// A task or script that one node runs for another. Its parameters, keys and result travel in the object format.

import { UnknownTaskException } from '../../compute/exceptions.js';
import type { TaskDescription } from '../../compute/task-api.js';
import { IllegalArgumentException } from '../../engine/errors.js';
import type { GridNode } from '../node.js';
import { contextFor, type Identity, requireChecks } from './identity.js';
import { job, type Jobs } from './jobs.js';

export interface TaskRequest extends Pick<TaskDescription, 'name' | 'type'> {
  /** By its name, since it need not be clustered. */
  readonly cache: string | undefined;
  readonly parameters: ReadonlyMap<string, unknown>;
  readonly keys: readonly unknown[] | undefined;
  /** Those of the keys, which the node must own. */
  readonly segments: readonly number[];
  readonly identity: Identity;
}

export const TASK = job<TaskRequest, never, unknown>('tasks.run');

export function serveTasks(node: GridNode, jobs: Jobs): void {
  const { container, router, membership } = node;
  jobs.serve(TASK, async ({ name, type, parameters, keys, segments, identity, ...request }, signal) => {
    await container.tasks.inService();
    await Promise.all(segments.map(async (segment) => router.admit(segment)));
    const context = contextFor(identity);
    requireChecks(node, identity, context);
    const cache = request.cache === undefined ? undefined : container.find(request.cache);
    if (request.cache !== undefined && cache === undefined) {
      throw new IllegalArgumentException(`Node '${membership.self.name}' has no open cache named '${request.cache}'`);
    }
    const admitting = container.tasks[type === 'script' ? 'admitScript' : 'admit'](name, { cache, context });
    const task = await admitting.catch((error: unknown) => {
      throw withNode(node, error);
    });
    return task.runHere({ parameters, keys, signal });
  });
}

/** The caller's own node may well have the task, so the message must say which does not. */
export function withNode({ membership }: GridNode, error: unknown): unknown {
  if (!(error instanceof UnknownTaskException)) return error;
  return new UnknownTaskException(`${error.message} on node '${membership.self.name}'. Install a task on every node`);
}
