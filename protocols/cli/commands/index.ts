import type { Command } from 'commander';
import { shellCommand } from '../shell/command.js';
import { cacheCommands } from './caches.js';
import { counterCommand } from './counters.js';
import { entryCommands } from './entries.js';
import { healthCommand } from './health.js';
import { queryCommand } from './query.js';
import { sourceCommands } from './sources.js';
import { exportCommand, importCommand } from './transfer.js';

/** The commands that work on a running server's data, by their heading in the help. */
export function clientGroups(): Record<string, Command[]> {
  return {
    'Use its entries:': [...entryCommands(), queryCommand(), importCommand(), exportCommand(), shellCommand()],
    'Manage it:': [...cacheCommands(), healthCommand(), counterCommand(), ...sourceCommands()],
  };
}
