import { randomBytes } from 'node:crypto';
import type { ConnectionOptions } from 'node:tls';
import type { Redis } from 'ioredis';
import type { RedisAddress } from '../../persistence/redis/address.js';
import { reasonOf } from '../../persistence/redis/client.js';
import { type Argument, isReply, RedisConnection } from '../../persistence/redis/connection.js';
import { inTime } from '../in-time.js';

/** Error replies that come before a command or script has done anything. */
const REFUSAL =
  /^(OOM|READONLY|MOVED|ASK|TRYAGAIN|CLUSTERDOWN|MASTERDOWN|LOADING|NOSCRIPT|NOREPLICAS|MISCONF|BUSY|NOAUTH)\b/;

export type Command = readonly [name: string, ...args: Argument[]];

/** It is given a text that stands for the connection, for a cursor that means nothing on any other. */
export type MakeCommand = (connectionId: string) => Command;

/** It has no `cause`: ioredis's errors carry the command's arguments, which are passwords and values. */
export class RedisFailure extends Error {
  constructor(
    reason: string,
    /** Whether the command may have taken effect. */
    readonly isInDoubt: boolean,
  ) {
    super(reason);
  }

  get isOutOfMemory(): boolean {
    return this.message.startsWith('OOM');
  }

  /** The slot is moving to another primary, or has. */
  get isRedirection(): boolean {
    return /^(MOVED|ASK|TRYAGAIN)\b/.test(this.message);
  }
}

export interface PipelineSettings {
  readonly Client: typeof Redis;
  readonly timeoutMs: number;
  readonly tls: () => ConnectionOptions;
  /** Loaded on each new connection. */
  readonly scripts: readonly string[];
  /** How many replicas must have what a round wrote. */
  readonly replicas: number;
}

interface Call {
  readonly command: MakeCommand;
  readonly resolve: (reply: unknown) => void;
  readonly reject: (failure: RedisFailure) => void;
}

/** One connection to one Redis server. The calls of a tick go as one round, with one `WAIT`, and none is sent twice. */
export class Pipeline {
  readonly #address: RedisAddress;
  readonly #settings: PipelineSettings;
  #connection: RedisConnection | undefined;
  #connectionId = '';
  #waiting: Call[] = [];
  #isBusy = false;
  #isClosed = false;

  constructor(address: RedisAddress, settings: PipelineSettings) {
    this.#address = address;
    this.#settings = settings;
  }

  /** The command is made when its round leaves, so that it can take in all that came meanwhile. */
  send<Reply>(command: MakeCommand): Promise<Reply> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ command, resolve: resolve as Call['resolve'], reject });
      this.#schedule();
    });
  }

  /** The calls that have been made still go. */
  close(): void {
    this.#isClosed = true;
    if (!this.#isBusy) this.#connection?.retire();
  }

  #schedule(): void {
    if (this.#isBusy) return;
    this.#isBusy = true;
    setImmediate(() => {
      void this.#round().then(() => {
        this.#isBusy = false;
        if (this.#waiting.length > 0) this.#schedule();
        else if (this.#isClosed) this.close();
      });
    });
  }

  async #round(): Promise<void> {
    let calls: Call[] | undefined;
    try {
      const connection = this.#connection?.takesCalls === true ? this.#connection : await this.#timed(this.#connect());
      calls = this.#waiting.splice(0);
      const replies = await this.#timed(this.#exchange(connection, calls));
      for (const [index, reply] of replies.entries()) {
        if (reply instanceof RedisFailure) calls[index].reject(reply);
        else calls[index].resolve(reply);
      }
    } catch (error) {
      this.#connection?.destroy();
      const failure = new RedisFailure(reasonOf(error), calls !== undefined);
      for (const { reject } of calls ?? this.#waiting.splice(0)) reject(failure);
    }
  }

  async #connect(): Promise<RedisConnection> {
    const { Client, tls } = this.#settings;
    const connection = (this.#connection = new RedisConnection(Client, this.#address, {
      tls: tls(),
      readsClock: false,
    }));
    this.#connectionId = randomBytes(6).toString('hex');
    await connection.ready;
    await Promise.all(this.#settings.scripts.map((source) => connection.send('SCRIPT', ['LOAD', source])));
    return connection;
  }

  async #exchange(connection: RedisConnection, calls: readonly Call[]): Promise<unknown[]> {
    const { replicas, timeoutMs } = this.#settings;
    const send = ([name, ...args]: Command): Promise<unknown> =>
      connection.send(name, args).catch((error: unknown) => {
        const reason = reasonOf(error);
        if (/^(NOSCRIPT|NOAUTH)\b/.test(reason)) connection.retire();
        return new RedisFailure(reason, !isReply(error) || !REFUSAL.test(reason));
      });
    const commands = calls.map(({ command }) => command(this.#connectionId));
    if (replicas > 0) commands.push(['WAIT', replicas, Math.ceil(timeoutMs / 2)]);
    connection.acquire();
    const replies = await Promise.all(connection.inOneWrite(() => commands.map(send)));
    connection.release();
    const copies = replicas > 0 ? replies.pop() : 0;
    if (typeof copies === 'number' && copies >= replicas) return replies;
    const reason =
      copies instanceof Error ? copies.message : `${String(copies)} of ${replicas} replicas confirmed in time`;
    return replies.map((reply) => (reply instanceof RedisFailure ? reply : new RedisFailure(reason, true)));
  }

  #timed<T>(work: Promise<T>): Promise<T> {
    const { timeoutMs } = this.#settings;
    return inTime(work, timeoutMs, `it did not answer within ${timeoutMs} ms`);
  }
}
