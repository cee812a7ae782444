// A node that has just become a member takes no segment until it knows that the others can reach it. Otherwise a wrong
// secret, certificate or address would leave its share of the keys with an owner that nobody else can ask.

import { setTimeout as delay } from 'node:timers/promises';
import { IllegalStateException, messageOf } from '../engine/errors.js';
import type { Membership } from './membership.js';
import type { Peers } from './peers/peers.js';
import { procedure } from './peers/procedure.js';
import type { Member } from './view.js';

/** The callee connects to the caller, and gives the reason if it cannot. */
const CALL_BACK = procedure<undefined, string | undefined>('node.callBack');

/** A member that misses a call and then beats this often is neither dead nor just slow. */
const BEATS_OF_THE_LIVING = 2;

const RETRY_MS = 200;

export function serveAdmission(membership: Membership, peers: Peers): void {
  peers.serve(CALL_BACK, async (_, { peerId }) => {
    await membership.refresh();
    const caller = membership.view.find(peerId);
    if (caller === undefined) return 'it is no member';
    return Promise.resolve(peers.channelTo(caller)).then(() => undefined, messageOf);
  });
}

/**
 * Members that have died are waited out. One with no capacity may be starting or stopping, so it gets two leases to go.
 *
 * @throws IllegalStateException that says why this node does not belong.
 */
export async function requireAdmission(gridName: string, membership: Membership, peers: Peers): Promise<void> {
  const endMs = performance.now() + 2 * membership.self.leaseMs;
  const beatsSeen = new Map<string, Set<string | undefined>>();
  for (;;) {
    const faults = await faultsOf(membership, peers);
    if (faults.length === 0) return;
    for (const { member, reason, isAlive } of faults) {
      const beats = (beatsSeen.get(member.id) ?? new Set()).add(membership.lastBeatOf(member.id));
      beats.delete(undefined);
      beatsSeen.set(member.id, beats);
      if ((isAlive || beats.size > BEATS_OF_THE_LIVING) && (member.capacity > 0 || performance.now() > endMs)) {
        throw new IllegalStateException(`This node cannot join the grid '${gridName}'. ${reason}`);
      }
    }
    await delay(RETRY_MS);
  }
}

interface Fault {
  readonly member: Member;
  readonly reason: string;
  readonly isAlive: boolean;
}

/** If one member is in touch both ways, those that are not are themselves at fault. */
async function faultsOf(membership: Membership, peers: Peers): Promise<Fault[]> {
  await membership.refresh();
  const { view, self } = membership;
  const probes = view.members
    .filter(({ id }) => id !== self.id)
    .map((member) => {
      const clash = clashOf(self, member);
      const fault = peers.call(member, CALL_BACK, undefined).then(
        (failure): Fault | undefined => {
          const reason =
            clash ?? (failure && `Node '${member.name}' cannot call it back, so check --advertise. ${failure}`);
          return reason === undefined ? undefined : { member, reason, isAlive: clash !== undefined };
        },
        (error: unknown): Fault => ({ member, reason: clash ?? messageOf(error) + hintOf(member), isAlive: false }),
      );
      return { clash, fault };
    });
  const clashing = await Promise.all(probes.flatMap(({ clash, fault }) => (clash === undefined ? [] : fault)));
  const clashes = clashing.filter((fault) => fault?.isAlive === true) as Fault[];
  if (clashes.length > 0) return clashes;
  const faults: Fault[] = [];
  const inTouch = probes.map(async ({ fault }) => {
    const found = await fault;
    if (found === undefined) return;
    faults.push(found);
    throw new Error(found.reason);
  });
  return Promise.any(inTouch).then(
    () => [],
    () => faults,
  );
}

function clashOf(self: Member, other: Member): string | undefined {
  if (other.name === self.name) {
    return `The node at ${addressOf(other)} has the name '${self.name}' already: give another with --node-name`;
  }
  if (isOnLoopback(self) === isOnLoopback(other)) return undefined;
  return (
    `It is at ${addressOf(self)} and node '${other.name}' at ${addressOf(other)}, and loopback cannot be reached from ` +
    'another machine. Give every node --bind and --cluster-secret, or make it a grid apart with --cluster-name'
  );
}

function hintOf(member: Member): string {
  return isOnLoopback(member) ? '. Nodes on different machines need --bind and one --cluster-secret' : '';
}

function isOnLoopback({ peer }: Member): boolean {
  return /^(127\.[\d.]+|::1|localhost)$/.test(peer.host);
}

function addressOf({ peer }: Member): string {
  return `${peer.host}:${peer.port}`;
}
