import type { Clock } from '../../../lib/engine/clock.js';
import { IllegalStateException } from '../../../lib/engine/errors.js';
import { Latch } from '../../../lib/engine/latch.js';
import { Call, type CallSetting, type Lane } from './call.js';
import type { Command } from './command.js';
import type { Connection, ConnectionOwner } from './connection.js';
import type { Dial } from './dial.js';
import { ConnectionException } from './exceptions.js';
import { shakeHands } from './handshake.js';
import { watchForSilence } from './heartbeat.js';
import type { CallOptions } from './options-api.js';
import { Routes } from './routes.js';
import type { Scope } from './scope.js';
import type { ClientSettings } from './settings.js';
import type { Topology } from './topology.js';

export function clientClosed(): IllegalStateException {
  return new IllegalStateException('The client is closed');
}

/** Gets each call to a server, and decides what becomes of it when a connection fails. */
export class ConnectionPool implements ConnectionOwner, CallSetting {
  readonly routes: Routes;
  readonly timeoutMs: number;
  isHotgrid = false;
  isClosed = false;
  readonly #settings: ClientSettings;
  /** Those that no server can be asked to take yet, in their order. */
  readonly #waiting = new Set<Call>();
  readonly #connections = new Map<Connection, { cancelLimit: () => void }>();
  readonly #drained = new Latch();
  #cancelWait: (() => void) | undefined;
  #callCount = 0;
  /** Since when no connection could be opened. A client that has never had one has nothing to wait for. */
  #outageSinceMs: number | undefined = -Infinity;
  #lastFailure: Error | undefined;

  constructor(
    settings: ClientSettings,
    readonly dial: Dial,
    readonly clock: Clock,
  ) {
    this.#settings = settings;
    this.timeoutMs = settings.timeoutMs;
    this.routes = new Routes(settings.servers, this, clock);
  }

  send<Result, Body>(lane: Lane, scope: Scope, command: Command<Result, Body>, options?: CallOptions): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.isClosed) throw clientClosed();
      const call = new Call(this, scope, command, lane, options, resolve, reject);
      this.#callCount++;
      this.#dispatch(call);
    });
  }

  sendOn<Result, Body>(
    on: Connection,
    scope: Scope,
    command: Command<Result, Body>,
    options?: CallOptions,
  ): Promise<Result> {
    return new Promise((resolve, reject) => {
      // A call that was made before the client closed may still need its handshake.
      if (this.isClosed && (on.isAdmitted || on.isClosed)) throw clientClosed();
      if (on.isClosed) throw on.failure('it has closed');
      const call = new Call(this, scope, command, 'pinned', options, resolve, reject);
      this.#callCount++;
      on.carry(call);
    });
  }

  /** Lets the calls under way finish. */
  async close(): Promise<void> {
    this.isClosed = true;
    if (this.#callCount > 0) await this.#drained.opened;
    this.disconnect();
  }

  disconnect(): void {
    this.isClosed = true;
    this.#cancelWait?.();
    for (const connection of this.#connections.keys()) connection.close(clientClosed());
  }

  ended(call: Call): void {
    if (this.#waiting.size > 0) this.#waiting.delete(call);
    if (--this.#callCount === 0 && this.isClosed) this.#drained.open();
  }

  topologyIdOf(scope: Scope): number {
    return this.routes.topologyIdOf(scope);
  }

  learn(scope: Scope, topology: Topology): void {
    this.routes.learn(scope, topology);
  }

  watch(connection: Connection): () => void {
    return watchForSilence(connection, this.clock, this.#settings.connectTimeoutMs);
  }

  dialed(connection: Connection): void {
    const { connectTimeoutMs } = this.#settings;
    const giveUp = (): void => connection.close(connection.failure(`it did not answer within ${connectTimeoutMs} ms`));
    this.#connections.set(connection, { cancelLimit: this.clock.schedule(connectTimeoutMs, giveUp) });
  }

  connected(connection: Connection): void {
    shakeHands(connection, this.#settings).then(
      ({ version, isHotgrid }) => {
        if (connection.isClosed) return;
        this.#connections.get(connection)?.cancelLimit();
        this.isHotgrid = isHotgrid;
        this.#outageSinceMs = undefined;
        this.routes.reached(connection);
        connection.admit(version, this.#settings.intelligence);
        this.#release();
      },
      (error: unknown) => connection.close(error as Error),
    );
  }

  declined(connection: Connection, call: Call, error: Error, isStopping: boolean): void {
    if (isStopping) this.routes.stopping(connection);
    call.carrier = undefined;
    call.declinedBy = [...(call.declinedBy ?? []), connection.server];
    // One address may stand for many servers, so after a stop it is worth connecting to it again.
    const hasChoice = isStopping || this.routes.names.some((name) => !call.declinedBy?.includes(name));
    const isFree = call.lane === 'main' || call.lane === 'aside';
    if (isFree && hasChoice && ++call.losses <= this.#settings.maxRetries) this.#dispatch(call);
    else call.fail(error);
  }

  closed(connection: Connection, error: Error, calls: readonly Call[]): void {
    this.#connections.get(connection)?.cancelLimit();
    this.#connections.delete(connection);
    this.routes.lost(connection);
    // What could not be opened while this one served was no outage.
    if (connection.isAdmitted) this.#outageSinceMs = undefined;
    else {
      this.#outageSinceMs ??= this.clock.now();
      this.#lastFailure = error;
    }
    for (const call of calls) {
      if (!connection.isAdmitted) call.failedOpenings++;
      if (this.#mayRepeat(call, error)) this.#dispatch(call);
      else call.giveUp(error);
    }
  }

  /** A refused login would be refused again, and would count against the user. */
  #mayRepeat(call: Call, error: Error): boolean {
    if (call.lane === 'pinned' || !(error instanceof ConnectionException)) return false;
    if (call.isSent && (!call.command.isRepeatable || ++call.losses > this.#settings.maxRetries)) return false;
    return call.failedOpenings < this.routes.size || !this.#isOutageLong;
  }

  /** Calls wait through a short outage, such as a restart. In a long one, they fail at once. */
  get #isOutageLong(): boolean {
    return this.clock.now() - (this.#outageSinceMs ?? Infinity) >= this.#settings.connectTimeoutMs;
  }

  #dispatch(call: Call): void {
    call.isSent = false;
    const node = this.routes.choose(call);
    // It must not overtake those that wait.
    if (node !== undefined && this.#waiting.size > 0) this.#release();
    if (node !== undefined) return node.connectionFor(call.lane).carry(call);
    if (this.#isOutageLong) return call.fail(this.#lastFailure);
    this.#waiting.add(call);
    this.#cancelWait ??= this.clock.schedule(this.routes.nextRetryMs - this.clock.now(), () => this.#release());
  }

  #release(): void {
    this.#cancelWait?.();
    this.#cancelWait = undefined;
    const calls = [...this.#waiting];
    this.#waiting.clear();
    for (const call of calls) this.#dispatch(call);
  }
}
