import type { MaybePromise } from '../../lib/engine/maybe-promise.js';
import type { RequestMeter } from '../monitoring/request-meter.js';
import type { Channel, Conversation } from './conversation.js';
import { theLimit } from './limits.js';
import type { Holding } from './memory-budget.js';
import { type LateReply, Overlap } from './overlap.js';
import type { Peer } from './peer.js';
import { type Compose, PushQueue } from './push-queue.js';
import { ReplyWriter } from './reply-writer.js';
import { INCOMPLETE, RequestReader } from './request-reader.js';
import type { Supervisor, TimeLimit, Watched } from './supervisor.js';

/** Replies beyond this are sent before the next request runs, which bounds what a client that never reads can cost. */
const FLUSH_BYTES = 256 * 1024;

/** Node reads a socket up to 32 times before it turns to the next. After this many requests, the others go first. */
export const REQUESTS_PER_TURN = 1024;

/** What a connection needs of a socket. */
export interface Transport {
  readonly peer: Peer;
  /** Returns true if the bytes are gone already, and otherwise calls the connection's `drained` when they are. */
  send(bytes: Buffer): boolean;
  pause(): void;
  resume(): void;
  /** Closes once all has been sent. */
  end(): void;
  /** Closes at once, and drops what has not been sent. */
  abort(): void;
}

/** Serves all the requests that have arrived, in order, and answers them with one write. */
export class Connection implements Channel, Watched {
  readonly input: RequestReader;
  readonly output = new ReplyWriter();
  bytesRead = 0;
  bytesWritten = 0;
  #requestCount = 0;
  readonly #supervisor: Supervisor;
  readonly #heldInput: Holding;
  readonly #heldOutput: Holding;
  /** What the socket has been given and has yet to send. */
  #unsentBytes = 0;
  readonly #transport: Transport;
  readonly #conversation: Conversation;
  readonly #meter: RequestMeter | undefined;
  readonly #report: (error: unknown) => void;
  readonly #pushed = new PushQueue();
  /** Where in the output the current request's reply starts, or will. */
  #replyStart = 0;
  /** A request is waiting for the cache. */
  #isWaiting = false;
  #overlap: Overlap | undefined;
  /** It closes once the overlapped writes have been answered. */
  #isClosing = false;
  #isBackedUp = false;
  #isPaused = false;
  #isGivingWay = false;
  #isClosed = false;
  /** The socket is gone, though overlapped writes may still be ending. */
  #isReleased = false;
  /** Why no new request is awaited. */
  #ending: 'input ended' | 'server stopping' | undefined;
  #wakePacer: (() => void) | undefined;

