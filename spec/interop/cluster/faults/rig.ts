import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import type { ClusterOptions } from '../../../../lib/index.js';
import { Random } from '../../../fuzz/random.js';
import { compileChild } from '../../support/child-program.js';
import { cleanups } from '../../support/cleanup.js';
import { Network } from './network.js';
import { NodeProcess, resultOf, type Safeguard } from './node-process.js';

/** A node that replaces another takes its name, and so its segments. */
export const NODE_NAMES = ['a', 'b', 'c'];

const POLL_MS = 50;

/** Far more than anything takes on a starved machine. It is there to name what is stuck. */
const PATIENCE_MS = 120_000;

export async function until(what: string, holds: () => Promise<boolean> | boolean) {
  for (const startMs = performance.now(); !(await holds()); await delay(POLL_MS)) {
    assert.ok(performance.now() - startMs < PATIENCE_MS, `It waited in vain until ${what}`);
  }
}

let program: Promise<string> | undefined;

/** A grid of processes, each behind its relay. */
export class Rig {
  readonly name = randomUUID();
  /** By name, those that take calls. */
  readonly nodes = new Map<string, NodeProcess>();
  readonly network: Network;
  readonly #started: NodeProcess[] = [];
  readonly #cluster: ClusterOptions;
  readonly #without: Safeguard[];
  readonly #killAll = () => this.#started.forEach((node) => node.signal('SIGKILL'));

  constructor(seed: number, cluster: ClusterOptions, without: Safeguard[] = []) {
    this.network = new Network(new Random(seed));
    this.#cluster = { ...cluster, name: this.name };
    this.#without = without;
    cleanups.add(this.#killAll);
  }

  get reports() {
    return this.#started.flatMap(({ reports }) => reports);
  }

  /** What any node has printed, such as a crash or a warning of Node's. */
  get stderr() {
    return this.#started.map(({ stderr }) => stderr).join('');
  }

  others({ name }: NodeProcess) {
    return [...this.nodes.values()].filter((node) => node.name !== name);
  }

  async start(nodeName: string) {
    const path = await (program ??= compileChild(new URL('node-program.ts', import.meta.url)));
    const relayPort = await this.network.relayFor(nodeName);
    const node = new NodeProcess(path, { cluster: { ...this.#cluster, nodeName }, relayPort, without: this.#without });
    this.#started.push(node);
    await node.ready;
    this.nodes.set(nodeName, node);
    return node;
  }

  async kill(node: NodeProcess) {
    this.nodes.delete(node.name);
    node.signal('SIGKILL');
    assert.equal(await node.ended, 'SIGKILL');
  }

  /** It hands over its segments first. */
  async stop(node: NodeProcess) {
    this.nodes.delete(node.name);
    await until('its calls have ended', () => node.isIdle);
    resultOf(await node.ask('close'));
    await this.kill(node);
  }

  /** Resolves when the nodes see each other and nobody else, and each has its segments. */
  settled(nodes = [...this.nodes.values()]) {
    return until('the nodes agree', async () => {
      const statuses = await Promise.all(nodes.map((node) => node.status()));
      const ids = String(statuses.map(({ id }) => id).sort());
      return statuses.every(
        (one) => one.isSettled && one.unreachable.length === 0 && String(one.members.sort()) === ids,
      );
    });
  }

  async close() {
    this.#killAll();
    cleanups.delete(this.#killAll);
    await Promise.all(this.#started.map(({ ended }) => ended));
    this.network.close();
  }
}
