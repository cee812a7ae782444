// The server and its one container, under the names that Infinispan's JSON has for them.

import { MediaType } from '../../lib/encoding/media-types.js';
import { Permission } from '../../lib/engine/permission.js';
import { LocalCluster } from '../../lib/jcache/local-cluster.js';
import { VERSION } from '../server/version.js';
import { configurationJson } from './cache-configuration.js';
import { DETAILED_LIST } from './cache-routes.js';
import { jsonReply, wordReply } from './documents.js';
import { emptyReply, type Reply } from './reply.js';
import { authorityOf, type Call, type Route } from './route.js';

const CONTAINER_NAME = 'default';

/** The path of Infinispan before version 15. A server has one container, so any name finds it. */
const CACHE_MANAGER = '/rest/v2/cache-managers/{container}';

const REPORT = { method: 'GET', needs: Permission.Monitor, gives: [MediaType.Json] } as const;

export const CONTAINER_ROUTES: readonly Route[] = [
  ...containerRoutes('/rest/v2/container'),
  ...containerRoutes(CACHE_MANAGER),
  { ...DETAILED_LIST, path: `${CACHE_MANAGER}/caches` },
  {
    ...REPORT,
    path: '/rest/v2/server',
    summary: "Tell the server's version",
    needs: Permission.None,
    handle: (call) => jsonReply(call, { version: `Hotgrid ${VERSION}`, 'cache-manager-name': CONTAINER_NAME }),
  },
  {
    method: 'GET',
    path: '/health/live',
    summary: 'Tell whether the process answers',
    needs: Permission.None,
    isOpen: true,
    handle: () => emptyReply(200),
  },
  {
    method: 'GET',
    path: '/health/ready',
    summary: 'Tell whether the server can serve its caches',
    needs: Permission.None,
    isOpen: true,
    handle: ({ server }) => emptyReply(server.container.closed || server.grid?.isReady === false ? 503 : 200),
  },
];

function containerRoutes(path: string): Route[] {
  return [
    { ...REPORT, path, summary: 'Describe the container', handle: describeContainer },
    { ...REPORT, path: `${path}/health`, summary: 'Tell the health of the nodes and caches', handle: describeHealth },
    {
      ...REPORT,
      path: `${path}/health/status`,
      summary: 'Tell the health in one word',
      needs: Permission.None,
      gives: [MediaType.Text],
      isOpen: true,
      handle: healthStatus,
    },
    {
      ...REPORT,
      path: `${path}/cache-configs`,
      summary: 'Show the configuration of every cache and template',
      needs: Permission.Admin,
      handle: (call) => listConfigurations(call, configurationNames(call)),
    },
    {
      ...REPORT,
      path: `${path}/cache-configs/templates`,
      summary: 'Show every template',
      needs: Permission.Admin,
      handle: (call) => listConfigurations(call, call.server.manager.templates.names().sort()),
    },
  ];
}

async function healthStatus({ server }: Call): Promise<Reply> {
  if (server.container.closed) return wordReply('FAILED', 503);
  return wordReply((await server.manager.getHealth()).clusterHealth.healthStatus);
}

async function describeHealth(call: Call): Promise<Reply> {
  const { clusterHealth, cacheHealth } = await call.server.manager.getHealth();
  return jsonReply(call, {
    cluster_health: {
      cluster_name: clusterHealth.clusterName,
      health_status: clusterHealth.healthStatus,
      number_of_nodes: clusterHealth.numberOfNodes,
      node_names: clusterHealth.nodeNames,
      reasons: clusterHealth.reasons,
    },
    cache_health: cacheHealth.map(({ cacheName, status }) => ({ status, cache_name: cacheName })),
  });
}

async function describeContainer(call: Call): Promise<Reply> {
  const { manager, container } = call.server;
  const members = await new LocalCluster(container, call.context).getMembers();
  const nodeNames = members.map(({ name }) => name);
  const { clusterName, nodeName } = container.identity;
  const names = manager.getCacheNames();
  const address = authorityOf(call.request.headers);
  return jsonReply(call, {
    version: VERSION,
    name: CONTAINER_NAME,
    cache_manager_status: 'RUNNING',
    cache_configuration_names: configurationNames(call),
    defined_caches: names.map((name) => ({ name, started: true })),
    created_cache_count: names.length,
    running_cache_count: names.length,
    cluster_name: clusterName,
    cluster_size: nodeNames.length,
    cluster_members: nodeNames,
    cluster_members_physical_addresses: members.map((member) => member.address ?? address),
    node_address: nodeName,
    physical_addresses: `[${address}]`,
    coordinator: nodeNames[0] === nodeName,
    coordinator_address: nodeNames[0],
    local_site: null,
    relay_node: false,
    relay_nodes_address: [],
    sites_view: [],
    tracing_enabled: false,
  });
}

function configurationNames({ server: { manager } }: Call): string[] {
  return [...new Set([...manager.getCacheNames(), ...manager.templates.names()])].sort();
}

function listConfigurations(call: Call, names: readonly string[]): Reply {
  const { authorizer } = call.server.container;
  const configurations = names
    .filter((name) => authorizer.allows(call.context, Permission.Admin, name))
    .map((name) => ({ name, configuration: configurationJson(call.server, name) }));
  return jsonReply(call, configurations);
}
