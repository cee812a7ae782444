import { randomInt } from 'node:crypto';
import { Option, program } from 'commander';
import { wholeNumber } from '../../../support/whole-number.js';
import { RedisSet } from '../../support/redis-sets.js';
import { type FaultName, FAULTS } from './faults.js';
import { runTrial } from './trial.js';

const { seed, minutes, redis, lease, unfenced } = program
  .name('npm run faults --')
  .description('Puts grids of three processes through every fault, until one goes wrong or the time is up.')
  .option('--seed <number>', 'chooses the faults, their victims and the calls', wholeNumber, randomInt(1e8))
  .option('--minutes <number>', 'no trial begins after this long', wholeNumber, 10)
  .addOption(new Option('--redis <kind>', 'by default the two take turns').choices(['sentinel', 'cluster']))
  .option('--lease <ms>', 'in place of the default', wholeNumber)
  .option('--unfenced', 'take the fencing out of the nodes, to see the checker fail')
  .parse()
  .opts();

const takeoversMs: number[] = [];
let next = seed;
do {
  const kind: 'sentinel' | 'cluster' = redis ?? (next % 2 === 0 ? 'sentinel' : 'cluster');
  console.log(`Seed ${next}, on ${kind === 'cluster' ? 'a Redis Cluster' : 'Redis under Sentinel'}`);
  const set = await RedisSet[kind]();
  const verdict = await runTrial({
    seed: next,
    redis: set,
    cluster: { lease },
    faults: Object.keys(FAULTS) as FaultName[],
    without: unfenced ? ['lease check', 'token check'] : [],
    log: (line) => console.log(`  ${line}`),
  }).finally(() => set.stop());
  const { violations, losses, surprises } = verdict;
  takeoversMs.push(...verdict.takeoversMs);
  const problems = [...violations, ...losses.map((key) => `A write is lost from ${key}`), ...surprises];
  if (problems.length > 0) {
    console.log(`FAULT\n\n${problems.join('\n\n')}\n\nTo try it again, use --seed ${next} --minutes 0`);
    process.exitCode = 1;
    break;
  }
  console.log('  Every history is linearizable, and no acknowledged write is lost');
  next++;
} while (performance.now() < minutes * 60_000);

const seconds = takeoversMs.sort((a, b) => a - b).map((ms) => (ms / 1000).toFixed(2));
const settings = lease === undefined ? 'the default settings' : `a lease of ${lease} ms`;
console.log(`Seconds from SIGKILL until the node's keys took writes again, with ${settings}: ${seconds.join(', ')}`);
