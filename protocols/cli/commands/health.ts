import type { Command } from 'commander';
import type { Health } from '../../../lib/jcache/api/management.js';
import { ExitCode } from '../exit-codes.js';
import { printJson, printLines } from '../output.js';
import type { Session } from '../session.js';
import { type OutputFlags, sessionCommand } from './session-command.js';

export function healthCommand(): Command {
  const description = "print the grid's health and members, and exit with 1 if it is DEGRADED";
  return sessionCommand('health', description, async (session, flags: OutputFlags) => {
    if ((await printHealth(session, flags)) === 'DEGRADED') process.exitCode = ExitCode.Error;
  });
}

/** Gives the status. */
export async function printHealth(session: Session, { json }: OutputFlags = {}): Promise<string> {
  const { administer } = await import('../shell/connection.js');
  const text = await administer(session, '@@server@health');
  const { healthStatus, nodeNames, reasons } = (JSON.parse(text) as Health).clusterHealth;
  await (json === true ? printJson(text) : printLines([healthStatus, `Members: ${nodeNames.join(', ')}`, ...reasons]));
  return healthStatus;
}
