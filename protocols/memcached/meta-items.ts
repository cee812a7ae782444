// What only the meta commands can do: let one client refresh a value while the others go on with what there is.

import { ByteRange } from '../../lib/engine/byte-range.js';
import { CallFlag } from '../../lib/engine/call-context.js';
import { copyEntry, type Entry, expiresAtMs, ownValue } from '../../lib/engine/entry.js';
import { andThen, type MaybePromise } from '../../lib/engine/maybe-promise.js';
import { type Decision, KEEP, uncommittedEntry, write } from '../../lib/engine/mutation.js';
import { Permission } from '../../lib/engine/permission.js';
import { expiryOf, lifeMsOf, msUntil } from './expiry.js';
import { type Item, type Items, type Result, resultOf } from './items.js';
import { hasMark, STALE, TOKEN_SENT, withMark, withoutMark, withRead } from './marks.js';
import type { MetaRequest } from './meta-request.js';

const EMPTY = ByteRange.of('');

export interface Fetched {
  readonly entry: Entry;
  /** As they were before this read. */
  readonly marks: number;
  readonly isCreated: boolean;
  /** This client is the one to fetch a fresh value. */
  readonly hasWon: boolean;
}

export function fetchItem(items: Items, request: MetaRequest): MaybePromise<Fetched | undefined> {
  // Before the read, which may take the one token to refresh the value.
  if (request.has('T') || request.has('N') || request.has('R')) items.authorize(Permission.Read | Permission.Write);
  const fetched = andThen(items.lookUp(request.key, request.has('u') ? CallFlag.Peek : 0), (entry) => {
    if (entry !== undefined) return claim(items, request, entry);
    return request.has('N') ? vivify(items, request) : undefined;
  });
  return andThen(fetched, (found) => {
    items.shared.counts[found === undefined ? 'get_misses' : request.has('T') ? 'touch_hits' : 'get_hits']++;
    return found;
  });
}

/** How long the entry has to live when the flag is reached, or `NEVER`. `endMs` is absent for a new entry. */
export function lifeMsAt(letter: 't' | 'R', { engine }: Items, request: MetaRequest, endMs?: number): number {
  const exptime = request.exptimeAt(letter, endMs === undefined);
  return exptime === undefined && endMs !== undefined ? endMs - engine.clock.now() : lifeMsOf(exptime ?? 0, engine);
}

/** Marks the value stale under a new token, so that a refresh that began earlier cannot pass for a fresh one. */
export function invalidate(items: Items, { key, cas, exptimes }: MetaRequest): MaybePromise<Result> {
  const expiry = expiryOf(exptimes.T, items.engine.clock);
  const decide: Decision = (current) => {
    if (current === undefined || items.isOutdated(cas, current.version)) return KEEP;
    const marks = withoutMark(withMark(current.marks ?? 0, STALE), TOKEN_SENT);
    return { ...write(ownValue(current.value), current.mediaType, expiry, current.flags), marks };
  };
  // With no room to mark the value, it is removed.
  return items.write(key, decide, 'always', (outcome) => {
    if (!outcome.existed) items.shared.counts.delete_misses++;
    return resultOf(outcome);
  });
}

/** A compare-and-swap in which an older token still stores the value, but as a stale one with the same expiry. */
export function swapOrStoreStale(items: Items, key: ByteRange, item: Item, cas: number): MaybePromise<Result> {
  items.shared.counts.cmd_set++;
  return items.swap(key, (current) => {
    if (current === undefined || cas === 0) return KEEP;
    const version = items.shared.tokens.resolve(cas, current.version);
    if (version > current.version) return KEEP;
    if (version === current.version) return items.change(item.value, item.exptime, item.flags);
    const marks = hasMark(current.marks ?? 0, TOKEN_SENT) ? STALE + TOKEN_SENT : STALE;
    return { ...items.change(item.value, undefined, item.flags), marks };
  });
}

/** The token is tested and taken in one step, so only one client wins it. */
function claim(items: Items, request: MetaRequest, entry: Entry): MaybePromise<Fetched> {
  const { key, exptimes } = request;
  const { clock } = items.engine;
  const isDue = !!exptimes.R && lifeMsAt('R', items, request, expiresAtMs(entry)) < msUntil(exptimes.R, clock);
  const wins = (marks: number): boolean => !hasMark(marks, TOKEN_SENT) && (isDue || hasMark(marks, STALE));
  const had = items.mark(key, entry, (old) => afterRead(items, request, wins(old) ? withMark(old, TOKEN_SENT) : old));
  const kept = had instanceof Promise ? copyEntry(entry) : entry;
  return andThen(had, (marks) => {
    const renewed = exptimes.T === undefined ? kept : items.renew(key, kept, exptimes.T);
    return andThen(renewed, (found) => ({ entry: found, marks, isCreated: false, hasWon: wins(marks) }));
  });
}

/** Puts an empty value in the place of a missing one. With no room for it, the read is a miss. */
function vivify(items: Items, request: MetaRequest): MaybePromise<Fetched | undefined> {
  const { key } = request;
  const marks = afterRead(items, request, TOKEN_SENT);
  const placeholder = { ...items.change(EMPTY, request.exptimeAt('end', true)), marks };
  let rival: Entry | undefined;
  const decide: Decision = (current) => {
    rival = current && copyEntry(current);
    return current === undefined ? placeholder : KEEP;
  };
  return andThen(items.write(key, decide, 'absent', resultOf), ({ status, cas }) => {
    if (status !== 'done') return rival && claim(items, request, rival);
    const entry = { ...uncommittedEntry(key, placeholder, items.engine.clock.now()), version: cas };
    return { entry, marks: 0, isCreated: true, hasWon: true };
  });
}

function afterRead({ engine }: Items, request: MetaRequest, marks: number): number {
  return request.has('u') ? marks : withRead(marks, engine.clock.now());
}
