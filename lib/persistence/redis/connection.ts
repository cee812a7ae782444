import { isIP, type Socket } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import type { Redis } from 'ioredis';
import type { RedisAddress } from './address.js';

export type Argument = string | number | Buffer;

export function isReply(error: unknown): boolean {
  return error instanceof Error && error.name === 'ReplyError';
}

export interface ConnectionSettings {
  readonly tls?: ConnectionOptions;
  /** Whether `serverTimeMs` will be used. A Sentinel does not tell the time. */
  readonly readsClock?: boolean;
}

/** One socket to Redis. It queues nothing, sends nothing twice, and is never reconnected. */
export class RedisConnection {
  readonly ready: Promise<void>;
  readonly closed: Promise<void>;
  readonly #redis: Redis;
  /** Why the socket failed, which ioredis does not tell the commands that it drops. */
  #socketError: unknown;
  #clockOffsetMs = 0;
  #users = 0;
  #isRetired = false;

  constructor(Client: typeof Redis, address: RedisAddress, { tls, readsClock = true }: ConnectionSettings = {}) {
    const { host, port, usesTls } = address;
    this.#redis = new Client({
      host,
      port,
      ...(usesTls && { tls: { ...(isIP(host) === 0 && { servername: host }), ...tls } }),
      lazyConnect: true,
      connectTimeout: 0,
      retryStrategy: null,
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      enableReadyCheck: false,
      disableClientInfo: true,
    });
    this.#redis.on('error', (error) => (this.#socketError ??= error));
    this.closed = new Promise((resolve) => this.#redis.once('end', resolve));
    this.ready = this.#handshake(address, readsClock);
    this.ready.catch(() => this.retire());
  }

  get takesCalls(): boolean {
    return !this.#isRetired && this.#socketError === undefined && !this.#hasEnded;
  }

  /** The socket knows this some time before ioredis does. */
  get #hasEnded(): boolean {
    return this.#redis.status === 'end' || (this.#redis.stream as Socket | undefined)?.writable === false;
  }

  /** Text in the reply comes as Buffers. */
  send<Reply>(command: string, args: Argument[] = []): Promise<Reply> {
    return this.#explained(this.#redis.callBuffer(command, args)) as Promise<Reply>;
  }

  /** All that `send` sends leaves in one system call. */
  inOneWrite<T>(send: () => T): T {
    const { stream } = this.#redis;
    stream.cork();
    try {
      return send();
    } finally {
      stream.uncork();
    }
  }

  /** What Redis's clock shows at a moment of `performance.now()`. It errs early, by the time that a reply takes. */
  serverTimeMs(localMs: number): number {
    return localMs + this.#clockOffsetMs;
  }

  async readClock(): Promise<void> {
    const [seconds, microseconds] = await this.send<Buffer[]>('TIME');
    this.#clockOffsetMs = Number(seconds) * 1000 + Number(microseconds) / 1000 - performance.now();
  }

  acquire(): void {
    this.#users++;
  }

  release(): void {
    this.#users--;
    if (this.#isRetired) this.retire();
  }

  /** Closes the socket once the calls under way have ended. */
  retire(): void {
    this.#isRetired = true;
    if (this.#users === 0) this.destroy();
  }

  /** Closes the socket now. */
  destroy(): void {
    this.#isRetired = true;
    // A polite disconnection would wait for a server that may be frozen.
    const socket = this.#redis.stream as Socket | undefined;
    if (socket) socket.destroy();
    else this.#redis.disconnect();
  }

  /** Given these options itself, ioredis would print warnings, and use database 0 if SELECT failed. */
  async #handshake({ credentials, database }: RedisAddress, readsClock: boolean): Promise<void> {
    await this.#explained(this.#redis.connect());
    // The timer of a call keeps the process alive. An idle store must not.
    this.#redis.stream.unref();
    if (credentials.length > 0) await this.send('AUTH', [...credentials]);
    if (database !== 0) await this.send('SELECT', [database]);
    if (readsClock) await this.readClock();
  }

  #explained<T>(call: Promise<T>): Promise<T> {
    return call.catch((error: unknown) => {
      const isDropped = this.#hasEnded && !isReply(error);
      throw isDropped ? (this.#socketError ?? new Error('the connection was closed')) : error;
    });
  }
}
