import type { MaybePromise } from '../../lib/engine/maybe-promise.js';
import type { RequestMeter } from '../monitoring/request-meter.js';
import type { LateReply } from './overlap.js';
import type { Peer } from './peer.js';
import type { Compose } from './push-queue.js';
import type { ReplyWriter } from './reply-writer.js';
import type { RequestReader } from './request-reader.js';

/** One protocol's side of one connection. It knows no socket. */
export interface Conversation {
  /** The conversation tells it when a request begins or fails, and the connection when it ends. */
  readonly meter?: RequestMeter;
  /**
   * Parses one request, executes it and writes the reply. Any read may throw `INCOMPLETE`, so all reading comes
   * before any effect. The next request waits for a promise. Any other failure closes the connection.
   */
  serveOne(): MaybePromise<void>;
  /**
   * Reads on through some of the requests that have arrived, only to let their cache prefetch the keys. It may stop
   * anywhere, and the connection goes back to where it was.
   */
  lookAhead?(): void;
  /** Whether the client has reason to be silent, as it waits for events or for a reply that comes out of turn. */
  readonly isListening?: boolean;
  /** Writes an error for the request that has begun to arrive, if any. The connection then closes. */
  refuse?(reason: string): void;
  /** The client will send no more, or the server is stopping. A request that is under way still has its reply sent. */
  ending?(): void;
  /** The client will send no more. It may have gone, which nothing else would show before the next write. */
  inputEnded?(): void;
  /** Frees what the conversation holds. */
  closed?(): void;
}

/** The connection as a conversation sees it. */
export interface Channel {
  readonly peer: Peer;
  readonly input: RequestReader;
  readonly output: ReplyWriter;
  readonly bytesRead: number;
  readonly bytesWritten: number;
  /** Whether writes are being committed that the current request came after. */
  readonly isOverlapping: boolean;
  /** Ends the current request for now, and lets the next be served. Its reply keeps its place. */
  overlap<T>(request: Promise<T>, reply: LateReply<T>): void;
  /**
   * If there are such writes, throws `INCOMPLETE`, so that the request runs again when they have ended. Only a request
   * that could not tell the difference, and never calls `pace`, may leave this out.
   */
  awaitOverlapped(): void;
  /** For a reply of many parts: sends what has piled up, and waits if the client is behind. */
  pace(): MaybePromise<void>;
  /**
   * Sends a frame that answers no request: never inside a reply, and ahead of the reply to any later request. It never
   * waits, and cuts off a client that is too far behind.
   */
  push(compose: Compose): void;
  /** Sends what has been written, and closes without reading further. */
  close(): void;
  /** Closes as soon as no request is under way, so that none is left without its reply. */
  finish(): void;
  /** Closes at once, and drops what has not been sent. */
  abort(): void;
}
