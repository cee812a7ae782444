import { isIPv4 } from 'node:net';
import { networkInterfaces } from 'node:os';
import { isWildcard } from '../../lib/config/cluster-settings.js';
import { IllegalArgumentException } from '../../lib/engine/errors.js';

/** By which others reach a node that binds the address. A wildcard will do only where there is no choice to make. */
export function reachableAddress(bound: string, interfaces = networkInterfaces): string {
  if (!isWildcard(bound)) return bound;
  const addresses = Object.values(interfaces())
    .flatMap((own) => own ?? [])
    .filter(({ internal, address }) => !internal && !address.startsWith('fe80:') && (isIPv4(address) || !isIPv4(bound)))
    .map(({ address }) => address);
  if (addresses.length === 1) return addresses[0];
  throw new IllegalArgumentException(
    `A node that binds ${bound} must say by which address the others reach it, with --advertise (the option ` +
      `cluster.advertise). This machine has ${addresses.join(', ') || 'none but loopback'}`,
  );
}
