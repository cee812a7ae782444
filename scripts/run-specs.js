// Runs a suite with Mocha, slowest files first, so that no core idles while a long one ends. Flags go on to Mocha.

import { fail, listFiles } from './project.js';

const SUITES = {
  unit: {
    includes: (path) => !path.startsWith('spec/interop/'),
    flags: ['--jobs', '2'],
    // The first two collect garbage all the time, which is cheap only while the heap is small.
    first: [
      'spec/protocols/memcached/transcripts.spec.ts',
      'spec/protocols/matrix.spec.ts',
      'spec/jcache/conformance/persistent.spec.ts',
      'spec/fuzz/fuzz.spec.ts',
      'spec/transactions/bank.spec.ts',
    ],
  },
  interop: {
    includes: (path) => path.startsWith('spec/interop/'),
    flags: ['--jobs', '3', '--timeout', '300000'],
    first: [
      'spec/interop/cluster/faults.spec.ts',
      'spec/interop/mutated-frames.spec.ts',
      'spec/interop/package.spec.ts',
      'spec/interop/cluster/conformance.spec.ts',
      'spec/interop/stores/server-kills.spec.ts',
      'spec/interop/stores/sql.spec.ts',
      'spec/interop/transactions/kills.spec.ts',
      'spec/interop/docs/manual.spec.ts',
      'spec/interop/stores/disk-faults.spec.ts',
      'spec/interop/stores/redis.spec.ts',
      'spec/interop/shell/shell.spec.ts',
    ],
  },
};

const [name, ...moreFlags] = process.argv.slice(2);
const { includes, flags, first } = SUITES[name] ?? fail(`Name a suite: ${Object.keys(SUITES).join(' or ')}.`);
const files = listFiles('spec').filter((path) => path.endsWith('.spec.ts') && includes(path));
for (const path of first) if (!files.includes(path)) fail(`scripts/run-specs.js names ${path}, which has gone.`);

process.argv.splice(2, Infinity, '--parallel', ...flags, ...new Set([...first, ...files]), ...moreFlags);
await import('mocha/bin/mocha.js');
