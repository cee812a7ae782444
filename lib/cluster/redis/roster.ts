// Format 1 of a grid's own records. All are hashes, under `hotgrid:{NAME}:`.
//
//   state     format, secret, replicas, the number of the view, and a stamp that changes with the catalog
//   members   a node's id, and its description as JSON
//   beats     a node's id, and the number of its last heartbeat
//   catalog   a definition's kind and name, and its text after a `+`, or just `-` once it has been removed

import { randomBytes } from 'node:crypto';
import { IllegalStateException } from '../../engine/errors.js';
import type { Argument } from '../../persistence/redis/connection.js';
import type { Member } from '../view.js';
import { Script } from './scripts.js';
import type { Lane, RedisService } from './service.js';
import { slotOf } from './slots.js';

const FORMAT = 1;

export interface Beat {
  readonly viewId: number;
  readonly catalogStamp: string;
  /** Of each member. */
  readonly beats: ReadonlyMap<string, string>;
  /** Absent if the view is the one that was known. */
  readonly members: Member[] | undefined;
}

/** What Redis holds for a grid as a whole. Its calls reject with `RedisFailure`. */
export class Roster {
  readonly #redis: RedisService;
  readonly #name: string;
  readonly #slot: number;

  constructor(redis: RedisService, name: string) {
    this.#redis = redis;
    this.#name = name;
    this.#slot = slotOf(name);
  }

  /** Gives what the nodes must agree on. Unless `replicas` is given, it only ever rises. */
  async setUp(
    replicas: number | undefined,
    newSecret: Buffer = randomBytes(32),
  ): Promise<{ secret: Buffer; replicas: number }> {
    const proposal = [newSecret, replicas ?? Math.min(1, this.#redis.replicasFound), replicas === undefined ? 0 : 1];
    const [format, secret, agreed] = await this.#run<Buffer[]>('control', 'setUp', ['state'], [FORMAT, ...proposal]);
    if (Number(format) === FORMAT) return { secret, replicas: Number(agreed) };
    throw new IllegalStateException(
      `The grid '${this.#name}' has format ${String(format)}, and this release reads ${FORMAT}. Upgrade Hotgrid`,
    );
  }

  async join(member: Member): Promise<void> {
    await this.#announce(member.id, JSON.stringify(member), 0);
  }

  /** It does nothing for one that is no longer a member. */
  async describe(member: Member): Promise<void> {
    await this.#announce(member.id, JSON.stringify(member), 1);
  }

  async leave(id: string): Promise<void> {
    await this.#announce(id, '', 1);
  }

  /** Gives nothing if the node has been put out. Each of the `silent` is put out if its last beat is still that one. */
  async beat(
    id: string,
    count: number,
    viewId: number,
    silent: readonly [string, string][],
  ): Promise<Beat | undefined> {
    type Reply = [view: Buffer, catalog: Buffer | null, beats: Buffer[], members: Buffer[] | null] | null;
    const args = [id, count, viewId, ...silent.flat()];
    const reply = await this.#run<Reply>('heartbeat', 'beat', ['state', 'members', 'beats'], args);
    if (reply === null) return undefined;
    const [view, catalog, beats, members] = reply;
    return {
      viewId: Number(view),
      catalogStamp: String(catalog),
      beats: textMap(beats),
      members: members?.map((json) => JSON.parse(String(json)) as Member),
    };
  }

  /** A definition that has been removed is there with no text, so one that is missing has been lost. */
  async readCatalog(): Promise<Map<string, string | undefined>> {
    const stored = textMap(await this.#redis.send<Buffer[]>('read', this.#slot, ['HGETALL', this.#key('catalog')]));
    return new Map(Array.from(stored, ([field, text]) => [field, textOf(text)]));
  }

  /** With a `condition`, only if the field has that text, or none. Gives the text that it had. */
  async define(
    field: string,
    text: string | undefined,
    condition?: { readonly expected: string | undefined },
  ): Promise<{ isApplied: boolean; previous: string | undefined }> {
    const [applied, previous] = await this.#define(field, text, condition ? storedText(condition.expected) : 'any');
    return { isApplied: applied === 1, previous: textOf(previous?.toString()) };
  }

  /** Puts back a definition that Redis has lost, unless another node has. */
  async restore(field: string, text: string): Promise<void> {
    await this.#define(field, text, 'lost');
  }

  #define(field: string, text: string | undefined, expected: string): Promise<[number, Buffer | null]> {
    const args = [field, storedText(text), expected, randomBytes(8).toString('hex')];
    return this.#run('control', 'define', ['state', 'catalog'], args);
  }

  #announce(...args: Argument[]): Promise<unknown> {
    return this.#run('control', 'announce', ['state', 'members', 'beats'], args);
  }

  #run<Reply>(lane: Lane, script: keyof typeof Script, keys: string[], args: Argument[]): Promise<Reply> {
    const names = keys.map((key) => this.#key(key));
    return this.#redis.send(lane, this.#slot, ['EVALSHA', Script[script], keys.length, ...names, ...args]);
  }

  #key(name: string): string {
    return `hotgrid:{${this.#name}}:${name}`;
  }
}

function textMap(flat: readonly Buffer[]): Map<string, string> {
  const map = new Map<string, string>();
  for (let at = 0; at < flat.length; at += 2) map.set(String(flat[at]), String(flat[at + 1]));
  return map;
}

function storedText(text: string | undefined): string {
  return text === undefined ? '-' : `+${text}`;
}

function textOf(stored: string | undefined): string | undefined {
  return stored?.startsWith('+') === true ? stored.slice(1) : undefined;
}
