import type { Socket } from 'node:net';
import type { WebSocket } from 'ws';
import type { ManagedCache } from '../../lib/container/cache-container.js';
import type { CallContext } from '../../lib/engine/call-context.js';
import { CacheException } from '../../lib/engine/errors.js';
import { DEFAULT_EXPIRY, REMOVE } from '../../lib/engine/mutation.js';
import { Permission } from '../../lib/engine/permission.js';
import { RequestMeter } from '../monitoring/request-meter.js';
import { type OperationTable, UNKNOWN_OPERATION } from '../monitoring/request-tally.js';
import { quoted } from '../rest/reply.js';
import { failureText } from '../server/failure-text.js';
import { theLimit } from '../server/limits.js';
import type { Login } from '../server/login/logins.js';
import { Outflow } from '../server/outflow.js';
import { peerOf } from '../server/peer.js';
import type { ServerContext } from '../server/server-context.js';
import {
  bytesOfValue,
  errorFrame,
  type EventName,
  FrameException,
  type FrameKey,
  parseRequest,
  valueFrame,
} from './frames.js';
import { Inflow, POLICY_VIOLATION } from './inflow.js';
import { type CacheKey, EVERY_KEY, type WatchedKey, type Watcher, type Watchers } from './watchers.js';

/** About what a queued frame costs besides its bytes. */
const FRAME_OVERHEAD_BYTES = 256;

/** With more than this unsent, the client's next request waits. */
const PAUSE_BYTES = 256 * 1024;

const GOING_AWAY = 1001;
const AS_TEXT = { binary: false };

const OPERATIONS: OperationTable = {
  protocol: 'websocket',
  names: [UNKNOWN_OPERATION, 'get', 'put', 'remove', 'notify', 'unnotify'],
  averaged: { get: /^get$/, write: /^put$/, remove: /^remove$/ },
};

/** One client. Its requests run one at a time, in order. */
export class WebSocketConnection implements Watcher {
  readonly #socket: WebSocket;
  readonly #outflow: Outflow;
  readonly #server: ServerContext;
  readonly #call: CallContext;
  readonly #watchersOf: (cache: ManagedCache) => Watchers;
  readonly #watched = new Map<Watchers, Set<WatchedKey>>();
  /** The request under way, and those behind it. */
  readonly #requests: Buffer[] = [];
  readonly #meter: RequestMeter;
  /** That of the request under way. */
  #cacheName: string | undefined;
  /** A key that has begun to be watched and whose value is being read, until an event brings a value first. */
  #introducing: CacheKey | undefined;
  #watchedCount = 0;
  #backlogBytes = 0;
  #isFinishing = false;
  #hasLoginEnded = false;

