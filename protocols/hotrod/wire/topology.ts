// What follows the marker in a reply's header, for a client whose list of servers is out of date.

import { ByteRange } from '../../../lib/engine/byte-range.js';
import { hotRodHash, SEGMENT_COUNT, segmentOfHash } from '../../../lib/engine/segment.js';
import { ReplyWriter } from '../../server/reply-writer.js';
import { Intelligence, Since } from './constants.js';
import { writeString, writeVLong } from './primitives.js';

export interface ServerAddress {
  readonly host: string;
  readonly port: number;
}

export interface Layout {
  readonly id: number;
  readonly servers: readonly ServerAddress[];
  /** For each segment, an index into `servers`. It is empty for a cache that has no segments. */
  readonly owners: readonly number[];
}

const HashVersion = { None: 0, Wheel: 2, Segments: 3 } as const;
const HASH_SPACE = 2 ** 31 - 1;

/** With this many tries, about one key in a thousand falls on the wrong side of its segment's end. */
const WHEEL_TRIES = 2 ** 18;

let wheelIds: number[] | undefined;

export function encodeTopology(layout: Layout, version: number, intelligence: number): ByteRange {
  const output = new ReplyWriter();
  writeVLong(output, layout.id);
  if (intelligence !== Intelligence.hash) writeServers(output, layout);
  else if (version >= Since.Segments) writeSegments(output, layout);
  else writeWheel(output, layout, version);
  return ByteRange.of(Buffer.from(output.buffer.subarray(0, output.length)));
}

function writeServers(output: ReplyWriter, { servers }: Layout): void {
  writeVLong(output, servers.length);
  for (const server of servers) writeAddress(output, server);
}

function writeSegments(output: ReplyWriter, layout: Layout): void {
  writeServers(output, layout);
  output.byte(layout.owners.length === 0 ? HashVersion.None : HashVersion.Segments);
  writeVLong(output, layout.owners.length);
  for (const owner of layout.owners) {
    output.byte(1);
    writeVLong(output, owner);
  }
}

/** In 1.x a key belongs to the next server on a wheel of hashes, so each owner is put at the end of its segment. */
function writeWheel(output: ReplyWriter, { servers, owners }: Layout, version: number): void {
  const isHashed = owners.length > 0;
  const places = isHashed ? owners.map((index) => servers[index]) : servers;
  const ownersOfAKey = isHashed ? 1 : 0;
  output.uint16(ownersOfAKey);
  output.byte(isHashed ? HashVersion.Wheel : HashVersion.None);
  writeVLong(output, isHashed ? HASH_SPACE : 0);
  writeVLong(output, places.length);
  if (version >= Since.VirtualNodes) writeVLong(output, 1);
  for (const [segment, server] of places.entries()) {
    writeAddress(output, server);
    output.uint32(isHashed ? placeOf(segment, version) : 0);
  }
}

/** From 1.1 a client hashes the number that it is given, so that must be one whose hash is in the right place. */
function placeOf(segment: number, version: number): number {
  if (version < Since.VirtualNodes) return ((segment + 1) * 2 ** 31) / SEGMENT_COUNT - 1;
  return (wheelIds ??= findWheelIds())[segment];
}

function findWheelIds(): number[] {
  const ids = new Array<number>(SEGMENT_COUNT).fill(0);
  const highest = [...ids];
  const bytes = Buffer.alloc(4);
  for (let id = 0; id < WHEEL_TRIES; id++) {
    bytes.writeUInt32LE(id);
    const hash = hotRodHash(bytes) & HASH_SPACE;
    const segment = segmentOfHash(hash);
    if (hash > highest[segment]) [highest[segment], ids[segment]] = [hash, id];
  }
  return ids;
}

function writeAddress(output: ReplyWriter, { host, port }: ServerAddress): void {
  writeString(output, host);
  output.uint16(port);
}
