import { isIP } from 'node:net';
import { z } from 'zod';
import { parseClusterUrl } from '../cluster/redis/target.js';
import { IllegalArgumentException } from '../engine/errors.js';
import type { ClusterOptions, PeerTlsOptions } from './cluster-options.js';
import { timeLimit } from './duration-option.js';
import type { Properties } from './files/properties.js';
import { IDENTITY, tlsSource } from './tls-sources.js';
import { validate, withoutUndefined } from './validation.js';

const MIN_LEASE_MS = 300;
const DEFAULTS = { name: 'hotgrid', peerPort: 0, capacity: 1, lease: 3000, timeout: 10_000 };

const text = z.string().min(1, { error: 'must not be empty' });
const wholeNumber = z.int({ error: 'must be a whole number' }).min(0, { error: 'must be 0 or more' });

const peerTls = z.strictObject({
  ...IDENTITY,
  ca: tlsSource,
  caPassphrase: z.string().optional(),
} satisfies Record<keyof PeerTlsOptions, unknown>);

/** It has no defaults, since they would hide what a file says. */
const someSettings = z
  .strictObject({
    url: text,
    name: z.string().regex(/^[\w.-]+$/, { error: 'must be letters, digits, dots, dashes and underscores' }),
    nodeName: text.regex(/^\P{Cc}*$/u, { error: 'must have no control characters' }),
    bind: text,
    peerPort: wholeNumber.max(65_535, { error: 'must be a port' }),
    advertise: z.string().refine(isHost, { error: 'must be the name or address of one host, with no port' }),
    secretFile: text,
    capacity: z.number().min(0, { error: 'must be 0 or more' }),
    replicas: wholeNumber,
    lease: timeLimit.refine((ms) => ms >= MIN_LEASE_MS && ms <= 600_000, {
      error: `must be from ${MIN_LEASE_MS} ms to 10 minutes`,
    }),
    timeout: timeLimit,
    tls: peerTls,
    redisTls: peerTls.partial(),
  } satisfies Record<keyof ClusterOptions, unknown>)
  .partial();

export const clusterOption = z.preprocess(
  (given) => (typeof given === 'string' ? { url: given } : given),
  someSettings,
);

/** Valid and complete. Durations are milliseconds. */
export type ClusterSettings = Readonly<z.output<typeof someSettings> & typeof DEFAULTS & { url: string }>;

export function isWildcard(address: string): boolean {
  return isIP(address) !== 0 && /^[0.:]+$/.test(address);
}

function isHost(host: string): boolean {
  return isIP(host) === 0 ? /^[\w-]+(\.[\w-]+)*\.?$/.test(host) : !isWildcard(host);
}

/**
 * The options over the properties over the file, or nothing for a lone node.
 *
 * @throws IllegalArgumentException naming each setting at fault.
 */
export function clusterSettingsOf(
  options: ClusterOptions | undefined,
  properties: Properties = {},
  file?: { readonly cluster: ClusterOptions },
): ClusterSettings | undefined {
  const inProperties = fromProperties(properties, file !== undefined);
  const merged = { ...file?.cluster, ...inProperties, ...withoutUndefined(options ?? {}) };
  const { url } = merged;
  if (url === undefined) {
    if (options === undefined && (file !== undefined || Object.keys(inProperties).length === 0)) return undefined;
    throw new IllegalArgumentException(
      "The settings of a grid need the url of its Redis: give --cluster, the option cluster.url or the transport's url",
    );
  }
  const settings = { ...DEFAULTS, ...withoutUndefined(validate(someSettings, merged, 'cluster settings')), url };
  if (!parseClusterUrl(url).seeds[0].usesTls && settings.redisTls !== undefined) {
    throw new IllegalArgumentException('There are certificates for Redis, so its url must begin with rediss');
  }
  if (settings.redisTls?.key !== undefined && settings.redisTls.cert === undefined) {
    throw new IllegalArgumentException('The private key for Redis needs its certificate');
  }
  return settings;
}

const NUMBERS = ['peerPort', 'capacity', 'replicas', 'lease', 'timeout'];

/** `cluster` is the url, and the others are such as `cluster.name` and `cluster.tls.ca`. */
function fromProperties(properties: Properties, hasFile: boolean): ClusterOptions {
  const options = new Map<string, unknown>();
  for (const [property, value] of Object.entries(properties)) {
    const [prefix, name = 'url', ...inner] = property.split('.');
    // A file may well have a `${cluster}` of its own, for the name.
    if (prefix !== 'cluster' || (property === prefix && hasFile && !value.includes('://'))) continue;
    if (inner.length > 0) options.set(name, { ...(options.get(name) as object), [inner.join('.')]: value });
    else options.set(name, NUMBERS.includes(name) && /^\d+(\.\d+)?$/.test(value) ? Number(value) : value);
  }
  return Object.fromEntries(options);
}
