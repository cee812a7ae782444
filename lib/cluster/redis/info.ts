// What a Redis server says of itself, and whether that makes it fit to hold a grid.

/** The first whose scripts can declare that they run when memory is full. */
const MIN_VERSION = 7;

/** The fields of `INFO`. */
export type Info = ReadonlyMap<string, string>;

export function parseInfo(reply: Buffer): Info {
  return new Map(Array.from(String(reply).matchAll(/^(\w+):(.*?)\r?$/gm), ([, name, value]) => [name, value]));
}

/** Those that are still loading their copy are connected, and confirm no write. */
export function replicasIn(info: Info): { connected: number; online: number } {
  const connected = Number(info.get('connected_slaves') ?? 0);
  const loading = [...info].filter(([name, value]) => /^slave\d+$/.test(name) && !value.includes('state=online'));
  return { connected, online: connected - loading.length };
}

export function unfitness(info: Info): string | undefined {
  const version = info.get('redis_version') ?? '';
  if (Number.parseInt(version) < MIN_VERSION) return `it is version ${version}, and ${MIN_VERSION} is needed`;
  if ((info.get('redis_mode') ?? info.get('server_mode')) === 'sentinel') {
    return 'it is a Sentinel, so the url must be redis+sentinel://HOST:PORT/PRIMARY-NAME';
  }
  if (info.get('role') === 'slave') return 'it is a replica, so give the address of its primary';
  return evictionRisk(info);
}

/** The volatile policies count too, since the record of how a transaction ended has a time to live. */
export function evictionRisk(info: Info): string | undefined {
  const policy = info.get('maxmemory_policy');
  if (policy === undefined) return "its INFO does not show a maxmemory-policy, so it may evict the grid's keys";
  if (policy === 'noeviction') return undefined;
  return `its maxmemory-policy is ${policy}, so it may evict the grid's keys. Set it to noeviction`;
}
