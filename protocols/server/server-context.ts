import type { CorsRule } from '../../lib/config/cors-rule.js';
import type { CacheContainer, ManagedCache } from '../../lib/container/cache-container.js';
import type { LocalCacheManager } from '../../lib/jcache/local-cache-manager.js';
import { SharedState } from '../memcached/shared-state.js';
import { Log } from '../monitoring/log.js';
import { Monitor } from '../monitoring/monitor.js';
import { AllowedHosts } from './allowed-hosts.js';
import { ClientDefinitions } from './client-definitions.js';
import type { GridServer } from './grid-server.js';
import { DEFAULT_LIMITS, type Limits } from './limits.js';
import type { Logins } from './login/logins.js';
import type { TlsAcceptor } from './tls/tls-acceptor.js';
import { Supervisor } from './supervisor.js';

/** What every protocol is given by the server that runs it. */
export class ServerContext {
  readonly container: CacheContainer;
  /** Clients' caches and templates are made and deleted through this. */
  readonly definitions: ClientDefinitions;
  /** What browser pages of other origins may do. */
  cors: readonly CorsRule[] = [];
  hosts = new AllowedHosts();
  /** Absent if clients need not log in. */
  logins: Logins | undefined;
  /** Absent if the ports speak in the clear. */
  tls: TlsAcceptor | undefined;
  /** Absent on a lone server. */
  grid: GridServer | undefined;
  readonly memcached: SharedState;
  readonly supervisor: Supervisor;
  readonly monitor: Monitor;
  /** For a failure that is a fault of the server, and not of a request. */
  readonly report: (error: unknown) => void;
  /** For trouble that no reply has room for. */
  warn = (warning: string): void => this.monitor.log.warn(warning);
  #defaultCache: ManagedCache | undefined;

  constructor(
    readonly manager: LocalCacheManager,
    report: (error: unknown) => void,
    memcachedEncoding?: string,
    readonly limits: Limits = DEFAULT_LIMITS,
    log = new Log(),
  ) {
    this.container = manager.container;
    this.monitor = new Monitor(manager, log);
    this.report = (error) => {
      this.monitor.faultCount++;
      report(error);
    };
    this.definitions = ClientDefinitions.of(manager);
    this.container.clientTypes.maxDepth = limits.nestingDepth;
    this.supervisor = new Supervisor(limits, this.container.environment.clock);
    this.memcached = new SharedState(this.container.environment.clock, memcachedEncoding);
  }

  /** Absent only if the application has destroyed it. */
  get defaultCache(): ManagedCache | undefined {
    if (this.#defaultCache?.engine.closed !== false)
      this.#defaultCache = this.container.find(this.container.defaultCacheName);
    return this.#defaultCache;
  }
}
