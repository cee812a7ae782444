import { SCHEMA_CACHE_NAME } from '../../../lib/container/schema-cache.js';
import type { CallContext } from '../../../lib/engine/call-context.js';
import { Permission } from '../../../lib/engine/permission.js';
import type { ServerContext } from '../../server/server-context.js';
import { VERSION } from '../../server/version.js';
import { CONNECTION_KINDS } from '../traffic.js';
import { type Bean, MANAGER_NAME, objectName, quote, request } from './bean.js';

const TRANSPORT_NAMES = { hotrod: 'HotRod', memcached: 'Memcached', http: 'REST' } as const;

/** The beans that belong to no one cache. */
export async function serverBeans(server: ServerContext, context: CallContext): Promise<Bean[]> {
  return [await cacheManager(server), ...transports(server), ...transactions(server), schemas(server, context)];
}

function ofManager(component: string, type = 'CacheManager'): Pick<Bean, 'objectName' | 'component'> {
  return { objectName: objectName({ type, name: quote(MANAGER_NAME), component }), component };
}

async function cacheManager({ manager, container }: ServerContext): Promise<Bean> {
  const { clusterName, nodeNames, healthStatus } = (await manager.getHealth()).clusterHealth;
  const { nodeName } = container.identity;
  const names = manager.getCacheNames();
  return {
    ...ofManager('CacheManager'),
    attributes: {
      name: MANAGER_NAME,
      version: VERSION,
      cacheManagerStatus: 'RUNNING',
      health: healthStatus,
      definedCacheNames: names,
      definedCacheCount: names.length,
      createdCacheCount: names.length,
      runningCacheCount: names.length,
      clusterName,
      clusterSize: nodeNames.length,
      clusterMembers: nodeNames,
      nodeAddress: nodeName,
      coordinator: nodeNames[0] === nodeName,
    },
    operations: { startCache: request('POST', 'caches/{cache}') },
  };
}

function transports({ monitor: { listening, traffic } }: ServerContext): Bean[] {
  return CONNECTION_KINDS.flatMap((kind) => {
    const port = listening?.ports[kind];
    if (port === undefined) return [];
    const { bytes, openCount } = traffic[kind];
    return {
      objectName: objectName({ type: 'Server', name: TRANSPORT_NAMES[kind], component: 'Transport' }),
      component: 'Transport',
      attributes: {
        protocol: TRANSPORT_NAMES[kind],
        hostName: listening?.address,
        port,
        totalBytesRead: bytes.bytesRead,
        totalBytesWritten: bytes.bytesWritten,
        numberOfLocalConnections: openCount,
        // The event loop.
        numberWorkerThreads: 1,
      },
      operations: {},
    };
  });
}

/** Infinispan has these for each cache. Here a transaction belongs to the manager, and may span its caches. */
function transactions({ manager }: ServerContext): Bean[] {
  const { endings, inDoubtCount } = manager.transactions;
  return [
    {
      ...ofManager('Transactions'),
      attributes: { commits: endings.COMMITTED, rollbacks: endings.ROLLED_BACK },
      operations: {},
    },
    {
      ...ofManager('RecoveryAdmin'),
      attributes: { inDoubtTransactionCount: inDoubtCount },
      operations: {
        showInDoubtTransactions: request('GET', 'transactions'),
        forceCommit: request('POST', 'transactions/{xid}?action=commit'),
        forceRollback: request('POST', 'transactions/{xid}?action=rollback'),
        forget: request('POST', 'transactions/{xid}?action=forget'),
      },
    },
  ];
}

function schemas({ container }: ServerContext, context: CallContext): Bean {
  const mayRead = container.authorizer.allows(context, Permission.Read, SCHEMA_CACHE_NAME);
  return {
    ...ofManager('ProtobufMetadataManager', 'RemoteQuery'),
    attributes: { filesWithErrors: mayRead ? [...container.schemas.errors.keys()].sort() : undefined },
    operations: {
      getProtofileNames: request('GET', 'schemas'),
      getProtofile: request('GET', 'schemas/{schema}'),
      registerProtofile: request('PUT', 'schemas/{schema}'),
      unregisterProtofile: request('DELETE', 'schemas/{schema}'),
    },
  };
}