  constructor(
    socket: WebSocket,
    transport: Socket,
    server: ServerContext,
    call: CallContext,
    watchersOf: (cache: ManagedCache) => Watchers,
  ) {
    this.#socket = socket;
    this.#outflow = Outflow.of(transport, server.supervisor);
    new Inflow(socket, transport, server.supervisor, () => this.#watchedCount + this.#requests.length > 0);
    this.#server = server;
    this.#call = call;
    this.#watchersOf = watchersOf;
    const { address } = peerOf(transport);
    this.#meter = new RequestMeter(server.monitor, OPERATIONS, () => ({
      address,
      user: call.subject?.name,
      cache: this.#cacheName,
    }));
    socket.on('message', (frame: Buffer) => {
      if (this.#requests.push(frame) === 1) void this.#serveAll();
      else socket.pause();
    });
    // `ws` has already closed with the code for what the client did wrong.
    socket.on('error', () => undefined);
    socket.on('close', () => {
      for (const [watchers, keys] of this.#watched) this.#unwatch(watchers, [...keys]);
    });
  }

  /** Closes once the requests that have arrived are served. */
  finish(): void {
    this.#isFinishing = true;
    if (this.#requests.length === 0) this.#socket.close(GOING_AWAY, 'The server is stopping');
  }

  endWith(login: Login): void {
    const stopWatching = login.onEnd(() => {
      this.#hasLoginEnded = true;
      this.#socket.close(POLICY_VIOLATION, 'The login has ended');
    });
    this.#socket.once('close', stopWatching);
  }

  push(frame: Buffer, about?: CacheKey): void {
    if (!this.#isOpen) return;
    if (about?.cache === this.#introducing?.cache && about?.key === this.#introducing?.key)
      this.#introducing = undefined;
    // No writer waits for a client, and a close frame would only queue behind all that the client is not reading.
    if (this.#backlogBytes > this.#server.limits.eventMemory) {
      this.#socket.terminate();
      return;
    }
    const costBytes = frame.length + FRAME_OVERHEAD_BYTES;
    this.#backlogBytes += costBytes;
    this.#socket.send(frame, AS_TEXT, () => (this.#backlogBytes -= costBytes));
    this.#outflow.measure();
  }

  get #isOvertaken(): boolean {
    return this.#introducing === undefined;
  }

  get #isOpen(): boolean {
    return this.#socket.readyState === this.#socket.OPEN;
  }

  /** It goes on after the client has left, since a page may put a value and close at once. */
  async #serveAll(): Promise<void> {
    for (; this.#requests.length > 0; this.#requests.shift()) {
      await this.#explainingFailure(() => this.#serve(this.#requests[0]));
      this.#meter.end();
    }
    this.#socket.resume();
    if (this.#isFinishing) this.finish();
  }

  async #explainingFailure(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      this.#meter.fail(error);
      const isExpected = error instanceof CacheException;
      if (!isExpected) this.#server.report(error);
      await this.#reply(errorFrame(isExpected ? failureText(error) : 'The server failed. Its log has the cause.'));
    }
  }

  async #serve(frame: Buffer): Promise<void> {
    // A client may ignore the close frame, and go on sending.
    if (this.#hasLoginEnded) return;
    this.#cacheName = undefined;
    this.#meter.begin(OPERATIONS.names.indexOf(UNKNOWN_OPERATION));
    const request = parseRequest(frame, this.#server.limits);
    this.#meter.begin(OPERATIONS.names.indexOf(request.opCode));
    this.#cacheName = request.cacheName ?? this.#server.container.defaultCacheName;
    const cache = this.#cacheNamed(this.#cacheName);
    const { engine, encoding } = cache;
    switch (request.opCode) {
      case 'put': {
        const { key, value, mime } = request;
        const change = encoding.write(bytesOfValue(value, mime, this.#server.limits), mime, DEFAULT_EXPIRY);
        await engine.mutate(encoding.encodeKey(key), change, this.#call);
        return;
      }
      case 'remove':
        await engine.mutate(encoding.encodeKey(request.key), REMOVE, this.#call);
        return;
      case 'get':
        return this.#sendValue(cache, request.key);
      case 'notify':
        engine.accessCheck?.require(this.#call, Permission.Listen);
        return this.#watch(cache, watchedKeysIn(request.key), request.onEvents ?? undefined);
      case 'unnotify':
        this.#unwatch(this.#watchersOf(cache), watchedKeysIn(request.key));
    }
  }

  #cacheNamed(name: string): ManagedCache {
    const { container } = this.#server;
    container.requireOpen();
    const cache = container.find(name);
    if (cache === undefined) throw new FrameException(`There is no cache named ${quoted(name)}`);
    return cache;
  }

  async #sendValue(cache: ManagedCache, key: FrameKey, isIntroduction = false): Promise<void> {
    if (!this.#isOpen) return;
    this.#introducing = { cache, key };
    const found = cache.engine.get(cache.encoding.encodeKey(key), this.#call);
    // An entry that needed no waiting is valid only until the next call on the cache, so it must not be awaited.
    const entry = found instanceof Promise ? await found : found;
    if (!isIntroduction || !this.#isOvertaken) await this.#reply(valueFrame(cache, key, entry));
  }

  /** Resolves once there is room for more, or the client has gone. */
  #reply(frame: Buffer): Promise<void> {
    return new Promise((resolve) => {
      this.#socket.send(frame, AS_TEXT, () => resolve());
      this.#outflow.measure();
      if (this.#socket.bufferedAmount <= PAUSE_BYTES) resolve();
    });
  }

  async #watch(
    cache: ManagedCache,
    keys: readonly WatchedKey[],
    events: readonly EventName[] | undefined,
  ): Promise<void> {
    const watchers = this.#watchersOf(cache);
    for (const key of keys) {
      if (!this.#isOpen) return;
      const watched = this.#watched.get(watchers) ?? new Set();
      if (!watched.has(key)) {
        const { limits } = this.#server;
        if (this.#watchedCount >= limits.watches) {
          throw new FrameException(
            `This connection has reached ${theLimit(limits, 'watches')}. Unnotify some, or watch '*'`,
          );
        }
        this.#watched.set(watchers, watched.add(key));
        this.#watchedCount++;
      }
      watchers.add(key, this, events);
      if (cache.engine.isRemote) await cache.engine.ready();
      // Another node's answer may be older than an event that has come meanwhile, and must not be the last word.
      if (key !== EVERY_KEY) await this.#explainingFailure(() => this.#sendValue(cache, key, cache.engine.isRemote));
    }
  }

  #unwatch(watchers: Watchers, keys: readonly WatchedKey[]): void {
    const watched = this.#watched.get(watchers);
    for (const key of keys) {
      if (watched?.delete(key) === true) this.#watchedCount--;
      watchers.delete(key, this);
    }
    if (watched?.size === 0) this.#watched.delete(watchers);
  }
}

/** A string is a list with commas, in which `*` is every key. The keys of an array are taken as they are. */
function watchedKeysIn(keys: FrameKey | FrameKey[] | null | undefined): WatchedKey[] {
  if (typeof keys === 'string') return keys.split(',').map((key) => (key === '*' ? EVERY_KEY : key));
  return Array.isArray(keys) ? keys : [keys ?? EVERY_KEY];
}
