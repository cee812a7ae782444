// Compiles and runs the load generator in load/.

import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { scratchFolder } from '../spec/interop/support/cleanup.js';
import { requireProgram } from '../spec/interop/support/programs.js';

const run = promisify(execFile);

export type Protocol = 'memcached' | 'hotrod' | 'resp' | 'resp-wait';

export interface Load {
  protocol: Protocol;
  port: number;
  connections: number;
  inFlight: number;
  keys: number;
  valueBytes: number;
  writePercent: number;
  /** 0 stores each key once, as every other load needs beforehand. */
  seconds: number;
}

/** Latencies are those of a whole batch of `inFlight` requests. */
export interface Measurement {
  operations: number;
  opsPerSecond: number;
  p50Us: number;
  p99Us: number;
  p999Us: number;
}

/** Rejects on a miss, a wrong value or a refused write. */
export type LoadGenerator = (load: Load) => Promise<Measurement>;

export async function buildLoadGenerator(launcher: string[] = []): Promise<LoadGenerator> {
  const binary = join(scratchFolder('load'), 'load');
  const sources = ['main.c', 'protocols.c'].map((name) => join(import.meta.dirname, 'load', name));
  await run(requireProgram('cc'), ['-O2', '-Wall', '-Wextra', '-o', binary, ...sources]);
  return async ({ protocol, port, connections, inFlight, keys, valueBytes, writePercent, seconds }) => {
    const numbers = [port, connections, inFlight, keys, valueBytes, writePercent, seconds].map(String);
    const [program, ...args] = [...launcher, binary, protocol, ...numbers];
    return JSON.parse((await run(program, args)).stdout);
  };
}
