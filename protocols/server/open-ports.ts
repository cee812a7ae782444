import type { AddressInfo } from 'node:net';
import type { Sockets } from '../../lib/config/files/sockets.js';
import { messageOf } from '../../lib/engine/errors.js';
import { Clients, type Service } from './clients.js';
import { listen } from './listen.js';
import type { Server } from './server-api.js';
import type { ServerContext } from './server-context.js';
import type { Startup } from './startup.js';

const GRACE_MS = 10_000;

interface PortPlan {
  readonly service: Service;
  readonly port: number | undefined;
  /** What is lost if the port cannot be had. Without this, the server does not start. */
  readonly optionalFor?: string;
}

const DEFAULT_PORTS: readonly PortPlan[] = [
  { service: 'all', port: 11222 },
  { service: 'memcached', port: 11211, optionalFor: 'Memcached' },
  { service: 'rest', port: 8080, optionalFor: 'REST' },
];

/** Begins to serve clients, and gives the ports that it got. */
export async function openPorts(
  context: ServerContext,
  address: string,
  { settings, file, teardown, warn }: Startup,
): Promise<Pick<Server, 'port' | 'memcachedPort' | 'restPort'>> {
  const clients = new Clients(context);
  teardown.add(() => clients.finish(GRACE_MS));
  const { grid } = context;
  if (grid !== undefined) teardown.add(() => grid.turnAway());
  const bound: Partial<Record<Service, number>> = {};
  for (const { service, port, optionalFor } of portPlans(settings) ?? portPlans(file?.sockets) ?? DEFAULT_PORTS) {
    if (port === undefined) continue;
    try {
      const listener = await listen(address, port, (socket) => clients.accept(socket, service));
      teardown.add(() => listener.close());
      bound[service] = (listener.on('error', context.report).address() as AddressInfo).port;
    } catch (error) {
      if (optionalFor === undefined) throw error;
      warn(`${messageOf(error)}. ${optionalFor} clients can use the shared port`);
    }
  }
  if (grid !== undefined) teardown.add(() => grid.withdraw());
  if (bound.all !== undefined) await grid?.publish(address, bound.all);
  return { port: bound.all, memcachedPort: bound.memcached, restPort: bound.rest };
}

function portPlans({ port, memcachedPort, restPort }: Sockets = {}): readonly PortPlan[] | undefined {
  if ((port ?? memcachedPort ?? restPort) === undefined) return undefined;
  return [
    { service: 'all', port },
    { service: 'memcached', port: memcachedPort },
    { service: 'rest', port: restPort },
  ];
}
