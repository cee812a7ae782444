// Each node knows its own troubles, so the one that is asked for the grid's health asks the others, and does not wait long.

import type { GridHealth, Trouble } from '../../container/cache-container.js';
import { messageOf } from '../../engine/errors.js';
import type { Grid } from '../grid.js';
import { inTime } from '../in-time.js';
import type { GridNode } from '../node.js';
import { procedure } from '../peers/procedure.js';
import { Rounds } from '../rounds.js';
import type { Member } from '../view.js';

/** How long a peer or Redis has to answer. */
const PATIENCE_MS = 1000;

const TROUBLES = procedure<{ viewId: number }, Trouble[]>('health.troubles');

/** However many ask, as anybody may for the status, the others get one question at a time. */
const surveys = new WeakMap<GridNode, () => Promise<GridHealth>>();

export function serveHealth(node: GridNode): void {
  node.peers.serve(TROUBLES, ({ viewId }) => ownTroubles(node, viewId));
  let latest: GridHealth;
  const rounds = new Rounds(async () => void (latest = await survey(node)));
  surveys.set(node, () => rounds.next().then(() => latest));
}

export async function gridHealth(grid: Grid): Promise<GridHealth> {
  try {
    const node = grid.node ?? (await promptly(Promise.resolve(grid.started())));
    return await (surveys.get(node) as () => Promise<GridHealth>)();
  } catch (error) {
    return { troubles: [degraded(`This node has not joined the grid: ${messageOf(error)}`)] };
  }
}

async function survey(node: GridNode): Promise<GridHealth> {
  const { view, self } = node.membership;
  const asked = view.members.filter(({ id }) => id !== self.id).map((member) => ask(node, member));
  const found = (await Promise.all([...asked, troublesOfRedis(node)])).flat();
  const troubles = [...ownTroubles(node, view.id), ...found];
  if (view.ownerOf(0) === undefined) troubles.push(degraded('No node has any capacity, so no key has an owner'));
  const nodeNames = node.membership.view.members.map(({ name }) => name);
  return { nodeNames, troubles: troubles.sort((one, other) => one.status.localeCompare(other.status)) };
}

function ask({ peers, membership }: GridNode, member: Member): Promise<Trouble[]> {
  return promptly(peers.call(member, TROUBLES, { viewId: membership.view.id })).catch((error: unknown) => {
    const now = membership.view.find(member.id);
    if (now === undefined) return [];
    // A node that starts or stops has no capacity, and its silence costs no key its owner.
    if (now.capacity === 0)
      return [moving(`Node '${member.name}' owns nothing and does not answer, so it may be stopping`)];
    return [degraded(peers.unreachable.get(member.id) ?? `Node '${member.name}' is silent: ${messageOf(error)}`)];
  });
}

function ownTroubles(node: GridNode, askersViewId: number): Trouble[] {
  const { membership, holdings, caches, peers } = node;
  const { view, self, failure, holdsLease } = membership;
  const subject = `Node '${self.name}'`;
  const troubles: Trouble[] = [];
  const cause = failure === undefined ? 'Redis has not answered in time' : node.redis.unavailable(failure).message;
  if (!holdsLease) troubles.push(degraded(`${subject} has no lease, and serves nothing. ${cause}`));
  else if (failure !== undefined) troubles.push(degraded(`${subject} cannot renew its lease. ${cause}`));
  else if (view.id < askersViewId || !holdings.isSettled) troubles.push(moving(`${subject} is moving segments`));
  for (const [id, reason] of peers.unreachable) if (view.find(id)?.capacity) troubles.push(degraded(reason));

  const unused = new Map(node.troubles.flatMap((tell) => tell()).map(({ cache, reason }) => [cache, reason]));
  for (const [name, { id, hasCode }] of caches.records) {
    const cache = caches.find(id);
    const shown = name.replace(/^\0/, '');
    if (cache === undefined ? caches.isStarting(id) : cache.owned.store.isFilling) {
      troubles.push(moving(`${subject} is loading cache '${shown}'`, name));
    } else if (cache === undefined && self.capacity > 0 && !unused.has(name)) {
      unused.set(shown, hasCode ? 'it needs code, so each node must define it' : 'its log has the cause');
    }
  }
  for (const [name, why] of unused) troubles.push(degraded(`${subject} has not started cache '${name}': ${why}`, name));
  return troubles;
}

/** Only the replicas that writes wait for count as copies, since any other may lack an acknowledged write. */
async function troublesOfRedis({ redis, caches }: GridNode): Promise<Trouble[]> {
  const troubles: Trouble[] = [];
  const copies = redis.replicas === 0 ? '1 copy' : `${1 + redis.replicas} copies`;
  for (const [name, { options }] of caches.records) {
    if ((options.owners ?? 1) <= 1 + redis.replicas) continue;
    const reason = `Cache '${name}' asks for ${options.owners} owners, and Redis keeps ${copies} of each write`;
    troubles.push(degraded(reason, name));
  }
  try {
    const { replicas: connected, isFull } = await promptly(redis.condition());
    if (isFull) troubles.push(degraded('Redis is out of memory, and refuses writes'));
    const reason = `A Redis primary has ${connected} replicas connected, and writes wait for ${redis.replicas}`;
    if (connected < redis.replicas) troubles.push(degraded(reason));
  } catch (error) {
    troubles.push(degraded(redis.unavailable(error).message));
  }
  return troubles;
}

function promptly<T>(answer: Promise<T>): Promise<T> {
  return inTime(answer, PATIENCE_MS, `no answer came in ${PATIENCE_MS} ms`);
}

function degraded(reason: string, cache?: string): Trouble {
  return { status: 'DEGRADED', reason, cache };
}

function moving(reason: string, cache?: string): Trouble {
  return { status: 'REBALANCING', reason, cache };
}
