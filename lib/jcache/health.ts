import { availableParallelism, freemem, totalmem } from 'node:os';
import type { CacheContainer, Trouble } from '../container/cache-container.js';
import type { Health, HealthStatus } from './api/management.js';

export async function healthOf(container: CacheContainer): Promise<Health> {
  const ofGrid = await container.grid?.health();
  const { clusterName, nodeName } = container.identity;
  const { nodeNames = [nodeName] } = ofGrid ?? {};
  const troubles = [...(ofGrid?.troubles ?? [])];
  const cacheHealth = container.names().map((cacheName) => {
    // To ask must not open a cache of the grid, which the application may be about to do with its own loader.
    const cache = container.running(cacheName);
    const isLocal = cache?.definition.mode === 'local' || ofGrid === undefined;
    if (isLocal && cache !== undefined && container.isDown(cache)) {
      troubles.push({ status: 'DEGRADED', cache: cacheName, reason: `The stores of cache '${cacheName}' do not open` });
    }
    const own = troubles.filter((trouble) => (trouble.cache === undefined ? !isLocal : trouble.cache === cacheName));
    return { cacheName, status: worstOf(own) };
  });
  const reasons = [...new Set(troubles.map(({ reason }) => reason))];
  return {
    clusterHealth: {
      healthStatus: worstOf(troubles),
      clusterName,
      numberOfNodes: nodeNames.length,
      nodeNames,
      reasons,
    },
    cacheHealth,
    hostInfo: {
      numberOfCpus: availableParallelism(),
      totalMemoryKb: Math.floor(totalmem() / 1024),
      freeMemoryKb: Math.floor(freemem() / 1024),
    },
  };
}

function worstOf(troubles: readonly Trouble[]): HealthStatus {
  if (troubles.some(({ status }) => status === 'DEGRADED')) return 'DEGRADED';
  return troubles.length > 0 ? 'REBALANCING' : 'HEALTHY';
}
