import { stat } from 'node:fs/promises';
import { formatOf, PROTOSTREAM } from '../../../../lib/encoding/formats.js';
import { isRecord, parseJson, sortedMembers, toJson } from '../../../../lib/encoding/json.js';
import { MediaType } from '../../../../lib/encoding/media-types.js';
import type { TypeFinder } from '../../../../lib/encoding/protostream/descriptors.js';
import { wrap } from '../../../../lib/encoding/protostream/wrapped-messages.js';
import { naturalForm, NO_TYPES, type TypedBytes } from '../../../../lib/encoding/values.js';
import { IllegalArgumentException } from '../../../../lib/engine/errors.js';
import type { KeyLocation } from '../../../../lib/jcache/api/cluster.js';
import type { RemoteWriteOptions } from '../../../hotrod/client/api.js';
import { packStoredForm } from '../../../hotrod/wire/stored-form.js';
import { printValue } from '../../commands/entries.js';
import { tryDuration } from '../../commands/session-command.js';
import { ExitCode } from '../../exit-codes.js';
import { readInput, replaceFile } from '../../files.js';
import { printLines, printWarning, quoted, safeText, writeOut } from '../../output.js';
import { readableText } from '../../readable.js';
import { ifPermitted } from '../../session.js';
import type { EntryCache } from '../../stored-cache.js';
import { keyOf, valueOf } from '../../values.js';
import { administer } from '../connection.js';
import { type Encoding, encodingNamed, ENCODINGS, keyFrom, valueFrom } from '../literals.js';
import { pathFrom } from '../script.js';
import type { Miss, Shell, ShellCommand } from '../shell.js';
import { quotedWord, type Word } from '../statements.js';
import { type Arguments, misuse, type OptionSyntax } from '../syntax.js';

const LIMITS = {
  lifespan: { short: 'l', keyword: 'expires', value: 'TIME', help: 'it expires after this long, such as 10m' },
  'max-idle': { short: 'I', keyword: 'maxidle', value: 'TIME', help: 'it expires if unused for this long' },
};
const IF_VERSION = { short: 'v', value: 'N', help: 'only if the entry has this version' };
const ON_KEY = { takes: 'KEY', offers: ['key'] } as const;

const PUT: ShellCommand = {
  ...ON_KEY,
  name: 'put',
  takes: 'KEY [VALUE]',
  summary: 'store a value',
  options: {
    ...LIMITS,
    'put-if-absent': { short: 'a', help: 'only if the key has no entry' },
    version: IF_VERSION,
    'input-filename': { short: 'i', value: 'FILE', offer: 'file', help: 'take the value from this file' },
    encode: encodingOption('e'),
  },
  run: put,
};

export const ENTRY_COMMANDS: readonly ShellCommand[] = [
  {
    ...ON_KEY,
    name: 'get',
    summary: 'print the value of a key, or null',
    options: {
      version: { short: 'v', help: "first print the entry's version" },
      'output-filename': { short: 'o', value: 'FILE', offer: 'file', help: 'save the value in this file' },
      decode: encodingOption('d'),
    },
    run: get,
  },
  PUT,
  {
    ...ON_KEY,
    name: 'replace',
    takes: 'KEY [OLD] NEW',
    summary: 'store a value only if the key has one, or has OLD',
    options: LIMITS,
    run: replace,
  },
  {
    ...ON_KEY,
    name: 'remove',
    synonyms: ['delete'],
    takes: 'KEY [OLD]',
    summary: 'remove an entry, or only one that has OLD',
    options: { version: IF_VERSION },
    run: remove,
  },
  { ...ON_KEY, name: 'exists', summary: 'print EXISTS or NOT_FOUND', run: exists },
  { ...ON_KEY, name: 'evict', summary: "drop an entry from memory, and not from the cache's store", run: evict },
  { ...ON_KEY, name: 'locate', summary: "print a key's segment, and the node that owns it", run: locate },
];

/** A key in the selected cache. */
class Target {
  private constructor(
    readonly shell: Shell,
    readonly cache: EntryCache,
    readonly word: Word,
    readonly key: TypedBytes,
  ) {}

  static async of(shell: Shell, given: Arguments): Promise<Target> {
    const [word] = given.words;
    const key = keyFrom(word, encodingOf(shell, given));
    return new Target(shell, await shell.entries(), word, key);
  }

  get call(): { signal: AbortSignal | undefined } {
    return { signal: this.shell.signal };
  }

