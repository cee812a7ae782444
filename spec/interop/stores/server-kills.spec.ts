import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Agent, request as httpRequest } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { array, put, reply, request, STORED } from '../../protocols/hotrod/frames.js';
import { startHotgrid } from '../../support/command-line.js';
import { scratchFolder } from '../support/cleanup.js';

const KILLS = 20;
const KEYS_PER_CLIENT = 1500;
const PIPELINE_DEPTH = 32;

/** A write, or with no value a removal. */
interface Change {
  readonly key: string;
  readonly value: string | undefined;
}

/** Sends a change, and resolves with whether it was acknowledged before the connection was lost. */
type Sender = (change: Change) => Promise<boolean>;

/** A connection on which each request has one of some known replies, in order. Any other reply fails the test. */
function pipeline(port: number, frame: (change: Change) => [sent: Buffer | string, ...replies: Buffer[]]): Sender {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true }).on('error', () => undefined);
  const waiting: { replies: Buffer[]; resolve: (isAcknowledged: boolean) => void }[] = [];
  let received = Buffer.alloc(0);
  socket.on('close', () => waiting.splice(0).forEach(({ resolve }) => resolve(false)));
  socket.on('data', (bytes) => {
    for (received = Buffer.concat([received, bytes]); received.length > 0; waiting.shift()!.resolve(true)) {
      const match = waiting[0].replies.find((one) =>
        one.subarray(0, received.length).equals(received.subarray(0, one.length)),
      );
      assert.ok(match, received.toString('latin1'));
      if (received.length < match.length) return;
      received = received.subarray(match.length);
    }
  });
  return async (change) => {
    const [sent, ...replies] = frame(change);
    if (socket.destroyed) return false;
    socket.write(sent);
    return new Promise((resolve) => waiting.push({ replies, resolve }));
  };
}

const DOORS: Record<string, (port: number, cache: string) => Sender> = {
  memcached: (port) =>
    pipeline(port, ({ key, value }) =>
      value === undefined
        ? [`delete ${key}\r\n`, Buffer.from('DELETED\r\n'), Buffer.from('NOT_FOUND\r\n')]
        : [`set ${key} 0 0 ${value.length}\r\n${value}\r\n`, Buffer.from('STORED\r\n')],
    ),
  hotrod: (port, cache) =>
    pipeline(port, ({ key, value }) =>
      value === undefined
        ? [request({ cache }, 0x0b, array(key)), reply(0x0c, 0), reply(0x0c, 2)]
        : [put({ cache }, key, value), STORED],
    ),
  rest(port, cache) {
    const agent = new Agent({ keepAlive: true });
    return async ({ key, value }) => {
      const options = { host: '127.0.0.1', port, agent, path: `/rest/v2/caches/${cache}/${key}` };
      const sent = httpRequest({
        ...options,
        method: value === undefined ? 'DELETE' : 'PUT',
        headers: { 'Content-Type': 'text/plain' },
      });
      const [response] = await once(sent.on('error', () => undefined).end(value), 'response').catch(() => []);
      if (response === undefined) return false;
      response.on('error', () => undefined).resume();
      assert.ok(
        response.statusCode === 204 || (value === undefined && response.statusCode === 404),
        response.statusCode,
      );
      return true;
    };
  },
};

const CLIENTS = [
  ['memcached', 'default'],
  ['memcached', 'default'],
  ['hotrod', 'default'],
  ['hotrod', 'made'],
  ['rest', 'default'],
  ['rest', 'made'],
] as const;

describe('A server with a data directory, killed under load', () => {
  it(`has every acknowledged write and removal after each of ${KILLS} kills`, async () => {
    const directory = scratchFolder('kills');
    let seed = 1;
    const random = (below: number) => (seed = (seed * 48271) % 2147483647) % below;
    /** By cache and key: what the last acknowledged change left, and what any that was under way would have. */
    const allowed = { default: new Map<string, unknown[]>(), made: new Map<string, unknown[]>() };
    const acknowledged = CLIENTS.map(() => 0);
    let [serial, count] = [0, 0];

    for (let round = 0; round <= KILLS; round++) {
      using server = startHotgrid(['serve', '--port', '0', '--data-dir', directory, '--max-memory', '500KB']);
      const port = Number(/:(\d+) +Hot Rod/.exec(await server.banner())![1]);
      const call = (method: string, path: string, body?: string) =>
        fetch(`http://127.0.0.1:${port}/rest/v2/${path}`, { method, body });
      if (round === 0)
        await Promise.all([call('POST', 'caches/made'), call('POST', 'counters/n', '{"strong-counter":{}}')]);

      for (const [cache, byKey] of Object.entries(allowed)) {
        const entries = JSON.parse(await text((await call('GET', `caches/${cache}?action=entries`)).body!));
        const found = new Map<string, string>(entries.map(({ key, value }) => [key, value]));
        for (const key of new Set([...byKey.keys(), ...found.keys()])) {
          assert.ok(
            byKey.get(key)?.includes(found.get(key)),
            `after kill ${round}, ${cache} has ${key} as ${found.get(key)}`,
          );
          byKey.set(key, [found.get(key)]);
        }
      }
      const counted = Number(await (await call('GET', 'counters/n')).text());
      assert.ok(
        counted === count || counted === count + 1,
        `after kill ${round}, the counter is ${counted} of ${count}`,
      );
      count = counted;
      if (round === KILLS) break;

      // The long rounds fill and turn over the store. The short ones die soon after recovery, and cost far less.
      let left = round % 4 === 0 ? 2000 + random(8000) : 500 + random(1500);
      const lanes = CLIENTS.flatMap(([door, cache], client) => {
        const send = DOORS[door](port, cache);
        // Each lane has one change under way and keys of its own, so the order of a key's changes is known.
        return Array.from({ length: PIPELINE_DEPTH }, async (_, lane) => {
          for (;;) {
            const key = `${client}-${lane}-${random(Math.ceil(KEYS_PER_CLIENT / PIPELINE_DEPTH))}`;
            const value = random(5) === 0 ? undefined : `${++serial}`.padEnd(random(1000), 'x');
            allowed[cache].set(key, [...(allowed[cache].get(key) ?? [undefined]), value]);
            if (!(await send({ key, value }))) return;
            allowed[cache].set(key, [value]);
            acknowledged[client]++;
            if (--left === 0) server.child.kill('SIGKILL');
          }
        });
      });
      const increment = () =>
        call('POST', 'counters/n?action=increment')
          .then((response) => response.text())
          .catch(() => undefined);
      const counting = async () => {
        for (let answer; (answer = await increment()) !== undefined;) assert.equal(answer, String(++count));
      };
      await Promise.all([...lanes, counting()]);
      assert.deepEqual([(await server.result).stderr, server.child.signalCode], ['', 'SIGKILL']);
    }
    assert.ok(Math.min(...acknowledged) > 500 && count > KILLS, `${acknowledged}, ${count}`);
  });
});
