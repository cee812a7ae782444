import type { CacheOptions } from '../../../../lib/config/cache-options.js';
import { UnsupportedOperationException } from '../../../../lib/engine/errors.js';
import type { Health } from '../../../../lib/jcache/api/management.js';
import type { CacheDescription, CheckedChange, Server, ServerTransaction } from '../../../../lib/remote/server-api.js';
import { storedKey } from '../../wire/stored-form.js';
import type { Transport } from '../command.js';
import { administer } from '../features/tasks.js';
import { commitForGood, decide, newXid, prepareCommand } from '../features/transactions/commands.js';
import { HotRodClient } from '../remote-cache-manager.js';
import { HotRodEntries } from './hot-rod-entries.js';
import { flagged, portableScope, storedOf } from './portable-form.js';

/** A Hotgrid server, as a JCache manager uses it. */
export async function connectServer(uri: string, properties: Readonly<Record<string, string>>): Promise<Server> {
  const client = await HotRodClient.connect({ uri, properties });
  const { transport } = client;
  if (!transport.isHotgrid) {
    await client.close();
    throw new UnsupportedOperationException(
      "The JCache API needs a Hotgrid server: use 'hotgrid/client' for any other",
    );
  }
  // One for each name, so that a cache which is closed and opened again has one near cache.
  const byName = new Map<string, HotRodEntries>();
  const entriesOf = (name: string): HotRodEntries => {
    const entries = byName.get(name) ?? new HotRodEntries(client, name);
    byName.set(name, entries);
    return entries;
  };
  return {
    async describe(name) {
      const described = JSON.parse(await administer(transport, '@@cache@describe', { name })) as object;
      return new Map<string, CacheDescription>(Object.entries(described));
    },
    define: (name, options, mustMatch) => define(transport, name, options, mustMatch),
    destroy: (name) => client.destroyCache(name),
    health: async () => JSON.parse(await administer(transport, '@@server@health', {})) as Health,
    entriesOf,
    begin: () => begin(transport, entriesOf),
    counters: client.getCounterManager(),
    scripts: client.getScriptingManager(),
    tasks: client.getTaskManager(),
    close: () => client.close(),
  };
}

async function define(
  transport: Transport,
  name: string,
  options: CacheOptions | undefined,
  mustMatch: boolean,
): Promise<void> {
  const { configurationText, modeFlags } = await import('../features/configuration-text.js');
  const configuration = options && configurationText(name, options);
  const flags = [...(mustMatch ? ['UPDATE'] : []), ...(options ? modeFlags(options) : [])].join(',');
  await administer(transport.aside, '@@cache@getorcreate', { name, configuration, flags });
}

function begin(transport: Transport, entriesOf: (name: string) => HotRodEntries): ServerTransaction {
  const parts = new Map<string, readonly CheckedChange[]>();
  const xid = newXid();
  let preparing: Promise<void> | undefined;
  return {
    prepare(cacheName, changes, flags) {
      parts.set(cacheName, changes);
      const writes = changes.map(({ key, change, expectedVersion }) => ({
        key: storedKey(key),
        versionRead: expectedVersion,
        put: change.kind === 'write' ? storedOf(change) : undefined,
      }));
      // Aside, since it may wait for locks. The decision is not, or it could be stuck behind such a prepare.
      return (preparing = transport.aside.send(
        flagged(portableScope(cacheName), flags),
        prepareCommand({ xid, writes }),
      ));
    },
    commit: () =>
      commitForGood(transport, xid).finally(() => {
        for (const [cacheName, changes] of parts) for (const { key } of changes) entriesOf(cacheName).invalidate(key);
      }),
    async rollBack() {
      await Promise.allSettled([preparing]);
      await decide(transport, xid, 'ROLLED_BACK');
    },
  };
}
