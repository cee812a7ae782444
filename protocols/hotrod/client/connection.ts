import type { Socket } from 'node:net';
import type { ByteRange } from '../../../lib/engine/byte-range.js';
import { AvailabilityException, messageOf } from '../../../lib/engine/errors.js';
import { emitWarning } from '../../../lib/engine/printable.js';
import { ReplyWriter } from '../../server/reply-writer.js';
import { INCOMPLETE } from '../../server/request-reader.js';
import { ERROR_OPCODE, Intelligence, replyOpcode, Since, Status } from '../wire/constants.js';
import { FrameError } from '../wire/errors.js';
import { readString } from '../wire/primitives.js';
import type { Call, Carrier } from './call.js';
import type { Command, Link, WireEvent } from './command.js';
import type { Dial } from './dial.js';
import { ConnectionException } from './exceptions.js';
import { readEvent, readTopology, ReplyHeader, ReplyReader, writeRequestHeader } from './frames.js';
import type { CallOptions } from './options-api.js';
import type { Scope } from './scope.js';
import { exceptionOf, isInterruption } from './server-errors.js';
import { type Address, addressName, type Topology } from './topology.js';

/** Past this, requests go to the socket without waiting for the rest of their tick's. */
const FLUSH_BYTES = 128 * 1024;

/** The client, as its connections see it. */
export interface ConnectionOwner {
  readonly dial: Dial;
  /** Makes a call that only this connection may carry. */
  sendOn<Result, Body>(
    on: Connection,
    scope: Scope,
    command: Command<Result, Body>,
    options?: CallOptions,
  ): Promise<Result>;
  topologyIdOf(scope: Scope): number;
  learn(scope: Scope, topology: Topology): void;
  dialed(connection: Connection): void;
  /** The socket is ready for the handshake. */
  connected(connection: Connection): void;
  /** Something depends on hearing from the server. Returns the way to stop. */
  watch(connection: Connection): () => void;
  /** The server has not made the call, and another may be able to. */
  declined(connection: Connection, call: Call, error: Error, isStopping: boolean): void;
  /** The calls are those that it had, in their order. */
  closed(connection: Connection, error: Error, calls: readonly Call[]): void;
}

/** One socket. It writes each tick's requests at once, and matches replies to them by id. */
export class Connection implements Link, Carrier {
  readonly server: string;
  /** Those of the handshake, until `admit`. */
  version: number = Since.OperationsInPing;
  intelligence: number = Intelligence.basic;
  isAdmitted = false;
  isClosed = false;
  /** It went silent, so it gets no new call, and closes when nothing needs it. */
  isRetired = false;
  /** How often bytes have arrived. */
  reads = 0;
  /** The calls that it has, other than those that were abandoned. */
  load = 0;
  /** By the id of a listener, as Latin-1. */
  readonly #eventHandlers = new Map<string, (event: WireEvent) => void>();
  readonly #owner: ConnectionOwner;
  readonly #socket: Socket;
  readonly #input = new ReplyReader();
  readonly #output = new ReplyWriter();
  readonly #header = new ReplyHeader();
  readonly #unsent = new Set<Call>();
  /** An abandoned call stays, since only its command can tell where its reply ends. */
  readonly #sent = new Map<number, Call>();
  readonly #closeCallbacks = new Set<() => void>();
  #stopWatching: (() => void) | undefined;
  #lastId = 0;
  #isFlushDue = false;

