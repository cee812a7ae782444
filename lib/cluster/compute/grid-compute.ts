import type { ComputeCache } from '../../compute/compute-cache.js';
import type { Dispatch, GridNodes } from '../../compute/grid-nodes.js';
import type { SegmentOwners } from '../../compute/streams/pipeline.js';
import { transactionOf } from '../../transactions/transactional-access.js';
import { gridEngineOf } from '../caller/grid-engine.js';
import type { GridNode } from '../node.js';
import { serveQueries } from '../query/query-service.js';
import { GridOwners } from './grid-owners.js';
import { Jobs } from './jobs.js';
import { serveStreams } from './stream-service.js';
import { TaskRun } from './task-run.js';
import { serveTasks } from './task-service.js';

/** Queries, streams and tasks, which all run as jobs. */
export function serveCompute(node: GridNode): void {
  const jobs = new Jobs(node);
  serveQueries(node, jobs);
  serveStreams(node, jobs);
  serveTasks(node, jobs);
}

export class GridCompute implements GridNodes {
  constructor(private readonly node: GridNode) {}

  runOnce(dispatch: Dispatch): Promise<unknown> {
    return TaskRun.once(this.node, dispatch);
  }

  runEverywhere(dispatch: Dispatch): Promise<unknown[]> {
    return TaskRun.everywhere(this.node, dispatch);
  }

  /** Only this node has a transaction's changes. */
  async ownersOf(cache: ComputeCache): Promise<SegmentOwners | undefined> {
    const { engine, definition } = cache.managed;
    const isInTransaction = definition.transaction.mode !== 'NONE' && transactionOf(cache.context) !== undefined;
    if (isInTransaction) return undefined;
    await engine.ready();
    return new GridOwners(await gridEngineOf(engine).opened(), cache);
  }
}
