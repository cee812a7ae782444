import type { ManagedCache } from '../../container/cache-container.js';
import { allEnded } from '../../engine/steps.js';
import type { FieldIndexStatistics, Indexer, IndexStatistics } from '../../query/indexes/api.js';
import { indexesOf } from '../../query/indexes/cache-indexes.js';
import type { IndexedType } from '../../query/indexes/indexed-types.js';
import type { GridEngine } from '../caller/grid-engine.js';
import { gridEngineOf } from '../caller/grid-engine.js';
import { ownedView } from '../compute/owned-entries.js';
import { toMember } from '../compute/spread.js';
import { NotOwnerException, PeerLostException } from '../exceptions.js';
import type { Procedure } from '../peers/procedure.js';
import { INDEX_STATISTICS, INDEXED_TYPES, REINDEX, REMOVE_INDEXES } from './query-calls.js';

/** The indexes of one cache on every node. */
export class GridIndexer implements Indexer {
  readonly #engine: GridEngine;

  constructor({ engine }: ManagedCache) {
    this.#engine = gridEngineOf(engine);
  }

  async run(): Promise<void> {
    await this.#onEveryNode(REINDEX);
  }

  async remove(): Promise<void> {
    await this.#onEveryNode(REMOVE_INDEXES);
  }

  /** On this node. The statistics tell of all. */
  isRunning(): boolean {
    const cache = this.#engine.gridCache;
    return (
      !this.#engine.closed && cache?.owned.engine.closed === false && indexesOf(ownedView(cache))?.isRunning === true
    );
  }

  async getStatistics(): Promise<IndexStatistics> {
    const each = await this.#onEveryNode(INDEX_STATISTICS);
    const entityCounts = new Map<string, number>();
    for (const [type, count] of each.flatMap((one) => [...one.entityCounts])) {
      entityCounts.set(type, count + (entityCounts.get(type) ?? 0));
    }
    const indexes = new Map<string, FieldIndexStatistics>();
    for (const index of each.flatMap((one) => one.indexes)) {
      const name = `${index.kind} ${index.field}`;
      indexes.set(name, { ...index, bytes: index.bytes + (indexes.get(name)?.bytes ?? 0) });
    }
    return {
      isComplete: each.every(({ isComplete }) => isComplete),
      isRunning: each.some(({ isRunning }) => isRunning),
      entityCounts,
      indexes: [...indexes.values()],
      bytes: each.reduce((sum, { bytes }) => sum + bytes, 0),
      failures: each.reduce((sum, { failures }) => sum + failures, 0),
    };
  }

  async types(): Promise<Map<string, IndexedType>> {
    const types = new Map<string, IndexedType>();
    for (const [name, { fields, bytes }] of (await this.#onEveryNode(INDEXED_TYPES)).flatMap((one) => [...one])) {
      const known = types.get(name);
      types.set(name, { fields: new Map([...(known?.fields ?? []), ...fields]), bytes: bytes + (known?.bytes ?? 0) });
    }
    return types;
  }

  async #onEveryNode<Result>(what: Procedure<string, Result>): Promise<Result[]> {
    this.#engine.requireOpen();
    const { id, node } = await this.#engine.opened();
    const owners = node.membership.view.members.filter(({ capacity }) => capacity > 0);
    const results = owners.map((owner) => toMember(node, owner, (channel) => channel.call(what, id).catch(repeat)));
    return (await allEnded(results)).flatMap((result): Result[] => result);
  }
}

/** Each of the calls may be made twice. */
function repeat(error: unknown): never {
  throw error instanceof PeerLostException ? new NotOwnerException(error.message) : error;
}
