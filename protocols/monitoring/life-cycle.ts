import type { CacheManager } from '../../lib/jcache/api/cache-manager.js';
import type { CacheLifecycleEvent } from '../../lib/jcache/api/events.js';
import type { Startup } from '../server/startup.js';
import { VERSION } from '../server/version.js';
import { logCluster } from './cluster-log.js';
import type { Fields } from './log.js';

/** Records that a server has started, the caches that come and go while it runs, and that it stops. */
export function logLifeCycle(manager: CacheManager, listening: Fields, startup: Startup): void {
  const { log, teardown } = startup;
  logCluster(manager, startup);
  const started = ({ cacheName }: CacheLifecycleEvent): void => log.info('Cache started', { cache: cacheName });
  const stopped = ({ cacheName }: CacheLifecycleEvent): void => log.info('Cache stopped', { cache: cacheName });
  manager.on('cacheStarted', started).on('cacheStopped', stopped);
  log.info('Server started', {
    version: VERSION,
    pid: process.pid,
    ...listening,
    caches: manager.getCacheNames().length,
  });
  teardown.add(() => {
    manager.off('cacheStarted', started).off('cacheStopped', stopped);
    log.info('Server stopping');
  });
}
