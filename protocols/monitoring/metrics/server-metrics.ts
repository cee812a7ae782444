import { LatencyHistogram } from '../../../lib/engine/latency-histogram.js';
import type { ServerContext } from '../../server/server-context.js';
import { VERSION } from '../../server/version.js';
import type { Monitor } from '../monitor.js';
import { boundOf } from '../monitored-caches.js';
import { Families, type Family, type Labelled } from './family.js';

interface Requests {
  count: number;
  failures: number;
  readonly latency: LatencyHistogram;
}

/** What belongs to no one cache. */
export function serverMetrics({ monitor, manager, container, limits }: ServerContext): Family[] {
  const { ceiling } = container.environment;
  const { endings } = manager.transactions;
  const { clusterName: cluster, nodeName: node } = container.identity;
  const server = of([[{}, undefined]]);
  const requests = of(requestsOf(monitor));
  const traffic = of(Object.entries(monitor.traffic).map(([protocol, one]) => [{ protocol }, one]));
  const logins = of(
    [...monitor.logins].flatMap(([protocol, { allow, deny }]): Labelled<number>[] => [
      [{ protocol, outcome: 'accepted' }, allow],
      [{ protocol, outcome: 'refused' }, deny],
    ]),
  );
  const transactions = of([
    [{ outcome: 'committed' }, endings.COMMITTED],
    [{ outcome: 'rolled_back' }, endings.ROLLED_BACK],
  ]);
  return [
    of([[{ version: VERSION, cluster, node }, 1]]).gauge('info', 'Always 1. The labels name the server.', Number),
    requests.counter('requests', 'Requests served.', ({ count }) => count),
    requests.counter('request_failures', 'Requests that ended in an error.', ({ failures }) => failures),
    requests.histogram('request_duration', 'Time to serve a request, sampled under load.', ({ latency }) => latency),
    traffic.gauge('connections', 'Connections that are open.', ({ openCount }) => openCount),
    traffic.counter('connections_opened', 'Connections opened.', ({ openedCount }) => openedCount),
    traffic.counter('received_bytes', 'Bytes read from clients.', ({ bytes }) => bytes.bytesRead),
    traffic.counter('sent_bytes', 'Bytes written to clients.', ({ bytes }) => bytes.bytesWritten),
    server.gauge('connections_limit', 'The most connections that may be open.', () => boundOf(limits.connections)),
    server.counter('connections_refused', 'Connections refused at the limit.', () => monitor.refusedConnections),
    logins.counter('logins', 'Attempts to log in.', Number),
    server.counter('faults', "Failures that were the server's own.", () => monitor.faultCount),
    server.gauge('memory_bytes', 'What the caches hold together.', () => ceiling.usedBytes),
    server.gauge('memory_limit_bytes', 'The most that the caches may hold.', () => boundOf(ceiling.limitBytes)),
    transactions.counter('transactions', 'Transactions that have ended.', Number),
    server.gauge(
      'transactions_in_doubt',
      'Prepared transactions that await a decision.',
      () => manager.transactions.inDoubtCount,
    ),
  ];
}

function of<Source>(sources: readonly Labelled<Source>[]): Families<Source> {
  return new Families('hotgrid_', sources);
}

/** Of the operations that have been used. Several numbers may share a name, as Memcached's text and binary `get` do. */
function requestsOf({ tallies }: Monitor): Labelled<Requests>[] {
  const byName = new Map<string, Labelled<Requests>>();
  for (const { table, counts, failures, samples } of tallies.values()) {
    const { protocol, names } = table;
    for (const [code, operation] of names.entries()) {
      if (counts[code] === 0) continue;
      const name = `${protocol} ${operation}`;
      const [, requests] = byName.get(name) ?? [{}, { count: 0, failures: 0, latency: new LatencyHistogram() }];
      byName.set(name, [{ protocol, operation }, requests]);
      requests.count += counts[code];
      requests.failures += failures[code];
      const latency = samples.get(code)?.latency;
      if (latency !== undefined) requests.latency.addAll(latency);
    }
  }
  return [...byName.values()];
}
