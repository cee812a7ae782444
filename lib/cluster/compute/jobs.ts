// Long work on another node. The caller pulls its pieces one at a time, and may end it at any moment:
//
//   NAME       { id, request }   begins it, and gives the first step
//   jobs.next  id                gives the next step
//   jobs.end   id                is told, when the caller wants no more
//
// A step is `{ done, value }`, or `{ thrown, exception }` for a failure. It travels as `{ bytes, isWhole }`: in the
// object format, and cut into several if it is large, so that no job holds up the other calls on its channel.

import { setTimeout as delay } from 'node:timers/promises';
import { unlessAborted } from '../../compute/deadline.js';
import { decodeObject, encodeObject } from '../../encoding/objects/index.js';
import { CacheException } from '../../engine/errors.js';
import { exceptionNamed } from '../../remote/exception-names.js';
import { runAsApplication } from '../../security/current-subject.js';
import { outside } from '../../transactions/ambient.js';
import { NotOwnerException, PeerLostException } from '../exceptions.js';
import type { GridNode } from '../node.js';
import { type Channel, OwnChannel } from '../peers/channel.js';
import { type Procedure, procedure } from '../peers/procedure.js';
import { strictly } from './strictly.js';

const PART_BYTES = 2 ** 20;

/** How long a node that stops lets its jobs go on. */
const GRACE_MS = 1000;

type Step = IteratorResult<unknown, unknown> | Failure;

/** A `CacheException` goes by its name and message, and `thrown` is then its cause. */
interface Failure {
  readonly thrown: unknown;
  readonly exception?: readonly [name: string, message: string];
}

/** On a node's channel to itself, a step goes as it is. */
type Part = { readonly bytes: Buffer; readonly isWhole: boolean } | Step;

const NEXT = procedure<number, Part>('jobs.next');
const END: Procedure<number, void> = procedure('jobs.end');

export type Pieces<Piece, Result> = AsyncGenerator<Piece, Result, undefined>;

export interface Job<Request, Piece, Result> extends Procedure<{ id: number; request: Request }, Part> {
  /** What would arrive without its class fails it, with `MarshallingException`. */
  readonly isStrict: boolean;
  /** Only for the types. */
  readonly pieces?: Pieces<Piece, Result>;
}

export function job<Request, Piece, Result>(name: string, isStrict = false): Job<Request, Piece, Result> {
  return { name, isStrict };
}

let lastId = 0;

/**
 * The next piece is asked for when `take` has resolved. It rejects with `NotOwnerException` if the job says so or never
 * began, and with `PeerLostException` if its node was lost or stopped.
 */
export async function runJob<Request, Piece, Result>(
  channel: Channel,
  what: Job<Request, Piece, Result>,
  request: Request,
  signal: AbortSignal | undefined,
  take?: (piece: Piece) => Promise<void> | void,
): Promise<Result> {
  signal?.throwIfAborted();
  const id = ++lastId;
  const next = (): Promise<Part> => channel.call(NEXT, id).catch(asLost);
  try {
    for (let part = channel.call(what, { id, request }); ; part = next()) {
      const step = await unlessAborted(stepOf(part, next, what.isStrict), signal);
      if ('thrown' in step) throw errorOf(step);
      if (step.done === true) return step.value as Result;
      await take?.(step.value as Piece);
      signal?.throwIfAborted();
    }
  } catch (error) {
    channel.tell(END, id);
    throw error;
  }
}

function asLost(error: unknown): never {
  throw error instanceof NotOwnerException ? new PeerLostException(error.message) : error;
}

async function stepOf(first: Promise<Part>, next: () => Promise<Part>, isStrict: boolean): Promise<Step> {
  const all: Buffer[] = [];
  for (let part = await first; ; part = await next()) {
    if (!('bytes' in part)) return part;
    all.push(part.bytes);
    if (!part.isWhole) continue;
    const read = (): Step => decodeObject(all.length === 1 ? all[0] : Buffer.concat(all)) as Step;
    return isStrict ? strictly(read) : read();
  }
}

function failureOf(error: unknown): Failure {
  if (!(error instanceof CacheException)) return { thrown: error };
  const name = error instanceof PeerLostException ? 'lost' : error instanceof NotOwnerException ? '' : error.name;
  return { thrown: error.cause, exception: [name, error.message] };
}

function errorOf({ thrown, exception }: Failure): unknown {
  if (exception === undefined) return thrown;
  const [name, message] = exception;
  if (name === '' || name === 'lost') return new (name === '' ? NotOwnerException : PeerLostException)(message);
  const error = exceptionNamed(name, message) ?? new CacheException(message);
  return thrown === undefined ? error : Object.assign(error, { cause: thrown });
}

