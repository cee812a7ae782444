// What an application sees of the members.

import type { ClusterMember } from '../../jcache/api/cluster.js';
import type { GridNode } from '../node.js';
import { ALL_SEGMENTS, type View } from '../view.js';

/** `rejoined` makes it a merge. */
export interface ViewChange {
  readonly oldMembers: readonly string[];
  readonly newMembers: readonly string[];
  readonly rejoined?: readonly string[];
}

export function announceViews({ membership, container, host }: GridNode): void {
  const { name } = membership.self;
  container.identity = { clusterName: host.settings.name, nodeName: name };
  membership.on('view', (view, previous, isMerge) => {
    const isFirst = previous.members.length === 0;
    const [oldMembers, newMembers] = [isFirst ? [name] : namesOf(previous), namesOf(view)];
    if (oldMembers.join('\0') !== newMembers.join('\0')) host.viewChanged({ oldMembers, newMembers });
    const back = view.members.filter(({ id, hasRejoined }) => hasRejoined && previous.find(id) === undefined);
    // For as long as it was out, the node that comes back was alone.
    if (isMerge) host.viewChanged({ oldMembers: [name], newMembers, rejoined: [name] });
    else if (back.length > 0 && !isFirst) {
      const rejoined = back.map((member) => member.name);
      host.viewChanged({ oldMembers: oldMembers.filter((one) => !rejoined.includes(one)), newMembers, rejoined });
    }
  });
}

export function membersOf({ membership: { view, self } }: GridNode): ClusterMember[] {
  return view.members.map(({ id, name, peer: { host, port }, capacity }) => ({
    name,
    isLocal: id === self.id,
    address: `${host.includes(':') ? `[${host}]` : host}:${port}`,
    capacity,
    segmentCount: ALL_SEGMENTS.filter((segment) => view.ownerOf(segment)?.id === id).length,
  }));
}

function namesOf({ members }: View): string[] {
  return members.map(({ name }) => name);
}
