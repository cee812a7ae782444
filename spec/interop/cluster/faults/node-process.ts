import { type ChildProcess, fork } from 'node:child_process';
import type { CacheOptions, ClusterOptions } from '../../../../lib/index.js';
import type { Call } from '../../../support/linearizability.js';

export const CACHES: Record<string, CacheOptions<string, number>> = {
  distributed: { mode: 'distributed' },
  l1: { mode: 'distributed', l1: '1h' },
  replicated: { mode: 'replicated' },
};

/** The two halves of fencing. */
export type Safeguard = 'lease check' | 'token check';

export interface NodeSettings {
  cluster: ClusterOptions & { nodeName: string };
  relayPort: number;
  without: Safeguard[];
}

export type Request = { cache: string; key: string; call: Call } | 'status' | 'close';

export interface Status {
  /** It is another once the node has been put out of the grid. */
  id: string;
  peerPort: number;
  members: string[];
  isSettled: boolean;
  unreachable: string[];
  /** How many it has of others' entries, by cache. */
  copies: Record<string, number>;
}

export interface Answer {
  result?: unknown;
  error?: { name: string; message: string };
}

/** What a call gets whose node has ended. */
export const NODE_ENDED = 'NodeEnded';

/** The parent's side of a node. */
export class NodeProcess {
  readonly name: string;
  readonly ready: Promise<void>;
  /** Gives the signal, or else the exit code. */
  readonly ended: Promise<string | number | null>;
  /** What it would have given as process warnings. */
  readonly reports: string[] = [];
  readonly #child: ChildProcess;
  readonly #waiting = new Map<number, (answer: Answer) => void>();
  #lastId = 0;
  #stderr = '';

  constructor(program: string, settings: NodeSettings) {
    const child = (this.#child = fork(program, [JSON.stringify(settings)], { execArgv: [], silent: true }));
    this.name = settings.cluster.nodeName;
    child.stderr!.on('data', (text) => (this.#stderr += text));
    child.on('message', ({ id, report, ...answer }: Answer & { id: number; report?: string }) => {
      if (report !== undefined) this.reports.push(report);
      this.#waiting.get(id)?.(answer);
      this.#waiting.delete(id);
    });
    this.ended = new Promise((resolve) => child.on('close', (code, signal) => resolve(signal ?? code)));
    void this.ended.then(() => this.#waiting.forEach((resolve) => resolve(this.#ending())));
    this.ready = this.#answerTo(0).then((answer) => void resultOf(answer));
  }

  get hasEnded() {
    return (this.#child.exitCode ?? this.#child.signalCode) !== null;
  }

  get isIdle() {
    return this.#waiting.size === 0;
  }

  get stderr() {
    return this.#stderr;
  }

  /** A frozen node finds it waiting when it resumes. */
  ask(request: Request): Promise<Answer> {
    if (this.hasEnded) return Promise.resolve(this.#ending());
    this.#child.send({ id: ++this.#lastId, request }, () => undefined);
    return this.#answerTo(this.#lastId);
  }

  async status() {
    return resultOf(await this.ask('status')) as Status;
  }

  signal(signal: NodeJS.Signals) {
    this.#child.kill(signal);
  }

  #answerTo(id: number) {
    return new Promise<Answer>((resolve) => this.#waiting.set(id, resolve));
  }

  #ending(): Answer {
    return { error: { name: NODE_ENDED, message: `Node ${this.name} has ended. ${this.#stderr}` } };
  }
}

export function resultOf({ result, error }: Answer) {
  if (error !== undefined) throw new Error(`${error.name}: ${error.message}`);
  return result;
}
