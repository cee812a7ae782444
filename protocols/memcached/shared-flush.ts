// In the grid's catalog, `memcached:flush` is the time at which a delayed flush is due, in milliseconds since 1970.

import type { GridNode } from '../../lib/cluster/node.js';
import { callContext } from '../../lib/engine/call-context.js';
import type { ServerContext } from '../server/server-context.js';

const KIND = 'memcached';
const NAME = 'flush';

/** The client was authorized when it asked. */
const CALL = callContext('embedded');

/** A grid's one delayed flush, which any node can replace and which outlives the node that took it. */
export class SharedFlush {
  readonly #node: GridNode;
  readonly #server: ServerContext;
  #isClosed = false;

  constructor(node: GridNode, server: ServerContext) {
    this.#node = node;
    this.#server = server;
    node.catalog.follow(KIND, (_name, due) => {
      if (this.#isClosed) return;
      server.memcached.cancelFlush();
      if (due !== undefined) server.memcached.flushAt(Number(due), () => void this.#flush(due).catch(server.report));
    });
  }

  /** With no time, it calls off the one that is waiting. */
  async set(dueMs: number | undefined): Promise<void> {
    const { catalog } = this.#node;
    if (dueMs !== undefined || catalog.all(KIND).has(NAME)) await catalog.change(KIND, NAME, dueMs?.toString());
  }

  close(): void {
    this.#isClosed = true;
  }

  /** Every server's timer ends, and the first to take the record away is the one to flush. */
  async #flush(due: string): Promise<void> {
    const { isApplied } = await this.#node.catalog.change(KIND, NAME, undefined, { expected: due });
    if (isApplied) await this.#server.defaultCache?.engine.clear(CALL);
  }
}
