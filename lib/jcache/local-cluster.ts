import { randomUUID } from 'node:crypto';
import type { CacheContainer, Layout, ManagedCache } from '../container/cache-container.js';
import { type CallContext, callContext } from '../engine/call-context.js';
import { IllegalArgumentException } from '../engine/errors.js';
import type { Key } from '../engine/key.js';
import { Permission } from '../engine/permission.js';
import { SEGMENT_COUNT, segmentOf } from '../engine/segment.js';
import type { Cluster, ClusterMember, KeyLocation } from './api/cluster.js';
import { cacheName, required, wrongArgument } from './arguments.js';

/** One random key in 256 fits a segment, so this many all miss less than once in 10^13 searches. */
const MAX_TRIES = 8192;

/** One caller's view of a manager's members, and of where its keys belong. */
export class LocalCluster implements Cluster {
  readonly #container: CacheContainer;
  readonly #context: CallContext;

  constructor(container: CacheContainer, context = callContext('embedded')) {
    this.#container = container;
    this.#context = context;
  }

  async getMembers(): Promise<ClusterMember[]> {
    this.#container.requireOpen();
    this.#container.authorizer.require(this.#context, Permission.Monitor);
    const alone = { isLocal: true, address: undefined, capacity: 1, segmentCount: SEGMENT_COUNT };
    return (await this.#container.grid?.members()) ?? [{ name: this.#container.identity.nodeName, ...alone }];
  }

  async getNodeName(): Promise<string> {
    await this.#container.grid?.started();
    return this.#container.identity.nodeName;
  }

  async locate(name: string, key: unknown): Promise<KeyLocation> {
    const cache = await this.#cacheNamed(name);
    return this.locateKey(cache, cache.encoding.encodeKey(required(key, 'key')));
  }

  async getKeyForNode<K>(name: string, nodeName: string, generate?: () => K): Promise<K> {
    const cache = await this.#cacheNamed(name);
    const layout = await this.#layoutOf(cache);
    const owners = Array.from({ length: SEGMENT_COUNT }, (_, segment) => layout.ownerOf(segment));
    if (owners.includes(required(nodeName, 'node name'))) {
      return search(cache, (key) => owners[layout.segmentOf(key)] === nodeName, generate);
    }
    const names = [...new Set(owners)].sort().join(', ') || 'none';
    throw new IllegalArgumentException(`No node '${nodeName}' owns a part of cache '${name}'. Those that do: ${names}`);
  }

  async getCollocatedKey<K>(name: string, other: unknown, generate?: () => K): Promise<K> {
    const cache = await this.#cacheNamed(name);
    return this.keyBeside(cache, cache.encoding.encodeKey(required(other, 'key')), generate);
  }

  async locateKey(cache: ManagedCache, key: Key): Promise<KeyLocation> {
    const layout = await this.#layoutOf(cache);
    const segment = layout.segmentOf(key);
    return { segment, owner: layout.ownerOf(segment) };
  }

  async keyBeside<K = string>(cache: ManagedCache, other: Key, generate?: () => K): Promise<K> {
    const layout = await this.#layoutOf(cache);
    const segment = layout.segmentOf(other);
    return search(cache, (key) => layout.segmentOf(key) === segment, generate);
  }

  async #cacheNamed(name: string): Promise<ManagedCache> {
    this.#container.requireOpen();
    await this.#container.grid?.started();
    const cache = this.#container.find(cacheName(name));
    if (cache === undefined) throw new IllegalArgumentException(`There is no cache named '${name}'. Create it first`);
    return cache;
  }

  async #layoutOf({ engine }: ManagedCache): Promise<Layout> {
    const container = this.#container;
    container.authorizer.require(this.#context, Permission.Monitor, engine.name);
    return (await container.grid?.layoutOf(engine)) ?? { segmentOf, ownerOf: () => container.identity.nodeName };
  }
}

function search<K>({ encoding }: ManagedCache, fits: (key: Key) => boolean, generate = randomUUID as () => K): K {
  if (typeof generate !== 'function') throw wrongArgument('key generator', 'a function', generate);
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const key = generate();
    if (fits(encoding.encodeKey(required(key, 'generated key')))) return key;
  }
  throw new IllegalArgumentException(
    `None of ${MAX_TRIES} generated keys fits. They must differ, and so must their groups`,
  );
}
