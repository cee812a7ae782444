// The caller's side of a stream: it hands the owners their part, and does the rest with what they send.

import { Permission } from '../../engine/permission.js';
import type { ComputeCache } from '../compute-cache.js';
import { Deadline, type Patience, unlessAborted } from '../deadline.js';
import { Binder } from './binder.js';
import { type Flow, Pacer, type Waiting } from './flow.js';
import { accumulate, bindFold, type Fold, mergeAll } from './folds.js';
import { LocalOwners } from './local-owners.js';
import type { FoldPlan, Pipeline, SegmentOwners } from './pipeline.js';
import { type Split, split } from './split.js';
import { through } from './stages.js';

export async function collect(
  cache: ComputeCache,
  pipeline: Pipeline,
  plan: FoldPlan,
  patience: Patience,
): Promise<unknown> {
  const run = new Run(cache, patience);
  try {
    const parts = split(pipeline, plan);
    const fold = await bindFold(plan, run.binder, run.pacer);
    const flow = await run.open(parts, pipeline.segments);
    return await run.pacer.finish(finish(parts.job.fold ? mergeAll(flow, fold) : accumulate(flow, fold), fold));
  } finally {
    run.deadline.end();
  }
}

export async function* iterate(cache: ComputeCache, pipeline: Pipeline, patience: Patience): AsyncGenerator {
  const run = new Run(cache, patience);
  try {
    const flow = await run.open(split(pipeline, undefined), pipeline.segments);
    // One at a time, so that no closure runs for an item that the loop never asks for.
    for await (const [item] of run.pacer.batches(flow, 1)) yield item;
  } finally {
    run.deadline.end();
  }
}

function* finish(state: Waiting<unknown>, fold: Fold): Waiting<unknown> {
  return yield* fold.finish(yield* state);
}

class Run {
  readonly deadline: Deadline;
  readonly binder: Binder;
  readonly pacer: Pacer;
  readonly #cache: ComputeCache;

  constructor(cache: ComputeCache, patience: Patience) {
    const { engine } = cache.managed;
    engine.requireOpen();
    const context = cache.authorizer.admit(cache.context, Permission.BulkRead, engine.name, Permission.Read);
    this.#cache = { ...cache, context };
    this.deadline = new Deadline(patience, engine.clock, `A stream over cache '${engine.name}'`);
    this.binder = new Binder(cache, this.deadline.signal);
    this.pacer = new Pacer(this.deadline.signal);
  }

  async open({ job, rest }: Split, segments: Pipeline['segments']): Promise<Flow> {
    const owners = this.#cache.owners ?? (await this.#gridOwners()) ?? new LocalOwners(this.#cache);
    const arrived = this.pacer.arriving(owners.run(job, segments, this.deadline.signal), (batch) => batch);
    return through(arrived, rest, this.binder, this.pacer);
  }

  #gridOwners(): Promise<SegmentOwners | undefined> | undefined {
    const finding = this.#cache.tasks.nodesOf(this.#cache.managed)?.then((nodes) => nodes.ownersOf(this.#cache));
    return finding && unlessAborted(finding, this.deadline.signal);
  }
}
