import type { ManagedCache } from '../container/cache-container.js';
import type { CallContext } from '../engine/call-context.js';
import type { EntryCodec } from '../jcache/entry-codec.js';
import type { Authorizer } from '../security/authorizer.js';
import type { EntryAccess } from '../transactions/entry-access.js';
import type { SegmentOwners } from './streams/pipeline.js';
import type { TaskRegistry } from './task-registry.js';

/** One caller's handle on a cache, as streams and executors need it. */
export interface ComputeCache {
  readonly managed: ManagedCache;
  readonly access: EntryAccess;
  readonly codec: EntryCodec<unknown, unknown>;
  readonly context: CallContext;
  readonly authorizer: Authorizer;
  readonly tasks: TaskRegistry;
  /** In place of the grid's, or of this node as the owner of every segment. */
  readonly owners?: SegmentOwners;
}
