import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { keyFromWire } from '../../../lib/encoding/keys.js';
import { MediaType } from '../../../lib/encoding/media-types.js';
import { decodeObject, encodeKeyObject, encodeObject, registerClass } from '../../../lib/encoding/objects/index.js';
import { ByteRange } from '../../../lib/engine/byte-range.js';
import { MarshallingException } from '../../../lib/engine/errors.js';
import { KeyKind, taggedKey } from '../../../lib/engine/key.js';
import { anyValue, Point, RUNS, Sealed, sparse } from './samples.js';

const bytes = (hex: string) => Buffer.from(hex.replaceAll(' ', ''), 'hex');
const ascii = (text: string) => Buffer.from(text).toString('hex');
const name = (text: string) => (text.length * 4).toString(16).padStart(2, '0') + ascii(text);

function stackless(error: Error) {
  delete error.stack;
  return error;
}

const shared = {};

/** Stored data depends on these bytes. A change needs a new format version, with these still readable. */
const GOLDEN: [unknown, string][] = [
  [undefined, '00'],
  [null, '01'],
  [false, '02'],
  [true, '03'],
  [0, '40'],
  [63, '7f'],
  [64, '04 40'],
  [300, '04 ac02'],
  [-1, '05 01'],
  [Number.MAX_SAFE_INTEGER, '04 ffffffffffffff0f'],
  [1.5, '06 000000000000f83f'],
  [-0, '06 0000000000000080'],
  [NaN, '06 000000000000f87f'],
  [0n, '07 02 00'],
  [-258n, '07 05 0102'],
  ['é', '82 c3a9'],
  ['a'.repeat(128), `08 8004 ${'61'.repeat(128)}`],
  ['\ud800', '08 09 00d8'],
  [{ a: 1 }, '10 02 0461 41'],
  [Object.create(null), '11 00'],
  [[1, 2], '12 04 41 42 00'],
  [sparse(3, { 1: true }), '12 07 02 0431 03'],
  [[{ a: 1 }, { a: 2 }], '12 04 10 02 0461 41 10 02 02 42 00'],
  [[shared, shared], '12 04 1000 0901 00'],
  [new Map([[1, 2]]), '13 01 41 42 00'],
  [new Set([1]), '14 01 41 00'],
  [new Date(1), '15 41 00'],
  [/a/g, '16 84 2f612f67 00'],
  [new URL('a:b'), '17 83 613a62 00'],
  [Object(true), '18 03 00'],
  [Object(1), '19 41 00'],
  [Object(1n), '1a 070201 00'],
  [Object('a'), '1b 8161 00'],
  [stackless(new Error('a')), `20 01 01 ${name('message')} 8161`],
  [stackless(new AggregateError([])), `21 01 01 ${name('errors')} 120000`],
  [stackless(new EvalError()), '22 00'],
  [stackless(new RangeError()), '23 00'],
  [stackless(new ReferenceError()), '24 00'],
  [stackless(new SyntaxError()), '25 00'],
  [stackless(new TypeError()), '26 00'],
  [stackless(new URIError()), '27 00'],
  [Buffer.of(1), '28 01 01 00'],
  [new ArrayBuffer(1), '29 01 00 00'],
  [new DataView(new ArrayBuffer(1)), '2a 01 00 00'],
  [Uint8Array.of(1), '2b 01 01 00'],
  [Uint8ClampedArray.of(1), '2c 01 01 00'],
  [Int8Array.of(-1), '2d 01 ff 00'],
  [Uint16Array.of(1), '2e 02 0100 00'],
  [Int16Array.of(-2), '2f 02 feff 00'],
  [Uint32Array.of(1), '30 04 01000000 00'],
  [Int32Array.of(-2), '31 04 feffffff 00'],
  [Float32Array.of(1), '32 04 0000803f 00'],
  [Float64Array.of(1), '33 08 000000000000f03f 00'],
  [BigUint64Array.of(1n), '34 08 0100000000000000 00'],
  [BigInt64Array.of(-2n), '35 08 feffffffffffffff 00'],
  [new Point(1, 2), `0a ${name('spec.Point')} 10 04 0478 41 0479 42`],
  [new Sealed(1), `0c ${name('spec.Sealed')} 41`],
];

