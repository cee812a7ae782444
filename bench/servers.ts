// Puts one load on Hotgrid, memcached and Redis, and prints their speed and memory side by side.

import { execFileSync } from 'node:child_process';
import { Command, InvalidArgumentError, Option } from 'commander';
import manifest from '../package.json' with { type: 'json' };
import { scratchFolder } from '../spec/interop/support/cleanup.js';
import { requireProgram } from '../spec/interop/support/programs.js';
import { startHotgrid, startMemcached, startRedis, type RunningServer } from '../spec/interop/support/servers.js';
import { buildLoadGenerator, type LoadGenerator, type Protocol } from './load-generator.js';
import { choosePinning, describeHardware, residentBytes } from './machine.js';
import { startReplicatedRedis, stoppingToo } from './replicated-redis.js';
import { memoryTable, speedTable, whole, type Result } from './report.js';

const CONNECTIONS = 32;
const PIPELINED = 32;
const IN_FLIGHT = [1, PIPELINED];
const MAX_WARM_UP_SECONDS = 2;
/** The settings of Redis that promise the same. */
const FSYNC = { write: 'everysec', sync: 'always' };

interface Settings {
  keys: number;
  valueBytes: number;
  writePercent: number;
  seconds: number;
  rounds: number;
  /** `write` survives a crash of the process, and `sync` a power cut. */
  persist?: 'write' | 'sync';
  cluster?: boolean;
}

interface Contender {
  name: string;
  protocol: Protocol;
  isBaseline: boolean;
  start(): Promise<RunningServer>;
}

function numberFrom(least: number, most: number, { fractions = false } = {}) {
  return (text: string): number => {
    const number = (fractions ? /^\d*\.?\d+$/ : /^\d+$/).test(text) ? Number(text) : NaN;
    if (number >= least && number <= most) return number;
    throw new InvalidArgumentError(`Give a ${fractions ? '' : 'whole '}number from ${least} to ${whole(most)}.`);
  };
}

function parseSettings(): Settings {
  return new Command('npm run bench --')
    .option('--keys <count>', 'keys to store', numberFrom(1, 1e9), 1_000_000)
    .option('--value-bytes <bytes>', 'size of each value', numberFrom(1, 1e6), 100)
    .option('--write-percent <percent>', 'share of requests that write', numberFrom(0, 100, { fractions: true }), 10)
    .option('--seconds <seconds>', 'length of each measurement', numberFrom(0.01, 3600, { fractions: true }), 5)
    .option('--rounds <count>', 'measurements to take the median of', numberFrom(1, 1000), 5)
    .addOption(
      new Option('--persist <how>', "compare --data-dir with Redis's append-only file").choices(['write', 'sync']),
    )
    .addOption(
      new Option('--cluster', "compare a grid's owner with a lone server, and with Redis under WAIT").conflicts(
        'persist',
      ),
    )
    .parse()
    .opts();
}

function contenders({ keys, valueBytes, persist, cluster }: Settings, launcher: string[]): Contender[] {
  // Twice the data and more, so that nothing is evicted. Redis has no limit unless it is given one.
  const roomMiB = 256 + Math.ceil((2 * keys * (valueBytes + 200)) / 2 ** 20);
  const dataArgs = () =>
    persist ? ['--data-dir', scratchFolder('data'), '--data-sync', String(persist === 'sync')] : [];
  const hotgrid = (...args: string[]) =>
    startHotgrid({ launcher, args: ['--max-memory', String(roomMiB * 2 ** 20), ...dataArgs(), ...args] });
  if (cluster) {
    // The only node of its grid, so that it owns every key that the load asks for.
    const owner = async () => {
      const redis = await startReplicatedRedis();
      return stoppingToo(await hotgrid('--cluster', `redis://127.0.0.1:${redis.port}`), redis);
    };
    return [
      { name: 'Owner in a grid', protocol: 'hotrod', isBaseline: false, start: owner },
      { name: 'Lone server', protocol: 'hotrod', isBaseline: true, start: hotgrid },
      { name: 'Redis with WAIT', protocol: 'resp-wait', isBaseline: true, start: () => startReplicatedRedis(launcher) },
    ];
  }
  const memcached = () => startMemcached({ launcher, args: ['--threads=1', `--memory-limit=${roomMiB}`] });
  const redis = () =>
    startRedis({ launcher, args: persist ? ['--appendonly', 'yes', '--appendfsync', FSYNC[persist]] : [] });
  const field: Contender[] = [
    { name: 'Hotgrid, Memcached text', protocol: 'memcached', isBaseline: false, start: hotgrid },
    { name: 'Hotgrid, Hot Rod', protocol: 'hotrod', isBaseline: false, start: hotgrid },
    { name: 'memcached', protocol: 'memcached', isBaseline: true, start: memcached },
    { name: 'Redis', protocol: 'resp', isBaseline: true, start: redis },
  ];
  return field.filter(({ start }) => persist === undefined || start !== memcached);
}

