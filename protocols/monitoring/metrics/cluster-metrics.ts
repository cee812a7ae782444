import type { ServerContext } from '../../server/server-context.js';
import { nodeOf } from '../cluster-log.js';
import { Families, type Family } from './family.js';

/** This node's part in its grid. A lone server has none of these. */
export function clusterMetrics({ manager }: ServerContext): Family[] {
  const node = nodeOf(manager);
  if (node === undefined) return [];
  const { membership, peers, holdings, router, redis } = node;
  const own = new Families('hotgrid_cluster_', [[{}, undefined]]);
  const leftSeconds = Math.max(0, Math.round(membership.leaseEndsMs - performance.now())) / 1000;
  return [
    own.gauge('members', "Members in this node's view.", () => membership.view.members.length),
    own.gauge('members_unreachable', 'Members that this node cannot reach.', () => peers.unreachable.size),
    own.gauge('segments_owned', 'Segments that this node owns, of 256.', () => holdings.tenures.length),
    own.gauge('rebalancing', '1 while segments move to or from this node.', () => Number(!holdings.isSettled)),
    own.gauge('lease_held', '1 while this node has its lease.', () => Number(membership.holdsLease)),
    own.gauge('lease_remaining_seconds', 'Time until the lease ends, unless it is renewed.', () => leftSeconds),
    own.counter('forwarded_calls', 'Calls sent to an owner on another node.', () => router.forwardedCount),
    own.counter('commit_batches', 'Batches of changes sent to Redis.', () => redis.commits.batchCount),
    own.counter('commit_edits', 'Changes in those batches.', () => redis.commits.editCount),
    own.histogram('commit_duration', 'Time for Redis and its replicas to answer a batch.', () => redis.commits.latency),
  ];
}
