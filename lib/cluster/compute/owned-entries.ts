// What queries and streams share in reading a cache on its owners.

import type { ManagedCache } from '../../container/cache-container.js';
import { CacheEncoding } from '../../encoding/cache-encoding.js';
import type { Cursor } from '../../engine/backing/stored-cursor.js';
import type { ByteRange } from '../../engine/byte-range.js';
import type { Key } from '../../engine/key.js';
import type { GridCache } from '../grid-cache.js';
import { strictly } from './strictly.js';

/** Refuses a value that another process would read differently, so that the caller reads it instead. */
class StrictEncoding extends CacheEncoding {
  override decodeValue(bytes: ByteRange, mediaType: string): unknown {
    return strictly(() => super.decodeValue(bytes, mediaType));
  }
}

const strictViews = new WeakMap<GridCache, ManagedCache>();

/** The segments that this node owns, as it reads them for another. */
export function ownedView(cache: GridCache): ManagedCache {
  const { definition, owned, node } = cache;
  let view = strictViews.get(cache);
  if (view !== undefined) return view;
  const encoding = new StrictEncoding(definition.encoding, node.container.schemas, node.container.clientTypes);
  strictViews.set(cache, (view = { definition, engine: owned.engine, encoding }));
  return view;
}

export function isInSegments(cache: GridCache, segments: readonly number[]): (key: Key) => boolean {
  const wanted = new Set(segments);
  return (key) => wanted.has(cache.segmentOf(key));
}

export function* keeping(entries: Cursor, isWanted: (key: Key) => boolean): Cursor {
  for (const entry of entries) if (entry instanceof Promise || isWanted(entry.key)) yield entry;
}

/** The owner's entries in the segments. It counts only if the node owns them throughout. */
export function* ownedEntries(cache: GridCache, segments: readonly number[]): Cursor {
  yield* keeping(cache.owned.engine.entries(), isInSegments(cache, segments));
}
