import type { Layout } from '../../lib/container/cache-container.js';
import type { CacheEncoding } from '../../lib/encoding/cache-encoding.js';
import { ByteRange } from '../../lib/engine/byte-range.js';
import type { CacheEngine } from '../../lib/engine/cache-engine.js';
import type { Entry } from '../../lib/engine/entry.js';
import { andThen, type MaybePromise } from '../../lib/engine/maybe-promise.js';
import { type Change, ifAbsent, KEEP, type Mutation, REMOVE } from '../../lib/engine/mutation.js';
import { asksNotToWait, inBackground } from './background.js';
import { describeExpiry, type ExpiryRule, isFreshEnough } from './expiry-headers.js';
import { httpDate } from './http-date.js';
import { cacheOf, keyOf, quotedKey } from './path-parameters.js';
import { etagOf, failedPrecondition, isConditional } from './preconditions.js';
import { querySwitch } from './query.js';
import { contentReply, emptyReply, errorReply, quoted, type Reply } from './reply.js';
import { bodyTypeOf, representationOf } from './representation.js';
import { authorityOf, type Call } from './route.js';

/** What the classic API and version 2 do differently. */
export interface EntryApi {
  readonly doneStatus: number;
  readonly expiryOf: ExpiryRule;
  /** Whether it has the header `performAsync`. */
  readonly offersAsync: boolean;
}

export function readEntry(call: Call): MaybePromise<Reply> {
  if (!querySwitch(call.request, 'extended')) return answerRead(call, false);
  // Before the read, since its entry does not outlast a wait.
  return andThen(call.server.container.grid?.layoutOf(cacheOf(call).engine), (layout) =>
    answerRead(call, true, layout),
  );
}

function answerRead(call: Call, isExtended: boolean, layout?: Layout): MaybePromise<Reply> {
  const { engine, encoding } = cacheOf(call);
  const key = keyOf(call, encoding);
  return andThen(engine.get(key, call.context), (entry) => {
    if (entry === undefined) return noSuchEntry(call, engine);
    const cacheControl = call.request.headers['cache-control'];
    if (cacheControl !== undefined && !isFreshEnough(entry, cacheControl, engine.clock.now())) {
      return errorReply(404, `The entry for ${quotedKey(call)} expires sooner than min-fresh allows. Store it again.`);
    }
    const reply = entryReply(call, entry, encoding);
    if (isExtended && reply.status !== 412)
      Object.assign(reply.headers, nodeHeaders(call, layout?.ownerOf(layout.segmentOf(key))));
    return reply;
  });
}

export async function writeEntry(call: Call, api: EntryApi, ifTaken: 'replace' | 'refuse'): Promise<Reply> {
  const { request } = call;
  const { engine, encoding } = cacheOf(call);
  const key = keyOf(call, encoding);
  const mediaType = bodyTypeOf(request.headers);
  const expiry = api.expiryOf(request.headers);
  const mayDetach = isAsync(call, api);
  const body = ByteRange.of(await request.readBody());
  const change = encoding.write(body, mediaType, expiry);

  const replaces = ifTaken === 'replace';
  // A conflict that is plain already is worth the wait.
  const detaches = mayDetach && (replaces || (await engine.peek(key)) === undefined);
  const changing = engine.mutate(key, guarded(call, replaces ? change : ifAbsent(change)), call.context);
  const outcome = await (detaches ? inBackground(call, changing, body.length) : changing);
  if (outcome === undefined) return emptyReply(api.doneStatus);
  const { applied, existed, version } = outcome;
  if (applied) return emptyReply(api.doneStatus, { ETag: etagOf(version) });
  if (replaces || !existed) return preconditionFailed(call, existed);
  return errorReply(409, `Cache ${quoted(engine.name)} already has the key ${quotedKey(call)}. Use PUT to replace it.`);
}

export function deleteEntry(call: Call, api: EntryApi): MaybePromise<Reply> {
  const { engine, encoding } = cacheOf(call);
  const detaches = isAsync(call, api);
  const removing = engine.mutate(keyOf(call, encoding), guarded(call, REMOVE), call.context);
  return andThen(detaches ? inBackground(call, removing) : removing, (outcome) => {
    if (outcome === undefined || outcome.applied) return emptyReply(api.doneStatus);
    return outcome.existed ? preconditionFailed(call, true) : noSuchEntry(call, engine);
  });
}

/** A request with a condition always waits, since its whole point is the answer. */
function isAsync(call: Call, { offersAsync }: EntryApi): boolean {
  return offersAsync && asksNotToWait(call) && !isConditional(call.request.headers);
}

function entryReply(call: Call, entry: Entry, encoding: CacheEncoding): Reply {
  const { request } = call;
  const { value, mediaType } = representationOf(encoding, entry, request.headers.accept);
  const failed = failedPrecondition(request.headers, entry, 'read');
  if (failed === 'If-Match' || failed === 'If-Unmodified-Since') return preconditionFailed(call, true);
  const reply = failed === undefined ? contentReply(200, mediaType, value) : emptyReply(304);
  const { headers } = reply;
  headers.ETag = etagOf(entry.version);
  headers['Last-Modified'] = httpDate(entry.createdMs);
  // Given dates, a browser or proxy would reuse the value without asking whether it has been replaced.
  headers['Cache-Control'] = 'no-cache';
  headers.Vary = 'Accept';
  describeExpiry(entry, headers);
  return reply;
}

function nodeHeaders({ request, server }: Call, ownerName: string | undefined): Record<string, string> {
  const { nodeName } = server.container.identity;
  const [name, owner] = [nodeName, ownerName ?? nodeName].map((one) =>
    one.toWellFormed().replace(/[^ -~]+/g, encodeURIComponent),
  );
  const address = authorityOf(request.headers);
  return {
    'Cluster-Primary-Owner': owner,
    'Cluster-Node-Name': name,
    'Cluster-Physical-Address': address,
    'Cluster-Server-Address': address,
  };
}

/** Puts the request's conditions inside the engine's decision, so that no write can come between check and change. */
function guarded({ request: { headers } }: Call, mutation: Mutation): Mutation {
  if (!isConditional(headers)) return mutation;
  return (current): Change => {
    if (failedPrecondition(headers, current, 'change') !== undefined) return KEEP;
    return typeof mutation === 'function' ? mutation(current) : mutation;
  };
}

function noSuchEntry(call: Call, { name }: CacheEngine): Reply {
  return errorReply(404, `Cache ${quoted(name)} has no key ${quotedKey(call)}. Check the key, or store it with PUT.`);
}

function preconditionFailed(call: Call, existed: boolean): Reply {
  const line = existed
    ? `The entry for ${quotedKey(call)} fails the request's condition. Read it again for its ETag and date.`
    : `There is no entry for ${quotedKey(call)} to meet If-Match. Leave the header out to create one.`;
  return errorReply(412, line);
}
