import type { GridManager } from '../../../../lib/cluster/grid-manager.js';

/** Stands between a node and its calls of one procedure. `send` makes the call, to the member that is named. */
export async function intercept(
  { grid }: GridManager,
  procedure: string,
  handle: (to: string, send: () => Promise<unknown>, request: never) => Promise<unknown>,
) {
  const { membership, peers } = await grid.started();
  for (const member of membership.view.members) {
    const channel = await peers.channelTo(member);
    const call = channel.call.bind(channel);
    channel.call = (what, request) =>
      (what.name === procedure
        ? handle(member.name, () => call(what, request), request as never)
        : call(what, request)) as never;
  }
}

/** Cuts a node off from its peers and from Redis, and takes it out of the view as the end of its lease would. */
export async function cutOff({ grid }: GridManager) {
  const { membership, peers, redis, router } = await grid.started();
  router.close();
  await Promise.all([peers.close(), membership.leave()]);
  redis.close();
}
