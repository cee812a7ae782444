// A node that owns segments and coordinates a transfer, and is killed when the first owner has applied its part.

import type { GridManager } from '../../../../lib/cluster/grid-manager.js';
import { Caching } from '../../../../lib/index.js';
import { intercept } from './interference.js';

const [url, name, ...keys] = process.argv.slice(2);
const cluster = { url, name, nodeName: 'dying', lease: '1500ms', timeout: '60s' };
const manager = Caching.getCachingProvider().getCacheManager(undefined, {}, { cluster }) as GridManager;
const cache = await manager.getOrCreateCache<string, number>('bank');

async function dieAfterOne(to: string, send: () => Promise<unknown>) {
  if (to === 'a') await send().then(() => process.kill(process.pid, 'SIGKILL'));
  return new Promise(() => undefined);
}

// On a starved machine it may lose its short lease, and with that its channels.
for (;;) {
  await intercept(manager, 'transactions.resolve', (to, send, { commits }) =>
    commits ? dieAfterOne(to, send) : send(),
  );
  await Promise.allSettled([manager.transaction(() => cache.putAll(new Map(keys.map((key) => [key, 1]))))]);
}
