// The clients are all in this process, so one clock times every call, and a node's death loses no record.

import { setTimeout as delay } from 'node:timers/promises';
import { type Member, View } from '../../../../lib/cluster/view.js';
import { segmentOf } from '../../../../lib/engine/segment.js';
import { Random } from '../../../fuzz/random.js';
import { type Call, describeViolation, findViolation, type Operation } from '../../../support/linearizability.js';
import { CACHES, NODE_ENDED, type NodeProcess } from './node-process.js';
import { NODE_NAMES, type Rig, until } from './rig.js';

/** The longest that a client rests. Half the time it does not, so that calls race. */
const REST_MS = { reader: 250, writer: 600, recorder: 60 };

/** Each written value is its own multiple of this, which no run of increments reaches. */
const VALUE_STEP = 1000;

/** Any other error is a fault in itself. */
const OUTCOMES: Record<string, Operation['outcome'] | undefined> = {
  AvailabilityException: 'failed',
  LockTimeoutException: 'failed',
  OutcomeUnknownException: 'unknown',
  [NODE_ENDED]: 'unknown',
};

const VIEW = new View(
  0,
  NODE_NAMES.map((name) => ({ id: name, name, capacity: 1 }) as Member),
);

export interface Target {
  readonly cache: string;
  readonly key: string;
  /** A register takes any call. Since an overwrite hides a lost write, a counter only grows and a record is set once. */
  readonly role: 'register' | 'counter' | 'record';
  /** While all the nodes are there. */
  readonly owner: string;
  readonly history: Operation[];
}

export class Workload {
  /** In each cache, a register and a counter of each node. */
  readonly shared: Target[] = [];
  readonly records: Target[] = [];
  /** The errors that no call should get. */
  readonly surprises = new Set<string>();
  readonly #rig: Rig;
  readonly #clients: Promise<unknown>[] = [];
  #lastValue = 0;
  #turn = 0;
  #isOver = false;

