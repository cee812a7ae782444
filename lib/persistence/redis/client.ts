import type { Redis } from 'ioredis';
import { messageOf } from '../../engine/errors.js';
import { StoreUnavailableException } from '../exceptions.js';
import type { RedisAddress } from './address.js';
import { type Argument, isReply, RedisConnection } from './connection.js';

const MAX_TIMER_MS = 2 ** 31 - 1;

/** By the code that begins an error reply. Before Redis 7, a script's error has it in the middle. */
const CONDITIONS: [RegExp, string][] = [
  [/\bOOM\b/, 'is out of memory'],
  [/\bREADONLY\b/, 'is a read-only replica'],
  [/\b(WRONGPASS|NOAUTH)\b/, 'refuses the user name or password'],
  [/\bWRONGTYPE\b/, 'has other data under this prefix'],
  [/^LOADING\b/, 'is not ready'],
  [/^MOVED\b/, 'is a Redis Cluster, and needs to be a single server'],
];

/** Runs calls within a time limit, and connects whenever a call finds no connection. */
export class RedisClient {
  readonly name: string;
  readonly #address: RedisAddress;
  readonly #timeoutMs: number;
  readonly #connections = new Set<RedisConnection>();
  #current: RedisConnection | undefined;
  #Client: typeof Redis | undefined;

  constructor(address: RedisAddress, timeoutMs: number) {
    this.name = `The Redis store at ${address.shown}`;
    this.#address = address;
    this.#timeoutMs = Math.min(timeoutMs, MAX_TIMER_MS);
  }

  send<Reply>(command: string, args: Argument[]): Promise<Reply> {
    return this.call((connection) => connection.send<Reply>(command, args));
  }

  /**
   * `deadlineMs` is the `performance.now()` at which the caller is told that the call has failed.
   * @throws StoreUnavailableException for any failure, since none is the fault of an entry.
   */
  async call<T>(action: (connection: RedisConnection, deadlineMs: number) => Promise<T>): Promise<T> {
    this.#Client ??= (await import('ioredis')).Redis;
    const connection = this.#connection(this.#Client);
    const deadlineMs = performance.now() + this.#timeoutMs;
    let timer: NodeJS.Timeout | undefined;
    const timeout = new Promise<never>((_, reject) => {
      timer = setTimeout(() => {
        connection.retire();
        reject(new StoreUnavailableException(`${this.name} did not answer within ${this.#timeoutMs} ms`));
      }, this.#timeoutMs);
    });
    connection.acquire();
    try {
      return await Promise.race([timeout, connection.ready.then(() => action(connection, deadlineMs))]);
    } catch (error) {
      if (error instanceof StoreUnavailableException) throw error;
      // After a failover, the host's name may lead to the new primary.
      if (/\b(READONLY|NOAUTH)\b/.test(messageOf(error))) connection.retire();
      throw this.#unavailable(error);
    } finally {
      clearTimeout(timer);
      connection.release();
    }
  }

  async close(): Promise<void> {
    const connections = [...this.#connections];
    for (const connection of connections) connection.retire();
    await Promise.all(connections.map(({ closed }) => closed));
  }

  #connection(Client: typeof Redis): RedisConnection {
    if (this.#current?.takesCalls) return this.#current;
    const connection = new RedisConnection(Client, this.#address);
    this.#connections.add(connection);
    void connection.closed.then(() => this.#connections.delete(connection));
    return (this.#current = connection);
  }

  /** It has no `cause`: ioredis's errors carry the command's arguments, which are passwords and values. */
  #unavailable(error: unknown): StoreUnavailableException {
    const reason = reasonOf(error);
    const condition = isReply(error)
      ? (CONDITIONS.find(([code]) => code.test(reason))?.[1] ?? 'refuses a command')
      : 'cannot be reached';
    return new StoreUnavailableException(`${this.name} ${condition}: ${reason}`);
  }
}

/** The text of an error from ioredis, less any arguments that Redis has quoted. */
export function reasonOf(error: unknown): string {
  // A host with several addresses fails with an AggregateError that has no message.
  const causes: unknown[] = error instanceof AggregateError ? error.errors : [error];
  return causes
    .map(messageOf)
    .join(', ')
    .replace(/(, with args beginning with| script: [\da-f]{40})[^]*/, '');
}
