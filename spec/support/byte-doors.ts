// Each protocol's way to write and read exact bytes with an expiry, and to see the entry's version and lifespan.

import { connect } from 'node:net';
import type { Server } from '../../protocols/server/index.js';
import * as hotRod from '../protocols/hotrod/frames.js';

export interface Sample {
  readonly bytes: Buffer;
  readonly mediaType: string;
  /** What a program in the process would call it. */
  readonly value: unknown;
}

/** A door leaves out what its protocol does not tell. */
export interface Reading {
  readonly content: unknown;
  readonly version: number;
  readonly lifespanSeconds?: number;
}

export interface ByteDoor {
  put(key: string, sample: Sample, lifespanSeconds: number): Promise<unknown>;
  get(key: string): Promise<Reading | undefined>;
}

const HOT_ROD_TYPES = {
  'text/plain': '01 0d 00',
  'application/json': '01 02 00',
  'application/octet-stream': '01 03 00',
};

export function byteDoors({ port, manager }: Server & { port: number }): Record<string, ByteDoor> {
  async function exchange(...parts: (string | Buffer)[]) {
    const socket = connect(port, '127.0.0.1');
    socket.cork();
    for (const part of parts) socket.write(part);
    return Buffer.concat(await socket.end().toArray());
  }

  /** A Memcached reply of one line, and then the value. */
  async function lineAndValue(request: string, pattern: RegExp) {
    const reply = await exchange(request);
    const start = reply.indexOf('\r\n') + 2;
    const fields = pattern.exec(reply.toString('latin1', 0, start))?.groups;
    return (
      fields && {
        content: reply.subarray(start, start + Number(fields.size)),
        version: Number(fields.cas),
        ttl: fields.ttl,
      }
    );
  }

  function binaryRequest(opcode: number, extras: Buffer, key: string, value: Buffer = Buffer.alloc(0)) {
    const header = Buffer.alloc(24);
    header.set([0x80, opcode, 0, Buffer.byteLength(key), extras.length]);
    header.writeUInt32BE(extras.length + Buffer.byteLength(key) + value.length, 8);
    return exchange(header, extras, key, value);
  }

  const rest = (base: string): ByteDoor => {
    const urlOf = (key: string) => `http://127.0.0.1:${port}${base}/default/${encodeURIComponent(key)}`;
    return {
      put: (key, { bytes, mediaType }, seconds) =>
        fetch(urlOf(key), {
          method: 'PUT',
          body: bytes,
          headers: { 'Content-Type': mediaType, timeToLiveSeconds: `${seconds}` },
        }),
      async get(key) {
        const response = await fetch(urlOf(key), { headers: { 'Accept-Encoding': 'identity' } });
        const content = Buffer.from(await response.arrayBuffer());
        if (response.status === 404) return undefined;
        const version = Number(JSON.parse(response.headers.get('ETag')!));
        return { content, version, lifespanSeconds: Number(response.headers.get('timeToLiveSeconds')) };
      },
    };
  };

  const { advanced } = manager.getCache('default')!;
  return {
    embedded: {
      put: (key, { value }, seconds) => advanced.put(key, value, { lifespan: seconds * 1000 }),
      async get(key) {
        const entry = await advanced.getCacheEntry(key);
        return entry && { content: entry.value, version: entry.version, lifespanSeconds: entry.lifespan / 1000 };
      },
    },
    REST: rest('/rest'),
    'REST v2': rest('/rest/v2/caches'),
    'Memcached text': {
      put: (key, { bytes }, seconds) => exchange(`set ${key} 0 ${seconds} ${bytes.length}\r\n`, bytes, '\r\n'),
      get: (key) => lineAndValue(`gets ${key}\r\n`, /^VALUE .* 0 (?<size>\d+) (?<cas>\d+)\r/),
    },
    'Memcached meta': {
      put: (key, { bytes }, seconds) => exchange(`ms ${key} ${bytes.length} T${seconds}\r\n`, bytes, '\r\n'),
      async get(key) {
        const reading = await lineAndValue(`mg ${key} v c t\r\n`, /^VA (?<size>\d+) c(?<cas>\d+) t(?<ttl>\d+)\r/);
        return reading && { ...reading, lifespanSeconds: Number(reading.ttl) };
      },
    },
    'Memcached binary': {
      put: (key, { bytes }, seconds) => binaryRequest(0x01, hotRod.int64(seconds), key, bytes),
      async get(key) {
        const reply = await binaryRequest(0x00, Buffer.alloc(0), key);
        return reply.readUInt16BE(6) === 0
          ? { content: reply.subarray(28), version: Number(reply.readBigUInt64BE(16)) }
          : undefined;
      },
    },
    'Hot Rod': {
      put: (key, { bytes, mediaType }, seconds) =>
        exchange(
          hotRod.put({ valueType: HOT_ROD_TYPES[mediaType] }, key, bytes, hotRod.bytes(0x08, hotRod.vLong(seconds))),
        ),
      async get(key) {
        const reply = await exchange(hotRod.request({}, 0x1b, hotRod.array(key)));
        if (reply[3] !== 0) return undefined;
        // The header, flags and creation time come first. A lifespan below 128 seconds takes one byte.
        const lengthEnd = reply.findIndex((byte, at) => at >= 23 && byte < 0x80) + 1;
        return {
          content: reply.subarray(lengthEnd),
          version: Number(reply.readBigUInt64BE(15)),
          lifespanSeconds: reply[14],
        };
      },
    },
  };
}
