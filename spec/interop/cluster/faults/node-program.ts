// A node of the fault test. It makes the calls that its parent sends, through the public API.

import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import type { GridManager } from '../../../../lib/cluster/grid-manager.js';
import { Membership } from '../../../../lib/cluster/membership.js';
import { Script, SCRIPT_SOURCES } from '../../../../lib/cluster/redis/scripts.js';
import { AvailabilityException, type Cache, Caching, OutcomeUnknownException } from '../../../../lib/index.js';
import type { Call } from '../../../support/linearizability.js';
import { divertConnections } from './network.js';
import { CACHES, type NodeSettings, type Request, type Status } from './node-process.js';

const { cluster, relayPort, without } = JSON.parse(process.argv[2]) as NodeSettings;
process.on('disconnect', () => process.exit());
divertConnections(relayPort);

// The product has no switch for either of these.
if (without.includes('lease check')) Object.defineProperty(Membership.prototype, 'holdsLease', { get: () => true });
if (without.includes('token check')) {
  const check = /^ *if lease\[1\] ~= ARGV\[1\] or .* then return 0 end$/m;
  const digestOf = (source: string) => createHash('sha1').update(source).digest('hex');
  for (const name of ['commit', 'commitRemovals'] as const) {
    const source = SCRIPT_SOURCES.find((one) => digestOf(one) === Script[name])!;
    assert.match(source, check);
    (SCRIPT_SOURCES as string[]).push(source.replace(check, ''));
    Script[name] = digestOf(source.replace(check, ''));
  }
}

const manager = Caching.getCachingProvider().getCacheManager(undefined, {}, { cluster }) as GridManager;
manager.container.environment.report = (error) => void process.send!({ report: String(error) });
const caches = new Map<string, Cache<string, number>>();
for (const [name, options] of Object.entries(CACHES)) {
  // On a starved machine, Redis may not answer within a short lease.
  while (!caches.has(name)) {
    try {
      caches.set(name, await manager.getOrCreateCache(name, options));
    } catch (error) {
      if (!(error instanceof AvailabilityException || error instanceof OutcomeUnknownException)) throw error;
      await delay(100);
    }
  }
}

function perform(cache: Cache<string, number>, key: string, call: Call) {
  switch (call.kind) {
    case 'read':
      return cache.get(key);
    case 'write':
      return cache.put(key, call.value);
    case 'remove':
      return cache.remove(key);
    case 'cas':
      if (call.expected === undefined) return cache.putIfAbsent(key, call.value);
      return cache.replace(key, call.expected, call.value);
    case 'increment':
      return cache.invoke(key, (entry) => {
        entry.setValue((entry.getValue() ?? 0) + 1);
        return entry.getValue();
      });
  }
}

function status(): Status {
  const { membership, holdings, peers, caches: all } = manager.grid.node!;
  const { self, view } = membership;
  return {
    id: self.id,
    peerPort: self.peer.port,
    members: view.members.map(({ id }) => id),
    isSettled: holdings.isSettled && holdings.isTidy && view.members.every(({ capacity }) => capacity > 0),
    unreachable: [...peers.unreachable.keys()],
    copies: Object.fromEntries(all.running.map(({ name, copies }) => [name, copies?.size ?? 0])),
  };
}

async function answer(request: Request) {
  if (request === 'status') return status();
  if (request === 'close') return manager.close();
  return perform(caches.get(request.cache)!, request.key, request.call);
}

process.on('message', ({ id, request }: { id: number; request: Request }) => {
  answer(request).then(
    (result) => process.send!({ id, result }),
    ({ name, message }: Error) => process.send!({ id, error: { name, message } }),
  );
});
process.send!({ id: 0 });