  constructor(rig: Rig) {
    this.#rig = rig;
    for (const role of ['register', 'counter'] as const) {
      for (const owner of NODE_NAMES) {
        let n = 0;
        while (this.#target('', role, n).owner !== owner) n++;
        this.shared.push(...Object.keys(CACHES).map((cache) => this.#target(cache, role, n)));
      }
    }
  }

  get targets() {
    return [...this.shared, ...this.records];
  }

  /** The outcomes of the calls that began after that moment, in words. */
  tally(sinceMs = 0) {
    const calls = this.targets.flatMap(({ history }) => history.filter(({ start }) => start >= sinceMs));
    const countOf = (wanted: string) => calls.filter(({ outcome }) => outcome === wanted).length;
    return ['ok', 'failed', 'unknown'].map((outcome) => `${countOf(outcome)} ${outcome}`).join(', ');
  }

  ownedBy({ name }: NodeProcess) {
    return this.shared.filter(({ owner }) => owner === name);
  }

  /** Each shared key has a reader and a writer on each node, so that a key that is stuck holds up no other. */
  startClients(seeds: Random) {
    for (const name of NODE_NAMES) {
      const start = (restMs: number, step: (node: NodeProcess, random: Random) => Promise<unknown>) =>
        this.#clients.push(this.#repeat(name, restMs, new Random(seeds.below(1e9)), step));
      for (const target of this.shared) {
        start(REST_MS.reader, (node) => this.call(node, target, { kind: 'read' }));
        start(REST_MS.writer, (node, random) => this.call(node, target, this.#anyChange(target, random)));
      }
      start(REST_MS.recorder, (node, random) => {
        const record = this.#target(random.pick(Object.keys(CACHES)), 'record', this.records.length);
        this.records.push(record);
        return this.call(node, record, this.#write());
      });
    }
  }

  async stopClients() {
    this.#isOver = true;
    await Promise.all(this.#clients);
  }

  async call(node: NodeProcess, { cache, key, history }: Target, call: Call) {
    const start = performance.now();
    const { result, error } = await node.ask({ cache, key, call });
    const outcome = error === undefined ? 'ok' : (OUTCOMES[error.name] ?? 'unknown');
    if (error !== undefined && !(error.name in OUTCOMES)) this.surprises.add(`${error.name}: ${error.message}`);
    history.push({ client: node.name, call, start, end: performance.now(), outcome, result } as Operation);
    return outcome;
  }

  /** One try for each. Gives their outcomes. */
  callEach(node: NodeProcess, targets: readonly Target[], call: Call) {
    return Promise.all(targets.map((target) => this.call(node, target, call)));
  }

  /** Begins a change of each shared key, through the nodes in turn. Resolves when one has ended, and others are under way. */
  async amidChanges() {
    const nodes = [...this.#rig.nodes.values()];
    const calls = this.shared.map((target) =>
      this.call(nodes[this.#turn++ % nodes.length], target, this.#sureChange(target)),
    );
    this.#turn++;
    this.#clients.push(...calls);
    await Promise.race(calls);
  }

  /** Resolves when the node has answered a read of each. */
  async read(node: NodeProcess, targets: readonly Target[] = this.shared) {
    await Promise.all(targets.map((target) => this.#insist(node, target, () => ({ kind: 'read' }))));
  }

  /** Resolves when the node has acknowledged a change of each. */
  async change(node: NodeProcess, targets: readonly Target[] = this.shared) {
    await Promise.all(targets.map((target) => this.#insist(node, target, () => this.#sureChange(target))));
  }

  /** A counter-example for each key that has one. */
  violations() {
    return this.targets.flatMap(({ cache, key, owner, history }) => {
      const violation = findViolation(history);
      return violation ? [`Key ${key} of the ${cache} cache, on node ${owner}:\n${describeViolation(violation)}`] : [];
    });
  }

  /** The records and counters whose last read lacks something that was acknowledged. */
  losses() {
    const hasLoss = ({ role, history }: Target) => {
      const made = history.filter(({ call, outcome }) => call.kind !== 'read' && outcome === 'ok');
      const last = history.findLast(({ call, outcome }) => call.kind === 'read' && outcome === 'ok')?.result;
      if (role === 'counter') return Number(last ?? 0) < made.length;
      return role === 'record' && made.some(({ call }) => 'value' in call && call.value !== last);
    };
    return this.targets.filter(hasLoss).map(({ cache, key }) => `${cache} ${key}`);
  }

  #target(cache: string, role: Target['role'], n: number): Target {
    const key = `${role}-${n}`;
    return { cache, key, role, owner: VIEW.ownerOf(segmentOf(key))!.name, history: [] };
  }

  #insist(node: NodeProcess, target: Target, call: () => Call) {
    const what = `node ${node.name} serves ${target.key} of the ${target.cache} cache`;
    return until(what, async () => (await this.call(node, target, call())) === 'ok');
  }

  async #repeat(name: string, restMs: number, random: Random, step: (node: NodeProcess, random: Random) => unknown) {
    while (!this.#isOver) {
      const node = this.#rig.nodes.get(name);
      if (node !== undefined) await step(node, random);
      if (node === undefined || random.below(2) === 0) await delay(random.below(restMs));
    }
  }

  #write() {
    return { kind: 'write', value: (this.#lastValue += VALUE_STEP) } as const;
  }

  #sureChange({ role }: Target): Call {
    return role === 'counter' ? { kind: 'increment' } : this.#write();
  }

  #anyChange({ role, history }: Target, random: Random): Call {
    const kind =
      role === 'counter' ? 'increment' : random.pick(['write', 'cas', 'cas', 'increment', 'remove'] as const);
    if (kind === 'write') return this.#write();
    if (kind !== 'cas') return { kind };
    const seen = history.findLast(({ call, outcome }) => call.kind === 'read' && outcome === 'ok');
    return { kind, expected: seen?.result as number | undefined, value: this.#write().value };
  }
}
