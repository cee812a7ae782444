import { setMaxListeners } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { AvailabilityException } from '../../engine/errors.js';
import { NotOwnerException, PeerLostException } from '../exceptions.js';
import type { GridNode } from '../node.js';
import type { Channel } from '../peers/channel.js';
import type { Member } from '../view.js';

const RETRY_MS = 50;

/** A signal for the parts of one piece of work. It aborts with the caller's, at the first failure, and at the end. */
export class Team {
  readonly #stopper = new AbortController();
  readonly #outer: AbortSignal | undefined;
  readonly #forward = (): void => this.#stopper.abort(this.#outer?.reason);

  constructor(outer?: AbortSignal) {
    this.#outer = outer;
    // Each owner listens, and there may be many.
    setMaxListeners(0, this.signal);
    if (outer?.aborted === true) this.#forward();
    outer?.addEventListener('abort', this.#forward);
  }

  get signal(): AbortSignal {
    return this.#stopper.signal;
  }

  /** For the failure of a part. One that the router tries again does not end the others. */
  readonly fail = (error: unknown): never => {
    if (!isRepeated(error)) this.#stopper.abort(error);
    throw error;
  };

  end(): void {
    this.#outer?.removeEventListener('abort', this.#forward);
    this.#stopper.abort();
  }
}

export function isRepeated(error: unknown): boolean {
  return error instanceof NotOwnerException || error instanceof PeerLostException;
}

/** `send` is called again while it fails with `NotOwnerException`. Gives nothing if the member leaves meanwhile. */
export async function toMember<T>(
  { membership, peers, host }: GridNode,
  member: Member,
  send: (channel: Channel) => Promise<T>,
): Promise<[T] | []> {
  for (const startMs = performance.now(); membership.view.find(member.id) !== undefined;) {
    try {
      return [await send(await peers.channelTo(member))];
    } catch (error) {
      if (!(error instanceof NotOwnerException)) throw error;
      if (host.container.closed || performance.now() - startMs > host.settings.timeout) {
        throw new AvailabilityException(`Node '${member.name}' did not take the call. ${error.message}`);
      }
    }
    await delay(RETRY_MS);
    await Promise.allSettled([membership.refresh()]);
  }
  return [];
}
