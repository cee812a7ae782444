import { MediaType } from '../../../lib/encoding/media-types.js';
import { ByteRange, copyBytes } from '../../../lib/engine/byte-range.js';
import { Magic, Since, Status } from './constants.js';
import { FrameError, type HotRodError } from './errors.js';
import { readMediaType, skipMediaType } from './media-types.js';
import {
  type Input,
  MAX_VLONG_BYTES,
  type Output,
  readString,
  readVInt,
  readVLong,
  skipParameters,
  skipString,
} from './primitives.js';
import { RepeatedField } from './repeated-field.js';

/** The header of a connection's current request. One object is filled anew for each. */
export class RequestHeader {
  /** As it was sent, so that all 64 bits are echoed. */
  readonly messageId = new ByteRange(Buffer.alloc(MAX_VLONG_BYTES), 0, 1);
  version = 0;
  opcode = 0;
  cacheName = '';
  flags = 0;
  intelligence = 0;
  topologyId = 0;
  keyType: string = MediaType.Untyped;
  valueType: string = MediaType.Untyped;
  /** Why the request must be refused, although its frame is sound. */
  fault: HotRodError | undefined;
  readonly #cacheName = new RepeatedField(skipString, readString);
  readonly #keyType = new RepeatedField(skipMediaType, readMediaType);
  readonly #valueType = new RepeatedField(skipMediaType, readMediaType);

  /** Reads as far as the opcode, which is as far as all versions agree. */
  readStart(input: Input): void {
    const { messageId } = this;
    messageId.buffer[0] = 0;
    messageId.end = 1;
    const magic = input.byte();
    if (magic !== Magic.Request) {
      throw new FrameError(`A request starts with 0xa0, and not with 0x${magic.toString(16)}`, Status.BadMagic);
    }
    const start = input.at;
    readVLong(input);
    messageId.end = input.at - start;
    copyBytes(input.buffer, start, input.at, messageId.buffer, 0);
    this.version = input.byte();
    this.opcode = input.byte();
  }

  /** A version that does not exist is read like the nearest one below it. */
  readRest(input: Input): void {
    const { version } = this;
    this.fault = undefined;
    this.cacheName = this.#cacheName.read(input);
    this.flags = readVInt(input);
    this.intelligence = input.byte();
    this.topologyId = readVInt(input);
    if (version < Since.NoTransactionByte) input.byte();
    const isTyped = version >= Since.MediaTypes;
    this.keyType = isTyped ? this.#valid(this.#keyType.read(input)) : MediaType.Untyped;
    this.valueType = isTyped ? this.#valid(this.#valueType.read(input)) : MediaType.Untyped;
    // Clients put their tracing context here.
    if (version >= Since.HeaderParameters) skipParameters(input);
  }

  hasFlag(flag: number): boolean {
    return (this.flags & flag) !== 0;
  }

  #valid(type: string | HotRodError): string {
    if (typeof type === 'string') return type;
    this.fault = type;
    return MediaType.Untyped;
  }
}

export function writeReplyHeader(
  output: Output,
  messageId: ByteRange,
  opcode: number,
  status: Status,
  topology?: ByteRange,
): void {
  output.byte(Magic.Reply);
  output.range(messageId);
  output.byte(opcode);
  output.byte(status);
  output.byte(topology === undefined ? 0 : 1);
  if (topology !== undefined) output.range(topology);
}
