import { randomInt } from 'node:crypto';
import { unlessAborted } from '../../compute/deadline.js';
import type { Dispatch } from '../../compute/grid-nodes.js';
import { OutcomeUnknownException } from '../../engine/errors.js';
import { gridEngineOf } from '../caller/grid-engine.js';
import { NotOwnerException, PeerLostException } from '../exceptions.js';
import type { GridNode } from '../node.js';
import { type Channel, OwnChannel } from '../peers/channel.js';
import { ALL_SEGMENTS, type Member } from '../view.js';
import { type Identity, identityOf } from './identity.js';
import { runJob } from './jobs.js';
import { Team, toMember } from './spread.js';
import { TASK } from './task-service.js';

/** The input keys, in the caller's order. */
type Keys = readonly { readonly key: unknown; readonly segment: number }[];

type Attempt = { readonly result: unknown } | { readonly error: unknown; readonly nodeId: string };

/** One call of a task, on the nodes where it belongs. A node that never began it is passed over at no cost. */
export class TaskRun {
  readonly #node: GridNode;
  readonly #dispatch: Dispatch;
  readonly #identity: Identity;
  readonly #team: Team;

  private constructor(node: GridNode, dispatch: Dispatch) {
    this.#node = node;
    this.#dispatch = dispatch;
    this.#identity = identityOf(node, dispatch.context);
    this.#team = new Team(dispatch.signal);
  }

  static async once(node: GridNode, dispatch: Dispatch): Promise<unknown> {
    const keys = await keysOf(dispatch);
    const run = new TaskRun(node, dispatch);
    return run.#anywhere(keys, []).finally(() => run.#team.end());
  }

  static async everywhere(node: GridNode, dispatch: Dispatch): Promise<unknown[]> {
    const keys = await keysOf(dispatch);
    const run = new TaskRun(node, dispatch);
    try {
      if (keys !== undefined) return await run.#onOwners(keys, 0);
      return (await Promise.all(node.membership.view.members.map((member) => run.#onMember(member)))).flat(1);
    } finally {
      run.#team.end();
    }
  }

  /** `failedOn` has the node of each attempt so far. */
  async #anywhere(keys: Keys | undefined, failedOn: string[]): Promise<unknown> {
    for (;;) {
      const segment = keys === undefined || keys.length === 0 ? this.#untried(failedOn) : this.#commonest(keys);
      const attempt = await this.#node.router.toOwner(segment, 'once', (owner) =>
        this.#attempt(owner, keys, [segment]),
      );
      if ('result' in attempt) return attempt.result;
      await this.#dispatch.beforeRetry(attempt.error, failedOn.push(attempt.nodeId));
    }
  }

  /** A failed share is run again on its own node, or on another once that has gone. */
  async #onMember(member: Member): Promise<unknown[]> {
    for (const failedOn: string[] = []; ;) {
      const [attempt] = await toMember(this.#node, member, (channel) => this.#attempt(channel, undefined, []));
      if (attempt === undefined) return failedOn.length === 0 ? [] : [await this.#anywhere(undefined, failedOn)];
      if ('result' in attempt) return [attempt.result];
      await this.#dispatch.beforeRetry(attempt.error, failedOn.push(attempt.nodeId));
    }
  }

  async #onOwners(keys: Keys, failures: number): Promise<unknown[]> {
    const all = [...new Set(keys.map(({ segment }) => segment))];
    const send = async (owner: Channel, segments: number[]): Promise<unknown[]> => {
      const own = keys.filter(({ segment }) => segments.includes(segment));
      const attempt = await this.#attempt(owner, own, segments);
      if ('result' in attempt) return [attempt.result];
      await this.#dispatch.beforeRetry(attempt.error, failures + 1).catch(this.#team.fail);
      return this.#onOwners(own, failures + 1);
    };
    // The router waits for every share, and one that pays no heed to its signal must not hold up a failure.
    return (await unlessAborted(this.#node.router.toOwners(all, 'once', send), this.#team.signal)).flat(1);
  }

  /** @throws NotOwnerException if the task did not begin. */
  async #attempt(channel: Channel, given: Keys | undefined, segments: readonly number[]): Promise<Attempt> {
    const { name, type, cache, parameters } = this.#dispatch;
    const { signal } = this.#team;
    const keys = given?.map(({ key }) => key);
    const nodeName = this.#node.membership.view.find(channel.peerId)?.name ?? channel.peerId;
    signal.throwIfAborted();
    try {
      if (channel instanceof OwnChannel) return { result: await this.#dispatch.runHere(keys) };
      const request = { name, type, cache: cache?.engine.name, parameters, keys, segments, identity: this.#identity };
      return { result: await runJob(channel, TASK, request, signal) };
    } catch (error) {
      signal.throwIfAborted();
      if (error instanceof NotOwnerException) throw error;
      if (!(error instanceof PeerLostException)) return { error, nodeId: channel.peerId };
      const message = `Node '${nodeName}' was lost while it ran the ${type} '${name}'. ${error.message}`;
      return { error: new OutcomeUnknownException(message), nodeId: channel.peerId };
    }
  }

  /** By chance, so that the nodes take work in proportion to their capacities. */
  #untried(failedOn: readonly string[]): number {
    const { view } = this.#node.membership;
    const untried = ALL_SEGMENTS.filter((segment) => !failedOn.includes(view.ownerOf(segment)?.id ?? ''));
    const choices = untried.length > 0 ? untried : ALL_SEGMENTS;
    return choices[randomInt(choices.length)];
  }

  /** A segment of the node that owns the most of the keys. */
  #commonest(keys: Keys): number {
    const groups = this.#node.router.byOwner(keys.map(({ segment }) => segment));
    return groups.reduce((most, group) => (group.length > most.length ? group : most))[0];
  }
}

async function keysOf({ cache, keys }: Dispatch): Promise<Keys | undefined> {
  if (keys === undefined) return undefined;
  const gridCache = await gridEngineOf(cache?.engine).opened();
  return keys.map(([encoded, key]) => ({ key, segment: gridCache.segmentOf(encoded) }));
}
