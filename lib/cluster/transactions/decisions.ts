// Format 1 of a transaction's record, which is the JSON of `Decision`. Its id is its xid as text, or else random, and
// picks one of 16 shards, under `hotgrid:{NAME:SHARD}:`.
//
//   transactions  a hash of ids and records
//   ended:ID      the same for just one xid that has ended, which expires
//
// A record is made before the first intent, and stays until the last has been applied. So an intent that has none is
// of a transaction that was rolled back, and nobody can come too late to commit it.
//
//   OPEN <-> PREPARED,  either -> COMMITTING -> COMMITTED,  either -> ROLLED_BACK

import { IllegalStateException, OutcomeUnknownException } from '../../engine/errors.js';
import { segmentOf } from '../../engine/segment.js';
import type { Ending } from '../../transactions/outcomes.js';
import { isXidText } from '../../transactions/xid.js';
import { RedisFailure } from '../redis/pipeline.js';
import { Script } from '../redis/scripts.js';
import type { RedisService } from '../redis/service.js';
import { slotOf } from '../redis/slots.js';

export const FORMAT = 1;

export const SHARDS: readonly number[] = Array.from({ length: 16 }, (_, shard) => shard);

/** How long a coordinator has to repeat a request whose reply was lost. */
const ENDED_MS = 300_000;

export interface Decision {
  readonly format: typeof FORMAT;
  readonly state: 'OPEN' | 'PREPARED' | 'COMMITTING' | Ending;
  /** Marks its intents. An xid that is used again gets another. */
  readonly attempt: string;
  /** The id of the member that coordinates it. */
  readonly node: string;
  /** Those that have its intents. */
  readonly segments: readonly number[];
  readonly caches: readonly { readonly id: string; readonly name: string; readonly keys: number }[];
  /** The name of the user whose client prepared it. */
  readonly owner?: string | undefined;
  readonly prepared?: number;
  /** How long it may stay prepared. Without one it is in doubt. */
  readonly timeout?: number | undefined;
  /** It was ended by hand, so it stays until its coordinator has heard. */
  readonly isForced?: boolean;
}

export interface Swap {
  /** The record as it now is. */
  readonly found: Decision | undefined;
  readonly isMade: boolean;
  /** Redis left a try unanswered, so the record may have been the new one for a while. */
  readonly wasInDoubt: boolean;
}

/** Runs a call again, for as long as the grid's timeout allows, while it fails for want of Redis or a peer. */
export type Persist = <T>(call: () => Promise<T>) => Promise<T>;

export function hasEnded({ state }: Decision): boolean {
  return state === 'COMMITTED' || state === 'ROLLED_BACK';
}

/** The records in Redis. All that they give has reached the replicas, so that a failover cannot take it back. */
export class Decisions {
  constructor(
    private readonly redis: RedisService,
    private readonly gridName: string,
    private readonly persist: Persist,
  ) {}

  async read(id: string): Promise<Decision | undefined> {
    return parse(await this.#ask(() => this.#swap(id, '-', '', 0)));
  }

  /** Changes the record if it is the one expected. @throws OutcomeUnknownException if Redis never told. */
  async swap(id: string, expected: Decision | undefined, wanted: Decision | undefined): Promise<Swap> {
    const isOver = wanted !== undefined && hasEnded(wanted) && wanted.isForced !== true;
    const text = textOf(isOver && !isXidText(id) ? undefined : wanted);
    const doubts: string[] = [];
    const send = (): Promise<Buffer> =>
      this.#swap(id, textOf(expected), text, isOver ? ENDED_MS : 0).catch((error: unknown) => {
        if (error instanceof RedisFailure && error.isInDoubt) doubts.push(error.message);
        throw error;
      });
    const found = await this.#ask(send).catch((error: unknown) => {
      if (doubts.length === 0) throw error;
      throw new OutcomeUnknownException(`Redis did not confirm the transaction's record: ${doubts[0]}`);
    });
    return { found: parse(found), isMade: String(found) === text, wasInDoubt: doubts.length > 0 };
  }

  /** By id. Those that expire are left out. */
  async list(shards = SHARDS): Promise<[string, Decision][]> {
    const read = async (shard: number): Promise<[string, Decision][]> => {
      const { prefix, slot } = this.#place(shard);
      const flat = await this.#ask(() => this.redis.send<Buffer[]>('read', slot, ['HGETALL', `${prefix}transactions`]));
      return Array.from({ length: flat.length / 2 }, (_, at) => [
        String(flat[2 * at]),
        parse(flat[2 * at + 1]) as Decision,
      ]);
    };
    return (await Promise.all(shards.map(read))).flat();
  }

  #swap(id: string, expected: string, text: string, lifespanMs: number): Promise<Buffer> {
    const { prefix, slot } = this.#place(segmentOf(id) % SHARDS.length);
    const keys = [`${prefix}transactions`, `${prefix}ended:${id}`];
    return this.redis.send('commit', slot, ['EVALSHA', Script.decide, 2, ...keys, id, expected, text, lifespanMs]);
  }

  #ask<T>(send: () => Promise<T>): Promise<T> {
    return this.persist(send).catch((error: unknown) => {
      throw this.redis.unavailable(error);
    });
  }

  #place(shard: number): { prefix: string; slot: number } {
    const tag = `${this.gridName}:${shard}`;
    return { prefix: `hotgrid:{${tag}}:`, slot: slotOf(tag) };
  }
}

function textOf(decision: Decision | undefined): string {
  return decision === undefined ? '' : JSON.stringify(decision);
}

function parse(text: Buffer): Decision | undefined {
  return text.length === 0 ? undefined : (parseRecord(text) as Decision);
}

/** For a record or an intent. */
export function parseRecord(text: Buffer): unknown {
  const record = JSON.parse(String(text)) as { format: unknown };
  if (record.format === FORMAT) return record;
  throw new IllegalStateException(
    `A transaction in the grid has format ${String(record.format)}, and this release reads ${FORMAT}. Upgrade Hotgrid`,
  );
}
