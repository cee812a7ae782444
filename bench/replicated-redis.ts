import { Redis } from 'ioredis';
import { type RunningServer, startRedis } from '../spec/interop/support/servers.js';

/** A primary, once its one replica is in step. `launcher` is for the primary alone. */
export async function startReplicatedRedis(launcher: string[] = []): Promise<RunningServer> {
  const primary = await startRedis({ launcher, args: ['--repl-diskless-sync-delay', '0'] });
  const replica = await startRedis({ args: ['--replicaof', '127.0.0.1', String(primary.port)] });
  const client = new Redis(primary.port, '127.0.0.1');
  await client.pipeline().set('ready', 1).del('ready').wait(1, 0).exec();
  client.disconnect();
  return stoppingToo(primary, replica);
}

export function stoppingToo(server: RunningServer, other: RunningServer): RunningServer {
  return { ...server, stop: () => server.stop().finally(other.stop) };
}
