import { MAX_DEPTH } from '../nesting.js';
import { BUILT_INS, type BinaryBuiltIn, type BuiltIn, type WrapperBuiltIn } from './built-ins.js';
import { ByteReader } from './byte-reader.js';
import { registeredType } from './class-registry.js';
import { FORMAT_VERSION, NAME_FORMS, NameForm, Tag } from './format.js';
import { localType } from './local-classes.js';
import type { ObjectType } from './object-types.js';
import { adopt, createSparseArray, isIndex, setProperty, useSparseElements } from './properties.js';
import { marshallingFailure, Refusal, tooDeep, UnknownClassRefusal } from './refusal.js';

/**
 * Reads what `encodeObject` or `encodeKeyObject` wrote. The bytes need not be trusted, and the result shares no memory
 * with them.
 *
 * @throws MarshallingException if they are damaged, of a newer format, or name a class that is not registered.
 */
export function decodeObject(bytes: Uint8Array, maxDepth = MAX_DEPTH): unknown {
  const input = new ByteReader(bytes);
  try {
    return new Decoder(input, maxDepth).decode();
  } catch (error) {
    throw marshallingFailure('decode', `the object at byte ${input.offset} of ${bytes.length}`, error);
  }
}

const builtInsByTag = new Map(BUILT_INS.map((builtIn) => [builtIn.tag, builtIn]));

/** Holds the place of an instance whose externalizer has yet to build it. */
const UNBUILT = Symbol('unbuilt');

/** Collections grow as their items arrive, so a count that the input cannot back allocates nothing. */
class Decoder {
  readonly #input: ByteReader;
  readonly #maxDepth: number;
  readonly #objects: unknown[] = [];
  readonly #names: string[] = [];

  constructor(input: ByteReader, maxDepth: number) {
    this.#maxDepth = maxDepth;
    this.#input = input;
  }

  decode(): unknown {
    const version = this.#input.byte();
    if (version !== FORMAT_VERSION) {
      const origin = version > FORMAT_VERSION ? 'a newer release of Hotgrid or something else' : 'something else';
      throw new Refusal(`its format version is ${version}, not ${FORMAT_VERSION}, so it was written by ${origin}`);
    }
    const value = this.#read(1);
    if (this.#input.remaining > 0) throw new Refusal('more data follows the value');
    return value;
  }

  #read(depth: number): unknown {
    const input = this.#input;
    const tag = input.byte();
    if (tag >= Tag.shortString) return input.utf8(tag - Tag.shortString);
    if (tag >= Tag.smallInteger) return tag - Tag.smallInteger;
    switch (tag) {
      case Tag.undefined:
        return undefined;
      case Tag.null:
        return null;
      case Tag.false:
        return false;
      case Tag.true:
        return true;
      case Tag.positiveInteger:
        return input.varint();
      case Tag.negativeInteger:
        return -input.varint();
      case Tag.float:
        return input.float();
      case Tag.bigint:
        return this.#readBigInt();
      case Tag.string:
        return this.#readText(input.varint());
      case Tag.reference:
        return this.#readReference();
    }

    if (depth > this.#maxDepth) throw tooDeep(this.#maxDepth);
    switch (tag) {
      case Tag.externalized:
        return this.#readExternalized(depth + 1);
      case Tag.registeredClass:
        return this.#readObject(this.#readRegisteredType(), input.byte(), depth + 1);
      case Tag.localClass:
        return this.#readObject(localType(this.#readName()), input.byte(), depth + 1);
      default:
        return this.#readObject(undefined, tag, depth + 1);
    }
  }

  #readBigInt(): bigint {
    const header = this.#input.varint();
    const magnitude = BigInt(`0x0${this.#input.view(Math.floor(header / 2)).toString('hex')}`);
    return header % 2 === 0 ? magnitude : -magnitude;
  }

