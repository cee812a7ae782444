import { CacheException } from '../../lib/engine/errors.js';
import type { MaybePromise } from '../../lib/engine/maybe-promise.js';
import { AuthorizationException } from '../../lib/security/exceptions.js';
import type { RequestMeter } from '../monitoring/request-meter.js';
import type { Channel } from '../server/conversation.js';
import { failureText } from '../server/failure-text.js';

interface Exchange {
  readonly channel: Channel;
  readonly items: { readonly meter: RequestMeter };
  /** Tells the client that the cache could not serve the request. */
  fail(message: string): void;
  /** Tells the client that it lacks a permission. */
  forbid(message: string): void;
}

export interface Command<E> {
  /** It decides for itself whether to wait for the writes before it. */
  readonly overlaps?: boolean;
  /** Reads the rest of the request, executes it and replies. */
  readonly run: (exchange: E) => MaybePromise<void>;
}

/** A failure of the cache is a reply, and the connection goes on. Anything else is left to the connection. */
export function runCommand<E extends Exchange>(command: Command<E>, exchange: E): MaybePromise<void> {
  if (command.overlaps !== true) exchange.channel.awaitOverlapped();
  try {
    const waiting = command.run(exchange);
    return waiting instanceof Promise ? waiting.catch(fail.bind(undefined, exchange)) : undefined;
  } catch (error) {
    return fail(exchange, error);
  }
}

function fail(exchange: Exchange, error: unknown): void {
  answerFailure(exchange, error);
  exchange.items.meter.fail(error);
}

/** For the reply to a request that has overlapped with later ones. */
export function answerLate<T>(exchange: Exchange, result: PromiseSettledResult<T>, send: (value: T) => void): void {
  try {
    if (result.status === 'rejected') throw result.reason;
    send(result.value);
  } catch (error) {
    answerFailure(exchange, error);
  }
}

function answerFailure(exchange: Exchange, error: unknown): void {
  if (!(error instanceof CacheException)) throw error;
  if (error instanceof AuthorizationException) exchange.forbid(error.message);
  else exchange.fail(failureText(error));
}
