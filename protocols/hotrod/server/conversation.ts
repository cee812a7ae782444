import type { MaybePromise } from '../../../lib/engine/maybe-promise.js';
import type { RequestMeter } from '../../monitoring/request-meter.js';
import type { Channel, Conversation } from '../../server/conversation.js';
import { INCOMPLETE } from '../../server/request-reader.js';
import type { ServerContext } from '../../server/server-context.js';
import { isSupportedVersion, NEWEST_VERSION, OLDEST_VERSION, Opcode, Status, versionName } from '../wire/constants.js';
import { FrameError, HotRodError } from '../wire/errors.js';
import { replyWithError, tryElsewhere } from './error-reply.js';
import { Exchange } from './exchange.js';
import { isSurplusInterests } from './listeners/operations.js';
import { requireHandshake, tooLargeBeforeLogin } from './login.js';
import { prefetchComingKeys } from './look-ahead.js';
import { isSurplusDuplicatesFlag } from './multimaps.js';
import { operationFor } from './operations.js';
import { abandonQueries } from './queries/operation.js';
import { SideRequests } from './side-requests.js';

/** What belongs with the connection that it comes on, and so is served until that closes. */
const TIED: ReadonlySet<number> = new Set(
  Object.entries(Opcode)
    .filter(([name]) => /Ping|Auth|Iteration|Stream|Listener|Bloom|Prepare|Commit|Rollback|Forget/.test(name))
    .map(([, opcode]) => opcode),
);

/** The server's side of a Hot Rod connection. */
export class HotRodConversation implements Conversation {
  readonly #exchange: Exchange;
  readonly #sideRequests: SideRequests;

  constructor(channel: Channel, context: ServerContext) {
    this.#exchange = new Exchange(channel, context);
    this.#sideRequests = new SideRequests(this.#exchange, serve);
    const { grid } = context;
    if (grid === undefined) return;
    grid.connectionCount++;
    this.#exchange.onClose(() => grid.connectionCount--);
  }

  get meter(): RequestMeter {
    return this.#exchange.meter;
  }

  serveOne(): MaybePromise<void> {
    return serve(this.#exchange, this.#sideRequests);
  }

  lookAhead(): void {
    if (this.#exchange.gate.isOpen) prefetchComingKeys(this.#exchange);
  }

  get isListening(): boolean {
    return this.#exchange.listenerCount > 0 || this.#sideRequests.hasAside;
  }

  refuse(reason: string): void {
    replyWithError(this.#exchange, new HotRodError(reason, Status.ServerError));
  }

  ending(): void {
    this.#exchange.leaving.abort();
  }

  inputEnded(): void {
    abandonQueries(this.#exchange);
  }

  closed(): void {
    this.#exchange.closed();
  }
}

function serve(exchange: Exchange, sideRequests?: SideRequests): MaybePromise<void> {
  try {
    const waiting = parseAndExecute(exchange, sideRequests);
    return waiting === undefined ? undefined : finish(exchange, waiting);
  } catch (error) {
    if (error === INCOMPLETE) {
      const tooLarge = tooLargeBeforeLogin(exchange);
      if (tooLarge === undefined) throw error;
      return fail(exchange, tooLarge);
    }
    const isSurplus = isSurplusInterests(exchange, error) || isSurplusDuplicatesFlag(exchange, error);
    return isSurplus ? exchange.meter.abandon() : fail(exchange, error);
  }
}

function parseAndExecute(exchange: Exchange, sideRequests: SideRequests | undefined): MaybePromise<void> {
  const { header, input } = exchange;
  const start = input.at;
  header.readStart(input);
  exchange.meter.begin(header.opcode);
  const operation = operationFor(header.opcode);
  if (operation === undefined) {
    throw new FrameError(`Unknown operation 0x${header.opcode.toString(16)}`, Status.UnknownOperation);
  }
  if (operation.overlaps !== true) exchange.channel.awaitOverlapped();
  header.readRest(input);
  const body = operation.parse(exchange);

  // Only now, with the frame consumed, since a client may try an older version on the same connection.
  if (!isSupportedVersion(header.version)) throw unknownVersion(header.version);
  if (!exchange.gate.isOpen) requireHandshake(exchange);
  if (header.fault !== undefined) throw header.fault;
  if (exchange.server.grid?.isTurningAway === true && !TIED.has(header.opcode))
    throw tryElsewhere(exchange, 'This node is stopping', Status.Stopping);
  if (sideRequests?.isAtRisk !== true) return operation.execute(exchange, body);
  exchange.channel.awaitOverlapped();
  return sideRequests.serve(input.buffer.subarray(start, input.at));
}

function finish(exchange: Exchange, waiting: Promise<void>): Promise<void> {
  return waiting.catch((error: unknown) => fail(exchange, error));
}

function fail(exchange: Exchange, error: unknown): void {
  exchange.meter.fail(error);
  replyWithError(exchange, error);
}

function unknownVersion(version: number): HotRodError {
  const range = `${versionName(OLDEST_VERSION)} to ${versionName(NEWEST_VERSION)}`;
  return new HotRodError(`Unknown version ${versionName(version)}: this server speaks ${range}`, Status.UnknownVersion);
}
