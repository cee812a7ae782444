import type { Socket } from 'node:net';
import type { PeerLink } from '../../lib/cluster/peers/transport.js';

const LENGTH_BYTES = 4;

/** Frames on a socket, each after its length. Those of one tick leave in one write. */
export class SocketLink implements PeerLink {
  onFrame: PeerLink['onFrame'];
  onClose: PeerLink['onClose'];
  readonly #socket: Socket;
  #chunks: Buffer[] = [];
  #buffered = 0;
  #needed = LENGTH_BYTES;
  #outgoing: Buffer[] = [];
  #reason = 'the other end closed it';

  /** For a socket that is paused. It is read from the next turn of the loop, when the callbacks have been set. */
  constructor(socket: Socket) {
    this.#socket = socket;
    socket.on('error', (error) => (this.#reason = error.message));
    socket.on('close', () => this.onClose?.(this.#reason));
    setImmediate(() => socket.on('data', (chunk: Buffer) => this.#receive(chunk)).resume());
  }

  get bytesRead(): number {
    return this.#socket.bytesRead;
  }

  get bytesWaiting(): number {
    return this.#socket.writableLength;
  }

  send(frame: Buffer): void {
    if (this.#outgoing.push(frame) === 1) setImmediate(() => this.#flush());
  }

  end(): void {
    this.#flush();
    this.#socket.destroySoon();
  }

  destroy(): void {
    this.#socket.destroy();
  }

  #flush(): void {
    const frames = this.#outgoing.splice(0);
    if (frames.length === 0 || !this.#socket.writable) return;
    const bytes = Buffer.allocUnsafe(frames.reduce((sum, { length }) => sum + LENGTH_BYTES + length, 0));
    let at = 0;
    for (const frame of frames) {
      bytes.set(frame, (at = bytes.writeUInt32LE(frame.length, at)));
      at += frame.length;
    }
    this.#socket.write(bytes);
  }

  #receive(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#buffered += chunk.length;
    if (this.#buffered < this.#needed) return;
    let bytes = this.#chunks.length === 1 ? chunk : Buffer.concat(this.#chunks);
    for (;;) {
      this.#needed = LENGTH_BYTES + (bytes.length < LENGTH_BYTES ? 0 : bytes.readUInt32LE(0));
      if (bytes.length < this.#needed) break;
      this.onFrame?.(bytes.subarray(LENGTH_BYTES, this.#needed));
      bytes = bytes.subarray(this.#needed);
    }
    this.#chunks = bytes.length === 0 ? [] : [bytes];
    this.#buffered = bytes.length;
  }
}
