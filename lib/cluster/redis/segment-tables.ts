// Format 1 of a segment. All its keys are hashes, under `hotgrid:{NAME:SEGMENT}:`, so one script can change them all.
//
//   lease     its holder's id, a random token, the number of the last commit under that token, and the highest version
//   cache:ID  a key's canonical bytes, and its entry as a stored record

import type { Argument } from '../../persistence/redis/connection.js';
import type { Command } from './pipeline.js';
import { Script } from './scripts.js';
import type { RedisService } from './service.js';
import { slotOf } from './slots.js';

const PAGE_FIELDS = 500;

/** With no value it removes the field, and with no field the table. A value is never empty. */
export interface Edit {
  readonly table: string;
  readonly field?: Buffer | string;
  readonly value?: Buffer | string | undefined;
}

export interface Lease {
  readonly holder: string;
  readonly token: string;
  /** No entry of the segment has had a higher one. */
  readonly version: number;
}

export interface Batch extends Omit<Lease, 'holder'> {
  readonly sequence: number;
  readonly edits: readonly Edit[];
}

export type Field = readonly [name: Buffer, value: Buffer];

export function isRemoval({ value }: Edit): boolean {
  return value === undefined;
}

/** Follows a table's cursor from its start to its end. */
export async function* allPages<Page extends { readonly next: string | undefined }>(
  read: (cursor: string) => Promise<Page>,
): AsyncGenerator<Page, void> {
  for (let cursor: string | undefined = '0'; cursor !== undefined;) {
    const page: Page = await read(cursor);
    yield page;
    cursor = page.next;
  }
}

/** What Redis holds for one segment. Its calls reject with `RedisFailure`. */
export class SegmentTables {
  readonly #redis: RedisService;
  readonly #prefix: string;
  readonly #slot: number;

  constructor(redis: RedisService, gridName: string, segment: number) {
    this.#redis = redis;
    this.#prefix = `hotgrid:{${gridName}:${segment}}:`;
    this.#slot = slotOf(`${gridName}:${segment}`);
  }

  /** Takes the lease if it is free, the node's own, or that of `goneHolder`. Gives the lease as it then is. */
  async take(id: string, token: string, goneHolder = ''): Promise<Lease> {
    const command = ['EVALSHA', Script.take, 1, `${this.#prefix}lease`, id, token, goneHolder] as const;
    const lease = await this.#redis.send<(Buffer | null)[]>('control', this.#slot, command);
    return { holder: String(lease[0]), token: String(lease[1]), version: Number(lease[2]) };
  }

  async release(token: string): Promise<void> {
    await this.#redis.send('control', this.#slot, ['EVALSHA', Script.release, 1, `${this.#prefix}lease`, token]);
  }

  /** Makes all the edits, and gives true, only if the token and the sequence number are the lease's. */
  async commit(batch: () => Batch): Promise<boolean> {
    let command: Command | undefined;
    const [{ commits }, startMs] = [this.#redis, performance.now()];
    try {
      return (await this.#redis.send('commit', this.#slot, () => (command ??= this.#commitCommand(batch())))) === 1;
    } finally {
      commits.batchCount++;
      commits.latency.add(performance.now() - startMs);
    }
  }

  async read(table: string, field: Buffer | string): Promise<Buffer | undefined> {
    return (
      (await this.#redis.send<Buffer | null>('read', this.#slot, ['HGET', this.#prefix + table, field])) ?? undefined
    );
  }

  /** It starts at the cursor `'0'`, and is over when it gives no next. A field may come twice. */
  async page(table: string, cursor: string): Promise<{ fields: Field[]; next: string | undefined }> {
    const [position, issuer] = cursor.split('@');
    let answerer = '';
    // Each server has its own order, so after a failover or a move it starts again rather than miss fields.
    const command = (connectionId: string): Command => {
      answerer = connectionId;
      return ['HSCAN', this.#prefix + table, issuer === connectionId ? position : 0, 'COUNT', PAGE_FIELDS];
    };
    const [next, flat] = await this.#redis.send<[Buffer, Buffer[]]>('read', this.#slot, command);
    const fields = Array.from({ length: flat.length / 2 }, (_, at): Field => [flat[2 * at], flat[2 * at + 1]]);
    return { fields, next: String(next) === '0' ? undefined : `${String(next)}@${answerer}` };
  }

  count(table: string): Promise<number> {
    return this.#redis.send('read', this.#slot, ['HLEN', this.#prefix + table]);
  }

  /** It needs no lease, so it is for a table that nobody will use again. */
  async erase(table: string): Promise<void> {
    await this.#redis.send('control', this.#slot, ['UNLINK', this.#prefix + table]);
  }

  #commitCommand({ token, sequence, version, edits }: Batch): Command {
    this.#redis.commits.editCount += edits.length;
    const tables = ['lease'];
    const args: Argument[] = [];
    for (const { table, field, value = '' } of edits) {
      const index = tables.indexOf(table) + 1 || tables.push(table);
      args.push(field === undefined ? -index : index, field ?? '', value);
    }
    const script = edits.every(isRemoval) ? Script.commitRemovals : Script.commit;
    const keys = tables.map((table) => this.#prefix + table);
    return ['EVALSHA', script, keys.length, ...keys, token, sequence, version, ...args];
  }
}
