/// <reference lib="esnext.disposable" />
import type { ClusterOptions } from '../../lib/config/cluster-options.js';
import type { TaskOrModule } from '../../lib/compute/task-api.js';
import type { AuthenticationOptions } from '../../lib/config/authentication-options.js';
import type { CorsRule } from '../../lib/config/cors-rule.js';
import type { TlsOptions } from '../../lib/config/tls-options.js';
import type { FilterConverterFactory } from '../../lib/container/named-factories.js';
import type { CacheManager } from '../../lib/jcache/api/cache-manager.js';
import type { AuthorizationOptions } from '../../lib/security/api.js';
import type { AuditLogger } from '../../lib/security/audit-api.js';
import type { LogFormat, LogLevel } from '../monitoring/log-options.js';
import type { ServerLimits } from './limits-api.js';
/**
 * With no port given, a server listens at 11222, 11211 and 8080, and goes on with a warning if one of the last two is
 * taken. With any given, it opens only those. Port 0 is any free port.
 */
export interface ServerOptions {
    /** Whose caches to serve. By default the server has a manager of its own, which closes with it. */
    manager?: CacheManager;
    /**
     * A configuration file for the server's own manager. Its socket bindings apply, unless `bind` or any port is given
     * here.
     */
    config?: string | URL;
    /** What fills each `${name}` in the `config` file. */
    properties?: Readonly<Record<string, string>>;
    /** The address or host name to listen on. The default is `127.0.0.1`. */
    bind?: string;
    /** A port for every protocol. */
    port?: number;
    /** A port for Memcached alone. */
    memcachedPort?: number;
    /** A port for REST alone. */
    restPort?: number;
    /**
     * The media type that Memcached clients' values are taken to be, and that other clients' values are converted to
     * for them, such as `'application/json'`. By default they are bytes of no type.
     */
    memcachedEncoding?: string;
    /**
     * Gives Memcached clients CAS tokens that count from the server's start, in place of entries' versions. Some clients
     * keep only 32 bits of a token, and need this.
     */
    memcachedShortCas?: boolean;
    /**
     * The most that the manager's caches may hold together: bytes, or text such as `'512MB'`. At that point bounded
     * caches such as `default` evict, and the others refuse writes. The default is a quarter of the memory that the
     * process may use.
     */
    maxMemory?: number | string;
    /**
     * Where the server's own manager keeps `default`, and the caches, templates, schemas, scripts and counters that clients define,
     * so that they survive a crash. It overrides the `config` file's. By default they are only in memory.
     */
    dataDir?: string | URL;
    /** Acknowledges a write to the data directory only when the disk has it, so that it survives a power cut too. */
    dataSync?: boolean;
    /** Makes the server a node of a grid. */
    cluster?: string | ClusterOptions;
    /**
     * The browser pages of other origins that may use the server, in place of the `config` file's rules. A bare origin
     * such as `'https://app.example.com'` may read and write everything. By default none may.
     */
    cors?: readonly (string | CorsRule)[];
    /**
     * The names by which HTTP clients may call the server, such as `'cache.example.com'`, `'*.example.com'` or `'*'`,
     * besides `localhost`, `bind` and its addresses. By default any will do, except on loopback without TLS.
     */
    allowedHosts?: readonly string[];
    /**
     * The filter and converter factories that Hot Rod listeners and iterations may name, besides the `config` file's.
     * Each is a function, or the ES module that exports it: `'./filters.js'` for its default export, or
     * `'./filters.js#name'`, from the working directory.
     */
    factories?: Readonly<Record<string, FilterConverterFactory | string | URL>>;
    /** The tasks that clients may run by name, besides the manager's. A module's path is from the working directory. */
    tasks?: readonly TaskOrModule[];
    /** What clients may make the server hold or wait for. Each overrides the `config` file's. */
    limits?: ServerLimits;
    /** Makes every port speak TLS, and nothing else. It overrides the `config` file's, except for its truststore. */
    tls?: TlsOptions;
    /** A file that `hotgrid user` keeps. With it, or with other realms, every client must log in. */
    users?: string | URL;
    /** More realms, and how clients log in. Each of its options overrides the `config` file's. */
    authentication?: AuthenticationOptions;
    /**
     * The roles of the server's own manager, in place of the `config` file's. By default a server with logins has the
     * stock roles. With `false`, whoever has logged in may do anything.
     */
    authorization?: boolean | AuthorizationOptions;
    /** A file to add lines of JSON to, or a function. It gets logins, refusals and all but the everyday calls. */
    auditLog?: string | URL | AuditLogger;
    /** Gives the audit log the everyday calls too: reads and writes of one key, and monitoring. */
    auditAll?: boolean;
    /** The least that is worth a record in the log, which is on standard error. The default is `warn`. */
    logLevel?: LogLevel;
    /** By default the log is text on a terminal, and lines of JSON anywhere else. */
    logFormat?: LogFormat;
    /** Records every request, without its key or value: in this file as lines of JSON, or with `true` in the log. */
    accessLog?: boolean | string | URL;
    /** Allows binding beyond loopback with no login, where anyone who can reach the server can read and write every cache. */
    insecure?: boolean;
    /** Told of each failure that is the server's fault and not a client's. It then stays out of the log. */
    onError?: (error: unknown) => void;
    /** Told of trouble after the start, such as a changed file that cannot be used. It then stays out of the log. */
    onWarning?: (warning: string) => void;
}
/** A running server. A port that it did not open is `undefined`. */
export interface Server extends AsyncDisposable {
    readonly manager: CacheManager;
    /** The cache of clients that name none: `default`, or a configuration file's `default-cache`. */
    readonly defaultCacheName: string;
    /** The IP address that it listens on. */
    readonly address: string;
    /** The port for every protocol. */
    readonly port: number | undefined;
    readonly memcachedPort: number | undefined;
    readonly restPort: number | undefined;
    /** Whether its ports speak TLS. */
    readonly isEncrypted: boolean;
    /** Whether clients must log in. */
    readonly requiresLogin: boolean;
    /** What went wrong at start without stopping it. */
    readonly warnings: readonly string[];
    /**
     * Reads the files of `tls` again at once, for new connections. Without TLS it does nothing.
     *
     * @throws TlsException if they cannot be used. The certificates in use are then kept.
     */
    reloadTls(): Promise<void>;
    /** Stops listening, answers the requests under way, and closes each connection. It waits 10 seconds at most. */
    close(): Promise<void>;
}
declare global {
    interface URL {}
}
