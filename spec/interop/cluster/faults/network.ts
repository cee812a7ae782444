// All that a node connects to goes through a relay of its own, which is told the real port in the first two bytes.

import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Server, Socket } from 'node:net';
import type { Random } from '../../../fuzz/random.js';

const HOST = '127.0.0.1';

/** So that one connection often overtakes another, which on loopback is rare. */
const STALL = { oneIn: 12, upToMs: 30 };

/** Black-holed connections stay open and silent. As with TCP, what was sent on them arrives when the cut is mended. */
export type Cut = 'dropped' | 'black-holed';

/** `from` is the name of a node. */
export type Route = (from: string, toPort: number) => boolean;

/** For the node's process: sends every connection that it opens to its relay. */
export function divertConnections(relayPort: number) {
  const direct = Socket.prototype.connect;
  Socket.prototype.connect = function (this: Socket, [{ port, ...options }, onConnect]) {
    Reflect.apply(direct, this, [{ ...options, host: HOST, port: relayPort }, onConnect ?? undefined]);
    this.write(Buffer.from([port >> 8, port & 0xff]));
    return this;
  } as never;
}

interface Connection {
  from: string;
  toPort: number;
  sockets: Socket[];
  /** What a black hole or a stall has kept back, in order. */
  held: (() => void)[];
  stall?: NodeJS.Timeout | undefined;
}

export class Network {
  readonly #relays: Server[] = [];
  readonly #connections = new Set<Connection>();
  readonly #cuts = new Map<Route, Cut>();

  constructor(readonly random: Random) {}

  /** Gives the relay's port. */
  async relayFor(from: string) {
    const relay = createServer({ noDelay: true }, (caller) => this.#accept(from, caller)).listen(0, HOST);
    this.#relays.push(relay);
    await once(relay, 'listening');
    return (relay.address() as AddressInfo).port;
  }

  /** Gives what mends it. */
  cut(kind: Cut, route: Route) {
    const affected = () => [...this.#connections].filter(({ from, toPort }) => route(from, toPort));
    this.#cuts.set(route, kind);
    if (kind === 'dropped') for (const connection of affected()) this.#end(connection);
    return () => {
      this.#cuts.delete(route);
      for (const connection of affected()) this.#release(connection);
    };
  }

  close() {
    for (const connection of this.#connections) this.#end(connection);
    for (const relay of this.#relays) relay.close();
  }

  #accept(from: string, caller: Socket) {
    const connection: Connection = { from, toPort: 0, sockets: [caller], held: [] };
    this.#connections.add(connection);
    caller.on('error', () => undefined);
    caller.once('data', (first) => {
      connection.toPort = first.readUInt16BE();
      if (this.#cutOf(connection) === 'dropped') return this.#end(connection);
      const callee = connect({ host: HOST, port: connection.toPort, noDelay: true }).on('error', () => undefined);
      connection.sockets.push(callee);
      this.#forward(connection, caller, callee);
      this.#forward(connection, callee, caller);
      caller.emit('data', first.subarray(2));
    });
  }

  #forward(connection: Connection, source: Socket, sink: Socket) {
    source.on('data', (bytes) => this.#pass(connection, () => sink.writable && sink.write(bytes)));
    source.on('close', () =>
      this.#pass(connection, () => {
        sink.end();
        if (sink.destroyed) this.#connections.delete(connection);
      }),
    );
  }

  #pass(connection: Connection, step: () => void) {
    connection.held.push(step);
    if (connection.stall !== undefined) return;
    if (this.random.below(STALL.oneIn) > 0) return this.#release(connection);
    connection.stall = setTimeout(() => {
      connection.stall = undefined;
      this.#release(connection);
    }, this.random.below(STALL.upToMs));
  }

  #release(connection: Connection) {
    if (this.#cutOf(connection) !== 'black-holed') for (const step of connection.held.splice(0)) step();
  }

  #cutOf({ from, toPort }: Connection) {
    for (const [route, kind] of this.#cuts) if (route(from, toPort)) return kind;
    return undefined;
  }

  #end(connection: Connection) {
    this.#connections.delete(connection);
    for (const socket of connection.sockets) socket.destroy();
  }
}
