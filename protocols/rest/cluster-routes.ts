// The members of a grid, and where keys belong. A lone server answers as a grid of one.

import { MediaType } from '../../lib/encoding/media-types.js';
import { Permission } from '../../lib/engine/permission.js';
import { LocalCluster } from '../../lib/jcache/local-cluster.js';
import { jsonReply } from './documents.js';
import { cacheOf, keyOf } from './path-parameters.js';
import { queryText } from './query.js';
import type { Reply } from './reply.js';
import type { Call, Route } from './route.js';

const REPORT = { method: 'GET', needs: Permission.Monitor, gives: [MediaType.Json] } as const;
const ON_KEY = { ...REPORT, path: '/rest/v2/cluster/caches/{cache}/{key}', options: ['Key-Content-Type'] } as const;

export const CLUSTER_ROUTES: readonly Route[] = [
  { ...REPORT, path: '/rest/v2/cluster/members', summary: 'List the members of the grid', handle: listMembers },
  {
    ...REPORT,
    path: '/rest/v2/cluster/caches/{cache}',
    summary: 'Make up a key that a node owns',
    options: ['node'],
    handle: keyForNode,
  },
  { ...ON_KEY, summary: "Tell a key's segment and owner", handle: locate },
  { ...ON_KEY, action: 'collocate', summary: 'Make up a key of the same segment', handle: collocate },
];

async function listMembers(call: Call): Promise<Reply> {
  const members = (await clusterOf(call).getMembers()).map(({ name, isLocal, address, capacity, segmentCount }) => ({
    name,
    local: isLocal,
    address: address ?? null,
    capacity,
    segments: segmentCount,
  }));
  return jsonReply(call, members);
}

async function locate(call: Call): Promise<Reply> {
  const cache = cacheOf(call);
  const { segment, owner = null } = await clusterOf(call).locateKey(cache, keyOf(call, cache.encoding));
  return jsonReply(call, { segment, owner });
}

async function keyForNode(call: Call): Promise<Reply> {
  const node = queryText(call.request, 'node') ?? call.server.container.identity.nodeName;
  return jsonReply(call, { key: await clusterOf(call).getKeyForNode(cacheOf(call).engine.name, node) });
}

async function collocate(call: Call): Promise<Reply> {
  const cache = cacheOf(call);
  return jsonReply(call, { key: await clusterOf(call).keyBeside(cache, keyOf(call, cache.encoding)) });
}

function clusterOf({ server, context }: Call): LocalCluster {
  return new LocalCluster(server.container, context);
}
