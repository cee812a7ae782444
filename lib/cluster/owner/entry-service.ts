// The owner's side of the calls on entries. The node that was called has run the callbacks, and keeps the statistics.

import { type CallContext, CallFlag, withFlags } from '../../engine/call-context.js';
import type { Key } from '../../engine/key.js';
import { andThen, type MaybePromise } from '../../engine/maybe-promise.js';
import { KEEP, type Mutation } from '../../engine/mutation.js';
import * as calls from '../entry-calls.js';
import { MARK } from '../marks.js';
import { notOwner } from '../exceptions.js';
import type { GridNode } from '../node.js';
import type { Channel } from '../peers/channel.js';
import { contextOf } from '../peers/procedure.js';
import type { OwnedCache } from './owned-cache.js';
import type { Tenure } from './tenure.js';

export interface KeyCall {
  readonly owned: OwnedCache;
  readonly tenure: Tenure;
  readonly key: Key;
  readonly context: CallContext;
}

/** Serves a call on one key, once this node has the cache and the key's segment. */
export function onKey<T>(
  node: GridNode,
  request: calls.OnKey,
  channel: Channel,
  serve: (call: KeyCall) => MaybePromise<T>,
): MaybePromise<T> {
  const key = calls.keyFrom(request.key);
  const { cache: id, waiter } = request;
  const call = withFlags(contextOf(request.caller, channel.peerId), CallFlag.SkipStatistics);
  const context =
    waiter === undefined ? call : { ...call, onHeldUp: () => channel.tell(calls.HELD_UP, { cache: id, waiter }) };
  return andThen(node.caches.require(request.cache), (cache) =>
    andThen(node.router.admit(cache.segmentOf(key)), (tenure) => serve({ owned: cache.owned, tenure, key, context })),
  );
}

/** Serves a call on several segments. It counts only if the node has owned them all from start to end. */
export async function onSegments<T>(
  node: GridNode,
  { cache, segments }: calls.OnSegments,
  serve: (owned: OwnedCache, tenures: readonly Tenure[]) => MaybePromise<T>,
): Promise<T> {
  const { owned } = await node.caches.require(cache);
  const tenures = await Promise.all(segments.map(async (segment) => node.router.admit(segment)));
  const requireValid = (): void => tenures.forEach((tenure) => node.holdings.requireValid(tenure));
  requireValid();
  const result = await serve(owned, tenures);
  requireValid();
  return result;
}

export function serveEntries(node: GridNode): void {
  const { peers, holds } = node;
  node.holdings.keepers.add(holds);

  peers.serve(calls.GET, (request, channel) =>
    onKey(node, request, channel, async ({ owned, tenure, key, context }) => {
      const entry = await owned.get(tenure, key, context);
      return entry && calls.sentEntry(entry);
    }),
  );

  peers.serve(calls.CHANGE, (request, channel) =>
    onKey(node, request, channel, async ({ owned, tenure, key, context }) => {
      const locked = holds.within(request.hold, context, channel);
      const { change, applied, existed, version, previous } = await owned.mutate(
        tenure,
        key,
        mutationOf(request),
        locked,
      );
      return {
        isApplied: applied || change.kind === 'touch',
        existed,
        version,
        previous: previous && calls.sentEntry(previous),
      };
    }),
  );

  peers.serve(calls.HOLD, (request, channel) =>
    onKey(node, request, channel, async ({ owned, tenure, key, context }) => {
      const hold = await holds.acquire(owned.engine, key, context, tenure, channel, request.isLasting);
      try {
        if (tenure.state !== 'serving') throw notOwner(tenure.segment);
        const entry = await owned.get(tenure, key, withFlags(context, CallFlag.Peek));
        return { hold, entry: entry && calls.sentEntry(entry) };
      } catch (error) {
        holds.release(hold, channel);
        throw error;
      }
    }),
  );
  peers.serve(calls.HELD_UP, ({ cache, waiter }) => node.caches.find(cache)?.entries.heldUp(waiter));
  peers.serve(calls.RELEASE, (hold, channel) => holds.release(hold, channel));

  peers.serve(MARK, ({ version, expected, marks, ...request }, channel) =>
    onKey(node, request, channel, ({ owned, key }) =>
      owned.engine.mark(key, version, (had) => (had === expected ? marks : had)),
    ),
  );

  peers.serve(calls.EVICT, (request, channel) =>
    onKey(node, request, channel, ({ owned, key }) => owned.engine.evict(key)),
  );
  peers.serve(calls.SIZE, (request) => onSegments(node, request, (owned, tenures) => owned.size(tenures)));
  peers.serve(calls.CLEAR, (request, { peerId }) =>
    onSegments(node, request, ({ engine }) => engine.clear(contextOf(request.caller, peerId))),
  );

  peers.serve(calls.PAGE, ({ cache, segment, cursor }) =>
    onSegments(node, { cache, segments: [segment] }, async (owned, [tenure]) => {
      const { entries, next } = await owned.page(tenure, cursor);
      return { entries: entries.map((entry) => [calls.sentKey(entry.key), calls.sentEntry(entry)] as const), next };
    }),
  );

  peers.serve(calls.FOLLOW, async ({ cache, isWanted }, channel) => {
    (await node.caches.require(cache)).relay.follow(channel, isWanted);
  });
}

function mutationOf({ change, version }: calls.ChangeRequest): Mutation {
  const wanted = calls.changeFrom(change);
  return version === undefined ? wanted : (current) => ((current?.version ?? 0) === version ? wanted : KEEP);
}
