import assert from 'node:assert/strict';
import { Random } from '../fuzz/random.js';
import {
  type Call,
  describeViolation,
  findViolation,
  type Operation,
  perform,
  type Value,
} from '../support/linearizability.js';

/** A call is its start and end, its kind, its arguments, and a result or `unknown` or `failed`. A dash is absence. */
function historyOf(text: string): Operation[] {
  const valueOf = (word = '-') => (word === '-' ? undefined : JSON.parse(word));
  return text.split(', ').map((line) => {
    const [, start, end, kind, given, answer] = /^(\d+)-(\d+) (\w+) ?([^:]*)(?:: (.*))?$/.exec(line)!;
    const [value, expected] = given === '' ? [] : given.split(' ').map(valueOf).reverse();
    const call = { kind, ...(value !== undefined && { value }), ...(kind === 'cas' && { expected }) } as Call;
    const times = { client: 'a', call, start: Number(start), end: Number(end) };
    if (answer === 'unknown' || answer === 'failed') return { ...times, outcome: answer };
    return { ...times, outcome: 'ok', result: valueOf(answer) };
  });
}

const ACCEPTED = {
  'one call after another': '0-1 read: -, 2-3 write 5, 4-5 increment: 6, 6-7 cas 6 9: true, 8-9 remove: true',
  'an increment and a CAS of an absent key': '0-1 increment: 1, 2-3 remove: true, 4-5 cas - 7: true, 6-7 read: 7',
  'either value during a write': '0-1 write 1, 2-9 write 2, 3-4 read: 1, 5-6 read: 2',
  'overlapping writes in the reverse order of their ends': '0-3 write 1, 1-5 write 2, 6-7 read: 1',
  'calls that only touch, in either order': '0-1 write 1, 1-2 read: -',
  'a slow read of a value that has since gone': '0-9 read: 1, 1-2 write 1, 3-4 write 2',
  'an unknown write that never happens': '0-1 write 1, 2-3 write 2: unknown, 4-5 read: 1',
  'an unknown write that happens long after': '0-1 write 1: unknown, 2-3 write 2, 4-5 read: 2, 6-7 read: 1',
  'unknown calls that rest on each other':
    '0-1 increment: unknown, 2-3 cas 5 8: unknown, 4-5 write 5: unknown, 6-7 read: 9',
  'an unknown remove that is needed only the second time':
    '0-1 remove: unknown, 2-5 read: -, 3-4 write 1, 6-7 write 2, 8-9 read: -',
  'a read that got no answer': '0-1 write 1, 2-3 read: unknown, 4-5 read: failed',
};

const REJECTED = {
  'a stale read': '0-1 write 1, 2-3 write 2, 4-5 read: 1',
  'a lost write': '0-1 write 1, 2-3 read: -',
  'a read of the future': '2-3 write 1, 0-1 read: 1',
  'a new value and then the old, during a write': '0-1 write 1, 2-9 write 2, 3-4 read: 2, 5-6 read: 1',
  'a value that comes back after its removal': '0-1 write 1, 2-3 remove: true, 4-5 read: 1',
  'two removals of one value': '0-1 write 1, 2-4 remove: true, 3-5 remove: true',
  'two winners of one CAS': '0-1 write 1, 2-4 cas 1 2: true, 3-5 cas 1 3: true',
  'a CAS that fails for no reason': '0-1 write 1, 2-3 cas 1 2: false',
  'a lost increment': '0-2 increment: 1, 1-3 increment: 1',
  'an increment that is made twice': '0-1 increment: 1, 2-3 read: 2',
  'an unknown increment that is made twice': '0-1 increment: unknown, 2-3 read: 2',
  'an unknown write that is made twice': '0-1 write 1: unknown, 2-3 read: 1, 4-5 write 2, 6-7 read: 1',
  'an unknown write that is seen and then lost': '0-1 write 1, 2-3 write 2: unknown, 4-5 read: 2, 6-7 read: 1',
  'an unknown write that is seen before it began': '2-3 write 1: unknown, 0-1 read: 1',
  'an unknown CAS that ignores its condition': '0-1 write 1, 2-3 cas 7 8: unknown, 4-5 read: 8',
  'a failed write that takes effect': '0-1 write 1: failed, 2-3 read: 1',
  'a failed increment that takes effect': '0-1 increment: failed, 2-3 increment: 2',
};

/** The definition itself, which tries every order. */
function hasOrder(left: readonly Operation[], value: Value): boolean {
  const required = left.filter(({ outcome }) => outcome === 'ok');
  const canBeNext = (next: Operation) => {
    const [after, result] = perform(next.call, value);
    if (next.outcome === 'failed' || required.some(({ end }) => end < next.start)) return false;
    const rest = left.filter((other) => other !== next);
    return (next.outcome === 'unknown' || result === next.result) && hasOrder(rest, after);
  };
  return required.length === 0 || left.some(canBeNext);
}

/** Calls on a true register, of which any but the acknowledged may have been dropped, or wrongly kept. */
function randomHistory(random: Random, length: number, outcomes: Operation['outcome'][]): Operation[] {
  let value: Value;
  return Array.from({ length }, (_, at): Operation => {
    const [expected, next] = [random.pick([value, undefined, 1]), random.below(3)];
    const changes: Call[] = [{ kind: 'write', value: next }, { kind: 'remove' }, { kind: 'increment' }];
    const call = random.pick<Call>([{ kind: 'read' }, { kind: 'cas', expected, value: next }, ...changes]);
    const [outcome, [after, result]] = [random.pick(outcomes), perform(call, value)];
    if (outcome === 'ok' || random.below(3) > 0) value = after;
    const times = { start: at - random.below(3), end: at + random.below(3) };
    return { client: 'a', call, outcome, ...times, ...(outcome === 'ok' && { result }) };
  });
}

describe('The linearizability checker', () => {
  for (const [name, text] of Object.entries(ACCEPTED)) {
    it(`accepts ${name}`, () => assert.equal(findViolation(historyOf(text)), undefined));
  }

  for (const [name, text] of Object.entries(REJECTED)) {
    it(`rejects ${name}`, () => {
      const history = historyOf(text);
      assert.equal(findViolation(history)?.misfit, history.at(-1));
    });
  }

  it('agrees with a search of every order', () => {
    const random = new Random(1);
    const verdicts = Array.from({ length: 600 }, () => {
      const history = randomHistory(random, 8, ['ok', 'ok', 'ok', 'ok', 'unknown', 'failed']);
      const isValid = findViolation(history) === undefined;
      assert.equal(isValid, hasOrder(history, undefined), JSON.stringify(history));
      return isValid;
    });
    assert.ok(verdicts.filter((isValid) => isValid).length > 50 && verdicts.filter((isValid) => !isValid).length > 50);
  });

  it('cuts a long history down to the calls that contradict each other', () => {
    const stale = '500-501 write 70, 502-503 read: 70, 504-505 write 80, 505-510 read: 80, 508-509 read: 70';
    const history = [...randomHistory(new Random(2), 400, ['ok']), ...historyOf(`${stale}, 520-521 write 90`)];
    assert.equal(
      describeViolation(findViolation(history)!),
      '504.0 to 505.0  a  write(80): ok\n508.0 to 509.0  a  read(): 70  <- no order explains this',
    );
  });

  it('shows the failed write that a read has seen', () => {
    const history = historyOf('0-1 write 7: failed, 2-3 write 1, 4-5 write 2, 6-7 read: 7');
    assert.deepEqual(findViolation(history)?.evidence, [history[0], history[2], history[3]]);
  });
});
