import { Command, type Option } from 'commander';
import { GridManager } from '../../lib/cluster/grid-manager.js';
import { type LoginMechanism, MECHANISMS } from '../../lib/config/authentication-options.js';
import { SIZE_FORMS, trySizeBytes } from '../../lib/config/cache-definition.js';
import { ORIGIN_FORMS, tryOrigin } from '../../lib/config/cors-option.js';
import { CLIENT_ENCODING_FORMS, tryClientEncoding } from '../../lib/config/client-encoding.js';
import { ConfigurationException } from '../../lib/config/configuration-exception.js';
import { CacheException } from '../../lib/engine/errors.js';
import { Log } from '../monitoring/log.js';
import { LOG_FORMATS, LOG_LEVELS } from '../monitoring/log-options.js';
import { HOST_FORMS, tryHostPattern } from '../server/allowed-hosts.js';
import { VERSION } from '../server/version.js';
import { createServer, type Server, type ServerOptions } from '../server/index.js';
import { hostAndPort } from '../server/listen.js';
import { keptWarning } from '../server/tls/tls-acceptor.js';
import { type ClusterFlags, gatherCluster, withClusterFlags } from './cluster-flags.js';
import { flag, limitFlag, portFlag, propertyFlag, switchFlag, tryBoolean, usersFlag } from './flags.js';
import { counted } from './output.js';
import { stopSignal } from './stop-signal.js';
import { gatherTls, type TlsFlags, withTlsFlags } from './tls-flags.js';

export function serveCommand(): Command {
  const command = new Command('serve')
    .summary('run a server')
    .description('Runs a server. With no port flag it listens at 11222, 11211 (Memcached) and 8080 (REST).')
    .addOption(
      flag(
        '--config <file>',
        "Infinispan's XML, YAML or JSON; flags override it",
        'a path',
        (text) => text || undefined,
      ),
    )
    .addOption(propertyFlag())
    .addOption(
      flag('--bind <address>', 'where to listen (default: 127.0.0.1)', 'an address', (text) => text || undefined),
    )
    .addOption(portFlag('--port', 'a port for every protocol; 0 is any free port'))
    .addOption(portFlag('--memcached-port', 'a port for Memcached alone'))
    .addOption(portFlag('--rest-port', 'a port for REST alone'))
    .addOption(
      flag(
        '--memcached-encoding <type>',
        "the media type of Memcached clients' values",
        CLIENT_ENCODING_FORMS,
        tryClientEncoding,
      ),
    )
    .addOption(switchFlag('--memcached-short-cas', 'give CAS tokens that fit clients that keep only 32 bits'))
    .addOption(
      flag(
        '--max-memory <size>',
        'the most that caches may hold (default: a quarter of the memory)',
        SIZE_FORMS,
        trySizeBytes,
      ),
    )
    .addOption(
      flag('--data-dir <directory>', 'where to keep data across restarts', 'a path', (text) => text || undefined),
    )
    .addOption(switchFlag('--data-sync', 'wait for the disk itself, so that a write survives a power cut'))
    .addOption(
      flag(
        '--cors <origins>',
        'web origins that may use the server, with commas between',
        ORIGIN_FORMS,
        listOf(tryOrigin),
      ),
    )
    .addOption(
      flag(
        '--allowed-hosts <names>',
        'names that HTTP clients may call it by, with commas between',
        HOST_FORMS,
        listOf(tryHostPattern),
      ),
    )
    .addOption(
      flag(
        '--audit-log <file>',
        'where to record logins, refusals and administration',
        'a path',
        (text) => text || undefined,
      ),
    )
    .addOption(switchFlag('--audit-all', 'record every read and write too'))
    .addOption(usersFlag("require a login of every client, as one of the users that 'hotgrid user' keeps there"))
    .addOption(
      flag(
        '--mechanisms <names>',
        'how clients may log in, with commas between (default: all but DIGEST-MD5 and DIGEST)',
        `some of ${MECHANISMS.join(', ')}`,
        listOf((name) => MECHANISMS.find((mechanism) => mechanism === name.toUpperCase())),
      ),
    )
    .addOption(
      flag(
        '--tasks <modules>',
        'ES modules whose tasks clients may run, with commas between',
        'paths',
        listOf((path) => path || undefined),
      ),
    )
    .addOption(choiceFlag('--log-level <level>', 'how much to log (default: warn)', LOG_LEVELS))
    .addOption(
      choiceFlag('--log-format <format>', 'how to write the log (default: text on a terminal, else JSON)', LOG_FORMATS),
    )
    .addOption(
      flag(
        '--access-log [file]',
        'record every request, in this file or else in the log',
        'a path, true or false',
        (text) => tryBoolean(text) ?? (text || undefined),
      ),
    )
    .addOption(limitFlag())
    .addOption(switchFlag('--insecure', 'allow binding beyond loopback with no login'))
    .action(serve);
  return withClusterFlags(withTlsFlags(command));
}

