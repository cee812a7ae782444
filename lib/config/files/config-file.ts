import { readFileSync } from 'node:fs';
import { parse, resolve } from 'node:path';
import type { ServerTask } from '../../compute/task-api.js';
import { DEFAULT_CACHE_NAME } from '../../container/cache-container.js';
import type { CounterOptions } from '../../structures/counters/api.js';
import type { CacheOptions } from '../cache-options.js';
import type { ClusterOptions } from '../cluster-options.js';
import { ConfigurationException } from '../configuration-exception.js';
import type { CorsRule } from '../cors-rule.js';
import type { TlsOptions } from '../tls-options.js';
import { authenticationOf, type FileAuthentication } from './authentication.js';
import { clusterOf } from './cluster.js';
import { type Document, readDocument } from './document.js';
import { isEhcache } from './ehcache.js';
import { checkCacheRoles, type SecurityDraft } from './elements/authorization.js';
import type { CacheDraft } from './elements/cache-draft.js';
import { readFailure } from './file-path.js';
import { inherit, validateCache } from './inheritance.js';
import { type FileLimits, limitsOf } from './limits.js';
import type { Properties } from './properties.js';
import { Reading } from './reading.js';
import { register } from './rules.js';
import { corsOf, type ServerDraft, type Sockets, socketsOf } from './sockets.js';
import { decodeText } from './syntax/decode-text.js';
import { parseText } from './syntax/parse-text.js';
import { tlsOf } from './tls.js';
import { childOf, type TreeNode } from './tree.js';

/** What a file asks for. Each cache's options are whole, with its templates merged in. */
export interface FileConfiguration extends Readonly<SecurityDraft> {
  /** With no url here or elsewhere, it only gives a lone node its names. */
  readonly cluster: ClusterOptions;
  readonly defaultCacheName: string;
  readonly templates: ReadonlyMap<string, CacheOptions>;
  readonly caches: ReadonlyMap<string, CacheOptions>;
  readonly counters: ReadonlyMap<string, CounterOptions>;
  readonly tasks: readonly ServerTask[] | undefined;
  /** An absolute path. */
  readonly dataDir: string | undefined;
  readonly sockets: Sockets;
  readonly limits: FileLimits;
  readonly tls: TlsOptions | undefined;
  readonly authentication: FileAuthentication | undefined;
  readonly cors: readonly CorsRule[];
  readonly factories: ServerDraft['factories'];
  /** Names every setting that was ignored. */
  readonly warning: string | undefined;
}

export interface OpenFile {
  readonly reading: Reading;
  readonly text: string;
  readonly parsed: TreeNode;
}

/** @throws ConfigurationException naming every problem, each with its line. */
export function loadConfigFile(path: string, properties: Properties = {}): FileConfiguration {
  const { reading, text, parsed } = openFile(path, properties);
  if (isEhcache(parsed)) reading.abandon(1, "this is Ehcache's format: translate it with 'hotgrid config convert'");
  return configurationOf(readDocument(text, reading, parsed), reading);
}

export function openFile(path: string, properties: Properties): OpenFile {
  const reading = new Reading(path, { path: resolve(path), properties });
  const text = decodeText(readBytes(path), reading);
  return { reading, text, parsed: parseText(text, reading) };
}

function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (cause) {
    throw new ConfigurationException([`${path}: cannot read the configuration: ${readFailure(cause)}`], { cause });
  }
}

export function configurationOf({ tree, draft }: Document, reading: Reading): FileConfiguration {
  const known = new Map<string, CacheDraft>();
  for (const cache of draft.caches) {
    const isWholeFile = tree.children.length === 1 && tree.children[0] === cache.node;
    if (isWholeFile && childOf(cache.node, 'name') === undefined) known.set(parse(reading.source).name, cache);
    else register(known, cache, cache.node, reading);
  }
  const { templates, caches } = resolveCaches(known, reading);
  const names = new Map([...caches.keys()].map((name) => [name, name]));
  const defaultCacheName =
    (draft.defaultCache && reading.lookUp(draft.defaultCache, 'cache', names)) ?? DEFAULT_CACHE_NAME;
  const sockets = socketsOf(draft.server, defaultCacheName, reading);
  const authentication = authenticationOf(draft.server, reading);
  const cluster = clusterOf(draft, reading);
  const tls = tlsOf(draft.server, reading, draft.peerRealm);
  const limits = limitsOf(draft.server, reading);
  const cors = corsOf(draft.server, reading);
  checkCacheRoles(draft, draft.caches, reading);
  reading.requireNoProblems();
  const { authorization, auditLog } = draft;
  const { factories } = draft.server;
  const { counters, tasks, dataDir } = draft;
  const { warning } = reading;
  return {
    cluster,
    defaultCacheName,
    templates,
    caches,
    counters,
    tasks,
    dataDir,
    sockets,
    limits,
    tls,
    authentication,
    cors,
    factories,
    authorization,
    auditLog,
    warning,
  };
}

function resolveCaches(
  known: ReadonlyMap<string, CacheDraft>,
  reading: Reading,
): Pick<FileConfiguration, 'templates' | 'caches'> {
  const [templates, caches] = [new Map<string, CacheOptions>(), new Map<string, CacheOptions>()];
  for (const [name, cache] of known) {
    const options = inherit(cache, known, reading);
    validateCache(name, options, cache, reading);
    (cache.isTemplate || name.includes('*') ? templates : caches).set(name, options);
  }
  return { templates, caches };
}