  /** A file's keys are text, and whoever has imported one will type 7 for '7'. */
  async absent(answer?: string): Promise<Miss> {
    const { text } = this.word;
    const mayMeanText = this.key.mediaType !== MediaType.Text && this.shell.work === undefined;
    if (mayMeanText && (await ifPermitted(this.cache.withFlags('SKIP_CACHE_LOAD').containsKey(keyOf(text))))) {
      printWarning(`Without quotes that key is not text. There is an entry for ${quotedWord(text)}`);
    }
    return { code: ExitCode.NotFound, reason: `There is no entry for the key ${quoted(text)}`, answer };
  }

  conflict(problem: string): Miss {
    return { code: ExitCode.Conflict, reason: `The key ${quoted(this.word.text)} ${problem}` };
  }

  async versionMiss(): Promise<Miss> {
    return (await this.cache.containsKey(this.key, this.call)) ? this.conflict('has another version') : this.absent();
  }

  /** Values are alike if they print alike, since a cache may have stored one in another type than it was given in. */
  async ifHolding(old: Word, change: (version: number) => Promise<boolean>): Promise<Miss | undefined> {
    const expected = await comparable(this.shell, await valueIn(this.shell, old, this.shell.encoding));
    for (;;) {
      const entry = await this.cache.getCacheEntry(this.key, this.call);
      if (entry === undefined) return this.absent();
      if ((await comparable(this.shell, entry.value)) !== expected) return this.conflict('has another value');
      if (await change(entry.version)) return undefined;
    }
  }
}

export async function showVersion(shell: Shell, given: Arguments): Promise<Miss | undefined> {
  const target = await Target.of(shell, given);
  const entry = await target.cache.getCacheEntry(target.key, target.call);
  if (entry === undefined) return target.absent('NOT_FOUND');
  await printLines([String(entry.version)]);
  return undefined;
}

async function get(shell: Shell, given: Arguments): Promise<Miss | undefined> {
  const { version, 'output-filename': file } = given.options;
  const target = await Target.of(shell, given);
  const entry = await target.cache.getCacheEntry(target.key, target.call);
  if (entry === undefined) return target.absent(file === undefined ? 'null' : undefined);
  if (version !== undefined) await printLines([`VERSION ${entry.version}`]);
  const types = await typesFor(shell, entry.value);
  if (file === undefined) await showValue(shell, entry.value, types);
  else {
    const bytes = naturalForm(entry.value, types).value.view();
    await replaceFile(pathFrom(shell, file), requireRegularFile, (handle) => handle.writeFile(bytes));
  }
  return undefined;
}

async function showValue({ place }: Shell, value: TypedBytes, types: TypeFinder): Promise<void> {
  if (process.stdout.isTTY) return printValue(value, types);
  // From a prompt, a pipe such as `tee` leads back to the terminal.
  await (place === undefined ? writeOut(safeText(readableText(value, types))) : printValue(value, types));
  return writeOut('\n');
}

async function put(shell: Shell, given: Arguments): Promise<Miss | undefined> {
  const { 'put-if-absent': ifAbsent, 'input-filename': file } = given.options;
  const [word, version, encoding] = [given.words.at(1), versionIn(given), encodingOf(shell, given)];
  if ((word === undefined) === (file === undefined)) throw misuse(PUT, 'Give a value, or else -i FILE');
  if (ifAbsent !== undefined && version !== undefined) throw misuse(PUT, 'Give either -a or -v');
  const options = writeOptions(shell, given);
  const value =
    word === undefined
      ? valueOf(await readInput(pathFrom(shell, file ?? '')), encoding === 'memcached' ? MediaType.Untyped : undefined)
      : await valueIn(shell, word, encoding);
  const target = await Target.of(shell, given);
  const { cache, key } = target;
  if (ifAbsent !== undefined) {
    return (await cache.putIfAbsent(key, value, options)) ? undefined : target.conflict('has an entry already');
  }
  if (version === undefined) return cache.put(key, value, options).then(() => undefined);
  return (await cache.replaceWithVersion(key, value, version, options)) ? undefined : target.versionMiss();
}

async function replace(shell: Shell, given: Arguments): Promise<Miss | undefined> {
  const { words } = given;
  const options = writeOptions(shell, given);
  const value = await valueIn(shell, words[words.length - 1], shell.encoding);
  const target = await Target.of(shell, given);
  const { cache, key } = target;
  if (words.length === 3) {
    return target.ifHolding(words[1], (version) => cache.replaceWithVersion(key, value, version, options));
  }
  return (await cache.getAndReplace(key, value, options)) === undefined ? target.absent() : undefined;
}

