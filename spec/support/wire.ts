import type { CacheOptions } from '../../lib/config/cache-options.js';
import { HotgridProvider } from '../../lib/jcache/hotgrid-provider.js';
import { Log } from '../../protocols/monitoring/log.js';
import { Connection } from '../../protocols/server/connection.js';
import type { Channel, Conversation } from '../../protocols/server/conversation.js';
import { DEFAULT_LIMITS, type Limits } from '../../protocols/server/limits.js';
import { ServerContext } from '../../protocols/server/server-context.js';
import { Supervisor } from '../../protocols/server/supervisor.js';
import { FakeClock } from './fake-clock.js';

/** Shared, since some specs make thousands of contexts. */
const log = new Log();

function rethrow(error: unknown): never {
  throw error;
}

/** What a server gives its protocols, on a fake clock. A fault of the server fails the test. */
export function testContext(
  caches: Record<string, CacheOptions> = { default: { storage: 'off-heap' } },
  limits: Partial<Limits> = {},
) {
  const clock = new FakeClock();
  const manager = new HotgridProvider(clock).getCacheManager();
  for (const [name, options] of Object.entries(caches)) manager.createCache(name, options);
  const context = new ServerContext(manager, rethrow, undefined, { ...DEFAULT_LIMITS, ...limits }, log);
  return { clock, manager, container: manager.container, context };
}

/** A connection with no socket. Like the real one, it overwrites its read buffer after each read. */
export class Wire {
  readonly connection: Connection;
  ended = false;
  paused = false;
  /** While set, the client is not reading. */
  stalled = false;
  writeCount = 0;
  #sent: Buffer[] = [];

  constructor(
    converse: (channel: Channel) => Conversation,
    report: (error: unknown) => void = rethrow,
    supervisor = new Supervisor(DEFAULT_LIMITS, new FakeClock()),
  ) {
    const transport = {
      peer: { address: '127.0.0.1', isEncrypted: false, certificate: undefined },
      send: (bytes: Buffer) => {
        this.#sent.push(Buffer.from(bytes));
        this.writeCount++;
        return !this.stalled;
      },
      pause: () => void (this.paused = true),
      resume: () => void (this.paused = false),
      end: () => void (this.ended = true),
      abort: () => void (this.ended = true),
    };
    this.connection = new Connection(transport, converse, report, supervisor);
  }

  /** Whether replies are still to come. */
  get busy() {
    return this.connection.isBlocked && !this.ended;
  }

  /** Delivers each piece as one read, and returns what was sent back. */
  exchange(...pieces: (Buffer | string)[]) {
    for (const piece of pieces) {
      const bytes = Buffer.from(piece);
      this.connection.received(bytes, bytes.length);
      bytes.fill(0xee);
    }
    return this.takeReplies();
  }

  takeReplies() {
    return Buffer.concat(this.#sent.splice(0));
  }
}

/** Each way to cut the bytes in two, and then one byte at a time. */
export function* splitsOf(bytes: Buffer) {
  for (let at = 1; at < bytes.length; at++) yield [bytes.subarray(0, at), bytes.subarray(at)];
  yield Array.from(bytes, (byte) => Buffer.of(byte));
}
