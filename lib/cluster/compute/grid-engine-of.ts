import type { CacheEngine } from '../../engine/cache-engine.js';
import { IllegalStateException } from '../../engine/errors.js';
import { GridEngine } from '../caller/grid-engine.js';

/** For an engine that `hasOwners`. */
export function gridEngineOf(engine: CacheEngine | undefined): GridEngine {
  if (engine instanceof GridEngine) return engine;
  throw new IllegalStateException('The cache is not shared out among the nodes of a grid');
}