function describeVersions({ persist, cluster }: Settings): string {
  const versionOf = (program: string) =>
    /\d+\.\d+\.\d+/.exec(execFileSync(requireProgram(program), ['--version'], { encoding: 'utf8' }))?.[0];
  const hotgrid = `Hotgrid ${manifest.version} on Node ${process.versions.node}`;
  const redis = `Redis ${versionOf('redis-server')}`;
  if (cluster) return `${hotgrid} over Hot Rod, ${redis} with one replica and no persistence`;
  if (persist === undefined)
    return `${hotgrid}, memcached ${versionOf('memcached')} with one thread, ${redis} with no persistence`;
  return `${hotgrid} with --data-dir${persist === 'sync' ? ' --data-sync' : ''}, ${redis} with appendfsync ${FSYNC[persist]}`;
}

/** Fills a server that has just started and warms it up, ready for the rounds. */
async function prepare(contender: Contender, { pid, port }: RunningServer, settings: Settings, load: LoadGenerator) {
  const { name, protocol, isBaseline } = contender;
  const run = (inFlight: number, seconds: number) =>
    load({ ...settings, protocol, port, connections: CONNECTIONS, inFlight, seconds }).catch((error) => {
      throw new Error(`${name}: ${error.stderr || error.message}`);
    });
  const idleBytes = residentBytes(pid);
  await run(PIPELINED, 0);
  const filledBytes = residentBytes(pid);
  await run(PIPELINED, Math.min(settings.seconds, MAX_WARM_UP_SECONDS));

  const rounds: Result['rounds'] = new Map(IN_FLIGHT.map((inFlight) => [inFlight, []]));
  return {
    measure: async (inFlight: number) => rounds.get(inFlight)!.push(await run(inFlight, settings.seconds)),
    result: (): Result => ({ name, isBaseline, rounds, idleBytes, filledBytes, finalBytes: residentBytes(pid) }),
  };
}

async function compare(field: Contender[], settings: Settings, load: LoadGenerator): Promise<Result[]> {
  const servers: RunningServer[] = [];
  try {
    const prepared = [];
    for (const contender of field) {
      console.error(`Filling ${contender.name}`);
      const server = await contender.start();
      servers.push(server);
      prepared.push(await prepare(contender, server, settings, load));
    }
    // The servers take turns, so that a slow spell of the machine falls on all of them.
    for (let round = 1; round <= settings.rounds; round++) {
      console.error(`Round ${round} of ${settings.rounds}`);
      for (const inFlight of IN_FLIGHT) {
        for (const { measure } of prepared) await measure(inFlight);
      }
    }
    return prepared.map(({ result }) => result());
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
}

async function main(settings: Settings): Promise<void> {
  if (process.platform !== 'linux') throw new Error('The benchmark needs Linux, for epoll and /proc.');
  const { keys, valueBytes, writePercent, seconds, rounds } = settings;
  const pinning = choosePinning();
  console.log(`- Hardware: ${describeHardware()}; ${pinning.description}`);
  console.log(`- Versions: ${describeVersions(settings)}`);
  console.log(
    `- Load: ${whole(keys)} keys of 16 B, values of ${whole(valueBytes)} B, ${writePercent}% writes, ` +
      `${CONNECTIONS} connections; median of ${rounds} × ${seconds} s`,
  );

  const load = await buildLoadGenerator(pinning.loadLauncher);
  const results = await compare(contenders(settings, pinning.serverLauncher), settings, load);
  for (const inFlight of IN_FLIGHT) {
    console.log(`\n${inFlight} in flight on each connection; latency is that of the whole batch\n`);
    console.log(speedTable(results, inFlight));
  }
  console.log(`\nGrowth of resident memory over the idle process, after the last round\n`);
  console.log(memoryTable(results, keys));
}

await main(parseSettings()).catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
