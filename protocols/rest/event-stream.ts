// A cache's changes as server-sent events.

import { MediaType } from '../../lib/encoding/media-types.js';
import type { EntryEvent, EntryEventType, EntryObserver } from '../../lib/engine/attachments.js';
import type { CacheEngine } from '../../lib/engine/cache-engine.js';
import type { Key } from '../../lib/engine/key.js';
import { permissionsToListen } from '../../lib/engine/permission.js';
import type { CacheLifecycleEvent } from '../../lib/jcache/api/events.js';
import type { Holding } from '../server/memory-budget.js';
import type { Supervisor } from '../server/supervisor.js';
import { chooseType } from './documents.js';
import { keyText, piecesOf } from './listings.js';
import { cacheOf } from './path-parameters.js';
import { querySwitch } from './query.js';
import { type Reply, streamedReply } from './reply.js';
import type { Call } from './route.js';

export const EVENT_STREAM = 'text/event-stream';

/** A string takes up to two. */
const BYTES_PER_CHARACTER = 2;

const ANNOUNCED: ReadonlySet<EntryEventType> = new Set(['created', 'modified', 'removed', 'expired']);

type Describe = (type: EntryEventType, key: Key) => string;

/** The events that one client has yet to be sent. Writers never wait for it. */
class Backlog implements EntryObserver {
  readonly isBlocking = false;
  readonly #held: Holding;
  #text = '';
  #isOpen = true;
  #wake: (() => void) | undefined;

  constructor(
    private readonly engine: CacheEngine,
    private readonly describe: Describe,
    private readonly supervisor: Supervisor,
    private readonly onOverflow: () => void,
  ) {
    this.#held = supervisor.outputMemory.open(() => this.#overflow());
    engine.addObserver(this);
  }

  wants(type: EntryEventType, pre: boolean): boolean {
    return !pre && ANNOUNCED.has(type);
  }

  notify({ type, key }: EntryEvent): void {
    if (this.#held.bytes >= this.supervisor.limits.eventMemory) return this.#overflow();
    this.#text += this.describe(type, key);
    this.#held.set(this.#text.length * BYTES_PER_CHARACTER);
    this.#wake?.();
  }

  /** All that has gathered, once there is some. It is empty at the end. */
  async take(): Promise<string> {
    if (this.#text === '' && this.#isOpen) await new Promise<void>((resolve) => (this.#wake = resolve));
    const text = this.#text;
    this.#text = '';
    this.#held.set(0);
    return text;
  }

  /** The stream has no event for this. Its end tells the client, which may then ask again with the current state. */
  missedEvents(): void {
    this.close();
  }

  close(): void {
    this.#isOpen = false;
    this.#held.set(0);
    this.engine.removeObserver(this);
    this.#wake?.();
  }

  #overflow(): void {
    this.#text = '';
    this.close();
    this.onOverflow();
  }
}

/** Accept gives the form of the keys. A browser's EventSource accepts only the stream's own type, and gets text. */
export async function streamEvents(call: Call): Promise<Reply> {
  const { engine, encoding } = cacheOf(call);
  const keysAreJson = chooseType(call, [MediaType.Json, MediaType.Text, EVENT_STREAM]) === MediaType.Json;
  const describe: Describe = (type, key) => {
    const data = keysAreJson ? encoding.keyJson(key) : keyText(encoding, key);
    return `event: cache-entry-${type}\ndata: ${data.replace(/\r\n?|\n/g, '\ndata: ')}\n\n`;
  };
  const startsWithState = querySwitch(call.request, 'includeCurrentState');
  engine.accessCheck?.require(call.context, permissionsToListen(startsWithState));
  const events = eventsOf(call, engine, describe, startsWithState);
  // The reply's head tells the client that it is listening, which in a grid takes a while.
  await events.next();
  const reply = streamedReply(EVENT_STREAM, events);
  reply.headers['Cache-Control'] = 'no-store';
  return reply;
}

/** Its first piece is empty, and comes when no change can be missed. */
async function* eventsOf(
  { request, server: { manager, supervisor } }: Call,
  engine: CacheEngine,
  describe: Describe,
  startsWithState: boolean,
): AsyncGenerator<string> {
  const { signal } = request;
  if (signal.aborted || engine.closed) return;
  const backlog = new Backlog(engine, describe, supervisor, () => request.disconnect());
  const stop = (): void => backlog.close();
  const stopWithCache = ({ cacheName }: CacheLifecycleEvent): void => {
    if (cacheName === engine.name) stop();
  };
  signal.addEventListener('abort', stop);
  manager.on('cacheStopped', stopWithCache);
  try {
    if (engine.isRemote) await engine.ready();
    yield '';
    if (startsWithState) yield* piecesOf(engine, { itemOf: ({ key }) => describe('created', key) });
    for (let text = await backlog.take(); text !== ''; text = await backlog.take()) yield text;
  } finally {
    stop();
    signal.removeEventListener('abort', stop);
    manager.off('cacheStopped', stopWithCache);
  }
}
