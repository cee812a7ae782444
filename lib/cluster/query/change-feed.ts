import { setMaxListeners } from 'node:events';
import type { CacheEngine } from '../../engine/cache-engine.js';
import { type KeyId, keyId } from '../../engine/key.js';
import type { FedResult } from '../../query/continuous/fed-result.js';
import type { ServerEvent } from '../../remote/server-api.js';
import { gridEngineOf } from '../caller/grid-engine.js';

/** Enough to cover the moment in which a segment's old and new owners are both heard from. */
const REMEMBERED_KEYS = 8192;

/**
 * Tells a continuous query of the changes on every owner. It takes them as they arrive, and not as an observer would,
 * since that waits for each key's lock and so could hear of a change after a scan that has a later one.
 */
export async function feed(engine: CacheEngine, result: FedResult, ended: AbortSignal): Promise<void> {
  const { signal: closed } = gridEngineOf(engine);
  await engine.ready();
  const { feeds } = await gridEngineOf(engine).opened();
  if (ended.aborted || closed.aborted) return;
  let order = new Order();
  const onLost = (): void => {
    // An asynchronous cache may have gone back to earlier versions.
    order = new Order();
    result.resynchronise();
  };
  const listening = feeds.listen((event) => tell(result, event, order), onLost);
  const cancel = (): void => {
    for (const signal of [ended, closed]) signal.removeEventListener('abort', cancel);
    void listening.cancel();
  };
  setMaxListeners(0, closed);
  for (const signal of [ended, closed]) signal.addEventListener('abort', cancel);
  await listening.ready;
}

function tell(result: FedResult, { type, key, before, after }: ServerEvent, order: Order): void {
  // An owner may have dropped only its own copy.
  if (type === 'evicted') return result.doubt(key);
  // A removal comes after the version that it removed, and before the next.
  const version = after?.version ?? (before?.version ?? Infinity) + 0.5;
  if (version !== Infinity && !order.advance(keyId(key), version)) return;
  result.changedAt(key, after, version, type === 'created');
}

/** The latest versions of the keys that changed last, since the events of two owners may arrive in either order. */
class Order {
  #newer = new Map<KeyId, number>();
  #older = new Map<KeyId, number>();

  /** Tells whether the version is news. */
  advance(id: KeyId, version: number): boolean {
    if (version <= (this.#newer.get(id) ?? this.#older.get(id) ?? 0)) return false;
    if (this.#newer.size === REMEMBERED_KEYS) [this.#older, this.#newer] = [this.#newer, new Map<KeyId, number>()];
    this.#newer.set(id, version);
    return true;
  }
}
