import { Command } from 'commander';
import { ConfigurationException } from '../../lib/config/configuration-exception.js';
import { maskUrl } from '../../lib/config/secrets.js';
import { CacheException } from '../../lib/engine/errors.js';
import { VERSION } from '../server/version.js';
import { exitCodeOf } from './exit-codes.js';
import { OutputClosed, printError } from './output.js';

type Groups = Record<string, Command[]>;

const SERVER_HEADING = 'Run a server:';
const SERVER_COMMANDS = new Map<string, () => Promise<Command>>([
  ['serve', async () => (await import('./serve.js')).serveCommand()],
  ['trial', async () => (await import('./trial.js')).trialCommand()],
  ['user', async () => (await import('./user.js')).userCommand()],
  ['config', async () => (await import('./config.js')).configCommand()],
  ['backup', async () => (await import('./backup.js')).backupCommand()],
  ['restore', async () => (await import('./restore.js')).restoreCommand()],
]);

export async function main(argv: readonly string[]): Promise<void> {
  const program = new Command('hotgrid')
    .description('An in-memory data grid for Hot Rod, Memcached and REST clients')
    .version(VERSION)
    .addHelpText('after', '\nExit codes: 0 success, 1 error, 2 not found, 3 conflict.')
    .configureOutput({ outputError: (text) => printError(maskUrl(text.replace(/^error: /, ''))) });
  const groups = await groupsFor(argv[2]);
  for (const [heading, commands] of Object.entries(groups)) {
    for (const command of commands) program.addCommand(inheriting(command, program).helpGroup(heading));
  }
  try {
    await program.parseAsync(argv);
  } catch (error) {
    if (error instanceof OutputClosed) return;
    // Anything else is a bug, whose stack is worth seeing.
    if (!(error instanceof CacheException)) throw error;
    for (const problem of error instanceof ConfigurationException ? error.problems : [error.message])
      printError(problem);
    process.exitCode = exitCodeOf(error);
  }
}

/** Loading takes most of a short command's time, so only help and mistakes load every command. */
async function groupsFor(word: string | undefined): Promise<Groups> {
  if (word === '--version') return {};
  const own = SERVER_COMMANDS.get(word ?? '');
  if (own !== undefined) return { [SERVER_HEADING]: [await own()] };
  const { clientGroups } = await import('./commands/index.js');
  const groups = clientGroups();
  if (Object.values(groups).some((group) => group.some((one) => one.name() === word))) return groups;
  return { [SERVER_HEADING]: await Promise.all([...SERVER_COMMANDS.values()].map((load) => load())), ...groups };
}

function inheriting(command: Command, parent: Command): Command {
  command.copyInheritedSettings(parent);
  for (const subcommand of command.commands) inheriting(subcommand, command);
  return command;
}
