import assert from 'node:assert/strict';
import { mock } from 'node:test';
import { notOwner } from '../../../../lib/cluster/exceptions.js';
import type { GridEngine } from '../../../../lib/cluster/caller/grid-engine.js';
import { connect } from '../../../../protocols/hotrod/client/index.js';
import { createServer } from '../../../../protocols/server/index.js';
import { keyOwnedBy } from '../../support/grids.js';
import { useServers } from './support.js';

describe('A server that stops', () => {
  const fixture = useServers([1]);
  const readiness = async (port: number) => (await fetch(`http://127.0.0.1:${port}/health/ready`)).status;

  it('hands over clients that know no topology, with each write made once', async () => {
    const { url, name } = fixture.grid;
    const leaver = await createServer({ port: 0, cluster: { url, name, nodeName: 'leaver', lease: '20s' } });
    const servers = [leaver, ...fixture.servers].map(({ port }) => `127.0.0.1:${port}`);
    await using client = await connect({ servers, intelligence: 'basic', timeout: '60s' });
    const cache = client.getCache<string, number>();
    await cache.put('connected', 0);
    assert.equal(await readiness(leaver.port), 200);
    let isClosed = false;
    const closing = leaver.close().then(() => (isClosed = true));
    const load = Array.from({ length: 8 }, async (_, lane) => {
      for (let count = 0; !isClosed; count++) {
        assert.equal(await cache.getAndPut(`lane ${lane}`, count), count === 0 ? undefined : count - 1);
      }
    });
    assert.equal(await readiness(leaver.port), 503);
    await Promise.all([closing, ...load]);
  });

  it("leaves an application's node in the grid, and takes only its address away", async () => {
    const [manager] = await fixture.grid.add();
    const seen = () =>
      fixture.servers[0].manager.grid.node!.membership.view.find(manager.grid.node!.membership.self.id);
    const server = await createServer({ manager, port: 0 });
    assert.deepEqual(seen()?.hotRod, { host: '127.0.0.1', port: server.port });
    await server.close();
    assert.deepEqual([seen()?.hotRod, seen()?.capacity], [undefined, 1]);
    await manager.close();
  });

  it('sends on a pipelined put whose segment leaves under it', async () => {
    await fixture.grid.settled();
    const [{ manager, port }] = fixture.servers;
    const { owned } = (manager.container.find('default')!.engine as GridEngine).gridCache!;
    mock.method(owned, 'mutate').mock.mockImplementationOnce(() => Promise.reject(notOwner(0)));
    await using client = await connect({ servers: [`127.0.0.1:${port}`] });
    await client.getCache().put(keyOwnedBy(manager), 'v');
    assert.equal(await manager.getCache('default')!.get(keyOwnedBy(manager)), 'v');
    mock.restoreAll();
  });
});
