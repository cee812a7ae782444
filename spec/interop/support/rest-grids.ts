// Servers in this process that are nodes of one grid, each with a short way to its REST API.

import type { ClusterOptions } from '../../../lib/index.js';
import type { GridManager } from '../../../lib/cluster/grid-manager.js';
import { HotRodClient } from '../../../protocols/hotrod/client/remote-cache-manager.js';
import { createServer, type ServerOptions } from '../../../protocols/server/index.js';
import { useGrid } from './grids.js';

export function useRestGrid() {
  const opened: { close(): Promise<void> }[] = [];
  afterEach(async () => {
    for (const one of opened.splice(0).reverse()) await one.close();
  });
  const fixture = useGrid();

  async function serveAlone(options: ServerOptions = {}) {
    const onError = (error) => void fixture.grid.reported.push(error);
    const server = await createServer({ logLevel: 'error', onError, ...options, port: 0 });
    opened.push(server);
    const url = `127.0.0.1:${server.port}`;
    return {
      ...server,
      url,
      manager: server.manager as GridManager,
      async rest(method: string, path: string, body?: string) {
        const reply = await fetch(new URL(path, `http://${url}/rest/v2/`), { method, body });
        return { status: reply.status, text: await reply.text() };
      },
      async client() {
        const client = await HotRodClient.connect({ uri: `hotrod://${url}` });
        opened.push(client);
        return client;
      },
    };
  }

  /** They are named a, b, c and so on. */
  async function serve(options: ServerOptions = {}, own: Partial<ClusterOptions> = {}) {
    const { url, name, nodes } = fixture.grid;
    const nodeName = String.fromCharCode(97 + nodes.length);
    const server = await serveAlone({ ...options, cluster: { url, name, nodeName, lease: '20s', ...own } });
    nodes.push(server.manager);
    return server;
  }

  return { fixture, serve, serveAlone };
}
