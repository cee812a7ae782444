import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { parseClusterUrl } from '../../lib/cluster/redis/target.js';
import { IllegalArgumentException, IllegalStateException } from '../../lib/engine/errors.js';
import { listen } from '../server/listen.js';
import { parsedFlag, portFlag, textFlag } from './flags.js';
import { counted, printWarning } from './output.js';
import { stopSignal } from './stop-signal.js';

const HOST = '127.0.0.1';
const GRID_NAME = 'trial';
const PORT_STEP = 100;
const REDIS_PROGRAMS = ['redis-server', 'valkey-server'];

interface Flags {
  readonly nodes?: number;
  readonly port?: number;
  readonly cluster?: string;
}

export function trialCommand(): Command {
  const tryCount = (text: string): number | undefined => (/^[1-9]$/.test(text) ? Number(text) : undefined);
  return new Command('trial')
    .summary('run a grid of three nodes on this machine')
    .description('Runs a grid on loopback, each node in a process of its own, until Ctrl-C.')
    .addOption(parsedFlag('--nodes <count>', 'how many (default: 3)', 'a number from 1 to 9', tryCount))
    .addOption(
      portFlag('--port', `the first node's, and each next one is ${PORT_STEP} higher; 0 is any (default: 11222)`),
    )
    .addOption(textFlag('--cluster <url>', 'the Redis to use (default: a redis-server or valkey-server of its own)'))
    .action(trial);
}

async function trial({ nodes = 3, port = 11222, cluster }: Flags): Promise<void> {
  const ports = Array.from({ length: nodes }, (_, index) => port && port + index * PORT_STEP);
  if (ports.some((one) => one > 65_535)) throw new IllegalArgumentException(`--port leaves no room for ${nodes} nodes`);
  const stopRequested = stopSignal('SIGHUP');
  const programs = new Programs();
  const folder = mkdtempSync(join(tmpdir(), 'hotgrid-trial-'));
  const run = async (): Promise<void> => {
    const url = cluster ?? (await startRedis(programs, folder));
    const { shown } = parseClusterUrl(url);
    const started = await Promise.all(ports.map((one, index) => startNode(programs, `node-${index + 1}`, one, url)));
    console.log(banner(started, shown));
  };
  try {
    await Promise.race([run().then(() => stopRequested), stopRequested]);
  } finally {
    // Its own Redis goes too, so there is nothing to hand over.
    await programs.stop(cluster === undefined ? 'SIGKILL' : 'SIGTERM');
    rmSync(folder, { recursive: true, force: true });
  }
}

async function startRedis(programs: Programs, folder: string): Promise<string> {
  // Redis takes port 0 to mean none.
  const probe = await listen(HOST, 0, (socket) => socket.destroy());
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  const args = ['--bind', HOST, '--port', String(port), '--dir', folder, '--save', '', '--appendonly', 'no'];
  for (const program of REDIS_PROGRAMS) {
    try {
      await programs.start(program, [program, ...args], /Ready to accept connections/);
      return `redis://${HOST}:${port}`;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    }
  }
  throw new IllegalStateException(
    `A grid needs Redis or Valkey, and neither ${REDIS_PROGRAMS.join(' nor ')} is on the PATH. Install one, as with ` +
      "'apt-get install redis-server' or 'brew install valkey', or name a running one with --cluster",
  );
}

interface TrialNode {
  readonly name: string;
  readonly address: string;
  readonly pid: number | undefined;
}

async function startNode(programs: Programs, name: string, port: number, url: string): Promise<TrialNode> {
  const flags = ['--port', String(port), '--cluster-name', GRID_NAME, '--node-name', name, '--log-format', 'text'];
  const command = [process.execPath, process.argv[1], 'serve', ...flags];
  const { pid, output } = await programs.start(name, command, /^Try: .*\n/m, { HOTGRID_CLUSTER: url });
  return { name, pid, address: /[\d.]+:\d+/.exec(output)?.[0] ?? '' };
}

function banner(nodes: readonly TrialNode[], redis: string): string {
  const urlAt = (index: number): string => `http://${nodes.at(index)?.address ?? ''}/rest/default/greeting`;
  return [
    `The grid '${GRID_NAME}' has ${counted(nodes.length, 'node')} on ${redis}. Each takes Hot Rod, Memcached and REST`,
    ...nodes.map(({ name, address, pid }) => `  ${name}  ${address.padEnd(18)}process ${String(pid)}`),
    'Kill a node to see the others take over. Ctrl-C stops them all',
    `Try: curl -X PUT -d hello ${urlAt(0)} && curl ${urlAt(-1)}`,
  ].join('\n');
}

/** Child processes that stop together. One that ends sooner leaves the others running. */
class Programs {
  readonly #running = new Map<ChildProcess, Promise<unknown>>();
  #isStopping = false;

  /** Resolves when its output shows that it is `ready`. What it then writes to standard error is passed on. */
  start(
    name: string,
    [program, ...args]: readonly string[],
    ready: RegExp,
    variables = {},
  ): Promise<{ pid: number | undefined; output: string }> {
    if (this.#isStopping) return Promise.reject(new IllegalStateException('The trial has been stopped'));
    // A variable that is meant for a real server, such as HOTGRID_BIND, must not open the trial to the network.
    const inherited = Object.entries(process.env).filter(([variable]) => !variable.startsWith('HOTGRID_'));
    const env = { ...Object.fromEntries(inherited), ...variables };
    const child = spawn(program, args, { env, stdio: ['ignore', 'pipe', 'pipe'] });
    this.#running.set(child, new Promise((resolve) => child.once('close', resolve)));
    let [output, errors, isReady] = ['', '', false];
    return new Promise((resolve, reject) => {
      child.stdout.setEncoding('utf8').on('data', (text: string) => {
        if (!isReady && (isReady = ready.test((output += text)))) resolve({ pid: child.pid, output });
      });
      child.stderr.setEncoding('utf8').on('data', (text: string) => {
        if (!isReady) errors += text;
        else if (!this.#isStopping) process.stderr.write(text.replace(/^(?=.)/gm, `${name}: `));
      });
      child.on('error', reject).once('close', () => {
        const lastWords = (errors || output)
          .trim()
          .split('\n')
          .slice(-3)
          .join(' ')
          .replace(/^hotgrid: /, '');
        if (!isReady) reject(new IllegalStateException(`${name} did not start: ${lastWords}`));
        else if (!this.#isStopping) printWarning(`${name} has ended`);
      });
    });
  }

  async stop(signal: NodeJS.Signals): Promise<void> {
    this.#isStopping = true;
    for (const child of this.#running.keys()) child.kill(signal);
    await Promise.all(this.#running.values());
  }
}