/** The jobs that this node runs for others, and for itself. */
export class Jobs {
  readonly #node: GridNode;
  readonly #running = new Map<Channel, Map<number, Running>>();

  constructor(node: GridNode) {
    this.#node = node;
    node.peers.serve(NEXT, (id, channel) => this.#advance(id, channel));
    node.peers.serve(END, (id, channel) => this.#end(id, channel));
    node.onStop.push(() => this.#stop());
  }

  /** The signal aborts when nobody waits for the job any more. */
  serve<Request, Piece, Result>(
    what: Job<Request, Piece, Result>,
    begin: (request: Request, signal: AbortSignal) => Pieces<Piece, Result> | Promise<Result>,
  ): void {
    this.#node.peers.serve(what, ({ id, request }, channel) => {
      if (this.#node.container.closed) throw new NotOwnerException('The node is stopping');
      this.#runningFor(channel).set(id, new Running((signal) => begin(request, signal), channel instanceof OwnChannel));
      return this.#advance(id, channel);
    });
  }

  #runningFor(channel: Channel): Map<number, Running> {
    let running = this.#running.get(channel);
    if (running !== undefined) return running;
    this.#running.set(channel, (running = new Map<number, Running>()));
    channel.onClose.add(() => {
      for (const id of running.keys()) this.#end(id, channel);
      this.#running.delete(channel);
    });
    return running;
  }

  async #advance(id: number, channel: Channel): Promise<Part> {
    const running = this.#running.get(channel)?.get(id);
    if (running === undefined) throw new NotOwnerException('The node has ended the job');
    const part = await running.next();
    if (running.isOver) this.#running.get(channel)?.delete(id);
    return part;
  }

  #end(id: number, channel: Channel, reason = 'Nobody waits for the result any more'): void {
    this.#running.get(channel)?.get(id)?.end(new PeerLostException(reason));
    this.#running.get(channel)?.delete(id);
  }

  async #stop(): Promise<void> {
    const all = (): [number, Channel][] =>
      [...this.#running].flatMap(([channel, running]) =>
        Array.from(running.keys(), (id): [number, Channel] => [id, channel]),
      );
    for (const endMs = performance.now() + GRACE_MS; all().length > 0 && performance.now() < endMs;) await delay(10);
    for (const [id, channel] of all()) this.#end(id, channel, 'It has stopped');
  }
}

class Running {
  readonly #stopper = new AbortController();
  readonly #pieces: Pieces<unknown, unknown>;
  readonly #isOwn: boolean;
  #isLastStep = false;
  #unsent: Buffer = Buffer.alloc(0);

  constructor(begin: (signal: AbortSignal) => Pieces<unknown, unknown> | Promise<unknown>, isOwn: boolean) {
    const { signal } = this.#stopper;
    this.#isOwn = isOwn;
    this.#pieces = (async function* () {
      const begun = begin(signal);
      return begun instanceof Promise ? begun : yield* begun;
    })();
  }

  get isOver(): boolean {
    return this.#isLastStep && this.#unsent.length === 0;
  }

  async next(): Promise<Part> {
    if (this.#unsent.length === 0) {
      const step = await this.#step();
      this.#isLastStep = 'thrown' in step || step.done === true;
      if (this.#isOwn) return step;
      this.#unsent = this.#encoded(step);
    }
    const bytes = this.#unsent.subarray(0, PART_BYTES);
    this.#unsent = this.#unsent.subarray(PART_BYTES);
    return { bytes, isWhole: this.#unsent.length === 0 };
  }

  end(reason: Error): void {
    this.#stopper.abort(reason);
    void Promise.allSettled([this.#pieces.return(undefined)]);
  }

  /** A socket's flow has the subject and transaction of whoever happened to open it. */
  async #step(): Promise<Step> {
    const stepping = outside(() => runAsApplication(() => this.#pieces.next()));
    return unlessAborted(stepping, this.#stopper.signal).catch((error: unknown) =>
      this.#isOwn ? { thrown: error } : failureOf(error),
    );
  }

  /** Of a failure that is no data, the message is worth more than the reason why it is none. */
  #encoded(step: Step): Buffer {
    try {
      return encodeObject(step);
    } catch (error) {
      if (!('thrown' in step)) throw error;
      return encodeObject({ ...step, thrown: new Error(String(step.thrown)) });
    }
  }
}
