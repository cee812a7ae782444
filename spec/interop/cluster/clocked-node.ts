// A node of a grid, whose clock its parent steps.

import '../../../lib/index.js';
import type { GridManager } from '../../../lib/cluster/grid-manager.js';
import { HotgridProvider } from '../../../lib/jcache/hotgrid-provider.js';
import { FakeClock } from '../../support/fake-clock.js';

const clock = new FakeClock();
const cluster = JSON.parse(process.argv[2]);
const manager = new HotgridProvider(clock).getCacheManager(undefined, {}, { cluster }) as GridManager;
await manager.ready();

process.on('disconnect', () => process.exit());
process.on('message', ({ stepMs = 0, evictionsOf }: { stepMs?: number; evictionsOf?: string }) => {
  clock.jump(stepMs);
  process.send!(evictionsOf === undefined ? 0 : manager.grid.statisticsOf(evictionsOf).evictions);
});
process.send!(0);
