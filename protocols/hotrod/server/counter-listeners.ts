// A client has one listener id for all its counters. Events go to the connection that first named the id, and later
// requests about it may come by any other.

import type { ByteRange } from '../../../lib/engine/byte-range.js';
import type { CallContext } from '../../../lib/engine/call-context.js';
import { andThen } from '../../../lib/engine/maybe-promise.js';
import { Permission } from '../../../lib/engine/permission.js';
import { theLimit } from '../../server/limits.js';
import type { ServerContext } from '../../server/server-context.js';
import { writeCounterEvent } from '../wire/counters.js';
import { HotRodError } from '../wire/errors.js';
import { readArray, readString } from '../wire/primitives.js';
import { countersOf, replyYesOrNo, withCounter } from './counters.js';
import type { Exchange } from './exchange.js';
import { perConnection } from './handles.js';
import type { Operation } from './operation.js';

/** Clients send 16. */
const MAX_LISTENER_ID_BYTES = 256;

interface Request {
  readonly name: string;
  readonly listenerId: ByteRange;
}

/** The listeners whose events go to one connection. */
class Recipient {
  readonly #exchange: Exchange;
  readonly #directory: Map<string, Recipient>;
  /** By listener id and then by counter, the function that ends each watch. */
  readonly #watches = new Map<string, Map<string, () => void>>();
  #watchCount = 0;
  #isClosed = false;

  constructor(exchange: Exchange) {
    this.#exchange = exchange;
    this.#directory = directoryOf(exchange);
  }

  watch(id: string, { name, listenerId }: Request, call: CallContext): void {
    const stops = this.#watches.get(id) ?? new Map<string, () => void>();
    // The connection may have closed while the request waited for its counter.
    if (stops.has(name) || this.#isClosed) return;
    const { limits } = this.#exchange.server;
    if (this.#watchCount >= limits.watches) {
      throw new HotRodError(`This connection's counter listeners have reached ${theLimit(limits, 'watches')}`);
    }
    const ownId = listenerId.copy();
    const exchange = this.#exchange;
    const stop = countersOf(exchange).watch(
      name,
      (event) => {
        exchange.push((output) => writeCounterEvent(output, name, ownId, event));
      },
      call,
    );
    this.#watches.set(id, stops.set(name, stop));
    this.#directory.set(id, this);
    this.#watchCount++;
    exchange.listenerCount++;
  }

  /** An empty name stands for all the listener's counters. */
  unwatch(id: string, name = ''): void {
    const stops = this.#watches.get(id);
    if (stops === undefined) return;
    for (const counter of name === '' ? stops.keys() : [name]) {
      stops.get(counter)?.();
      if (!stops.delete(counter)) continue;
      this.#watchCount--;
      this.#exchange.listenerCount--;
    }
    if (stops.size > 0) return;
    this.#watches.delete(id);
    this.#directory.delete(id);
  }

  close(): void {
    this.#isClosed = true;
    for (const id of this.#watches.keys()) this.unwatch(id);
  }
}

const directories = new WeakMap<ServerContext, Map<string, Recipient>>();
const recipientOf = perConnection((exchange) => new Recipient(exchange));

/** The status tells whether this connection has become the listener's. */
export const counterAddListener: Operation<Request> = {
  parse,
  execute(exchange, request) {
    const id = idOf(exchange, request);
    return withCounter(exchange, request.name, () => {
      const known = directoryOf(exchange).get(id);
      (known ?? recipientOf(exchange)).watch(id, request, exchange.call);
      return andThen(countersOf(exchange).watching(), () => replyYesOrNo(exchange, known === undefined));
    });
  },
};

/** The status tells whether the listener has no counter left, so that its connection is free. */
export const counterRemoveListener: Operation<Request> = {
  parse,
  execute(exchange, request) {
    const id = idOf(exchange, request);
    exchange.server.container.authorizer.require(exchange.call, Permission.Listen);
    const directory = directoryOf(exchange);
    directory.get(id)?.unwatch(id, request.name);
    replyYesOrNo(exchange, !directory.has(id));
  },
};

function parse({ input }: Exchange): Request {
  return { name: readString(input), listenerId: readArray(input) };
}

/** Each user has ids of their own, so nobody can end or add to another's listener. */
function idOf({ call }: Exchange, { listenerId }: Request): string {
  if (listenerId.length <= MAX_LISTENER_ID_BYTES) return `${listenerId.toString('hex')} ${call.subject?.name ?? ''}`;
  throw new HotRodError(`The listener's id has ${listenerId.length} bytes, and the limit is ${MAX_LISTENER_ID_BYTES}`);
}

/** By listener id, where its events go. */
function directoryOf({ server }: Exchange): Map<string, Recipient> {
  const directory = directories.get(server) ?? new Map<string, Recipient>();
  directories.set(server, directory);
  return directory;
}