  #readText(header: number): string {
    const form = header % NAME_FORMS;
    const byteLength = Math.floor(header / NAME_FORMS);
    if (form === NameForm.utf8) return this.#input.utf8(byteLength);
    if (form === NameForm.utf16) return this.#input.utf16(byteLength);
    throw new Refusal(`text has the unknown form ${form}`);
  }

  #readName(): string {
    const header = this.#input.varint();
    if (header % NAME_FORMS !== NameForm.repeat) {
      const name = this.#readText(header);
      this.#names.push(name);
      return name;
    }
    const number = Math.floor(header / NAME_FORMS);
    if (number >= this.#names.length) throw new Refusal('it repeats a name that it has not given');
    return this.#names[number];
  }

  #readReference(): unknown {
    const number = this.#input.varint();
    if (number >= this.#objects.length || this.#objects[number] === UNBUILT) {
      throw new Refusal('it refers to an object that it has not given');
    }
    return this.#objects[number];
  }

  #readRegisteredType(): ObjectType {
    const name = this.#readName();
    const type = registeredType(name);
    if (type !== undefined) return type;
    throw new UnknownClassRefusal(
      `no class is registered as ${JSON.stringify(name.slice(0, 200))}. Call registerClass first`,
    );
  }

  #readExternalized(depth: number): unknown {
    const { name, externalizer } = this.#readRegisteredType();
    if (externalizer === undefined)
      throw new Refusal(`an externalizer wrote it, but ${name} is registered without one`);
    const number = this.#objects.push(UNBUILT) - 1;
    return (this.#objects[number] = externalizer.readObject(this.#read(depth)));
  }

  #readObject(type: ObjectType | undefined, tag: number, depth: number): object {
    const builtIn = builtInsByTag.get(tag);
    if (builtIn === undefined) throw new Refusal(`0x${tag.toString(16)} is not the tag of an object`);
    if (type?.hiddenState !== undefined) throw new Refusal(`no externalizer wrote it, but ${type.hiddenState}`);
    if (type !== undefined && type.builtIn !== builtIn) {
      throw new Refusal(`it is based on ${builtIn.name}, but ${type.name} is based on ${type.builtIn.name}`);
    }
    const object = this.#readBody(builtIn, type?.classPrototype, depth);
    this.#readProperties(object, depth);
    return object;
  }

  #readBody(builtIn: BuiltIn, classPrototype: object | undefined, depth: number): object {
    switch (builtIn.kind) {
      case 'record':
        return this.#list(builtIn.create(classPrototype), undefined);
      case 'array':
        return this.#readArray(classPrototype, depth);
      case 'map': {
        const map = this.#list(new Map(), classPrototype);
        for (let left = this.#input.varint(); left > 0; left--) {
          Map.prototype.set.call(map, this.#read(depth), this.#read(depth));
        }
        return map;
      }
      case 'set': {
        const set = this.#list(new Set(), classPrototype);
        for (let left = this.#input.varint(); left > 0; left--) Set.prototype.add.call(set, this.#read(depth));
        return set;
      }
      case 'wrapper':
        return this.#list(this.#readWrapper(builtIn, depth), classPrototype);
      case 'binary':
        return this.#list(this.#readBinary(builtIn), classPrototype);
    }
  }

  #list<T extends object>(blank: T, classPrototype: object | undefined): T {
    this.#objects.push(blank);
    return adopt(blank, classPrototype);
  }

  #readArray(classPrototype: object | undefined, depth: number): object {
    const header = this.#input.varint();
    const length = Math.floor(header / 2);
    if (header % 2 === 1) return this.#list(createSparseArray(length), classPrototype);
    const array = this.#list<unknown[]>([], classPrototype);
    for (let index = 0; index < length; index++) array[index] = this.#read(depth);
    return array;
  }

  #readWrapper(builtIn: WrapperBuiltIn, depth: number): object {
    const primitive = this.#read(depth);
    if (typeof primitive !== builtIn.holds) throw new Refusal(`a ${builtIn.name} must hold a ${builtIn.holds}`);
    return builtIn.wrap(primitive);
  }

  #readBinary(builtIn: BinaryBuiltIn): object {
    const bytes = this.#input.view(this.#input.varint());
    if (bytes.length % builtIn.elementBytes !== 0) throw new Refusal(`a ${builtIn.name} ends within an element`);
    return builtIn.fromBytes(bytes);
  }

  #readProperties(object: object, depth: number): void {
    const header = this.#input.varint();
    const enumerableCount = Math.floor(header / 2);
    const count = enumerableCount + (header % 2 === 1 ? this.#input.varint() : 0);
    let isSparse = false;
    for (let position = 0; position < count; position++) {
      const name = this.#readName();
      if (isIndex(name)) {
        // V8 would fill the gap before an index, spending kilobytes on a few bytes of input.
        if (Array.isArray(object)) {
          if (Number(name) >= object.length) throw new Refusal('an array has an element past its end');
        } else if (!isSparse && Number(name) > position) {
          useSparseElements(object);
          isSparse = true;
        }
      }
      setProperty(object, name, this.#read(depth), position < enumerableCount);
    }
  }
}