/** Runs a script in a process of its own, with `objects` imported and `gc` exposed, and returns what it prints. */
function inAnotherProcess(script: string) {
  const library = new URL('../../../lib/encoding/objects/index.ts', import.meta.url);
  const source = `import * as objects from '${library}'; ${script}`;
  const flags = ['--import=tsx', '--expose-gc', '--input-type=module'];
  return execFileSync(process.execPath, [...flags, '--eval', source], { encoding: 'utf8' }).trim();
}

describe('the object format', () => {
  it('writes and reads the bytes of version 1', () => {
    for (const [value, hex] of GOLDEN) {
      assert.deepEqual(encodeObject(value), bytes(`01 ${hex}`));
      assert.deepEqual(decodeObject(bytes(`01 ${hex}`)), value);
    }
  });

  it('writes the key bytes of version 1', () => {
    const key = {
      b: new Set(['a', -0, { a: Uint8Array.of(1) }]),
      a: new Map([
        [2, shared],
        [1, shared],
      ]),
      10: 0,
      9: 0,
    };
    const expected =
      '01 10 08 083130 40 0439 40 0461 13 02 41 1000 42 1000 00 0462 14 03 10 02 0461 28010100 40 8161 00';
    assert.deepEqual(encodeKeyObject(key), bytes(expected));
  });

  it('gives another process plain objects for unregistered classes, and needs the others registered', () => {
    class Draft {
      title = 'a';
    }
    const decode = (value: unknown) =>
      `objects.decodeObject(Buffer.from('${encodeObject(value).toString('hex')}', 'hex'))`;
    const output = inAnotherProcess(`
      objects.encodeObject(new (class Draft {})());
      console.log(${decode(new Draft())});
      try { ${decode(new Point(1, 2))}; } catch (error) { console.log(error.code); }
      objects.registerClass(class Renamed {}, { name: 'spec.Point' });
      console.log(${decode(new Point(1, 2))});`);
    assert.deepEqual(output.split('\n'), ["{ title: 'a' }", 'ERR_MARSHALLING', 'Renamed { x: 1, y: 2 }']);
  });

  it('keeps only the newest classes alive, and no original behind a copied error', () => {
    const output = inAnotherProcess(`
      const make = () => Object.create({ greet: () => 'hello' });
      const kept = make();
      const keptBytes = objects.encodeObject(kept);
      const references = Array.from({ length: 3000 }, () => {
        const instance = make();
        objects.encodeObject(instance);
        return new WeakRef(Object.getPrototypeOf(instance));
      });
      const newestBytes = objects.encodeObject(make());
      const original = new WeakRef([new Error('a')]);
      const copy = objects.copyValue(original.deref());
      await new Promise(setImmediate);
      gc();
      console.log(JSON.stringify([
        references.filter((reference) => reference.deref()).length < 1100,
        Object.getPrototypeOf(objects.decodeObject(keptBytes)) === Object.getPrototypeOf(kept),
        objects.decodeObject(newestBytes).greet(),
        original.deref() === undefined && copy[0].message,
      ]));`);
    assert.deepEqual(JSON.parse(output), [true, true, 'hello', 'a']);
  });
});