  constructor(address: Address, owner: ConnectionOwner) {
    this.server = addressName(address);
    this.#owner = owner;
    this.#socket = owner.dial(address, {
      opened: () => owner.connected(this),
      received: (bytes, length) => this.#receive(bytes, length),
      closed: (cause) => this.close(this.failure(cause ?? 'the server closed it')),
    });
    this.#socket.on('drain', this.#flush);
  }

  get isOpen(): boolean {
    return !this.isClosed;
  }

  send<Result, Body>(scope: Scope, command: Command<Result, Body>, options?: CallOptions): Promise<Result> {
    return this.#owner.sendOn(this, scope, command, options);
  }

  onClose(callback: () => void): () => void {
    if (this.isClosed) queueMicrotask(callback);
    else this.#stopWatching ??= this.#owner.watch(this);
    this.#closeCallbacks.add(callback);
    return () => {
      if (!this.#closeCallbacks.delete(callback) || this.#closeCallbacks.size > 0) return;
      this.#stopWatching?.();
      this.#stopWatching = undefined;
      this.#closeIfSpent();
    };
  }

  onEvent(listenerId: ByteRange, handler: (event: WireEvent) => void): () => void {
    const id = listenerId.toString('latin1');
    this.#eventHandlers.set(id, handler);
    return () => void this.#eventHandlers.delete(id);
  }

  /** Ends the handshake, during which only pinned calls were written. */
  admit(version: number, intelligence: number): void {
    this.version = version;
    this.intelligence = intelligence;
    this.isAdmitted = true;
    this.#flush();
  }

  carry(call: Call): void {
    call.carrier = this;
    call.readsBefore = this.reads;
    this.load++;
    this.#unsent.add(call);
    if (this.#isFlushDue) return;
    this.#isFlushDue = true;
    // From a promise's callback, this runs after all those that the same read has set off.
    process.nextTick(this.#flush);
  }

  abandoned(call: Call, hasTimedOut: boolean): void {
    this.#unsent.delete(call);
    this.load--;
    if (hasTimedOut && this.isAdmitted && call.readsBefore === this.reads) this.isRetired = true;
    this.#closeIfSpent();
  }

  retire(): void {
    this.isRetired = true;
    this.#closeIfSpent();
  }

  failure(cause: unknown): ConnectionException {
    const what = this.isAdmitted ? `Lost the connection to ${this.server}` : `Cannot connect to ${this.server}`;
    // Node reports a name whose every address failed as a list, with no message of its own.
    const reason = messageOf(cause instanceof AggregateError ? cause.errors[0] : cause);
    return new ConnectionException(`${what}: ${reason}`, cause instanceof Error ? { cause } : {});
  }

  close(error: Error): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.#socket.destroy();
    this.#stopWatching?.();
    const calls = [...this.#sent.values(), ...this.#unsent].filter(({ isOver }) => !isOver);
    this.#sent.clear();
    this.#unsent.clear();
    for (const call of calls) call.carrier = undefined;
    for (const callback of [...this.#closeCallbacks]) callback();
    this.#owner.closed(this, error, calls);
  }

  #closeIfSpent(): void {
    if (this.isRetired && this.load === 0 && this.#closeCallbacks.size === 0)
      this.close(this.failure('it was retired'));
  }

  /** What the socket has no room for stays unsent, so that it can still fail cleanly or go elsewhere. */
  readonly #flush = (): void => {
    this.#isFlushDue = false;
    for (const call of this.#unsent) {
      if (this.#socket.writableNeedDrain) break;
      if (!this.isAdmitted && call.lane !== 'pinned') continue;
      this.#unsent.delete(call);
      this.#write(call);
      if (this.#output.length >= FLUSH_BYTES) this.#output.flushTo(this.#sink);
    }
    this.#output.flushTo(this.#sink);
  };

  readonly #sink = {
    send: (bytes: Buffer): boolean => {
      // A socket may keep what it is given. A small copy is cheaper than a new buffer for the next batch.
      const isCopied = bytes.length <= 2 * FLUSH_BYTES;
      this.#socket.write(isCopied ? Buffer.from(bytes) : bytes);
      return isCopied;
    },
  };

  #write(call: Call): void {
    const { scope, command } = call;
    const output = this.#output;
    const start = output.length;
    try {
      writeRequestHeader(output, this, ++this.#lastId, scope, command, this.#owner.topologyIdOf(scope));
      command.write?.(output, this);
    } catch (error) {
      output.length = start;
      this.load--;
      return call.fail(error);
    }
    call.isSent = true;
    call.readsBefore = this.reads;
    this.#sent.set(this.#lastId, call);
  }

  #receive(bytes: Buffer, length: number): void {
    const input = this.#input;
    this.reads++;
    input.append(bytes, length);
    try {
      while (input.isReady && !this.isClosed) {
        input.beginRequest();
        this.#readFrame();
      }
    } catch (error) {
      if (error === INCOMPLETE) input.rewindRequest();
      else this.close(this.failure(error));
    }
    input.keep(false);
    this.#closeIfSpent();
  }

  #readFrame(): void {
    const input = this.#input;
    const header = this.#header;
    header.read(input);
    const { messageId, opcode, status } = header;
    const topology = header.hasTopology ? readTopology(input, this.intelligence) : undefined;
    const call = this.#sent.get(messageId);
    if (opcode === ERROR_OPCODE) return this.#refused(call, readString(input));
    if (call === undefined || opcode !== replyOpcode(call.command.opcode))
      return this.#deliver(readEvent(input, opcode));
    const body = call.command.read(input, status, this);
    if (topology !== undefined) this.#owner.learn(call.scope, topology);
    if (!this.#answered(call)) return;
    try {
      call.succeed(call.command.finish(body, this));
    } catch (error) {
      call.fail(error);
    }
  }

  /** Returns whether its caller is still waiting. */
  #answered(call: Call): boolean {
    this.#sent.delete(this.#header.messageId);
    if (!call.isOver) this.load--;
    return !call.isOver;
  }

  #refused(call: Call | undefined, text: string): void {
    // An error that answers no request, as at the server's limit of connections, is its last word.
    if (call === undefined) throw new FrameError(text);
    if (!this.#answered(call)) return;
    const [{ status }, error] = [this.#header, exceptionOf(text)];
    if (!isInterruption(status)) call.fail(error);
    // Only Hotgrid sends this one, and only for a call that has had no effect.
    else if (error instanceof AvailabilityException)
      this.#owner.declined(this, call, error, status === Status.Stopping);
    else call.giveUp(error);
  }

  #deliver(event: WireEvent | undefined): void {
    if (event === undefined) throw new FrameError(`the reply 0x${this.#header.opcode.toString(16)} answers no request`);
    try {
      this.#eventHandlers.get(event.listenerId.toString('latin1'))?.(event);
    } catch (error) {
      emitWarning(error);
    }
  }
}
