import { GridManager } from '../../lib/cluster/grid-manager.js';
import type { GridNode } from '../../lib/cluster/node.js';
import { messageOf } from '../../lib/engine/errors.js';
import type { CacheManager } from '../../lib/jcache/api/cache-manager.js';
import type { MergeEvent, ViewChangedEvent } from '../../lib/jcache/api/events.js';
import type { Startup } from '../server/startup.js';
import type { Log } from './log.js';

/** Nothing for a lone server. */
export function nodeOf(manager: CacheManager): GridNode | undefined {
  return manager instanceof GridManager ? manager.grid.node : undefined;
}

/** Records the members that join and leave a server's grid, and what becomes of its own lease. */
export function logCluster(manager: CacheManager, { log, teardown }: Startup): void {
  const node = nodeOf(manager);
  if (node === undefined) return;
  const { membership, container } = node;
  const changed = ({ oldMembers, newMembers }: ViewChangedEvent): void => {
    const members = newMembers.length;
    for (const node of newMembers) if (!oldMembers.includes(node)) log.info('Node joined', { node, members });
    for (const node of oldMembers) if (!newMembers.includes(node)) log.info('Node left', { node, members });
  };
  const merged = ({ rejoined, newMembers }: MergeEvent): void => {
    for (const node of rejoined) log.warn('Node rejoined after it was put out', { node, members: newMembers.length });
  };
  const beat = leaseWatcher(node, log);
  manager.on('viewChanged', changed).on('merged', merged);
  membership.on('beat', beat);
  const { clusterName: cluster, nodeName } = container.identity;
  log.info('Grid joined', { cluster, node: nodeName, members: membership.view.members.length });
  teardown.add(() => {
    manager.off('viewChanged', changed).off('merged', merged);
    membership.off('beat', beat);
  });
}

/** A record for each change of state, since heartbeats fail several times a second. */
function leaseWatcher({ membership }: GridNode, log: Log): () => void {
  let last = 'held';
  return () => {
    const { failure, holdsLease } = membership;
    const state = !holdsLease ? 'lost' : failure === undefined ? 'held' : 'failing';
    if (state === last) return;
    last = state;
    const reason = failure === undefined ? 'Redis answered too late' : messageOf(failure);
    if (state === 'held') log.warn('Lease renewed again');
    else if (state === 'failing') log.warn('Lease not renewed', { reason });
    else log.warn('Lease ended, so this node serves no clustered cache', { reason });
  };
}
