// The client's side of headers, topologies and events.

import { DEFAULT_LIMITS, type Limits } from '../../server/limits.js';
import { RequestReader } from '../../server/request-reader.js';
import { ArrayListReader } from '../wire/array-list.js';
import {
  COUNTER_EVENT_OPCODE,
  EVENT_TYPES,
  FIRST_EVENT_OPCODE,
  Intelligence,
  Magic,
  Since,
} from '../wire/constants.js';
import { readInt64 } from '../wire/counters.js';
import { FrameError } from '../wire/errors.js';
import { type Input, readArray, readBounded, readString, readVInt, readVLong, writeVLong } from '../wire/primitives.js';
import { readVersion } from '../wire/versions.js';
import type { Command, RequestOutput, WireEvent } from './command.js';
import type { Scope } from './scope.js';
import { type Address, Topology } from './topology.js';

const MAX_SERVERS = 0xffff;
const MAX_SEGMENTS = 0x10000;
const LARGEST_BYTES = 2 ** 31 - 1;

/** A server's own limits bound what it holds, so a client takes whatever it sends. */
const REPLY_LIMITS: Limits = {
  ...DEFAULT_LIMITS,
  keySize: LARGEST_BYTES,
  valueSize: LARGEST_BYTES,
  headerSize: 16 * 1024 * 1024,
  batchItems: LARGEST_BYTES,
};

export class ReplyReader extends RequestReader {
  readonly lists = new ArrayListReader();

  constructor() {
    super(REPLY_LIMITS);
  }
}

/** What a connection puts in every header. */
export interface Dialect {
  readonly version: number;
  readonly intelligence: number;
}

export function writeRequestHeader(
  output: RequestOutput,
  { version, intelligence }: Dialect,
  messageId: number,
  scope: Scope,
  command: Command<unknown>,
  topologyId: number,
): void {
  output.byte(Magic.Request);
  writeVLong(output, messageId);
  output.byte(version);
  output.byte(command.opcode);
  output.range(scope.encodedName);
  writeVLong(output, scope.flags | (command.flags ?? 0));
  output.byte(intelligence);
  writeVLong(output, topologyId >>> 0);
  output.range(scope.encodedTypes);
  if (version >= Since.HeaderParameters) output.byte(0);
}

/** The header of a connection's current reply. One object is filled anew for each. */
export class ReplyHeader {
  messageId = 0;
  opcode = 0;
  status = 0;
  hasTopology = false;

  read(input: Input): void {
    const magic = input.byte();
    if (magic !== Magic.Reply) {
      throw new FrameError(`a Hot Rod reply starts with 0xa1, and this with 0x${magic.toString(16)}`);
    }
    this.messageId = readVLong(input);
    this.opcode = input.byte();
    this.status = input.byte();
    this.hasTopology = input.byte() !== 0;
  }
}

export function readTopology(input: Input, intelligence: number): Topology {
  const id = readVInt(input);
  const servers: Address[] = [];
  for (let count = readBounded(input, 'number of servers', MAX_SERVERS); count > 0; count--) {
    servers.push({ host: readString(input), port: (input.byte() << 8) | input.byte() });
  }
  const primaries: (number | undefined)[] = [];
  if (intelligence === Intelligence.hash) {
    // The version of the hash function, which has been 3 since protocol 2.0.
    input.byte();
    for (let count = readBounded(input, 'number of segments', MAX_SEGMENTS); count > 0; count--) {
      primaries.push(Array.from({ length: input.byte() }, () => readVInt(input)).at(0));
    }
  }
  return new Topology(id, servers, primaries);
}

/** `undefined` if the opcode is no event's. */
export function readEvent(input: Input, opcode: number): WireEvent | undefined {
  if (opcode === COUNTER_EVENT_OPCODE) {
    const [name, listenerId, states] = [readString(input), readArray(input), input.byte()];
    return { type: 'counter', name, listenerId, states, oldValue: readInt64(input), newValue: readInt64(input) };
  }
  if (opcode < FIRST_EVENT_OPCODE || opcode >= FIRST_EVENT_OPCODE + EVENT_TYPES.length) return undefined;
  const type = EVENT_TYPES[opcode - FIRST_EVENT_OPCODE];
  const [listenerId, isCustom, isRetried] = [readArray(input), input.byte() !== 0, input.byte() !== 0];
  const data = readArray(input);
  const hasVersion = !isCustom && (type === 'created' || type === 'modified');
  return { type, listenerId, isCustom, isRetried, data, version: hasVersion ? readVersion(input) : undefined };
}
