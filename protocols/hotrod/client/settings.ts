// A client's options, from an object, a URI and a properties file, as one checked whole.

import { z } from 'zod';
import { timeLimit } from '../../../lib/config/duration-option.js';
import { converted, switchable, validate, withoutUndefined } from '../../../lib/config/validation.js';
import { IllegalArgumentException } from '../../../lib/engine/errors.js';
import { wrongArgument } from '../../../lib/jcache/arguments.js';
import { tlsSource } from '../../../lib/config/tls-sources.js';
import { Intelligence } from '../wire/constants.js';
import { MECHANISMS } from './mechanisms.js';
import type { ClientOptions, ClientTlsOptions, RemoteCacheOptions, SaslMechanism } from './options-api.js';
import { optionsInProperties, readProperties } from './properties.js';
import type { Address } from './topology.js';
import { optionsInUri, tryAddress } from './uri.js';

const DEFAULT_SERVER: Address = { host: '127.0.0.1', port: 11222 };

const format = z.enum(['object', 'json', 'text', 'bytes', 'protobuf']).optional();

export const cacheOptionsSchema = z.strictObject({
  format,
  keyFormat: format,
  nearCache: switchable(z.strictObject({ maxEntries: z.int().positive({ error: 'must be above 0' }) })).optional(),
} satisfies Record<keyof RemoteCacheOptions, unknown>);

const tlsSchema = z.strictObject({
  ca: tlsSource.optional(),
  caPassphrase: z.string().optional(),
  cert: tlsSource.optional(),
  key: tlsSource.optional(),
  passphrase: z.string().optional(),
  alias: z.string().optional(),
  servername: z.string().optional(),
  verifyHostname: z.boolean().optional(),
} satisfies Record<keyof ClientTlsOptions, unknown>);

const schema = z.strictObject({
  servers: z
    .array(converted("'host', 'host:port' or '[IPv6]:port'", tryAddress))
    .min(1, { error: 'must name a server' })
    .default([DEFAULT_SERVER]),
  username: z.string().optional(),
  password: z.string().optional(),
  token: z
    .custom<ClientOptions['token']>((token) => ['string', 'function'].includes(typeof token), {
      error: 'must be a string, or a function that gives one',
    })
    .optional(),
  saslMechanism: z.enum(Object.keys(MECHANISMS) as SaslMechanism[]).optional(),
  tls: switchable(tlsSchema).optional(),
  timeout: timeLimit.default(30_000),
  connectTimeout: timeLimit.default(5000),
  maxRetries: z.int().nonnegative({ error: 'must not be negative' }).default(3),
  intelligence: z.enum(['basic', 'topology', 'hash']).default('hash'),
  protocolVersion: z.enum(['3.0', '3.1', '4.0', '4.1']).optional(),
  schemas: z.record(z.string(), z.string()).default({}),
  caches: z.record(z.string(), cacheOptionsSchema).default({}),
  signal: z.instanceof(AbortSignal, { error: 'must be an AbortSignal' }).optional(),
} satisfies Record<Exclude<keyof ClientOptions, 'uri' | 'properties'>, unknown>);

export type TlsSettings = z.output<typeof tlsSchema>;
export type CacheSettings = z.output<typeof cacheOptionsSchema>;

type Valid = z.output<typeof schema>;

export interface ClientSettings extends Omit<
  Valid,
  'tls' | 'timeout' | 'connectTimeout' | 'intelligence' | 'protocolVersion'
> {
  readonly tls: TlsSettings | undefined;
  readonly timeoutMs: number;
  readonly connectTimeoutMs: number;
  /** These two are as the wire has them. */
  readonly intelligence: number;
  readonly version: number | undefined;
}

/** @throws IllegalArgumentException */
export async function clientSettings(given: string | URL | ClientOptions): Promise<ClientSettings> {
  const options = typeof given === 'string' || given instanceof URL ? { uri: String(given) } : given;
  if (typeof options !== 'object' || (options as unknown) === null) {
    throw wrongArgument('argument of connect', 'a hotrod:// URI or an object of options', given);
  }
  const { uri, properties, ...own } = options;
  if (properties !== undefined && typeof properties !== 'string' && Object(properties) !== properties) {
    throw wrongArgument('option properties', "a file's path or an object of settings", properties);
  }
  const { uri: filedUri, ...filed } =
    properties === undefined ? {} : optionsInProperties(await readProperties(properties));
  const layers = [
    filedUri === undefined ? {} : optionsInUri(filedUri),
    filed,
    uri === undefined ? {} : optionsInUri(uri),
    own,
  ];
  const { tls, timeout, connectTimeout, intelligence, protocolVersion, ...valid } = validate(
    schema,
    layers.reduce(overlay),
    'options of the client',
  );
  const settings = {
    ...valid,
    tls: tls === false ? undefined : tls,
    timeoutMs: timeout,
    connectTimeoutMs: connectTimeout,
    intelligence: Intelligence[intelligence],
    version: protocolVersion && Number(protocolVersion.replace('.', '')),
  };
  requireCredentials(settings);
  return settings;
}

/** `hotrods://` must not undo the certificates that a file names. */
function overlay(under: ClientOptions, over: ClientOptions): ClientOptions {
  const merged = { ...under, ...withoutUndefined(over) };
  if (typeof under.tls === 'object' && over.tls !== false)
    merged.tls = { ...under.tls, ...(over.tls === true ? {} : over.tls) };
  if (under.caches !== undefined) merged.caches = { ...under.caches, ...over.caches };
  return merged;
}

function requireCredentials({ username, password, token, saslMechanism, tls }: ClientSettings): void {
  const refuse = (problem: string): never => {
    throw new IllegalArgumentException(`Invalid options of the client: ${problem}`);
  };
  if ((username === undefined) !== (password === undefined)) refuse('give both username and password, or neither');
  if (username !== undefined && token !== undefined) refuse('give a username or a token, not both');
  if (tls?.key !== undefined && tls.cert === undefined) refuse('tls.key needs tls.cert');
  if (saslMechanism === undefined) return;
  const [needed, value] =
    saslMechanism === 'EXTERNAL'
      ? ['tls.cert', tls?.cert]
      : saslMechanism === 'OAUTHBEARER'
        ? ['token', token]
        : ['username', username];
  if (value === undefined) refuse(`${saslMechanism} needs the option ${needed}`);
}
