import assert from 'node:assert/strict';
import { RedisSet } from '../support/redis-sets.js';
import { type FaultName, FAULTS } from './faults/faults.js';
import { CACHES, type Safeguard } from './faults/node-process.js';
import { runTrial, type Verdict } from './faults/trial.js';

/** Short, since most faults last as long. If a starved node misses its lease, that is just one more fault. */
const cluster = { lease: 1200, timeout: 1500 };

/** A frozen primary takes Redis long to mend, so it is left to `npm run faults`. */
const faults = (Object.keys(FAULTS) as FaultName[]).filter((name) => name !== 'freeze a Redis primary');

describe('A grid of processes under faults', () => {
  let verdict: Verdict;
  before(async () => {
    const redis = await RedisSet.sentinel();
    verdict = await runTrial({ seed: 1, redis, cluster, faults }).finally(() => redis.stop());
  });

  it('serves every key on every node again after each fault', () => {
    assert.deepEqual(verdict.survived.toSorted(), faults.toSorted());
  });

  it('has a linearizable history for each key', () => {
    assert.ok(verdict.violations.length === 0, verdict.violations.join('\n\n'));
  });

  it('loses no acknowledged write', () => assert.deepEqual(verdict.losses, []));

  it('gives no error but those that tell whether the call may have taken effect', () => {
    assert.deepEqual(verdict.surprises, []);
  });

  for (const cache of Object.keys(CACHES)) {
    it(`has been tried with every kind of call and outcome on the ${cache} cache`, () => {
      const calls = verdict.targets.flatMap((target) => (target.cache === cache ? target.history : []));
      const kinds = calls
        .filter(({ outcome, result }) => outcome === 'ok' && result !== false)
        .map(({ call }) => call.kind);
      assert.deepEqual(new Set(kinds), new Set(['read', 'write', 'remove', 'cas', 'increment']));
      assert.deepEqual(new Set(calls.map(({ outcome }) => outcome)), new Set(['ok', 'failed', 'unknown']));
    });
  }
});

describe('The fault test', () => {
  let redis: RedisSet;
  before(async () => (redis = await RedisSet.single()));
  after(() => redis.stop());

  const cases: [without: Safeguard[], FaultName][] = [
    [['lease check'], 'freeze a node'],
    [['token check'], 'black-hole a node’s connections to Redis'],
  ];
  for (const [without, fault] of cases) {
    it(`finds a counter-example when the nodes have no ${without.join(' or ')}`, async () => {
      let violations: string[] = [];
      // A starved node may have lost its lease before the fault, and then has nothing to be wrong about.
      for (let seed = 1; seed <= 3 && violations.length === 0; seed++) {
        ({ violations } = await runTrial({ seed, redis, cluster, faults: [fault], without, isQuiet: true }));
      }
      assert.match(violations.join(), /<- no order explains this/);
    });
  }
});
