import type { CacheOptions } from '../../lib/config/cache-options.js';
import { clusterSettingsOf } from '../../lib/config/cluster-settings.js';
import { dataDirectoryOf } from '../../lib/container/data-directory.js';
import { HotgridProvider } from '../../lib/jcache/hotgrid-provider.js';
import type { LocalCacheManager } from '../../lib/jcache/local-cache-manager.js';
import { joinNetwork } from '../../lib/remote/network.js';
import { ClientDefinitions } from './client-definitions.js';
import { defaultMaxMemory } from './server-settings.js';
import type { Startup } from './startup.js';

// A server may have remote stores or peers, in a process that never imports the main entry point.
joinNetwork({ client: () => import('../hotrod/client/network.js'), peers: () => import('../peer/peer-port.js') });

/** Gives the application's manager, or else one of the server's own, when all that is stored has been loaded. */
export async function openManager(startup: Startup, address: string): Promise<LocalCacheManager> {
  const { maxMemory, manager = startOwnManager(startup, address) } = startup.settings;
  const { ceiling } = manager.container.environment;
  if (maxMemory !== undefined || ceiling.limitBytes === Infinity) ceiling.limitBytes = maxMemory ?? defaultMaxMemory();
  await manager.ready();
  for (const warning of await ClientDefinitions.of(manager).load(() => ensureDefaultCache(manager)))
    startup.warn(warning);
  // Only the first server of a manager loads.
  await ensureDefaultCache(manager);
  // A cache that cannot recover is down, and has had its warning.
  await Promise.allSettled([manager.transactions.recovered()]);
  return manager;
}

function startOwnManager({ settings, file, teardown, warn, report }: Startup, address: string): LocalCacheManager {
  const { config, properties = {}, authorization } = settings;
  const given = clusterSettingsOf(settings.cluster, properties, file);
  const cluster = given && { bind: address, ...given };
  const dataDirectory = dataDirectoryOf(settings, file);
  const manager = new HotgridProvider().startManager(config, properties, file, dataDirectory, warn, {
    authorization,
    cluster,
  });
  teardown.add(() => manager.close());
  manager.container.environment.report = report;
  return manager;
}

async function ensureDefaultCache(manager: LocalCacheManager): Promise<void> {
  const { container } = manager;
  const { defaultCacheName, environment, dataDirectory } = container;
  if (container.find(defaultCacheName) !== undefined) return;
  // In a grid the ceiling bounds only this node's copy, and it is Redis that keeps the entries.
  const alone: CacheOptions = {
    maxMemory: environment.ceiling.limitBytes,
    stores: dataDirectory ? [{ type: 'disk' }] : [],
  };
  manager.createCache(defaultCacheName, {
    storage: 'off-heap',
    statisticsEnabled: true,
    ...(!container.grid && alone),
  });
  await container.find(defaultCacheName)?.engine.ready();
}
