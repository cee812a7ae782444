import assert from 'node:assert/strict';
import fc from 'fast-check';
import { Aggregate } from '../../lib/query/execution/aggregates.js';
import { ExactSum } from '../../lib/query/execution/exact-sum.js';
import { Top } from '../../lib/query/execution/top.js';
import { run } from '../../lib/engine/steps.js';
import { TimeSlice } from '../../lib/engine/time-slice.js';
import { likeMatcher, likePrefix } from '../../lib/query/like.js';
import { compareValues, identityOf, readingsOf, valueAt, valuesAt } from '../../lib/query/values.js';

const SEEDED = { seed: 8, numRuns: 200 };

describe('The values of a query', () => {
  it('have one order, which is exact between numbers and bigints', () => {
    const rising = [
      null,
      false,
      true,
      -Infinity,
      -1n,
      0.5,
      2 ** 53,
      2n ** 53n + 1n,
      Infinity,
      new Date(0),
      new Date(1),
    ];
    rising.push('', 'Z', 'a', Uint8Array.of(1), Buffer.of(1, 0));
    rising.forEach((one, at) =>
      rising.forEach((other, to) => {
        assert.equal(Math.sign(compareValues(one, other)), Math.sign(at - to));
        if (at > 0 && to > 0) assert.equal(identityOf(one) === identityOf(other), at === to);
      }),
    );
    for (const [one, other] of [
      [1, 1n],
      [0, -0],
      [2 ** 60, 2n ** 60n],
      [Buffer.of(1), Uint8Array.of(1)],
    ]) {
      assert.equal(compareValues(one, other), 0);
      assert.ok(identityOf(one) === identityOf(other));
    }
  });

  it('reads a literal as each kind that it spells', () => {
    assert.deepEqual(readingsOf('1.5'), [1.5, '1.5']);
    assert.deepEqual(readingsOf('false'), [false, 'false']);
    assert.deepEqual(readingsOf('2020-01-02T03:04'), [new Date('2020-01-02T03:04Z'), '2020-01-02T03:04']);
    assert.deepEqual(readingsOf('20200102030405006')[1], new Date('2020-01-02T03:04:05.006Z'));
    assert.deepEqual(readingsOf('2020-02-30T00:00'), ['2020-02-30T00:00']);
    assert.deepEqual(readingsOf(new Date(5)), [5, new Date(5), '1970-01-01T00:00:00.005Z']);
  });

  it('are found through objects, collections and Maps', () => {
    const entity = {
      lines: [{ tags: new Set(['a', 'b']) }, null, { tags: ['c', null, NaN] }],
      prices: new Map([
        ['eur', 1],
        [7, 2],
      ]),
      floats: Float32Array.of(1, 2),
    };
    assert.deepEqual(valuesAt(entity, ['lines', 'tags']), ['a', 'b', 'c']);
    assert.deepEqual(valuesAt(entity, ['prices']), [1, 2]);
    assert.deepEqual([valuesAt(entity, ['prices', 'eur']), valuesAt(entity, ['prices', '7'])], [[1], [2]]);
    assert.deepEqual(valuesAt(entity, ['floats']), [1, 2]);
    assert.deepEqual([valueAt(entity, ['lines', 'tags']), valueAt(entity, ['no', 'such'])], [['a', 'b', 'c'], null]);
  });

  it('are found once in a collection that holds itself', () => {
    const list = [1];
    list.push(list, [list, 2]);
    assert.deepEqual(valuesAt({ list }, ['list']), [1, 2]);
  });

  it("include a class's getters, and nothing that is built in", () => {
    class Named {
      get initial() {
        return this.name[0];
      }
      greet() {}
    }
    const entity = Object.assign(new (class extends Named {})(), {
      name: 'Ada',
      list: [1],
      map: new Map(),
      at: new Date(),
    });
    assert.deepEqual(valuesAt(entity, ['initial']), ['A']);
    for (const path of [
      '__proto__',
      'constructor',
      'constructor.name',
      'greet',
      'toString',
      'name.length',
      'list.length',
      'map.size',
      'at.getTime',
    ]) {
      assert.deepEqual(valuesAt(entity, path.split('.')), [], path);
    }
    assert.deepEqual(valuesAt(JSON.parse('{"__proto__":1}'), ['__proto__']), [1]);
  });
});

describe('like', () => {
  it('agrees with a regular expression', () => {
    const pieces = fc.array(fc.constantFrom('a', 'b', '😀', '%', '_', '\\%', '\\\\'), { maxLength: 6 });
    const texts = fc.array(fc.string({ unit: fc.constantFrom('a', 'a', 'b', '😀', '%', '\\', '\n'), maxLength: 5 }), {
      minLength: 10,
    });
    // The padding carries the pattern across a word of the automaton's state.
    const property = fc.property(pieces, texts, fc.constantFrom('', 'x'.repeat(30)), (pattern, samples, padding) => {
      const source = pattern.map((piece) => ({ '%': '.*', _: '.', '\\%': '%' })[piece] ?? piece).join('');
      const expression = new RegExp(`^${source}$`, 'su');
      const matches = likeMatcher(padding + pattern.join(''), '\\');
      for (const text of samples) assert.equal(matches(padding + text), expression.test(text));
    });
    fc.assert(property, SEEDED);
    assert.equal(likePrefix('a\\%b_c%', '\\'), 'a%b');
  });

  it('does not backtrack, and bounds its pattern', () => {
    assert.equal(likeMatcher(`${'%a_'.repeat(300)}b`, '\\')('a'.repeat(20_000)), false);
    assert.throws(() => likeMatcher('a'.repeat(1025), '\\'), /at most 1024 characters/);
  });
});

describe('Partial results', () => {
  const sumOf = (values) => values.reduce((sum, value) => (sum.add(value), sum), new ExactSum());

  it('sum exactly', () => {
    assert.equal(sumOf(Array(10).fill(0.1)).value, 1);
    assert.equal(sumOf([1e100, 0.5, -1e100]).value, 0.5);
    assert.equal(sumOf([Number.MAX_SAFE_INTEGER, 2, 5n]).value, 2n ** 53n + 6n);
    assert.equal(sumOf([1, Infinity]).value, Infinity);
  });

  it('merge to the same answer, however the values are split and ordered', async () => {
    const numbers = fc.array(
      fc.oneof(fc.double({ min: -1e18, max: 1e18, noNaN: true }), fc.maxSafeInteger()).map((one) => one + 0),
    );
    const property = fc.asyncProperty(numbers, numbers, fc.nat(6), async (some, others, capacity) => {
      const all = [...some, ...others].reverse();
      for (const name of ['count', 'sum', 'avg', 'min', 'max']) {
        const [merged, part, whole] = [some, others, all].map((values) => {
          const aggregate = new Aggregate(name);
          for (const value of values) aggregate.add(value);
          return aggregate;
        });
        merged.merge(part.state);
        assert.equal(merged.value, whole.value);
      }
      const [merged, part] = [some, others].map((values) => {
        const top = new Top(capacity, [true]);
        for (const item of values) if (top.admits([item])) top.add({ rank: [item], item });
        return top;
      });
      for (const ranked of part.kept) if (merged.admits(ranked.rank)) merged.add(ranked);
      assert.deepEqual(await run(merged.drain(1, new TimeSlice())), all.sort((a, b) => b - a).slice(1, capacity));
    });
    await fc.assert(property, { ...SEEDED, numRuns: 60 });
  });
});
