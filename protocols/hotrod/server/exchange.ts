import type { ManagedCache } from '../../../lib/container/cache-container.js';
import { keyFromWire } from '../../../lib/encoding/keys.js';
import { MediaType } from '../../../lib/encoding/media-types.js';
import { FORMAT_VERSION, SHORT_STRING_LIMIT, Tag } from '../../../lib/encoding/objects/format.js';
import type { ByteRange } from '../../../lib/engine/byte-range.js';
import type { CacheEngine } from '../../../lib/engine/cache-engine.js';
import { type CallContext, CallFlag, withFlags } from '../../../lib/engine/call-context.js';
import type { Entry } from '../../../lib/engine/entry.js';
import type { Key } from '../../../lib/engine/key.js';
import type { Expiry, Write } from '../../../lib/engine/mutation.js';
import { RequestMeter } from '../../monitoring/request-meter.js';
import type { Channel } from '../../server/conversation.js';
import { Gate } from '../../server/login/gate.js';
import { OverlappedReads } from '../../server/overlapped-reads.js';
import type { Compose } from '../../server/push-queue.js';
import type { ReplyWriter } from '../../server/reply-writer.js';
import type { RequestReader } from '../../server/request-reader.js';
import type { ServerContext } from '../../server/server-context.js';
import { ArrayListReader } from '../wire/array-list.js';
import { Flag, replyOpcode, Status } from '../wire/constants.js';
import { HotRodError } from '../wire/errors.js';
import { readExpiry, relativeExpiry } from '../wire/expiry.js';
import { RequestHeader, writeReplyHeader } from '../wire/header.js';
import { isStoredForm } from '../wire/stored-form.js';
import { valueForClient } from './client-format.js';
import { HOT_ROD_OPERATIONS, requestFacts } from './metering.js';
import { SpokenTypes } from './spoken-types.js';
import { keyFromStored, writeFromClient } from './stored-form.js';

/** The first byte of a ProtoStream string. */
const WRAPPED_STRING_TAG = 0x4a;

/** What an operation sees of its request and reply. Requests run in turn, so a connection has one of its own. */
export class Exchange {
  readonly header = new RequestHeader();
  readonly lists = new ArrayListReader();
  readonly spokenTypes: SpokenTypes;
  readonly gate: Gate;
  readonly meter: RequestMeter;
  readonly reads: OverlappedReads;
  readonly input: RequestReader;
  readonly output: ReplyWriter;
  /** Of caches and of counters. */
  listenerCount = 0;
  /** Aborted when the client will send no more, or the server begins to stop. */
  readonly leaving = new AbortController();
  readonly #cleanUps = new Set<() => void>();
  #isClosed = false;
  readonly #sideCall: CallContext | undefined;
  #lastName = '';
  #lastCache: ManagedCache | undefined;
  #isTransactional = false;

  constructor(
    readonly channel: Channel,
    readonly server: ServerContext,
    /** For a request that may step aside. */
    side?: { readonly spokenTypes: SpokenTypes; readonly gate: Gate; readonly onHeldUp: () => void },
  ) {
    this.spokenTypes = side?.spokenTypes ?? new SpokenTypes();
    this.gate = side?.gate ?? new Gate(channel, server, 'hotrod');
    this.#sideCall = side && { ...side.gate.call, onHeldUp: side.onHeldUp };
    this.meter = new RequestMeter(server.monitor, HOT_ROD_OPERATIONS, () =>
      requestFacts(this.header, channel.peer, this.gate, server.container.defaultCacheName),
    );
    this.reads = new OverlappedReads(channel);
    this.input = channel.input;
    this.output = channel.output;
  }

  /** The context of this request's calls to the engine. */
  get call(): CallContext {
    const { header } = this;
    const call = this.#sideCall ?? this.gate.call;
    if (!header.hasFlag(Flag.SkipLoader | Flag.SkipListeners)) return call;
    const skipLoad = header.hasFlag(Flag.SkipLoader) ? CallFlag.SkipLoad | CallFlag.SkipStoreRead : 0;
    return withFlags(call, skipLoad | (header.hasFlag(Flag.SkipListeners) ? CallFlag.SkipNotification : 0));
  }

  get lastEngine(): CacheEngine | undefined {
    return this.#lastCache?.engine;
  }

  /** The media type of this request's keys. */
  get keyType(): string {
    return orDeclared(this.header.keyType, this.cache().encoding.keyType);
  }

  /** The media type of this request's values. */
  get valueType(): string {
    return orDeclared(this.header.valueType, this.cache().encoding.valueType);
  }

  readExpiry(): Expiry {
    return readExpiry(this.input, this.header.version, this.header.flags);
  }

  engine(): CacheEngine {
    return this.cache().engine;
  }

