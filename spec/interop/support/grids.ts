// Grids whose nodes are all in this process, on a real Redis.

import { randomUUID } from 'node:crypto';
import type { ClusterOptions } from '../../../lib/index.js';
import '../../../lib/index.js';
import type { GridManager } from '../../../lib/cluster/grid-manager.js';
import type { Clock } from '../../../lib/engine/clock.js';
import { segmentOf } from '../../../lib/engine/segment.js';
import { HotgridProvider } from '../../../lib/jcache/hotgrid-provider.js';
import { type RunningServer, startRedis } from './servers.js';

export class TestGrid {
  readonly nodes: GridManager[] = [];
  /** What the nodes would have given as process warnings. */
  readonly reported: Error[] = [];
  readonly name = randomUUID();
  #count = 0;

  constructor(
    readonly url: string,
    readonly clock?: Clock,
  ) {}

  /** A node that is still joining. They are named a, b, c and so on. */
  open(options: Partial<ClusterOptions> = {}, ofManager = {}) {
    const nodeName = String.fromCharCode(97 + this.#count++);
    // A long lease, since the files of the suite share the processor.
    const cluster = { url: this.url, name: this.name, nodeName, lease: '20s', timeout: '60s', ...options };
    const node = new HotgridProvider(this.clock).getCacheManager(
      undefined,
      {},
      { ...ofManager, cluster },
    ) as GridManager;
    node.container.environment.report = (error) => void this.reported.push(error as Error);
    this.nodes.push(node);
    return node;
  }

  /** Resolves when the nodes have joined, and each has its segments. */
  async add(count = 1, options: Partial<ClusterOptions> = {}) {
    const nodes = Array.from({ length: count }, () => this.open(options));
    await Promise.all(nodes.map((node) => node.ready()));
    await this.settled();
    return nodes;
  }

  async settled() {
    for (const { grid } of this.nodes.filter((node) => !node.isClosed())) {
      const { membership, holdings } = await grid.started();
      await membership.refresh();
      while (!holdings.isSettled || !holdings.isTidy) await holdings.changed();
    }
  }

  async close() {
    await Promise.all(this.nodes.map((node) => node.close()));
  }
}

/** One Redis for the enclosing block, and for each spec a grid with no nodes yet. */
export function useGrid(clock?: () => Clock) {
  const fixture = {} as { redis: RunningServer; url: string; grid: TestGrid };
  before(async () => {
    fixture.redis = await startRedis();
    fixture.url = `redis://127.0.0.1:${fixture.redis.port}`;
  });
  beforeEach(() => (fixture.grid = new TestGrid(fixture.url, clock?.())));
  afterEach(() => fixture.grid.close());
  after(() => fixture.redis.stop());
  return fixture;
}

/** A text key that the node owns in its present view. */
export function keyOwnedBy({ grid }: GridManager, prefix = 'key') {
  const { view, self } = grid.node!.membership;
  for (let n = 0; ; n++) if (view.ownerOf(segmentOf(`${prefix}${n}`))?.id === self.id) return `${prefix}${n}`;
}
