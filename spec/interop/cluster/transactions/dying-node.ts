// A node that owns segments and coordinates a transfer, and is killed when the first owner has applied its part.

import type { GridManager } from '../../../../lib/cluster/grid-manager.js';
import { Caching } from '../../../../lib/index.js';
import { intercept } from './interference.js';

const [url, name, ...keys] = process.argv.slice(2);
const cluster = { url, name, nodeName: 'dying', lease: '1500ms', timeout: '60s' };
const manager = Caching.getCachingProvider().getCacheManager(undefined, {}, { cluster }) as GridManager;
const cache = await manager.getOrCreateCache<string, number>('bank');

await intercept(manager, 'transactions.resolve', async (to, send) => {
  if (to === 'a') {
    await send();
    process.kill(process.pid, 'SIGKILL');
  }
  return new Promise(() => undefined);
});
await manager.transaction(() => cache.putAll(new Map(keys.map((key) => [key, 1]))), { retries: 100 });
