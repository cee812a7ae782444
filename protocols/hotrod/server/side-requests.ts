// The Java client sends the requests of all its threads down one connection. If that stood still for a request that
// waits for a prepared transaction's lock, the commit which frees the lock would never be read. So such a request steps
// aside, and is answered out of turn, which clients allow for by matching message ids. All others keep their order.

import { ByteRange } from '../../../lib/engine/byte-range.js';
import type { MaybePromise } from '../../../lib/engine/maybe-promise.js';
import type { Channel } from '../../server/conversation.js';
import type { Holding } from '../../server/memory-budget.js';
import type { LateReply } from '../../server/overlap.js';
import type { Peer } from '../../server/peer.js';
import type { Compose } from '../../server/push-queue.js';
import { ReplyWriter } from '../../server/reply-writer.js';
import { RequestReader } from '../../server/request-reader.js';
import { Opcode } from '../wire/constants.js';
import { Exchange } from './exchange.js';

/** Beyond these, a connection's requests wait in turn again. */
export const MAX_ASIDE = 1000;
const MAX_ASIDE_BYTES = 64 * 1024 * 1024;

/** A stream is left out, since its state belongs to the connection's own exchange. */
const LOCKING: ReadonlySet<number> = new Set([
  Opcode.Put,
  Opcode.PutIfAbsent,
  Opcode.PutAll,
  Opcode.Replace,
  Opcode.ReplaceIfUnmodified,
  Opcode.Remove,
  Opcode.RemoveIfUnmodified,
  Opcode.MultimapPut,
  Opcode.MultimapRemoveKey,
  Opcode.MultimapRemoveEntry,
  Opcode.Prepare,
  Opcode.PrepareWithRecovery,
]);

/** The requests of one connection that may have to step aside. */
export class SideRequests {
  readonly #main: Exchange;
  /** Serves the request in an exchange's input, errors included. */
  readonly #serve: (exchange: Exchange) => MaybePromise<void>;
  #count = 0;
  readonly #held: Holding;

  constructor(main: Exchange, serve: (exchange: Exchange) => MaybePromise<void>) {
    this.#main = main;
    this.#serve = serve;
    this.#held = main.server.supervisor.inputMemory.open(() => main.channel.abort());
  }

  get hasAside(): boolean {
    return this.#count > 0;
  }

  /** Whether the request that has just been parsed could wait for a lock that only a client can free. */
  get isAtRisk(): boolean {
    const { header, server } = this.#main;
    const { transactions } = server.manager;
    const { hasOpen } = transactions.branches;
    if ((!hasOpen && transactions.grid === undefined) || !LOCKING.has(header.opcode)) return false;
    const cache = transactions.find(this.#main.engine().name);
    // In a grid, the transaction may have been prepared on any node.
    return cache !== undefined && (hasOpen || cache.engine.isRemote);
  }

  /** Serves a copy of the frame. The result is how long the connection must wait. */
  serve(frame: Buffer): MaybePromise<void> {
    const { channel, server, spokenTypes, gate } = this.#main;
    const side = new SideChannel(channel, Buffer.from(frame));
    let isAside = false;
    let goOn: () => void;
    const turnEnded = new Promise<void>((resolve) => (goOn = resolve));
    const onHeldUp = (): void => {
      if (isAside || this.#count >= MAX_ASIDE || this.#held.bytes > MAX_ASIDE_BYTES) return;
      isAside = true;
      this.#count++;
      this.#held.set(this.#held.bytes + side.bytesRead);
      goOn();
    };
    const exchange = new Exchange(side, server, { spokenTypes, gate, onHeldUp });
    this.#main.meter.abandon();
    const answer = (): void => {
      exchange.meter.end();
      if (!isAside) return side.writeTo(channel.output);
      this.#count--;
      // An eviction has emptied the holding already.
      this.#held.set(Math.max(0, this.#held.bytes - side.bytesRead));
      channel.push((output) => side.writeTo(output));
    };
    const waiting = this.#serve(exchange) ?? side.overlapped;
    return waiting === undefined ? answer() : Promise.race([turnEnded, waiting.then(answer)]);
  }
}

/** Holds one request and its reply. */
class SideChannel implements Channel {
  readonly input: RequestReader;
  readonly output = new ReplyWriter();
  readonly bytesRead: number;
  readonly bytesWritten = 0;
  readonly isOverlapping = false;
  overlapped: Promise<void> | undefined;
  readonly #connection: Channel;

  constructor(connection: Channel, frame: Buffer) {
    this.#connection = connection;
    this.input = new RequestReader(connection.input.limits);
    this.bytesRead = frame.length;
    this.input.append(frame, frame.length);
  }

  get peer(): Peer {
    return this.#connection.peer;
  }

  writeTo(output: ReplyWriter): void {
    this.output.flushTo({
      send(reply) {
        output.range(ByteRange.of(reply));
        return true;
      },
    });
  }

  overlap<T>(request: Promise<T>, reply: LateReply<T>): void {
    this.overlapped = Promise.allSettled([request]).then(([result]) => reply(result));
  }

  awaitOverlapped(): undefined {
    return undefined;
  }

  pace(): undefined {
    return undefined;
  }

  push(compose: Compose): void {
    this.#connection.push(compose);
  }

  close(): void {
    this.#connection.close();
  }

  finish(): void {
    this.#connection.finish();
  }

  abort(): void {
    this.#connection.abort();
  }
}