describe('decodeObject', () => {
  it('keeps no reference into its input, which may be any Uint8Array', () => {
    const value = [Buffer.from('abc'), Int16Array.of(1), Uint8Array.of(2).buffer, 'text'.repeat(100)];
    const input = Uint8Array.of(0, ...encodeObject(value)).subarray(1);
    const decoded = decodeObject(input);
    input.fill(0);
    assert.deepEqual(decoded, value);
  });

  it('names what is wrong with bad input', () => {
    registerClass(class NamedOnly extends Map {}, { name: 'spec.Map' });
    const cases: [string, RegExp][] = [
      ['', /ends too soon/],
      ['02 00', /format version is 2, not 1.*newer release/],
      ['01 00 00', /at byte 2 of 3: more data follows/],
      ['01 3f', /0x3f is not the tag of an object/],
      ['01 04 ffffffffffffffff7f', /integer is too large/],
      ['01 04 ffffffffffffff7f', /integer is too large/],
      ['01 28 ffffffff0f', /ends too soon/],
      ['01 12 feffffff0f', /ends too soon/],
      ['01 13 ffffffffffff0f', /ends too soon/],
      ['01 09 00', /object that it has not given/],
      [`01 0c ${name('spec.Sealed')} 09 00`, /object that it has not given/],
      ['01 10 02 02 00', /name that it has not given/],
      ['01 08 05 00', /odd number of bytes/],
      ['01 15 8161 00', /Date must hold a number/],
      ['01 30 01 00 00', /ends within an element/],
      [`01 12 00 02 ${name('900')} 00`, /element past its end/],
      [`01 12 00 02 ${name('length')} 04ffff7f`, /length/],
      [`01 0a ${name('Function')} 10 00`, /no class is registered as "Function"/],
      [`01 0a ${name('spec.Sealed')} 10 00`, /no externalizer wrote it/],
      [`01 0c ${name('spec.Point')} 00`, /registered without one/],
      [`01 0a ${name('spec.Map')} 10 00`, /based on Object, but NamedOnly is based on Map/],
      [`01 ${'1202'.repeat(100_000)}`, /nested more than 1000 levels/],
      [`01 ${'15'.repeat(100_000)}`, /nested more than 1000 levels/],
    ];
    for (const [hex, message] of cases) {
      assert.throws(() => decodeObject(bytes(hex)), { name: 'MarshallingException', message }, hex.slice(0, 40));
    }
  });

  it("takes a key of an unknown class as it came, and no other that fails, whatever the error's words", () => {
    const keyOf = (hex: string) => keyFromWire(ByteRange.of(bytes(hex)), MediaType.Object);
    const unknown = `01 0a ${name('spec.Unknown')} 10 00`;
    assert.deepEqual(keyOf(unknown), taggedKey(KeyKind.Object, bytes(unknown)));
    const externalizer = { writeObject: () => 0, readObject: () => assert.fail('no class is registered as that') };
    registerClass(class Fussy {}, { name: 'spec.Fussy', externalizer });
    assert.throws(() => keyOf(`01 0c ${name('spec.Fussy')} 00`), MarshallingException);
  });

  it('leaves prototypes alone', () => {
    for (const head of ['10', '12 00', '13 00', '20', `0a ${name('spec.Point')} 10`]) {
      const decoded = decodeObject(bytes(`01 ${head} 02 ${name('__proto__')} 10 02 ${name('admin')} 03`)) as object;
      assert.deepEqual(Object.entries(decoded), [['__proto__', { admin: true }]]);
      assert.ok(!('admin' in decoded));
    }
  });

  it('allocates nothing for holes and gaps between indexes', () => {
    // Filled in, these would take 80 MB and 60 MB.
    const holes = `01 12 14 ${'12 81897a 00'.repeat(10)} 00`;
    const gaps = `01 12 904e ${`10 02 ${name('1000')} 00`.repeat(5000)} 00`;
    for (const input of [holes, gaps].map(bytes)) {
      const before = process.memoryUsage().heapUsed;
      const decoded = decodeObject(input);
      assert.ok(process.memoryUsage().heapUsed - before < 20e6);
      assert.ok(Array.isArray(decoded));
    }
  });

  it('refuses every truncation', () => {
    const property = fc.property(anyValue, fc.nat(), (value, cut) => {
      const encoded = encodeObject(value);
      assert.throws(() => decodeObject(encoded.subarray(0, cut % encoded.length)), MarshallingException);
    });
    fc.assert(property, RUNS);
  });

  it('answers mutated bytes with a storable value or a MarshallingException', () => {
    const source = fc.oneof(anyValue, fc.constant(GOLDEN.map(([value]) => value)));
    const edits = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(0x35), fc.nat(0xff))), { minLength: 1, maxLength: 3 });
    const property = fc.property(source, edits, (value, changes) => {
      const encoded = encodeObject(value);
      for (const [position, byte] of changes) encoded[position % encoded.length] = byte;
      let decoded;
      try {
        decoded = decodeObject(encoded);
      } catch (error) {
        return error instanceof MarshallingException;
      }
      return encodeObject(decoded).length > 1;
    });
    fc.assert(property, { ...RUNS, numRuns: 1500 });
  });
});
