import { GridManager } from '../../lib/cluster/grid-manager.js';
import { loadTasks } from '../../lib/compute/tasks/task-modules.js';
import { Latch } from '../../lib/engine/latch.js';
import { loadConfigFile } from '../../lib/config/files/config-file.js';
import type { LocalCacheManager } from '../../lib/jcache/local-cache-manager.js';
import { CasTokens } from '../memcached/cas-tokens.js';
import { openAccessLog } from '../monitoring/access-log.js';
import { logLifeCycle } from '../monitoring/life-cycle.js';
import { Log } from '../monitoring/log.js';
import { controlAccess, openAuditLog } from './access-control.js';
import { AllowedHosts } from './allowed-hosts.js';
import { type Limits, resolveLimits } from './limits.js';
import { isLoopback, resolveBind } from './listen.js';
import { loadFactories } from './load-factories.js';
import { mergeAuthentication } from './login/open-logins.js';
import { openManager } from './open-manager.js';
import { openPorts } from './open-ports.js';
import type { Server, ServerOptions } from './server-api.js';
import { ServerContext } from './server-context.js';
import { serverSettings } from './server-settings.js';
import type { Startup } from './startup.js';
import { Teardown } from './teardown.js';
import { TlsAcceptor } from './tls/tls-acceptor.js';
import { chooseTls, clientAuthOf } from './tls/tls-settings.js';

/**
 * Starts a server for Hot Rod, Memcached and REST clients, and resolves once it listens. It creates the cache
 * `default` if the manager has none, and its configuration file names no other.
 *
 * @throws ListenException if a port or address cannot be had, PersistenceException if the data directory or a store
 * cannot be opened, TlsException for a certificate or key that cannot be used, and IllegalArgumentException for a bad
 * option.
 */
export function createServer(options: ServerOptions & { port: number }): Promise<Server & { readonly port: number }>;
export function createServer(options?: ServerOptions): Promise<Server>;
export async function createServer(options: ServerOptions = {}): Promise<Server> {
  const settings = serverSettings(options);
  const file = settings.config === undefined ? undefined : loadConfigFile(settings.config, settings.properties ?? {});
  const warnings = file?.warning === undefined ? [] : [file.warning];
  const warn = (warning: string): void => void warnings.push(warning);
  const log = new Log(settings.logLevel, settings.logFormat);
  const warnLater = settings.onWarning ?? ((warning) => log.warn(warning));
  const report = settings.onError ?? ((error) => log.error(error));
  const teardown = new Teardown();
  const close = (): Promise<void> => teardown.run();
  try {
    const started = await start({ settings, file, teardown, log, report, warn, warnLater });
    return { ...started, warnings, close, [Symbol.asyncDispose]: close };
  } catch (error) {
    // A failure to close must not hide why the start failed.
    await Promise.allSettled([close()]);
    throw error;
  }
}

/** What is quick to find at fault comes before the stored data, which may take minutes to load. */
async function start(startup: Startup): Promise<Omit<Server, 'warnings' | 'close' | typeof Symbol.asyncDispose>> {
  const { settings, file, teardown, warn, warnLater } = startup;
  const limits = resolveLimits(file?.limits, settings.limits);
  const factories = [...(file?.factories ?? []), ...(await loadFactories(settings.factories))];
  const tasks = await loadTasks(settings.tasks);
  const authentication = mergeAuthentication(settings, file?.authentication);
  const requiresLogin = authentication !== undefined;
  const bind = settings.bind ?? file?.sockets.bind ?? '127.0.0.1';
  const address = await resolveBind(bind, settings.insecure || requiresLogin);
  const tlsSettings = chooseTls(settings.tls, file?.tls);
  const tls = tlsSettings && (await TlsAcceptor.load(tlsSettings, warnLater));
  const isEncrypted = tls !== undefined;
  for (const warning of tls?.warnings ?? []) warn(warning);

  const manager = await openManager(startup, address);
  const installed = new Latch();
  manager.container.tasks.installing = installed.opened;
  for (const [name, factory] of factories) manager.container.factories.set(name, factory);
  // Only those that were given, so that a manager keeps what its application has set.
  manager.container.scriptRules.setLimits(settings.limits ?? {});
  manager.container.scriptRules.isExposed ||= !requiresLogin && !isLoopback(address);
  const context = createContext(manager, limits, startup);
  context.hosts = new AllowedHosts(settings.allowedHosts, { bind, isLoopback: isLoopback(address), isEncrypted });
  context.tls = tls;
  teardown.add(() => tls?.close());
  await tls?.watch();

  openAuditLog(context, startup);
  openAccessLog(context, startup);
  const isExposed = !isEncrypted && !isLoopback(address);
  const asksForCertificates = tlsSettings !== undefined && clientAuthOf(tlsSettings) !== 'none';
  await controlAccess(context, authentication, { isExposed, asksForCertificates }, startup);
  manager.getTaskManager().install(tasks);
  installed.open();

  const node = manager instanceof GridManager ? await manager.grid.started() : undefined;
  if (isEncrypted && node !== undefined && node.host.settings.tls === undefined) {
    warn('Clients use TLS, and the nodes do not between themselves: give --peer-tls-cert (the option cluster.tls)');
  }
  if (node !== undefined)
    context.grid = await (await import('./grid-server.js')).GridServer.start(node, context, startup);
  const ports = await openPorts(context, address, startup);
  context.memcached.listening = { address, port: ports.memcachedPort ?? ports.port ?? 0, isEncrypted };
  const { port: hotrod, memcachedPort: memcached = hotrod, restPort: http = hotrod } = ports;
  context.monitor.listening = { address, ports: { hotrod, memcached, http } };
  const { defaultCacheName } = manager.container;
  logLifeCycle(manager, { address, ...ports, requiresLogin, isEncrypted }, startup);
  const reloadTls = async (): Promise<void> => {
    await tls?.reload();
    if (isEncrypted) startup.log.info('Certificates reloaded');
  };
  return { manager, defaultCacheName, address, ...ports, requiresLogin, isEncrypted, reloadTls };
}

function createContext(
  manager: LocalCacheManager,
  limits: Limits,
  { settings, file, teardown, log, report, warnLater }: Startup,
): ServerContext {
  const memcachedEncoding = settings.memcachedEncoding ?? file?.sockets.memcachedEncoding;
  const context = new ServerContext(manager, report, memcachedEncoding, limits, log);
  context.warn = warnLater;
  // Only on a manager of its own, since an application has its own use for this.
  if (settings.manager === undefined) manager.container.environment.report = context.report;
  teardown.add(() => context.memcached.cancelFlush());
  context.memcached.tokens = new CasTokens(settings.memcachedShortCas ? 'short' : 'whole');
  context.cors = settings.cors ?? file?.cors ?? [];
  return context;
}
