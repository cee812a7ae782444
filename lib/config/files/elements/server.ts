// What the `server` element may hold.

import { CLIENT_ENCODING_FORMS, tryClientEncoding } from '../../client-encoding.js';
import { CONTENT_LENGTH, IDLE_TIMEOUT } from '../limits.js';
import {
  accepted,
  attribute,
  each,
  element,
  ignored,
  is,
  isEmpty,
  opaque,
  reference,
  refused,
  register,
  required,
  type Rule,
  type Rules,
  scope,
} from '../rules.js';
import { type Binding, type Connector, type Endpoint, type Protocol, type ServerDraft } from '../sockets.js';
import { integer, NAME } from '../value-types.js';
import { corsRules } from './cors.js';
import { factories } from './factories.js';
import { authentication } from './mechanisms.js';
import * as why from './reasons.js';
import { security } from './security.js';
import { encryption, requireClientAuth } from './ssl.js';

const CLIENT_ENCODING = { forms: CLIENT_ENCODING_FORMS, parse: tryClientEncoding };
const PORT = integer('a whole number from 0 to 65535', 0, 65535);

/** Infinispan tries an interface's ways of finding an address in order, and each of these always finds one. */
const networkInterface = scope<ServerDraft, string[]>({
  repeats: true,
  children: {
    name: reference,
    'inet-address': element({ value: attribute(NAME, (addresses, address) => addresses.push(address)) }),
    loopback: opaque((_, addresses) => addresses.push('127.0.0.1')),
    'any-address': opaque((_, addresses) => addresses.push('0.0.0.0')),
    ...each(
      'global link-local site-local non-loopback match-host match-interface match-address',
      refused('searching for an address: give an inet-address'),
    ),
  },
  open: () => [],
  close: (addresses, { interfaces }, node, reading) => register(interfaces, addresses.at(0), node, reading),
});

const socketBindings = element<ServerDraft>(
  {
    'default-interface': attribute(NAME, (server, _, node) => (server.defaultInterface = node)),
    'port-offset': attribute(integer('a whole number'), (server, offset) => (server.portOffset = offset)),
    'socket-binding': scope<ServerDraft, Binding>({
      repeats: true,
      children: { name: reference, interface: reference, port: accepted(PORT) },
      open: (_, node) => ({ node, port: 0 }),
      close({ node }, { bindings }, _, reading) {
        register(bindings, { node, port: required(node, 'port', PORT, reading) ?? 0 }, node, reading);
      },
    }),
  },
  { item: 'socket-binding' },
);

const EVERY_SOCKET: Rules<unknown> = {
  ...each('socket-binding security-realm', reference),
  'ip-filter': refused('IP filters', isEmpty),
  'require-ssl-client-auth': requireClientAuth,
  ...each('io-threads worker-threads tcp-nodelay tcp-keepalive send-buffer-size receive-buffer-size', why.jvmTuning),
  'idle-timeout': accepted(IDLE_TIMEOUT),
  'max-content-length': accepted(CONTENT_LENGTH),
};

function connector(protocol: Protocol, own: Rules<Connector>): Rule<Endpoint> {
  return scope<Endpoint, Connector>({
    repeats: true,
    group: 'connectors',
    children: {
      ...EVERY_SOCKET,
      ...each('name cache-container', reference),
      authentication,
      encryption,
      ...own,
    },
    open: (_, node) => ({ node, protocol }),
    close: (one, { connectors }) => connectors.push(one),
  });
}

const ENDPOINT: Rules<Endpoint> = {
  ...EVERY_SOCKET,
  admin: refused('endpoints without administration', is('true')),
  'metrics-auth': why.monitoring,
  'hotrod-connector': connector('Hot Rod', {
    ...each(
      'external-host external-port',
      ignored("clients are given the transport's 'advertise', and the port itself"),
    ),
    ...each('network-prefix-override topology-state-transfer', why.clusterTuning),
    ...each(
      'listener-backpressure-high-watermark listener-backpressure-low-watermark listener-max-queue-size',
      why.jvmTuning,
    ),
  }),
  'rest-connector': connector('REST', {
    'context-path': refused("a context path other than 'rest'", is('rest', '/rest')),
    'cors-rules': corsRules,
    'extended-headers': ignored('Hotgrid sends them to any client that asks'),
    ...each('compression-level compression-threshold', ignored('Hotgrid does not compress replies')),
  }),
  'memcached-connector': connector('Memcached', {
    cache: attribute(NAME, (one, _, node) => (one.cache = node)),
    protocol: refused('turning off either Memcached protocol', is('AUTO')),
    'client-encoding': attribute(CLIENT_ENCODING, (one, type) => (one.encoding = type)),
  }),
  'resp-connector': { ...refused('the Redis protocol'), group: 'connectors' },
};

/** Before Infinispan 13, `endpoints` was itself the one endpoint. */
const endpoints = scope<ServerDraft, Endpoint & { readonly nested: Endpoint[] }>({
  item: 'endpoint',
  children: {
    ...ENDPOINT,
    endpoint: scope({
      repeats: true,
      children: ENDPOINT,
      open: ({ node: outer }, node): Endpoint => ({ node, outer, connectors: [] }),
      close: (endpoint, { nested }) => nested.push(endpoint),
    }),
  },
  open: (_, node) => ({ node, connectors: [], nested: [] }),
  close({ nested, ...own }, server) {
    server.endpoints.push(...nested, ...(nested.length === 0 || own.connectors.length > 0 ? [own] : []));
  },
});

export const server = scope<{ readonly server: ServerDraft }, ServerDraft>({
  namespace: 'urn:infinispan:server:15.0',
  children: {
    interfaces: element({ interface: networkInterface }, { item: 'interface' }),
    'socket-bindings': socketBindings,
    security,
    vault: refused(why.VAULT),
    'data-sources': refused(why.DATA_SOURCES, isEmpty),
    endpoints,
    factories,
  },
  open: (document) => document.server,
});
