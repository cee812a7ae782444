import type { ByteRange } from '../../../lib/engine/byte-range.js';
import { AvailabilityException, CacheException } from '../../../lib/engine/errors.js';
import { AuthorizationException } from '../../../lib/security/exceptions.js';
import { ERROR_OPCODE, Opcode, Since, Status } from '../wire/constants.js';
import { FrameError, HotRodError } from '../wire/errors.js';
import { writeReplyHeader } from '../wire/header.js';
import { writeString } from '../wire/primitives.js';
import type { Exchange } from './exchange.js';

/** They may have done a part of their work when a key's owner cannot be reached. */
const MANY_STEPS: ReadonlySet<number> = new Set([Opcode.Clear, Opcode.Exec, Opcode.Query]);

/** For a request that has had no effect, so that the client may send it to another node. */
export function tryElsewhere({ header }: Exchange, message: string, status: Status): HotRodError {
  const text = `AvailabilityException: ${message}`;
  // In 1.x, clients go by this word.
  if (header.version < Since.RetryStatuses) return new HotRodError(`SuspectException: ${text}`, Status.ServerError);
  return new HotRodError(text, status);
}

export function replyWithError(
  exchange: Exchange,
  error: unknown,
  messageId: ByteRange = exchange.header.messageId,
): void {
  const { status, message } = forClient(exchange, error, messageId !== exchange.header.messageId);
  writeReplyHeader(exchange.output, messageId, ERROR_OPCODE, status);
  writeString(exchange.output, message);
  if (error instanceof FrameError) exchange.channel.close();
}

/** A reply that is late is for one key. */
function forClient(exchange: Exchange, error: unknown, isLate: boolean): HotRodError {
  const { server, header } = exchange;
  if (error instanceof HotRodError) return error;
  // Clients recognise a refusal by this text.
  if (error instanceof AuthorizationException)
    return new HotRodError(`java.lang.SecurityException: ISPN000287: ${error.message}`, Status.ServerError);
  if (error instanceof AvailabilityException && (isLate || !MANY_STEPS.has(header.opcode)))
    return tryElsewhere(exchange, error.message, Status.Unavailable);
  if (error instanceof CacheException) return new HotRodError(`${error.name}: ${error.message}`, Status.ServerError);
  server.report(error);
  return new HotRodError('The server failed, and has logged the cause', Status.ServerError);
}
