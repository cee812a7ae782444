import type { ClusterOptions } from '../../../../lib/index.js';
import { Random } from '../../../fuzz/random.js';
import type { RedisSet } from '../../support/redis-sets.js';
import { FAILOVER_MS, type FaultName, FAULTS, recover } from './faults.js';
import type { Safeguard } from './node-process.js';
import { NODE_NAMES, Rig } from './rig.js';
import { Workload } from './workload.js';

export interface TrialSettings {
  /** It chooses the order of the faults, their victims and the calls. The timing is the machine's. */
  seed: number;
  redis: RedisSet;
  cluster?: ClusterOptions;
  faults: readonly FaultName[];
  without?: Safeguard[];
  /** There are only the calls that the faults themselves make: no clients, and no reading back. */
  isQuiet?: boolean;
  log?: (line: string) => void;
}

export type Verdict = Awaited<ReturnType<typeof runTrial>>;

/** Puts a new grid through each fault once, and then judges what its clients saw. */
export async function runTrial(settings: TrialSettings) {
  const { seed, redis, cluster, faults, without, isQuiet, log } = settings;
  const random = new Random(seed);
  const rig = new Rig(seed, { ...redis.options, ...cluster }, without);
  const workload = new Workload(rig);
  const [survived, takeoversMs]: [FaultName[], number[]] = [[], []];
  let step = 'the start';
  try {
    await redis.setFailoverMs(FAILOVER_MS.otherwise);
    await Promise.all(NODE_NAMES.map((name) => rig.start(name)));
    if (!isQuiet) workload.startClients(random);
    await recover({ rig, workload });
    for (const name of inRandomOrder(faults, random)) {
      const [victim, startMs] = [rig.nodes.get(random.pick(NODE_NAMES))!, performance.now()];
      await FAULTS[(step = name)]({ rig, workload, victim, redis, random, takeoversMs });
      await recover({ rig, workload });
      survived.push(name);
      log?.(`${name}: ${workload.tally(startMs)}, in ${((performance.now() - startMs) / 1000).toFixed(1)} s`);
    }
    step = 'the reading back';
    if (!isQuiet) await readBack(rig, workload);
  } catch (cause) {
    const said = [...workload.surprises, ...new Set(rig.reports), rig.stderr].join('\n');
    throw new Error(`Seed ${seed} is stuck at "${step}": ${String(cause)}\n${said}`, { cause });
  } finally {
    await Promise.all([workload.stopClients(), rig.close()]);
  }
  log?.(`in all, on ${workload.targets.length} keys: ${workload.tally()}`);
  return {
    survived,
    takeoversMs,
    targets: workload.targets,
    violations: workload.violations(),
    losses: workload.losses(),
    surprises: [...workload.surprises, ...(rig.stderr === '' ? [] : [rig.stderr])],
  };
}

/** From Redis, since no node lives to remember anything, or to save it. */
async function readBack(rig: Rig, workload: Workload) {
  await Promise.all([...rig.nodes.values()].map((node) => rig.kill(node)));
  await workload.stopClients();
  const fresh = await rig.start('fresh');
  await rig.settled();
  await workload.read(fresh, workload.targets);
}

/** A primary is frozen before one is killed, since the kill leaves no replica to spare. */
function inRandomOrder(faults: readonly FaultName[], random: Random) {
  const left = [...faults];
  const order = faults.map(() => left.splice(random.below(left.length), 1)[0]);
  const [frozen, killed] = [order.indexOf('freeze a Redis primary'), order.indexOf('kill a Redis primary')];
  if (killed >= 0 && frozen > killed) [order[frozen], order[killed]] = [order[killed], order[frozen]];
  return order;
}
