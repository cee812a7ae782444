// Commands about a server as a whole.

import { unescape } from 'node:querystring';
import { parseJson } from '../../../../lib/encoding/json.js';
import { CacheException, IllegalArgumentException } from '../../../../lib/engine/errors.js';
import type { Grant } from '../../../../lib/security/api.js';
import { printHealth } from '../../commands/health.js';
import { printLines } from '../../output.js';
import { administer, urlOf } from '../connection.js';
import type { Shell, ShellCommand } from '../shell.js';
import { type Arguments, misuse } from '../syntax.js';
import { requireContainer, selectCache } from './caches.js';

const GROUP = { group: { help: 'the name is that of a group' } };

export const SERVER_COMMANDS: readonly ShellCommand[] = [
  {
    name: 'connect',
    takes: '[URL]',
    summary: 'connect to hotrod://[user@]host:port[/container[/cache]], or to the last server',
    run: (shell, { texts: [url] }) => connect(shell, url),
  },
  {
    name: 'disconnect',
    summary: 'close the connection',
    async run(shell) {
      shell.requireNoWork('disconnect');
      await shell.connection.disconnect();
    },
  },
  grantCommand('grant', 'give a role to a user, until a lone server stops'),
  grantCommand('deny', 'take back a role that was granted'),
  { name: 'roles', takes: '[USER]', summary: 'list the roles that were granted', options: GROUP, run: listRoles },
  {
    name: 'health',
    summary: "print the grid's health and members",
    async run(shell) {
      await printHealth(await shell.session());
    },
  },
  {
    name: 'site',
    takes: '[SITE]',
    summary: 'with backup sites, show or change their state',
    options: {
      status: { help: 'tell whether it is online' },
      online: { help: 'send changes to it again' },
      offline: { help: 'stop sending changes to it' },
    },
    run: lacking(() => 'This server has no backup sites'),
  },
  {
    name: 'upgrade',
    takes: '[CACHE]',
    offers: ['cache'],
    summary: 'in a cluster, take a step of a rolling upgrade',
    options: {
      dumpkeys: { help: 'list the keys for the new cluster' },
      synchronize: { value: 'PROTOCOL', help: 'copy the entries from the old cluster' },
      disconnectsource: { value: 'PROTOCOL', help: 'stop reading from the old cluster' },
      all: { help: 'for every cache' },
    },
    run: lacking(() => "This server copies no data from another cluster. 'hotgrid backup' and 'restore' move it"),
  },
];

/** No message quotes the URL, which may hold a password. */
export async function connect(shell: Shell, given: string | undefined): Promise<void> {
  shell.requireNoWork('connect');
  const { connection } = shell;
  if (given === undefined) {
    await connection.connect(connection.url);
    return;
  }
  const url = await urlOf(given).catch((cause: unknown) => {
    throw new IllegalArgumentException('Give a URL such as hotrod://127.0.0.1:11222, or hotrods: for TLS', { cause });
  });
  const path: (string | undefined)[] = url.pathname
    .split('/')
    .filter(Boolean)
    .map((part) => unescape(part));
  const [container, cache] = path;
  if (path.length > 2)
    throw new IllegalArgumentException("A URL's path is /container/cache, with %2F for a / in a name");
  if (container !== undefined) requireContainer(container);
  url.pathname = '';
  await connection.connect(url);
  shell.selectedCache = undefined;
  if (cache !== undefined) await selectCache(shell, cache);
}

function lacking(reasonFor: (server: string) => string): ShellCommand['run'] {
  return async (shell: Shell): Promise<void> => {
    const { server } = await (await shell.session()).manager.ping({ signal: shell.signal });
    throw new CacheException(reasonFor(server));
  };
}

function grantCommand(name: 'grant' | 'deny', summary: string): ShellCommand {
  const command: ShellCommand = {
    name,
    takes: 'ROLE to USER',
    offers: [[], ['to']],
    summary,
    options: GROUP,
    async run(shell, given) {
      const [role, to, principal] = given.words.map(({ text }) => text);
      if (to.toLowerCase() !== 'to') throw misuse(command, "The word 'to' is missing");
      shell.requireNoWork(`${name} a role`);
      await administer(await shell.session(), `@@security@${name}`, { role, [kindOf(given)]: principal });
    },
  };
  return command;
}

async function listRoles(shell: Shell, given: Arguments): Promise<void> {
  const grants = parseJson(await administer(await shell.session(), '@@security@grants')) as Grant[];
  const named = grants.map((grant) => ({
    ...('user' in grant ? { kind: 'user', name: grant.user } : { kind: 'group', name: grant.group }),
    roles: `[${grant.roles.join(', ')}]`,
  }));
  const [wanted] = given.texts;
  const ofKind = named.filter(({ kind }) => kind === kindOf(given));
  if (wanted !== undefined) return printLines([ofKind.find(({ name }) => name === wanted)?.roles ?? '[]']);
  const listed = given.options.group === undefined ? named : ofKind;
  return printLines(listed.map(({ kind, name, roles }) => `${kind} ${name}: ${roles}`));
}

function kindOf({ options }: Arguments): 'user' | 'group' {
  return options.group === undefined ? 'user' : 'group';
}
