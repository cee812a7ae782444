import { randomBytes } from 'node:crypto';
import { ByteRange } from '../../../lib/engine/byte-range.js';
import { AvailabilityException, CacheException, messageOf } from '../../../lib/engine/errors.js';
import { emitWarning } from '../../../lib/engine/printable.js';
import { type Command, type Link, noResult, type Subscriber, type Subscription } from './command.js';
import { clientClosed, type ConnectionPool } from './connection-pool.js';
import { ConnectionException, RequestTimeoutException } from './exceptions.js';
import type { CallOptions } from './options-api.js';
import { retryDelayMs } from './remote-node.js';

const ID_BYTES = 16;

/** After a refusal, such as of a login or of a cache that has gone. It may pass, but not soon. */
const REFUSED_RETRY_MS = 30_000;

const PASSING = [ConnectionException, RequestTimeoutException, AvailabilityException];

/** Keeps a subscriber registered, on whichever connection it takes. */
export class RenewedSubscription implements Subscription {
  readonly ready: Promise<void>;
  readonly #pool: ConnectionPool;
  readonly #subscriber: Subscriber;
  readonly #timeout: CallOptions['timeout'];
  readonly #onEnd: () => void;
  /** Each registration has an id of its own, so that a late event of an earlier one finds nobody. */
  #attached: { readonly link: Link; readonly id: ByteRange; readonly stops: readonly (() => void)[] } | undefined;
  /** Whether the server has confirmed the current attempt. */
  #isRegistered = false;
  #hasBeenAttached = false;
  #isOver = false;
  #cancelRetry: (() => void) | undefined;
  readonly #releaseProcess: () => void;
  /** Ends a registration that is under way, for which a client that closes would otherwise wait. */
  readonly #ending = new AbortController();

  constructor(pool: ConnectionPool, subscriber: Subscriber, options: CallOptions | undefined, onEnd: () => void) {
    this.#pool = pool;
    this.#subscriber = subscriber;
    this.#timeout = options?.timeout;
    this.#onEnd = onEnd;
    const hold = subscriber.holdsProcess ? setInterval(noResult, 2 ** 30) : undefined;
    this.#releaseProcess = () => clearInterval(hold);
    this.ready = this.#register(options).catch((error: unknown) => {
      void this.cancel();
      throw error;
    });
  }

  async cancel(): Promise<void> {
    if (this.#isOver) return;
    this.#isOver = true;
    this.#cancelRetry?.();
    this.#ending.abort();
    this.#releaseProcess();
    this.#onEnd();
    if (this.#attached !== undefined) this.#subscriber.onLost?.();
    await this.#withdraw();
  }

  async #register(options: CallOptions | undefined): Promise<void> {
    const subscriber = this.#subscriber;
    const id = ByteRange.of(randomBytes(ID_BYTES));
    const add = subscriber.add(id);
    const command: Command<void> = {
      ...add,
      // Events may come ahead of the reply.
      write: (output, link) => {
        if (this.#isOver) throw new CacheException('The listener was removed before the server had it');
        add.write?.(output, link);
        this.#attach(link, id);
      },
      finish: (body, link) => {
        if (this.#isOver) return;
        add.finish(body, link);
        this.#isRegistered = true;
      },
    };
    const limits = { signal: this.#ending.signal, ...options };
    await this.#pool.send('events', subscriber.scope, command, limits).catch((error: unknown) => {
      if (!this.#isOver) throw error;
    });
    if (this.#isOver && this.#pool.isClosed) throw clientClosed();
  }

  #attach(link: Link, id: ByteRange): void {
    if (this.#hasBeenAttached) this.#subscriber.onFailover?.();
    this.#hasBeenAttached = true;
    const stops = [link.onEvent(id, (event) => this.#subscriber.onEvent(event)), link.onClose(() => this.#lost())];
    this.#attached = { link, id, stops };
  }

  /** The request may be under way still, so the server is told whether or not it has confirmed. */
  async #withdraw(): Promise<void> {
    const attached = this.#attached;
    this.#attached = undefined;
    this.#isRegistered = false;
    if (attached === undefined) return;
    const { link, id, stops } = attached;
    const removal = link.send(this.#subscriber.scope, this.#subscriber.remove(id));
    for (const stop of stops) stop();
    await removal.catch(noResult);
  }

  /** If the server had not confirmed, the call that asked is sent again or fails. */
  #lost(): void {
    const wasRegistered = this.#isRegistered;
    this.#attached = undefined;
    this.#isRegistered = false;
    this.#subscriber.onLost?.();
    if (wasRegistered) this.#renewAfter(retryDelayMs(1), 1);
  }

  #renewAfter(delayMs: number, failures: number): void {
    if (this.#isOver || this.#pool.isClosed) return;
    this.#cancelRetry = this.#pool.clock.schedule(delayMs, () => void this.#renew(failures));
  }

  async #renew(failures: number): Promise<void> {
    try {
      await this.#register(this.#timeout === undefined ? undefined : { timeout: this.#timeout });
      if (this.#isRegistered) this.#subscriber.onRestored?.();
    } catch (cause) {
      void this.#withdraw();
      const isPassing = PASSING.some((kind) => cause instanceof kind);
      this.#renewAfter(isPassing ? retryDelayMs(failures + 1) : REFUSED_RETRY_MS, failures + 1);
      if (isPassing || this.#pool.isClosed) return;
      emitWarning(new CacheException(`A listener could not be registered again: ${messageOf(cause)}`, { cause }));
    }
  }
}