async function remove(shell: Shell, given: Arguments): Promise<Miss | undefined> {
  const [old, version] = [given.words.at(1), versionIn(given)];
  if (old !== undefined && version !== undefined) throw new IllegalArgumentException('Give either a value or -v');
  const target = await Target.of(shell, given);
  const { cache, key, call } = target;
  if (old !== undefined) return target.ifHolding(old, (held) => cache.removeWithVersion(key, held, call));
  if (version === undefined) return (await cache.remove(key, undefined, call)) ? undefined : target.absent();
  return (await cache.removeWithVersion(key, version, call)) ? undefined : target.versionMiss();
}

async function exists(shell: Shell, given: Arguments): Promise<Miss | undefined> {
  const target = await Target.of(shell, given);
  if (!(await target.cache.containsKey(target.key, target.call))) return target.absent('NOT_FOUND');
  await printLines(['EXISTS']);
  return undefined;
}

async function evict(shell: Shell, given: Arguments): Promise<Miss | undefined> {
  shell.requireNoWork('evict');
  const target = await Target.of(shell, given);
  const parameters = { name: await shell.cacheName(), key: packStoredForm(target.key).toString('base64') };
  if ((await administer(await shell.session(), '@@cache@evict', parameters)) === '1') return undefined;
  return { code: ExitCode.NotFound, reason: `There is no entry in memory for the key ${quoted(target.word.text)}` };
}

async function locate(shell: Shell, given: Arguments): Promise<void> {
  const target = await Target.of(shell, given);
  const parameters = { name: await shell.cacheName(), key: packStoredForm(target.key).toString('base64') };
  const found = parseJson(await administer(await shell.session(), '@@cache@locate', parameters)) as KeyLocation;
  await printLines([`segment ${found.segment} on ${found.owner ?? 'no node'}`]);
}

/** `{"package.Type": {...}}` is a message of that type, if the server has its schema. */
async function valueIn(shell: Shell, word: Word, encoding: Encoding): Promise<TypedBytes> {
  const value = valueFrom(word, encoding);
  const document = value.mediaType === MediaType.Json ? parseJson(word.text) : undefined;
  const members = isRecord(document) ? Object.entries(document) : [];
  if (members.length !== 1) return value;
  const [[type, fields]] = members;
  if (!type.includes('.') || !isRecord(fields)) return value;
  const types = await (await shell.session()).types();
  if (types.get(type) === undefined) return value;
  return valueOf(wrap({ ...fields, _type: type }, types), MediaType.ProtoStream);
}

async function typesFor(shell: Shell, { mediaType }: TypedBytes): Promise<TypeFinder> {
  return formatOf(mediaType) === PROTOSTREAM ? (await shell.session()).types() : NO_TYPES;
}

async function comparable(shell: Shell, value: TypedBytes): Promise<string> {
  const text = readableText(value, await typesFor(shell, value));
  return (/^[[{]/.test(text) ? toJson(sortedMembers(parseJson(text))) : undefined) ?? text;
}

function writeOptions({ signal }: Shell, { options }: Arguments): RemoteWriteOptions {
  return { lifespan: durationIn(options.lifespan), maxIdle: durationIn(options['max-idle']), signal };
}

/** A bare number is seconds. */
export function durationIn(text: string | undefined): number | undefined {
  const milliseconds = text === undefined ? undefined : tryDuration(/^\d+$/.test(text) ? `${text}s` : text);
  if (text === undefined || milliseconds !== undefined) return milliseconds;
  throw new IllegalArgumentException(`${quoted(text)} is not a time such as 30s, 10m or 1h, or never`);
}

function versionIn({ options: { version } }: Arguments): number | undefined {
  if (version === undefined) return undefined;
  if (/^\d+$/.test(version) && Number.isSafeInteger(Number(version))) return Number(version);
  throw new IllegalArgumentException(`${quoted(version)} is not a version. Give the number that 'version KEY' prints`);
}

function encodingOf(shell: Shell, { options }: Arguments): Encoding {
  return encodingNamed(options.encode ?? options.decode ?? shell.encoding);
}

function encodingOption(short: string): OptionSyntax {
  return { short, value: 'ENCODING', offer: Object.keys(ENCODINGS), help: "in place of the shell's encoding" };
}

/** Renaming a draft over a device such as /dev/null would remove the device. */
async function requireRegularFile(path: string): Promise<void> {
  const found = await stat(path).catch(() => undefined);
  if (found?.isFile() === false) throw new IllegalArgumentException(`${path} is not a regular file`);
}
