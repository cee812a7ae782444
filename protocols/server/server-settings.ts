import { z } from 'zod';
import { tasksOption } from '../../lib/compute/tasks/task-modules.js';
import { authenticationOption } from '../../lib/config/authentication-settings.js';
import { authorization } from '../../lib/config/authorization-option.js';
import { SIZE_FORMS, trySizeBytes } from '../../lib/config/cache-definition.js';
import { clusterOption } from '../../lib/config/cluster-settings.js';
import { corsOption } from '../../lib/config/cors-option.js';
import { CLIENT_ENCODING_FORMS, tryClientEncoding } from '../../lib/config/client-encoding.js';
import { tryFilePath } from '../../lib/config/files/file-path.js';
import { converted, validate } from '../../lib/config/validation.js';
import type { FilterConverterFactory } from '../../lib/container/named-factories.js';
import { LocalCacheManager } from '../../lib/jcache/local-cache-manager.js';
import type { AuditLogger } from '../../lib/security/audit-api.js';
import { LOG_FORMATS, LOG_LEVELS } from '../monitoring/log-options.js';
import { limitsOption, shareOfMemory } from './limits.js';
import { HOST_FORMS, tryHostPattern } from './allowed-hosts.js';
import type { ServerOptions } from './server-api.js';
import { tlsOption } from './tls/tls-settings.js';

const PORT_FORMS = 'a whole number from 0 to 65535';

function tryPort(value: unknown): number | undefined {
  return typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= 65535 ? value : undefined;
}

const port = converted(PORT_FORMS, tryPort).optional();

const path = converted('a path or a file: URL', (value) =>
  (typeof value === 'string' && value !== '') || value instanceof URL ? tryFilePath(value) : undefined,
).optional();

const factory = z.custom<FilterConverterFactory | string | URL>(
  (value) => typeof value === 'function' || typeof value === 'string' || value instanceof URL,
  { error: 'must be a function, or the path or file: URL of a module' },
);

const serverSchema = z
  .strictObject({
    manager: z
      .custom<LocalCacheManager>((value) => value instanceof LocalCacheManager, {
        error: 'must be a Hotgrid cache manager of this process',
      })
      .optional(),
    config: path,
    properties: z.record(z.string(), z.string()).optional(),
    bind: z.string().min(1, { error: 'must be an address or host name' }).optional(),
    port,
    memcachedPort: port,
    restPort: port,
    memcachedShortCas: z.boolean().default(false),
    memcachedEncoding: converted(CLIENT_ENCODING_FORMS, tryClientEncoding).optional(),
    maxMemory: converted(SIZE_FORMS, trySizeBytes).optional(),
    dataDir: path,
    dataSync: z.boolean().default(false),
    cluster: clusterOption.optional(),
    cors: corsOption.optional(),
    allowedHosts: z.array(converted(HOST_FORMS, tryHostPattern)).optional(),
    factories: z.record(z.string(), factory).optional(),
    tasks: tasksOption.optional(),
    limits: limitsOption.optional(),
    tls: tlsOption.optional(),
    users: path,
    authentication: authenticationOption.optional(),
    authorization: authorization.optional(),
    auditLog: converted('a path, a file: URL or a function', (value) =>
      typeof value === 'function' ? (value as AuditLogger) : path.safeParse(value).data,
    ).optional(),
    auditAll: z.boolean().default(false),
    logLevel: z.enum(LOG_LEVELS).optional(),
    logFormat: z.enum(LOG_FORMATS).optional(),
    accessLog: converted('true, false, a path or a file: URL', (value) =>
      typeof value === 'boolean' ? value : path.safeParse(value).data,
    ).optional(),
    insecure: z.boolean().default(false),
    onError: z
      .custom<(error: unknown) => void>((value) => typeof value === 'function', { error: 'must be a function' })
      .optional(),
    onWarning: z
      .custom<(warning: string) => void>((value) => typeof value === 'function', { error: 'must be a function' })
      .optional(),
  } satisfies Record<keyof ServerOptions, unknown>)
  .refine(({ manager, config }) => manager === undefined || config === undefined, {
    error: 'manager and config both say which caches to serve: give only one',
  })
  .refine(({ manager, dataDir, dataSync }) => manager === undefined || (dataDir === undefined && !dataSync), {
    error: 'a manager has its own data directory: give dataDir and dataSync to getCacheManager, as properties',
  })
  .refine(({ manager, authorization }) => manager === undefined || authorization === undefined, {
    error: 'a manager has its own authorization: give it to getCacheManager, as an option',
  })
  .refine(({ manager, cluster }) => manager === undefined || cluster === undefined, {
    error: 'a manager joins its own grid: give cluster to getCacheManager, as an option',
  })
  .refine(({ auditLog, auditAll }) => !auditAll || auditLog !== undefined, { error: 'auditAll needs an auditLog' })
  .refine(({ config, properties }) => config !== undefined || properties === undefined, {
    error: 'properties need a config file to fill in',
  });

export type ServerSettings = z.output<typeof serverSchema>;

export function serverSettings(options: unknown): ServerSettings {
  return validate(serverSchema, options, 'server options');
}

/** The rest is left to the JavaScript heap, connection buffers and whatever else shares the machine. */
export function defaultMaxMemory(): number {
  return shareOfMemory(1 / 4);
}