function choiceFlag(syntax: string, description: string, choices: readonly string[]): Option {
  const forms = `one of ${choices.join(', ')}`;
  return flag(syntax, `${description}: ${forms}`, forms, (text) => choices.find((one) => one === text.toLowerCase()));
}

function listOf(tryItem: (text: string) => string | undefined): (text: string) => string[] | undefined {
  return (text) => {
    const items = text.split(',').map((item) => tryItem(item.trim()));
    return items.every((item) => item !== undefined) ? items : undefined;
  };
}

async function serve({
  property,
  limit,
  mechanisms,
  ...options
}: Omit<ServerOptions, 'cluster'> &
  ClusterFlags &
  TlsFlags & {
    property?: ServerOptions['properties'];
    limit?: ServerOptions['limits'];
    mechanisms?: LoginMechanism[];
  }): Promise<void> {
  const stopRequested = stopSignal();
  const log = new Log(options.logLevel, options.logFormat);
  // A collector takes both streams, and whoever names this format wants nothing else in them.
  const isOnlyJson = options.logFormat === 'json';
  const say = (text: string): void => (isOnlyJson ? undefined : console.log(text));
  try {
    const server = await createServer({
      ...gatherCluster(gatherTls(options)),
      properties: property,
      limits: limit,
      authentication: mechanisms && { mechanisms },
    });
    if (server.isEncrypted) process.on('SIGHUP', () => reloadTls(server, log, say));
    for (const warning of server.warnings) log.warn(warning);
    say(banner(server));
    await stopRequested;
    await server.close();
  } catch (error) {
    if (!isOnlyJson) throw error;
    logFatal(error);
  }
}

/** Whatever the level, since a server that ends must say why. */
function logFatal(error: unknown): void {
  const log = new Log('error', 'json');
  if (error instanceof ConfigurationException) for (const problem of error.problems) log.error(problem);
  else log.error(error instanceof CacheException ? error.message : error);
  process.exitCode = 1;
}

function reloadTls(server: Server, log: Log, say: (text: string) => void): void {
  server.reloadTls().then(
    () => say('Reloaded the certificates'),
    (error: unknown) => log.warn(keptWarning(error)),
  );
}

function banner(server: Server): string {
  const services = [
    [server.port, 'Hot Rod, Memcached and REST'],
    [server.memcachedPort, 'Memcached'],
    [server.restPort, 'REST'],
  ] as const;
  const lines = services.flatMap(([port, name]) =>
    port === undefined ? [] : `  ${hostAndPort(server.address, port).padEnd(22)}${name}`,
  );
  return [
    `Hotgrid ${VERSION} is listening ${server.isEncrypted ? 'with TLS ' : ''}on`,
    ...lines,
    ...gridLines(server),
    `Try: ${lineToTry(server)}`,
  ].join('\n');
}

function gridLines({ manager }: Server): string[] {
  const node = manager instanceof GridManager ? manager.grid.node : undefined;
  if (node === undefined) return [];
  const { name, tls } = node.host.settings;
  const { self, view } = node.membership;
  const { replicas } = node.redis;
  const writes = replicas === 0 ? 'no replica' : counted(replicas, 'replica');
  return [
    `  ${hostAndPort(self.peer.host, self.peer.port).padEnd(22)}Other nodes${tls === undefined ? '' : ', with TLS'}`,
    `Joined the grid '${name}' as '${self.name}'. It has ${counted(view.members.length, 'node')}`,
    `Its entries are in ${node.redis.name}, where writes wait for ${writes}`,
  ];
}

function lineToTry(server: Server): string {
  const { address, port, memcachedPort, restPort, defaultCacheName, isEncrypted, requiresLogin } = server;
  const host = address === '0.0.0.0' || address === '::' ? 'localhost' : address;
  const httpPort = port ?? restPort;
  if (httpPort === undefined) {
    const client = isEncrypted
      ? `openssl s_client -quiet -connect ${hostAndPort(host, memcachedPort ?? 0)}`
      : `nc ${host} ${String(memcachedPort)}`;
    const login = requiresLogin ? 'set login 0 0 13\\r\\nNAME PASSWORD\\r\\n' : '';
    return `printf '${login}set greeting 0 0 5\\r\\nhello\\r\\nget greeting\\r\\nquit\\r\\n' | ${client}`;
  }
  const url = `${isEncrypted ? 'https' : 'http'}://${hostAndPort(host, httpPort)}/rest/${shellSafeSegment(defaultCacheName)}/greeting`;
  const curl = requiresLogin ? 'curl -u NAME' : 'curl';
  return `${curl} -X PUT -d hello ${url} && ${curl} ${url}`;
}

function shellSafeSegment(text: string): string {
  return encodeURIComponent(text).replace(/[!'()*]/g, (character) => `%${character.charCodeAt(0).toString(16)}`);
}
