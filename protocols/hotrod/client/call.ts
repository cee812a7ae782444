import { durationMs } from '../../../lib/config/duration.js';
import type { Clock } from '../../../lib/engine/clock.js';
import { messageOf, OutcomeUnknownException } from '../../../lib/engine/errors.js';
import { wrongArgument } from '../../../lib/jcache/arguments.js';
import type { Command } from './command.js';
import { RequestTimeoutException } from './exceptions.js';
import type { CallOptions } from './options-api.js';
import type { Scope } from './scope.js';

/** Which of a server's connections a call takes. A pinned call has been given one, and takes no other. */
export type Lane = 'main' | 'aside' | 'events' | 'pinned';

/** The connection that has a call. */
export interface Carrier {
  /** Its caller waits no longer. */
  abandoned(call: Call, hasTimedOut: boolean): void;
}

/** What the calls of one client share. */
export interface CallSetting {
  readonly clock: Clock;
  readonly timeoutMs: number;
  ended(call: Call): void;
}

/** One command, from the moment that it is asked for until its caller has an answer, over any number of attempts. */
export class Call {
  carrier: Carrier | undefined;
  /** Whether a server may have the current attempt. */
  isSent = false;
  isOver = false;
  /** How many connections were lost with it, and how many could not be opened for it. */
  losses = 0;
  failedOpenings = 0;
  /** The servers that have said that they cannot serve it. */
  declinedBy: readonly string[] | undefined;
  /** Of its connection when it was sent, or else queued, to tell a slow server from a silent one. */
  readsBefore = 0;
  readonly #setting: CallSetting;
  readonly #cancelTimer: () => void;
  #stopListening: (() => void) | undefined;

  /** @throws if the options are not valid, or the signal has aborted. */
  constructor(
    setting: CallSetting,
    readonly scope: Scope,
    readonly command: Command<unknown>,
    readonly lane: Lane,
    options: CallOptions | undefined,
    private readonly resolve: (result: never) => void,
    private readonly reject: (error: unknown) => void,
  ) {
    const timeoutMs = options?.timeout === undefined ? setting.timeoutMs : durationMs(options.timeout, 'timeout');
    if (options?.signal !== undefined) this.#listen(options.signal);
    this.#setting = setting;
    // Sockets do not keep the process alive. This timer does, so there is one even with no limit.
    this.#cancelTimer = setting.clock.schedule(timeoutMs, () => this.#timeOut(timeoutMs), true);
  }

  succeed(result: unknown): void {
    if (this.#end()) this.resolve(result as never);
  }

  fail(error: unknown): void {
    if (this.#end()) this.reject(error);
  }

  /** Fails it with no word from the server. */
  giveUp(reason: unknown): void {
    const isUnknown = this.isSent && !this.command.isRepeatable;
    this.fail(isUnknown ? outcomeUnknown(reason) : reason);
  }

  #listen(signal: AbortSignal): void {
    if (!(signal instanceof AbortSignal)) throw wrongArgument('signal', 'an AbortSignal', signal);
    signal.throwIfAborted();
    this.#stopListening = onAbort(signal, () => this.#abandon(signal.reason, isTimeout(signal.reason)));
  }

  #timeOut(timeoutMs: number): void {
    if (timeoutMs === Infinity) return;
    const awaited = this.isSent ? 'The server did not answer' : 'No connection took the request';
    this.#abandon(new RequestTimeoutException(`${awaited} within ${timeoutMs} ms`), true);
  }

  #abandon(reason: unknown, hasTimedOut: boolean): void {
    this.giveUp(reason);
    this.carrier?.abandoned(this, hasTimedOut);
  }

  #end(): boolean {
    if (this.isOver) return false;
    this.isOver = true;
    this.#cancelTimer();
    this.#stopListening?.();
    this.#setting.ended(this);
    return true;
  }
}

export function outcomeUnknown(cause: unknown): OutcomeUnknownException {
  return new OutcomeUnknownException(`The change was sent, and may or may not have been made: ${messageOf(cause)}`, {
    cause,
  });
}

/** The reason that `AbortSignal.timeout` gives. */
function isTimeout(reason: unknown): boolean {
  return reason instanceof DOMException && reason.name === 'TimeoutError';
}

const watchers = new WeakMap<AbortSignal, Set<() => void>>();

/** One listener serves all the calls that share a signal, since Node warns of more than ten. */
function onAbort(signal: AbortSignal, callback: () => void): () => void {
  const callbacks = watchers.get(signal) ?? new Set();
  if (!watchers.has(signal)) signal.addEventListener('abort', () => callbacks.forEach((one) => one()), { once: true });
  watchers.set(signal, callbacks.add(callback));
  return () => callbacks.delete(callback);
}