  /** For what the engine does not check by itself. @throws AuthorizationException unless the client may. */
  authorize(permissions: number): void {
    this.engine().accessCheck?.require(this.call, permissions);
  }

  /** The cache that the request names. */
  cache(): ManagedCache {
    const { cacheName } = this.header;
    if (cacheName === this.#lastName && this.#lastCache?.engine.closed === false) return this.#lastCache;
    const name = cacheName === '' ? this.server.container.defaultCacheName : cacheName;
    this.#lastName = cacheName;
    this.#lastCache = this.server.container.find(name);
    this.#isTransactional = (this.#lastCache?.definition.transaction.mode ?? 'NONE') !== 'NONE';
    if (this.#lastCache !== undefined) return this.#lastCache;
    // Clients recognise this failure by its text.
    throw new HotRodError(
      `org.infinispan.server.hotrod.CacheNotFoundException: Cache with name '${name}' not found amongst the configured caches`,
    );
  }

  /** The key that the bytes name. It may narrow the range that it is given. */
  key(bytes: ByteRange): Key {
    if (this.#isTransactional) this.spokenTypes.note(this.header);
    const encoding = this.#lastCache?.encoding;
    const keyType = orDeclared(this.header.keyType, encoding?.keyType);
    if (isStoredForm(keyType)) return keyFromStored(this.cache().encoding, bytes);
    if (!isShortAsciiString(bytes, keyType)) {
      return encoding === undefined ? keyFromWire(bytes, keyType) : encoding.keyFromWire(bytes, keyType);
    }
    // The usual key of the Java client and of Hotgrid's. In place, since the connection keeps this very range valid while a call waits.
    bytes.start += 2;
    return bytes;
  }

  /** The change that stores a value of this request. */
  write(value: ByteRange, sent: Expiry): Write {
    const { valueType, version } = this.header;
    const { encoding, engine } = this.cache();
    return writeFromClient(
      encoding,
      value,
      orDeclared(valueType, encoding.valueType),
      relativeExpiry(sent, version, engine.clock),
    );
  }

  /** The entry's value in the type that the client asked for. */
  value(entry: Entry): ByteRange {
    const { encoding } = this.cache();
    return valueForClient(encoding, entry, orDeclared(this.header.valueType, encoding.valueType));
  }

  /** Starts the reply. It cannot be taken back, so whatever may fail comes first. */
  reply(status: Status = Status.Ok): void {
    const { messageId, opcode } = this.header;
    writeReplyHeader(this.output, messageId, replyOpcode(opcode), status, this.#topology());
  }

  /** The same, for after other requests have been served. */
  lateReply(): { readonly messageId: ByteRange; start(status: Status): void } {
    const messageId = this.header.messageId.briefCopy();
    const [opcode, topology] = [replyOpcode(this.header.opcode), this.#topology()];
    return { messageId, start: (status) => writeReplyHeader(this.output, messageId, opcode, status, topology) };
  }

  /** Sends an event, which `compose` writes whole and at once, header included. See `Channel.push`. */
  push(compose: Compose): void {
    this.channel.push(compose);
  }

  /** Runs `cleanUp` when the connection closes, or now if it has. Returns the way to call that off. */
  onClose(cleanUp: () => void): () => void {
    if (this.#isClosed) cleanUp();
    else this.#cleanUps.add(cleanUp);
    return () => void this.#cleanUps.delete(cleanUp);
  }

  closed(): void {
    this.#isClosed = true;
    this.leaving.abort();
    this.gate.closed();
    for (const cleanUp of this.#cleanUps) cleanUp();
    this.#cleanUps.clear();
  }

  /** A lone node never sends one, so its clients keep the address that they were given. */
  #topology(): ByteRange | undefined {
    return this.server.grid?.topologies.updateFor(this);
  }
}

/** In both formats, such a string follows two bytes of head. */
function isShortAsciiString({ buffer, start, end }: ByteRange, keyType: string): boolean {
  const length = end - start - 2;
  if (length < 0 || length >= SHORT_STRING_LIMIT) return false;
  const hasHead =
    keyType === MediaType.ProtoStream
      ? buffer[start] === WRAPPED_STRING_TAG && buffer[start + 1] === length
      : keyType === MediaType.Object &&
        buffer[start] === FORMAT_VERSION &&
        buffer[start + 1] === Tag.shortString + length;
  let bits = hasHead ? 0 : 0x80;
  for (let at = start + 2; at < end && bits < 0x80; at++) bits |= buffer[at];
  return bits < 0x80;
}

/** A client that names no type sends and expects the cache's own. */
function orDeclared(sent: string, declared: string | undefined): string {
  return sent === MediaType.Untyped ? (declared ?? sent) : sent;
}