  constructor(
    transport: Transport,
    converse: (channel: Channel) => Conversation,
    report: (error: unknown) => void,
    supervisor: Supervisor,
  ) {
    this.input = new RequestReader(supervisor.limits);
    this.#supervisor = supervisor;
    this.#heldInput = supervisor.inputMemory.open(() =>
      this.refuse(`Unfinished requests are over ${theLimit(supervisor.limits, 'inputMemory')}`),
    );
    this.#heldOutput = supervisor.outputMemory.open(() => this.abort());
    this.#transport = transport;
    this.#report = report;
    this.#conversation = converse(this);
    this.#meter = this.#conversation.meter;
    supervisor.watch(this);
  }

  /** The buffer may be overwritten once this returns. */
  received(bytes: Buffer, length: number): void {
    if (this.#isClosed) return;
    this.bytesRead += length;
    this.input.append(bytes, length);
    // Not before more arrives, since most clients send nothing until they are answered, and pausing is a system call.
    if (this.isBlocked) this.#setPaused(true);
    const servedBefore = this.#requestCount;
    this.#serve();
    if (this.#requestCount - servedBefore >= REQUESTS_PER_TURN) this.#giveWay();
  }

  drained(): void {
    this.#isBackedUp = false;
    this.#unsentBytes = 0;
    this.#countOutput();
    this.#wakePacer?.();
    this.#serve();
  }

  /** The client will send no more, but may still be reading. */
  inputEnded(): void {
    this.#ending = 'input ended';
    if (!this.#isClosed) this.#conversation.inputEnded?.();
    this.#conversation.ending?.();
    this.#serve();
  }

  finish(): void {
    this.#ending ??= 'server stopping';
    this.#conversation.ending?.();
    this.#serve();
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosing = true;
    this.#flush();
    if (this.#overlap !== undefined) return;
    this.#endConversation();
    this.#transport.end();
  }

  abort(): void {
    this.#endConversation();
    this.#transport.abort();
    this.#release();
  }

  /** The socket has closed. */
  disconnected(): void {
    this.close();
    this.#release();
  }

  /** Closes, and tells the client why unless that would land among replies that it is still owed. */
  refuse(reason: string): void {
    if (this.isBlocked || this.isOverlapping) return this.abort();
    this.#conversation.refuse?.(reason);
    this.input.clear();
    this.#heldInput.set(0);
    this.close();
  }

  get timeLimit(): TimeLimit | undefined {
    if (this.#isBackedUp || this.#isClosed) return 'replyTime';
    if (this.isBlocked) return undefined;
    if (!this.input.isEmpty) return 'requestTime';
    return this.#conversation.isListening === true ? undefined : 'idleTime';
  }

  get progress(): number {
    return this.#isBackedUp ? this.bytesWritten : this.#requestCount;
  }

  timeOut(limit: TimeLimit): void {
    if (limit === 'replyTime') this.abort();
    // A client would take an error for the reply to its next request.
    else if (limit === 'idleTime') this.close();
    else this.refuse(`The request took longer to arrive than ${theLimit(this.input.limits, limit)}`);
  }

  get peer(): Peer {
    return this.#transport.peer;
  }

  get isOverlapping(): boolean {
    return this.#overlap !== undefined;
  }

  overlap<T>(request: Promise<T>, reply: LateReply<T>): void {
    this.#meter?.endWith(request);
    (this.#overlap ??= new Overlap(this.output, () => this.#serve())).add(request, reply);
  }

  awaitOverlapped(): void {
    if (this.#overlap !== undefined) throw INCOMPLETE;
  }

  push(compose: Compose): void {
    if (this.#isClosed) return;
    if (this.#pushed.length > this.input.limits.eventMemory) return this.abort();
    if (this.#pushed.length === 0) setImmediate(() => this.#sendPushed());
    this.#pushed.add(compose);
    this.#countOutput();
  }

  pace(): MaybePromise<void> {
    if (!this.#hasReplyBegun) this.#releasePushed();
    if (this.output.length >= FLUSH_BYTES) this.output.flushTo(this);
    if (!this.#isBackedUp || this.#isClosed) return;
    return new Promise((resolve) => (this.#wakePacer = resolve));
  }

  send(bytes: Buffer): boolean {
    if (this.#isClosed) return true;
    this.bytesWritten += bytes.length;
    if (this.#transport.send(bytes)) return true;
    this.#isBackedUp = true;
    this.#unsentBytes += bytes.length;
    this.#countOutput();
    return false;
  }

  /** Whether it is waiting for something other than a request. */
  get isBlocked(): boolean {
    return this.#isWaiting || this.#isBackedUp || this.#isClosing || this.#overlap?.isSealed === true;
  }

  get #hasReplyBegun(): boolean {
    return this.bytesWritten + this.output.length !== this.#replyStart;
  }

  /** Only for a gap between replies. */
  #releasePushed(): void {
    if (this.#pushed.length > 0 && !this.#isBackedUp) {
      this.output.range(this.#pushed.take());
      this.#countOutput();
    }
    this.#replyStart = this.bytesWritten + this.output.length;
  }

  #sendPushed(): void {
    if (this.#overlap !== undefined || (this.#isWaiting && this.#hasReplyBegun)) return;
    this.#releasePushed();
    this.output.flushTo(this);
  }

  /** The last flush of a close may overdraw the budget, and so abort as well. */
  #endConversation(): void {
    if (this.#isClosed) return;
    this.#isClosing = this.#isClosed = true;
    this.#wakePacer?.();
    this.#conversation.closed?.();
  }

  #countOutput(): void {
    if (!this.#isReleased) this.#heldOutput.set(this.#unsentBytes + this.#pushed.length);
  }

  #release(): void {
    this.#isReleased = true;
    this.#pushed.take();
    this.#heldInput.set(0);
    this.#heldOutput.set(0);
    this.#supervisor.unwatch(this);
  }

  #giveWay(): void {
    if (this.#isClosed) return;
    this.#isGivingWay = true;
    this.#setPaused(true);
    setImmediate(() => {
      this.#isGivingWay = false;
      this.#settle();
    });
  }

  #serve(): void {
    const { input, output } = this;
    // A lone request has nothing to overlap with, so the first is served as it comes.
    let lookedTo = input.at + 1;
    try {
      if (this.#overlap?.hasEnded === true && !this.#isWaiting) this.#endOverlap(this.#overlap);
      while (input.isReady && !this.isBlocked) {
        if (input.at >= lookedTo) lookedTo = this.#lookAhead();
        input.beginRequest();
        this.#releasePushed();
        const waiting = this.#conversation.serveOne();
        this.#requestCount++;
        if (waiting === undefined) this.#meter?.end();
        else this.#waitFor(waiting);
        if (output.length >= FLUSH_BYTES) this.#flush();
      }
    } catch (error) {
      if (error === INCOMPLETE) input.rewindRequest();
      else this.#fail(error);
    }
    input.keep(this.#isWaiting);
    if (this.#pushed.length > 0) this.#sendPushed();
    this.#flush();
    if (!this.#isReleased) this.#heldInput.set(input.buffer.length);
    this.#settle();
  }

  #flush(): void {
    if (this.#overlap !== undefined) this.#overlap.isSealed = true;
    this.output.flushTo(this.#overlap ?? this);
  }

  #endOverlap(overlap: Overlap): void {
    this.#overlap = undefined;
    overlap.release();
    // Now, or they would be held again behind the next writes.
    this.#flush();
    if (this.#isClosing) this.close();
  }

  /** Returns the position at which to look again. */
  #lookAhead(): number {
    const { input } = this;
    input.beginRequest();
    const start = input.at;
    this.#conversation.lookAhead?.();
    const reached = input.at;
    input.rewindRequest();
    return reached > start ? reached : Infinity;
  }

  #waitFor(request: Promise<void>): void {
    this.#isWaiting = true;
    request.then(
      () => {
        this.#isWaiting = false;
        this.#meter?.end();
        this.#serve();
      },
      (error: unknown) => {
        this.#isWaiting = false;
        this.#fail(error);
        this.#serve();
      },
    );
  }

  #settle(): void {
    if (this.#isClosed) return;
    if (this.isBlocked) return;
    if (this.input.isTooLarge) return this.refuse(`The request is over ${theLimit(this.input.limits, 'requestSize')}`);
    this.#setPaused(this.#isGivingWay);
    if (this.#ending === undefined) return;
    if (this.#ending === 'input ended' || this.input.isEmpty) this.close();
  }

  #setPaused(isPaused: boolean): void {
    if (isPaused === this.#isPaused) return;
    this.#isPaused = isPaused;
    if (isPaused) this.#transport.pause();
    else this.#transport.resume();
  }

  #fail(error: unknown): void {
    this.#meter?.fail(error);
    this.#meter?.end();
    this.#report(error);
    this.close();
  }
}
