import { IllegalArgumentException } from '../../engine/errors.js';
import { parseRedisUrl, type RedisAddress } from '../../persistence/redis/address.js';

const SENTINEL_PORT = 26379;

/** Where to begin looking for a grid's Redis. */
export interface RedisTarget {
  /** A single server, some nodes of a Redis Cluster, or Sentinels. Each has the primaries' credentials and database. */
  readonly seeds: readonly RedisAddress[];
  /** The name by which Sentinels know the primary. */
  readonly primaryName: string | undefined;
  /** The URL without its credentials. */
  readonly shown: string;
}

/** No error repeats the URL, since a password may be anywhere in one that is malformed. */
export function parseClusterUrl(text: string): RedisTarget {
  const [, scheme, sentinel = '', login = '', hosts = '', path = ''] =
    /^(rediss?)(\+sentinel)?:\/\/([^/]*@)?([^/@]+)(\/.*)?$/.exec(text) ?? [];
  const [, primaryName, database] = (sentinel ? /^\/([^/]+)(\/.*)?$/.exec(path) : ['', undefined, path]) ?? [];
  try {
    if (sentinel && primaryName === undefined) throw new TypeError('No name');
    const seeds = hosts.split(',').map((host) => {
      const port = sentinel && !/:\d+$/.test(host) ? `:${SENTINEL_PORT}` : '';
      return parseRedisUrl(`${scheme}://${login}${host}${port}${database ?? ''}`);
    });
    const shown = `${scheme}${sentinel}://${hosts}${path}`;
    return { seeds, primaryName: primaryName && decodeURIComponent(primaryName), shown };
  } catch {
    throw new IllegalArgumentException(
      "A cluster's url must be redis[s]://[[user]:password@]host[:port][,host[:port]...][/database], or " +
        'redis[s]+sentinel://[[user]:password@]host[:port][,host[:port]...]/primary-name[/database], ' +
        'with any of / ? # % in the password percent-encoded',
    );
  }
}
