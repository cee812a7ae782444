import assert from 'node:assert/strict';
import { type ChildProcess, fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import '../../../lib/index.js';
import type { GridManager } from '../../../lib/cluster/grid-manager.js';
import { HotgridProvider } from '../../../lib/jcache/hotgrid-provider.js';
import { describeConformance } from '../../jcache/conformance/suite.js';
import type { RunningTarget } from '../../jcache/conformance/target.js';
import { FakeClock } from '../../support/fake-clock.js';
import { compileChild } from '../support/child-program.js';
import { type RunningServer, startRedis } from '../support/servers.js';

const MAIN = 'hotgrid:main';

describe('JCache on a grid of three processes:', () => {
  const clock = new FakeClock();
  let redis: RunningServer;
  let others: ChildProcess[] = [];
  const clusterOf = (name: string, nodeName: string) => {
    return { url: `redis://127.0.0.1:${redis.port}`, name, nodeName, lease: '60s', timeout: '60s' };
  };

  /** The manager under test is the third node. Any other is a grid by itself. */
  class NodeProvider extends HotgridProvider {
    readonly opened = new Map<string, GridManager>();

    override getCacheManager(uri?: string | URL | null, properties?: Record<string, string> | null) {
      const isNew =
        typeof uri === 'string' && this.opened.get(uri)?.isClosed() !== false && uri !== this.getDefaultURI();
      if (!isNew) return super.getCacheManager(uri, properties);
      const cluster = clusterOf(uri === MAIN ? 'main' : randomUUID(), 'c');
      const manager = super.getCacheManager(uri, properties, { cluster }) as GridManager;
      this.opened.set(uri, manager);
      return manager;
    }
  }
  const provider = new NodeProvider(clock);

  const ask = (message: object) =>
    Promise.all(others.map(async (child) => (child.send(message), (await once(child, 'message'))[0] as number)));

  before(async () => {
    redis = await startRedis();
    const program = await compileChild(new URL('clocked-node.ts', import.meta.url));
    others = ['a', 'b'].map((name) => fork(program, [JSON.stringify(clusterOf('main', name))], { execArgv: [] }));
    await Promise.all(others.map((child) => once(child, 'message')));
  });

  after(async () => {
    await provider.close();
    for (const child of others) child.kill('SIGKILL');
    await redis.stop();
  });

  async function start(): Promise<RunningTarget> {
    const manager = provider.getCacheManager(MAIN) as GridManager;
    await manager.ready();
    assert.deepEqual(
      manager.grid.node!.membership.view.members.map(({ name }) => name),
      ['a', 'b', 'c'],
    );
    for (const name of manager.grid.node!.caches.records.keys()) await manager.destroyCache(name);
    return {
      provider,
      uri: (label) => `hotgrid:${label}`,
      async stepTime(stepMs) {
        clock.jump(stepMs);
        await ask({ stepMs });
      },
      evictionsElsewhere: async (name) => (await ask({ evictionsOf: name })).reduce((sum, count) => sum + count),
      // Joining takes longer than most specs, so the node stays unless the spec has closed it.
      async reset() {
        for (const uri of [...provider.opened.keys(), undefined]) if (uri !== MAIN) await provider.close(uri);
        const main = provider.opened.get(MAIN)!;
        if (main.isClosed()) await main.close();
        else for (const name of main.getCacheNames()) await main.destroyCache(name);
      },
    };
  }

  describeConformance({
    name: 'a grid',
    start,
    options: { mode: 'distributed' },
    lacks: ['STORE_BY_REFERENCE'],
    isRemote: true,
  });
});
