// Decides whether the calls on one key could have happened one at a time, each at some moment between its start and end.
//
// It sweeps through the history and keeps every state that the key could be in. A call is placed no sooner than it has
// to be, which is when it or a call that rests on it ends. One of unknown outcome never has to be.

/** A key's number, or nothing if it is absent. */
export type Value = number | undefined;

export type Call =
  /** Gives the value. */
  | { kind: 'read' }
  | { kind: 'write'; value: number }
  /** Gives whether there was a value. */
  | { kind: 'remove' }
  /** Gives whether the key had `expected`, and so has been set. */
  | { kind: 'cas'; expected: Value; value: number }
  /** Gives the new value. An absent one counts as 0. */
  | { kind: 'increment' };

export interface Operation {
  client: string;
  call: Call;
  start: number;
  end: number;
  /** One that `failed` never takes effect. One that is `unknown` may do so at any time after its start, or never. */
  outcome: 'ok' | 'failed' | 'unknown';
  result?: Value | boolean;
}

export interface Violation {
  /** The first call whose result no order explains. */
  misfit: Operation;
  /** A few calls that contradict it, whatever the key held before them. They include it. */
  evidence: Operation[];
}

/** The state of a key of which nothing is known yet. */
const ANY = 'any';

interface State {
  value: Value | typeof ANY;
  /** A bit for each call under way that has been placed. */
  placed: bigint;
  /** A bit for each call of unknown outcome that has taken effect. */
  spent: bigint;
}

/** The key is absent at first. */
export function findViolation(history: readonly Operation[]): Violation | undefined {
  const possible = history.filter(
    ({ outcome, call }) => outcome === 'ok' || (outcome === 'unknown' && call.kind !== 'read'),
  );
  const misfit = new Sweep().findMisfit(possible);
  if (misfit === undefined) return undefined;
  const refused = history.filter(
    ({ outcome, call }) => outcome === 'failed' && 'value' in call && call.value === misfit.result,
  );
  return { misfit, evidence: [...refused, ...shrink(possible, misfit)].sort((a, b) => a.start - b.start) };
}

export function describeViolation({ misfit, evidence }: Violation): string {
  const lines = evidence.map((operation) => {
    const { client, call, start, end, outcome, result } = operation;
    const given = call.kind === 'cas' ? [call.expected ?? 'absent', call.value] : 'value' in call ? [call.value] : [];
    const answer = outcome !== 'ok' ? outcome : (result ?? (call.kind === 'read' ? 'absent' : 'ok'));
    const mark = operation === misfit ? '  <- no order explains this' : '';
    return `${start.toFixed(1)} to ${end.toFixed(1)}  ${client}  ${call.kind}(${given.join(', ')}): ${answer}${mark}`;
  });
  return lines.join('\n');
}

/** Each step keeps the contradiction, and none can make one. */
function shrink(history: readonly Operation[], misfit: Operation): Operation[] {
  let kept = history.filter(({ start }) => start <= misfit.end);
  const stillFails = (part: Operation[], anchor?: Operation) => new Sweep(anchor).findMisfit(part) === misfit;
  const since = ({ start }: Operation) => kept.filter(({ end, outcome }) => end >= start || outcome === 'unknown');
  const anchors = kept.filter((one) => one.end <= misfit.end && one !== misfit && valueLeftBy(one) !== ANY);
  const anchor = anchors.sort((a, b) => a.start - b.start).findLast((one) => stillFails(since(one), one));
  if (anchor !== undefined) kept = since(anchor);
  for (const observer of kept.filter((one) => changesNothing(one) && one !== misfit && one !== anchor)) {
    const rest = kept.filter((one) => one !== observer);
    if (stillFails(rest, anchor)) kept = rest;
  }
  return kept;
}

/** The value after the call, and its result. */
export function perform(call: Call, value: Value): [after: Value, result: Operation['result']] {
  switch (call.kind) {
    case 'read':
      return [value, value];
    case 'write':
      return [call.value, undefined];
    case 'remove':
      return [undefined, value !== undefined];
    case 'cas':
      return value === call.expected ? [call.value, true] : [value, false];
    case 'increment':
      return [(value ?? 0) + 1, (value ?? 0) + 1];
  }
}

