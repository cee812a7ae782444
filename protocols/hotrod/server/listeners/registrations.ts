import type { ByteRange } from '../../../../lib/engine/byte-range.js';
import type { CacheEngine } from '../../../../lib/engine/cache-engine.js';
import type { Steps } from '../../../../lib/engine/steps.js';
import { theLimit } from '../../../server/limits.js';
import { HotRodError } from '../../wire/errors.js';
import type { Exchange } from '../exchange.js';
import { perConnection } from '../handles.js';
import { type NearCacheListener, tellOfClears } from './read-keys.js';
import { comesBack, type Listener, type ListenerPlan, type ListenerTarget, RemoteListener } from './remote-listener.js';

const MAX_ID_BYTES = 256;

/** For all of a connection's filters together: 16 MiB. */
const MAX_BLOOM_BITS = 2 ** 27;

/** Each listener, with the way to end it. */
type Listeners = Map<Listener, () => void>;

const ownedBy = perConnection(() => {
  const listeners: Listeners = new Map();
  return { listeners, close: () => listeners.forEach((end) => end()) };
});
const byCache = new WeakMap<CacheEngine, Listeners>();
const userNames = new WeakMap<Listener, string | undefined>();

/** Starts a listener to the cache's events, and sends any state. In a grid it first waits to hear every member. */
export function* register(exchange: Exchange, plan: ListenerPlan): Steps<void> {
  makeRoom(exchange, plan);
  const asNearCache: NearCacheListener = {
    comesBack: comesBack(plan),
    notify: (event) => listener.notify(event),
    disconnect: () => exchange.channel.close(),
  };
  const mayServeNearCache = plan.isPlain && plan.interests.has('removed');
  const stopTelling = mayServeNearCache ? tellOfClears(plan.engine, asNearCache, exchange.server.report) : undefined;
  const listener = new RemoteListener(plan, exchange);
  const end = keep(exchange, listener, stopTelling);
  try {
    if (plan.engine.isRemote) yield Promise.all([plan.engine.ready(), exchange.server.grid?.listeners.published()]);
    yield* listener.sendCurrentState();
  } catch (error) {
    end();
    throw error;
  }
}

/** Ends any listener of the connection that a new one replaces. @throws HotRodError if it may have no more. */
export function makeRoom(exchange: Exchange, { id, engine }: ListenerTarget): void {
  if (id.length > MAX_ID_BYTES) throw new HotRodError(`A listener's id is ${MAX_ID_BYTES} bytes at most`);
  const own = ownedBy(exchange).listeners;
  for (const [other, end] of own) {
    if (other.plan.engine.closed || isNamed(other, engine, id)) end();
  }
  const { limits } = exchange.server;
  if (own.size >= limits.listeners)
    throw new HotRodError(`This connection has reached ${theLimit(limits, 'listeners')}`);
}

/**
 * Keeps the listener until it is removed or its connection closes. Returns the way to end it sooner. `stopTelling` is
 * for one that is told of clears.
 */
export function keep(exchange: Exchange, listener: Listener, stopTelling?: () => void): () => void {
  const { engine } = listener.plan;
  const own = ownedBy(exchange).listeners;
  const ofCache = byCache.get(engine) ?? new Map<Listener, () => void>();
  const unpublish = engine.isRemote
    ? exchange.server.grid?.listeners.add(engine, stopTelling !== undefined)
    : undefined;
  const end = (): void => {
    listener.stop();
    stopTelling?.();
    unpublish?.();
    if (own.delete(listener)) exchange.listenerCount--;
    ofCache.delete(listener);
  };
  userNames.set(listener, exchange.call.subject?.name);
  own.set(listener, end);
  exchange.listenerCount++;
  byCache.set(engine, ofCache.set(listener, end));
  return end;
}

/**
 * Tells whether there was such a listener. Clients with a pool remove one over any connection, but the JavaScript
 * client's ids repeat from process to process, so the connection's own come first. Another user's are never found.
 */
export function unregister(exchange: Exchange, engine: CacheEngine, id: ByteRange): boolean {
  for (const listeners of [ownedBy(exchange).listeners, byCache.get(engine)]) {
    for (const [listener, end] of listeners ?? []) {
      if (!isNamed(listener, engine, id) || userNames.get(listener) !== exchange.call.subject?.name) continue;
      end();
      return true;
    }
  }
  return false;
}

export function hasRemoteListeners(engine: CacheEngine): boolean {
  return (byCache.get(engine)?.size ?? 0) > 0;
}

/** The connection's listeners that have a bloom filter. */
export function nearCachesOf(exchange: Exchange): ListenerTarget[] {
  const plans = Array.from(ownedBy(exchange).listeners.keys(), ({ plan }) => plan);
  return plans.filter(({ bloomFilter, engine }) => bloomFilter !== undefined && !engine.closed);
}

export function requireRoomForFilter(exchange: Exchange, bitCount: number): void {
  const freeBits = nearCachesOf(exchange).reduce((n, plan) => n - (plan.bloomFilter?.bitCount ?? 0), MAX_BLOOM_BITS);
  if (bitCount >= 1 && bitCount <= freeBits) return;
  throw new HotRodError(`A bloom filter has ${bitCount} bits, and on this connection may have from 1 to ${freeBits}`);
}

function isNamed({ plan }: Listener, engine: CacheEngine, id: ByteRange): boolean {
  return plan.engine === engine && plan.id.length === id.length && plan.id.matchesAt(id.buffer, id.start);
}
