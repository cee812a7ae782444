// What the specs of queries, streams and tasks share, in this process and in a node of its own.

import { EventEmitter, once } from 'node:events';
import { Search } from '../../../lib/index.js';

export const numbered = <V>(count: number, valueOf: (n: number) => V) =>
  new Map(Array.from({ length: count }, (_, n) => [`key${n}`, valueOf(n)]));

export const nameOf = (manager): string => manager.container.identity.nodeName;

export async function cachesOn(nodes, name: string, options = {}) {
  const caches = [];
  for (const node of nodes) caches.push(await node.getOrCreateCache(name, options));
  return caches;
}

/** A continuous query's result, which throws at a call that does not follow from the last. */
export async function follow(cache, ickle: string) {
  const [result, faults, changes] = [new Map(), [] as string[], new EventEmitter()];
  const change = (isMember: boolean, apply) => (key, value) => {
    if (result.has(key) !== isMember) faults.push(key);
    apply(key, value);
    changes.emit('change');
  };
  await Search.getContinuousQuery(cache).addContinuousQueryListener(ickle, {
    resultJoining: change(false, (key, value) => result.set(key, value)),
    resultUpdated: change(true, (key, value) => result.set(key, value)),
    resultLeaving: change(true, (key) => result.delete(key)),
  });
  async function until(holds: () => boolean) {
    while (!holds()) await once(changes, 'change');
    if (faults.length > 0) throw new Error(`Calls came out of order for ${faults}`);
  }
  return { result, until };
}