function changesNothing({ call, outcome, result }: Operation) {
  return outcome === 'ok' && (call.kind === 'read' || result === false);
}

function valueLeftBy({ call, outcome, result }: Operation): State['value'] {
  if (outcome !== 'ok' || (call.kind === 'cas' && result === false)) return ANY;
  return 'value' in call ? call.value : call.kind === 'remove' ? undefined : (result as Value);
}

class Sweep {
  /** Each with its bit. */
  readonly #underWay = new Map<Operation, bigint>();
  /** By what they do. Of those that do the same, the earliest is as good as any. */
  readonly #unknown = new Map<string, { call: Call; bits: bigint[] }>();
  #unknownCount = 0n;
  #states: State[];

  /** With an `anchor`, anything may have happened until that call. */
  constructor(readonly anchor?: Operation) {
    this.#states = [{ value: anchor === undefined ? undefined : ANY, placed: 0n, spent: 0n }];
  }

  findMisfit(history: readonly Operation[]): Operation | undefined {
    const starts = history.map((operation) => ({ operation, at: operation.start, isEnd: false }));
    const known = history.filter(({ outcome }) => outcome === 'ok');
    const ends = known.map((operation) => ({ operation, at: operation.end, isEnd: true }));
    // Calls that touch count as overlapping, since the sort is stable.
    for (const { operation, isEnd } of [...starts, ...ends].sort((a, b) => a.at - b.at)) {
      if (isEnd) this.#end(operation);
      else this.#start(operation);
      if (this.#states.length === 0) return operation;
    }
    return undefined;
  }

  #start(operation: Operation) {
    const { call, outcome } = operation;
    if (outcome === 'ok') {
      let bit = 1n;
      for (const taken = new Set(this.#underWay.values()); taken.has(bit);) bit <<= 1n;
      this.#underWay.set(operation, bit);
    } else {
      const alike = this.#unknown.get(JSON.stringify(call)) ?? { call, bits: [] };
      alike.bits.push(1n << this.#unknownCount++);
      this.#unknown.set(JSON.stringify(call), alike);
    }
  }

  #end(operation: Operation) {
    const bit = this.#underWay.get(operation)!;
    const [seen, reached] = [new States(), new States()];
    const queue = this.#states;
    for (const next of queue) {
      const state = this.#observe(next);
      if (state.placed & bit) reached.add({ ...state, placed: state.placed & ~bit });
      else if (seen.add(state)) queue.push(...this.#steps(state));
    }
    this.#underWay.delete(operation);
    this.#states = reached.all();
  }

  /** Nothing is lost by placing a call that changes nothing as soon as it fits. */
  #observe(state: State): State {
    let { placed } = state;
    for (const [operation, bit] of this.#underWay) {
      if (operation === this.anchor || !changesNothing(operation)) continue;
      if (state.value === ANY || perform(operation.call, state.value)[1] === operation.result) placed |= bit;
    }
    return { ...state, placed };
  }

  *#steps({ value, placed, spent }: State): Generator<State> {
    for (const [operation, bit] of this.#underWay) {
      if (placed & bit) continue;
      if (value === ANY) {
        yield { value: operation === this.anchor ? valueLeftBy(operation) : ANY, placed: placed | bit, spent };
        continue;
      }
      const [after, result] = perform(operation.call, value);
      if (result === operation.result) yield { value: after, placed: placed | bit, spent };
    }
    if (value === ANY) return;
    for (const { call, bits } of this.#unknown.values()) {
      const bit = bits.find((one) => !(spent & one));
      const [after] = perform(call, value);
      if (bit !== undefined && after !== value) yield { value: after, placed, spent: spent | bit };
    }
  }
}

/** Of two states that differ only in that one has spent more, it keeps the other, which can do all that one can. */
class States {
  readonly #groups = new Map<string, State[]>();

  /** Tells whether it was kept. */
  add(state: State): boolean {
    const name = `${state.value} ${state.placed}`;
    const group = this.#groups.get(name) ?? [];
    const covers = (a: State, b: State) => (a.spent & b.spent) === a.spent;
    if (group.some((other) => covers(other, state))) return false;
    this.#groups.set(name, [...group.filter((other) => !covers(state, other)), state]);
    return true;
  }

  all(): State[] {
    return [...this.#groups.values()].flat();
  }
}
