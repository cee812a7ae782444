import { randomInt } from 'node:crypto';
import { program } from 'commander';
import { wholeNumber } from '../support/whole-number.js';
import { Random } from './random.js';
import { TARGETS } from './targets/index.js';

const { seed, count, only } = program
  .name('npm run fuzz --')
  .description('Feeds mutated input to every parser, and stops each at its first fault.')
  .option('--seed <number>', 'the same seed makes the same inputs', wholeNumber, randomInt(1e9))
  .option('--count <number>', 'inputs for each target', wholeNumber, 20_000)
  .option('--only <text>', 'run the targets that have this in their names', '')
  .parse()
  .opts();

const chosen = TARGETS.filter(({ name }) => name.toLowerCase().includes(only.toLowerCase()));
if (chosen.length === 0)
  program.error(`No target has that name. They are: ${TARGETS.map(({ name }) => name).join(', ')}`);

console.log(`Seed ${seed}, ${count} inputs for each target`);
for (const target of chosen) {
  const startMs = performance.now();
  try {
    await target.run(new Random(seed), count);
    console.log(`ok     ${target.name} (${((performance.now() - startMs) / 1000).toFixed(1)} s)`);
  } catch (error) {
    console.log(`FAULT  ${target.name}\n`, error);
    console.log(`To repeat it: npm run fuzz -- --seed ${seed} --count ${count} --only "${target.name}"`);
    process.exitCode = 1;
  }
}
