// The cache through which every client registers schemas: a file's name is the key, and its text the value.

import { decodeKey } from '../encoding/keys.js';
import { MediaType } from '../encoding/media-types.js';
import type { SchemaRegistry } from '../encoding/protostream/schema-registry.js';
import { brief, TranscodingException } from '../encoding/transcoding-exception.js';
import type { KeyChange } from '../engine/attachments.js';
import { ByteRange } from '../engine/byte-range.js';
import type { CacheEngine } from '../engine/cache-engine.js';
import { CallFlag, callContext } from '../engine/call-context.js';
import { andThen, type MaybePromise } from '../engine/maybe-promise.js';
import { REMOVE, write } from '../engine/mutation.js';

export const SCHEMA_CACHE_NAME = '___protobuf_metadata';
export const SCHEMA_SUFFIX = '.proto';

/** After a file's name it is the key of that file's error. Alone, it is the key of the list of such files. */
export const ERRORS_SUFFIX = '.errors';

/** These writes follow from the cache's content, so they pass the interceptor and the store by, and never wait. */
const REPORTING = callContext(
  'embedded',
  CallFlag.FromLoader | CallFlag.SkipLocking | CallFlag.SkipStoreRead | CallFlag.SkipStoreWrite,
);

/** Keeps the registry and the reports of errors in step with the files, before the change that moved them returns. */
export function attachRegistry(engine: CacheEngine, registry: SchemaRegistry): void {
  // In a grid it is the node that does that, whether or not this cache is in use.
  const isOver = (): boolean => engine.closed || engine.isRemote;
  const refresh = (): MaybePromise<void> => (isOver() ? undefined : recompile(engine, registry));
  engine.attach({
    interceptor: {
      get: (_key, _context, next) => next(),
      change({ key, change }, _context, next) {
        if (change.kind === 'write') requireFileName(decodeKey(key));
        return andThen(next(change), refresh);
      },
      clear: (_context, next) => andThen(next(), refresh),
    },
  });
  if (engine.isRemote) return;
  engine.addObserver({
    isBlocking: false,
    wants: (type, pre) => !pre && (type === 'expired' || type === 'evicted'),
    notify: refresh,
  });
}

export function requireFileName(key: unknown): void {
  if (typeof key === 'string' && key.endsWith(SCHEMA_SUFFIX) && !/[\r\n]/.test(key)) return;
  throw new TranscodingException(`A schema's name is one line that ends in ${SCHEMA_SUFFIX}, and ${brief(key)} is not`);
}

/** The entries that tell of the files' errors. */
export function errorReports({ errors }: SchemaRegistry): Map<string, string> {
  const reports = new Map([...errors].map(([name, error]) => [name + ERRORS_SUFFIX, error]));
  if (errors.size > 0) reports.set(ERRORS_SUFFIX, [...errors.keys()].sort().join('\n'));
  return reports;
}

export function recompile(engine: CacheEngine, registry: SchemaRegistry): MaybePromise<void> {
  const files = new Map<string, string>();
  const reported = new Map<string, string>();
  for (const { key, value } of engine.residentEntries()) {
    const name = String(decodeKey(key));
    (name.endsWith(ERRORS_SUFFIX) ? reported : files).set(name, String(value));
  }
  registry.replaceAll(files);

  const reports = errorReports(registry);
  const changes: KeyChange[] = [];
  for (const key of new Set([...reported.keys(), ...reports.keys()])) {
    const text = reports.get(key);
    if (text !== reported.get(key))
      changes.push({ key, change: text === undefined ? REMOVE : write(ByteRange.of(text), MediaType.Text) });
  }
  return engine.applyAll(changes, REPORTING);
}
