// Loaded at the first scrape. Until then prom-client is not in memory, and nothing watches the event loop or the collector.

import { collectDefaultMetrics, type Metric, Registry } from 'prom-client';
import type { CallContext } from '../../../lib/engine/call-context.js';
import type { ServerContext } from '../../server/server-context.js';
import { monitoredCaches } from '../monitored-caches.js';
import { cacheMetrics } from './cache-metrics.js';
import { clusterMetrics } from './cluster-metrics.js';
import { serverMetrics } from './server-metrics.js';

/** One for all servers, since its observers cannot be stopped. The global registry is left to the application. */
const ofProcess = new Registry();
collectDefaultMetrics({ register: ofProcess });
// Gauges with a counter's name, which Prometheus's own check refuses. Each is the sum of another metric.
for (const kind of ['handles', 'requests', 'resources']) ofProcess.removeSingleMetric(`nodejs_active_${kind}_total`);
// These are nonsense when no sample has been taken since the last scrape.
for (const kind of ['min', 'mean', 'stddev']) ofProcess.removeSingleMetric(`nodejs_eventloop_lag_${kind}_seconds`);

/** The metrics that the caller may see, in Prometheus's text format. */
export function scrape(server: ServerContext, context: CallContext): Promise<string> {
  const own = new Registry();
  const ofCaches = cacheMetrics(server, monitoredCaches(server, context));
  for (const family of [...serverMetrics(server), ...clusterMetrics(server), ...ofCaches]) {
    // The registry asks only for a name and a `get`. Its own histograms cannot be given counts that are kept elsewhere.
    if (family.values.length > 0) own.registerMetric({ name: family.name, get: () => family } as unknown as Metric);
  }
  return Registry.merge([own, ofProcess]).metrics();
}
