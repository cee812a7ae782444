import { decodeObject, encodeObject } from '../../encoding/objects/index.js';
import { CacheException, messageOf } from '../../engine/errors.js';
import { Latch } from '../../engine/latch.js';
import { exceptionNamed } from '../../remote/exception-names.js';
import { NotOwnerException, PeerLostException } from '../exceptions.js';
import type { Procedure } from './procedure.js';
import type { PeerLink } from './transport.js';

/** A peer that leaves this much unread is dropped, or its events would fill this node's memory. */
const MAX_BYTES_WAITING = 256 * 2 ** 20;

/** A frame is its kind, a 32-bit call number, a procedure's name with its length, and an object. */
const Kind = { Call: 0, Tell: 1, Result: 2, Failure: 3 } as const;
const HEAD_BYTES = 6;

export type Dispatch = (name: string, request: unknown, channel: Channel) => unknown;

/** Calls in both directions between this node and one other, or itself. What is sent arrives in order. */
export interface Channel {
  /** The member at the other end. */
  readonly peerId: string;
  readonly isClosed: boolean;
  /** The peer has said that it is stopping, so that its closing loses nothing. */
  readonly isParting: boolean;
  /** Each is called once, when it closes. */
  readonly onClose: Set<() => void>;
  /** It rejects with `NotOwnerException` if the call was not sent, and `PeerLostException` if no answer came. */
  call<Request, Result>(procedure: Procedure<Request, Result>, request: Request): Promise<Result>;
  /** Nobody learns whether it arrived. */
  tell<Request>(procedure: Procedure<Request, unknown>, request: Request): void;
}

/** A node's channel to itself, on which nothing is copied. */
export class OwnChannel implements Channel {
  readonly isParting = false;
  isClosed = false;
  readonly onClose = new Set<() => void>();

  constructor(
    readonly peerId: string,
    private readonly dispatch: Dispatch,
  ) {}

  async call<Request, Result>({ name }: Procedure<Request, Result>, request: Request): Promise<Result> {
    return this.dispatch(name, request, this) as Result;
  }

  tell<Request>({ name }: Procedure<Request, unknown>, request: Request): void {
    this.dispatch(name, request, this);
  }

  close(): void {
    this.isClosed = true;
    for (const listener of this.onClose) listener();
  }
}

export class LinkChannel implements Channel {
  peerId = '';
  isClosed = false;
  isParting = false;
  readonly onClose = new Set<() => void>();
  /** Why it takes no more calls. */
  refusal: string | undefined;
  /** How many heartbeats have passed with nothing from the other end. */
  silentBeats = 0;
  readonly #link: PeerLink;
  readonly #dispatch: Dispatch;
  readonly #report: (error: unknown) => void;
  readonly #calls = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>();
  #lastCall = 0;
  #serving = 0;
  #bytesRead = 0;
  #idle: Latch | undefined;

  constructor(link: PeerLink, dispatch: Dispatch, report: (error: unknown) => void) {
    this.#link = link;
    this.#dispatch = dispatch;
    this.#report = report;
    link.onClose = (reason) => this.close(reason);
    link.onFrame = (frame) => this.#receive(frame);
  }

  call<Request, Result>({ name }: Procedure<Request, Result>, request: Request): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.refusal !== undefined) throw new NotOwnerException(this.refusal);
      const id = (this.#lastCall = (this.#lastCall + 1) >>> 0);
      const frame = frameOf(Kind.Call, id, name, request);
      this.#calls.set(id, { resolve, reject });
      this.#send(frame);
    });
  }

  tell<Request>({ name }: Procedure<Request, unknown>, request: Request): void {
    this.#send(frameOf(Kind.Tell, 0, name, request));
  }

  countBeat(): void {
    this.silentBeats = this.#link.bytesRead === this.#bytesRead ? this.silentBeats + 1 : 0;
    this.#bytesRead = this.#link.bytesRead;
  }

  /** Resolves once every call in either direction has its answer. */
  async drained(): Promise<void> {
    while (!this.isClosed && this.#calls.size + this.#serving > 0) await (this.#idle = new Latch()).opened;
  }

  /** Closes after what has been sent. */
  end(): void {
    this.#link.end();
    this.#finish('this node has stopped');
  }

  close(reason: string): void {
    if (!this.isClosed) this.#link.destroy();
    this.#finish(reason);
  }

  #finish(reason: string): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.refusal = `The connection to a peer has ended: ${reason}`;
    for (const call of this.#calls.values()) call.reject(new PeerLostException(this.refusal));
    this.#calls.clear();
    this.#idle?.open();
    for (const listener of this.onClose) listener();
  }

  #send(frame: Buffer): void {
    if (this.isClosed) return;
    if (this.#link.bytesWaiting > MAX_BYTES_WAITING) this.close('it does not keep up');
    else this.#link.send(frame);
  }

  #receive(frame: Buffer): void {
    if (this.isClosed) return;
    if (frame.length < HEAD_BYTES) return this.close('it sent a frame that is too short');
    const [kind, id, bodyAt] = [frame[0], frame.readUInt32LE(1), HEAD_BYTES + frame[5]];
    const body = frame.subarray(bodyAt);
    if (kind === Kind.Call || kind === Kind.Tell) {
      void this.#serve(kind === Kind.Call ? id : undefined, frame.toString('latin1', HEAD_BYTES, bodyAt), body);
      return;
    }
    const call = this.#calls.get(id);
    this.#calls.delete(id);
    try {
      const [answer] = decodeObject(body) as [unknown];
      if (kind === Kind.Result) call?.resolve(answer);
      else call?.reject(errorOf(answer as Failure));
    } catch (error) {
      call?.reject(error as Error);
    }
    this.#idle?.open();
  }

  async #serve(id: number | undefined, name: string, body: Buffer): Promise<void> {
    this.#serving++;
    try {
      const result = await this.#dispatch(name, (decodeObject(body) as [unknown])[0], this);
      if (id !== undefined) this.#send(frameOf(Kind.Result, id, '', result));
    } catch (error) {
      if (id === undefined) this.#report(error);
      else this.#send(frameOf(Kind.Failure, id, '', failureOf(error)));
    }
    this.#serving--;
    this.#idle?.open();
  }
}

function frameOf(kind: number, id: number, name: string, content: unknown): Buffer {
  const body = encodeObject([content]);
  const frame = Buffer.allocUnsafe(HEAD_BYTES + name.length + body.length);
  frame[0] = kind;
  frame.writeUInt32LE(id, 1);
  frame[5] = name.length;
  frame.write(name, HEAD_BYTES, 'latin1');
  frame.set(body, HEAD_BYTES + name.length);
  return frame;
}

type Failure = readonly [name: string, message: string];

function failureOf(error: unknown): Failure {
  if (error instanceof NotOwnerException) return ['', error.message];
  return [error instanceof Error ? error.name : 'Error', messageOf(error)];
}

function errorOf([name, message]: Failure): Error {
  if (name === '') return new NotOwnerException(message);
  return exceptionNamed(name, message) ?? new CacheException(`A peer failed with ${name}: ${message}`);
}
