// What only a replicated, distributed or invalidation cache may hold.

import { SEGMENT_COUNT } from '../../../engine/segment.js';
import { FIXED_SEGMENTS, PARTITIONS_ALWAYS_HANDLED } from '../../ignored-settings.js';
import { attribute, each, element, ignored, type Rule, type Rules } from '../rules.js';
import { BOOLEAN, choice, COUNT, FACTOR, TIME_LIMIT, type ValueType } from '../value-types.js';
import { type CacheDraft, option } from './cache-draft.js';
import * as why from './reasons.js';

/** An attribute of which Hotgrid honours one value, by doing what it always does. */
function always<V>(type: ValueType<V>, honoured: V, reason: string): Rule<unknown> {
  return attribute(type, (_, value, node, reading) => value === honoured || reading.ignore(node, reason));
}

const WHEN_SPLIT = choice({ DENY_READ_WRITES: true, ALLOW_READS: false, ALLOW_READ_WRITES: false });

/** In a file -1 turns L1 off, so no limit is spelt as the largest number. */
const l1Lifespan = attribute<CacheDraft, number>(
  TIME_LIMIT,
  ({ options }, ms) => (options.l1 = ms === Infinity ? 0 : ms === Number.MAX_SAFE_INTEGER ? Infinity : ms),
  ({ l1 }) => l1 && Math.min(Math.ceil(l1), Number.MAX_SAFE_INTEGER),
);

const capacityFactor = attribute<CacheDraft, number>(FACTOR, (draft, factor, node, reading) => {
  if (reading.trust !== undefined) draft.capacity = { factor, node };
  else if (factor !== 1) reading.ignore(node, 'each node has one capacity for all its caches');
});

export const CLUSTERING: Rules<CacheDraft> = {
  mode: attribute(
    choice({ SYNC: false, ASYNC: true }),
    ({ options }, isAsync) => (options.async = isAsync),
    ({ async }) => (async === undefined ? undefined : async ? 'ASYNC' : 'SYNC'),
  ),
  owners: option('owners', COUNT),
  'l1-lifespan': l1Lifespan,
  ...each('capacity capacity-factor', capacityFactor),
  segments: always(COUNT, SEGMENT_COUNT, FIXED_SEGMENTS),
  'partition-handling': element({
    enabled: always(BOOLEAN, true, PARTITIONS_ALWAYS_HANDLED),
    'when-split': always(WHEN_SPLIT, true, PARTITIONS_ALWAYS_HANDLED),
    'merge-policy': ignored('a key never has two owners, so there is nothing to merge'),
  }),
  'remote-timeout': ignored("the transport's 'timeout' serves all caches"),
  ...each(
    `l1-cleanup-interval consistent-hash-factory key-partitioner queue-size queue-flush-interval async-marshalling
     state-transfer`,
    why.clusterTuning,
  ),
};
