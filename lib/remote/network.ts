// `lib` knows nothing of sockets. What it needs of a server is declared here, and implemented by the Hot Rod client.
// An entry point joins the two, in a way that loads the client only when something first needs it.

import type { GridNetwork } from '../cluster/peers/transport.js';
import type { StoreDefinitionOf } from '../config/store-definition.js';
import type { Clock } from '../engine/clock.js';
import { IllegalStateException } from '../engine/errors.js';
import type { CacheStore } from '../persistence/api.js';
import type { Server } from './server-api.js';

/** Each member is one use that `lib` has for a server. */
export interface Network {
  createRemoteStore(definition: StoreDefinitionOf<'remote'>, clock: Clock): CacheStore;
  /** The properties are those of a hotrod-client.properties. */
  connect(uri: string, properties: Readonly<Record<string, string>>): Promise<Server>;
}

/** Each is loaded by itself, since a node of a grid may never be a client. */
export interface NetworkLoaders {
  client(): Promise<{ readonly network: Network }>;
  peers(): Promise<GridNetwork>;
}

let joined: NetworkLoaders | undefined;

export function joinNetwork(loaders: NetworkLoaders): void {
  joined = loaders;
}

export async function loadNetwork(): Promise<Network> {
  return (await loaders().client()).network;
}

export async function loadGridNetwork(): Promise<GridNetwork> {
  return loaders().peers();
}

function loaders(): NetworkLoaders {
  if (joined === undefined) throw new IllegalStateException("There is no way to reach a network: import 'hotgrid'");
  return joined;
}
