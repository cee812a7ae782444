import { activityCharts } from './activity-charts.js';
import { getJson, getText } from './api.js';
import { cacheTable, keepShowing } from './cache-table.js';
import { createCacheButton } from './caches-page.js';
import { card, facts, healthBadge, lacking, pageHeader, table, tag } from './display.js';
import { type Child, fill, h, setText } from './dom.js';
import { count, duration } from './format.js';
import type { Visit } from './navigation.js';

interface Member {
  readonly name: string;
  readonly local: boolean;
  readonly address: string | null;
  readonly capacity: number;
  readonly segments: number;
}

interface Health {
  readonly cluster_health: { readonly health_status: string; readonly reasons: readonly string[] };
}

const MEMBER_COLUMNS = [
  { title: 'Name' },
  { title: 'Peer address', kind: 'code minor' },
  { title: 'Capacity', kind: 'number' },
  { title: 'Segments', kind: 'number' },
];

export async function overviewPage(visit: Visit): Promise<Child> {
  const { user, monitor, signal } = visit;
  const isMonitor = user.may('MONITOR');
  const [health, members, version, uptime, entries] = Array.from({ length: 5 }, () => h('span'));
  const [memberList, reasons] = [h('div'), h('div', { class: 'reasons' })];
  const [caches] = await Promise.all([
    cacheTable(visit),
    keepShowing(
      visit,
      async (): Promise<Health['cluster_health']> =>
        isMonitor
          ? (await getJson<Health>('container/health', { signal })).cluster_health
          : { health_status: await getText('container/health/status', { signal }), reasons: [] },
      (found) => {
        const items = found.reasons.map((reason) => h('li', {}, reason));
        fill(health, healthBadge(found.health_status));
        fill(reasons, items.length > 0 && card('Why it is not healthy', h('ul', {}, items)));
      },
    ),
    isMonitor && getJson<{ version: string }>('container', { signal }).then((found) => setText(version, found.version)),
    isMonitor &&
      keepShowing(
        visit,
        () => getJson<Member[]>('cluster/members', { signal }),
        (found) => {
          setText(members, count(found.length));
          fill(memberList, table('Members', MEMBER_COLUMNS, found.map(memberRow)));
        },
      ),
  ]);
  monitor.follow(signal, () => {
    setText(uptime, monitor.latest === undefined ? '–' : duration(monitor.latest.uptimeMs));
    setText(entries, count(monitor.readings().at(-1)?.entries));
  });
  const details = isMonitor ? { Members: members, 'Entries in memory': entries, Uptime: uptime, Version: version } : {};
  return [
    pageHeader('Overview', { buttons: createCacheButton(visit) }),
    facts({ Health: health, ...details }, 'tiles'),
    reasons,
    isMonitor ? activityCharts(visit) : lacking('MONITOR', 'charts or the list of members'),
    caches,
    isMonitor && card('Members', memberList),
  ];
}

function memberRow({ name, local, address, capacity, segments }: Member): Child[] {
  return [[name, local && [' ', tag('this node')]], address ?? '–', String(capacity), count(segments)];
}
