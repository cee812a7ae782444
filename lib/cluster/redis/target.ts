import { IllegalArgumentException } from '../../engine/errors.js';
import { parseRedisUrl, type RedisAddress } from '../../persistence/redis/address.js';

const SENTINEL_PORT = 26379;

const URL_PARTS = /^(rediss?)(\+sentinel)?:\/\/([^/?]*@)?([^/?@]+)(\/[^?@]*)?(?:\?(.*))?$/;

/** Where to begin looking for a grid's Redis. */
export interface RedisTarget {
  /** A single server, some nodes of a Redis Cluster, or Sentinels. Each has the primaries' credentials and database. */
  readonly seeds: readonly RedisAddress[];
  /** The name by which Sentinels know the primary. */
  readonly primaryName: string | undefined;
  /** The arguments of AUTH. */
  readonly sentinelCredentials: readonly string[];
  /** The URL without its credentials. */
  readonly shown: string;
}

/** No error repeats the URL, since a password may be anywhere in one that is malformed. */
export function parseClusterUrl(text: string): RedisTarget {
  const [, scheme, sentinel = '', login = '', hosts = '', path = '', query = ''] = URL_PARTS.exec(text.trim()) ?? [];
  const [, primaryName, database] = (sentinel ? /^\/([^/]+)(\/.*)?$/.exec(path) : ['', undefined, path]) ?? [];
  try {
    if (sentinel ? primaryName === undefined : query !== '') throw new TypeError('Not of its kind');
    const seeds = hosts.split(',').map((host) => {
      const port = sentinel && !/:\d+$/.test(host) ? `:${SENTINEL_PORT}` : '';
      return parseRedisUrl(`${scheme}://${login}${host.trim()}${port}${database ?? ''}`);
    });
    return {
      seeds,
      primaryName: primaryName && decodeURIComponent(primaryName),
      sentinelCredentials: query === '' ? [] : sentinelCredentialsIn(query),
      shown: `${scheme}${sentinel}://${hosts}${path}`,
    };
  } catch {
    throw new IllegalArgumentException(
      "A cluster's url must be redis[s]://[[user]:password@]host[:port][,host[:port]...][/database], or " +
        'redis[s]+sentinel://[[user]:password@]host[:port][,host[:port]...]/primary-name[/database]' +
        '[?[sentinelUsername=user&]sentinelPassword=password], with any of / ? # & % in a password percent-encoded',
    );
  }
}

/** A plus is no space here, since passwords in Base64 have it. */
function sentinelCredentialsIn(query: string): string[] {
  const pairs = query.split('&').map((pair) => /^sentinel(Username|Password)=(.+)$/.exec(pair));
  const values = new Map(pairs.map((pair) => [pair?.[1], decodeURIComponent(pair?.[2] ?? '')]));
  if (values.has(undefined) || !values.has('Password')) throw new TypeError('No login');
  return ['Username', 'Password'].flatMap((name) => values.get(name) ?? []);
}
