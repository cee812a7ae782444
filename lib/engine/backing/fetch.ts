// Reading entries from the stores into memory: one on a miss, all at start, and the expired in order to purge them.

import type { EntryEventType } from '../attachments.js';
import { type CallContext, CallFlag, callContext } from '../call-context.js';
import { type Entry, expiresAtMs } from '../entry.js';
import type { Flight } from '../flights.js';
import { copyKey, type Key, keyId } from '../key.js';
import { all, pace, run, type Steps, wait } from '../steps.js';
import { TimeSlice } from '../time-slice.js';
import type { OpenStores } from './open-stores.js';

const BACKGROUND = callContext('embedded', CallFlag.NoLockTimeout);

/**
 * The entry that the stores have for a key that memory lacks. It gives nothing if memory has the key by then, so the
 * caller looks there next, without waiting. A fetch holds no lock: a change overtakes it, and it starts again.
 */
export function* fetch(stores: OpenStores, key: Key, context: CallContext, keeps: boolean): Steps<Entry | undefined> {
  const { parts, saves } = stores;
  for (;;) {
    parts.requireOpen();
    if (parts.resident.reclaimOrFind(key) || saves.isMemoryComplete) return undefined;
    let flight = parts.fetches.find(key);
    if (flight === undefined) {
      // The key may outlive the call, in the removal of an expired entry.
      flight = parts.fetches.start(copyKey(key));
      yield* fly(stores, flight, keeps ? context : undefined);
    }
    const entry = yield* parts.fetches.resultOf(flight, context);
    if (!flight.isOvertaken) return entry;
  }
}

/** The same for a call that skips the stores. Others must not share what it finds, so it is no flight and keeps nothing. */
export function* fetchSkipping({ parts, store, saves }: OpenStores, key: Key): Steps<Entry | undefined> {
  while (store.loadSkipping !== undefined && !saves.isMemoryComplete && !parts.resident.reclaimOrFind(key)) {
    const entry = yield* wait(store.loadSkipping(key));
    const underWay = saves.changeUnderWay(keyId(key));
    if (underWay === undefined) return entry && expiresAtMs(entry) > parts.resident.nowMs ? entry : undefined;
    yield underWay;
  }
  return undefined;
}

/** With a reader, the entry is kept in memory. */
function* fly(stores: OpenStores, flight: Flight, reader: CallContext | undefined): Steps<void> {
  const { parts, backing, store, saves } = stores;
  let entry: Entry | undefined;
  try {
    // The stores may show a change before memory does, and of a transaction that would be a part without the rest.
    yield* wait(saves.changeUnderWay(flight.id));
    entry = flight.isOvertaken ? undefined : yield* wait(store.load(flight.key));
    yield* wait(saves.changeUnderWay(flight.id));
    parts.requireOpen();
    entry = flight.isOvertaken || entry === undefined ? undefined : unlessExpired(stores, entry);
    flight.settle({ entry });
  } catch (error) {
    flight.settle({ error });
    return;
  } finally {
    parts.fetches.end(flight);
  }
  // Under passivation, each entry that comes in sends another out.
  if (entry === undefined || reader === undefined || (backing.isPassivating && store.isBackedUp)) return;
  if (!parts.resident.restore(entry)) return;
  saves.loaded(flight.key, false);
  if (!backing.isExclusive) parts.attachments.mirror?.changed(flight.key, entry);
  if (parts.observers.isEmpty) return;
  const types: EntryEventType[] = backing.isPassivating ? ['loaded', 'activated'] : ['loaded'];
  const event = { pre: false, key: flight.key, before: undefined, after: entry, context: reader };
  yield* parts.observers.announce(types.map((type) => ({ ...event, type })));
}

function unlessExpired({ parts, backing, saves }: OpenStores, entry: Entry): Entry | undefined {
  if (expiresAtMs(entry) > parts.resident.nowMs) return entry;
  saves.later(entry.key, undefined);
  // Any other store may keep an entry whose end has been announced already.
  if (backing.isExclusive) parts.expiredInStore(entry);
  return undefined;
}

/** Loads entries until memory is full. Returns whether it then has all that the stores do. */
export async function preload(stores: OpenStores): Promise<boolean> {
  const { backing, store } = stores;
  if (backing.preloads !== 'none') {
    for await (const page of store.scan('preloaded')) if (!(await run(preloadPage(stores, page)))) return false;
  }
  if (!backing.isExclusive || backing.preloads === 'all') return backing.isExclusive;
  for await (const page of store.scan('all')) if (page.length > 0) return false;
  return true;
}

function* preloadPage(stores: OpenStores, page: readonly Entry[]): Steps<boolean> {
  const { parts, saves } = stores;
  const slice = new TimeSlice();
  for (const entry of page) {
    if (parts.closed) return false;
    if (unlessExpired(stores, entry) === undefined) continue;
    const evictions = parts.resident.evictions;
    if (!parts.resident.restore(entry)) return false;
    saves.loaded(entry.key, true);
    if (parts.resident.evictions !== evictions) return false;
    yield* pace(slice);
  }
  return true;
}

/** Fetching an expired entry deletes it, and passes over one that has been used or written since. */
export async function purgeExpired(stores: OpenStores): Promise<void> {
  const { parts, store, saves } = stores;
  if (saves.isMemoryComplete) return;
  for await (const keys of store.expiredKeys(parts.resident.nowMs)) {
    await run(all(keys.map((key) => fetch(stores, key, BACKGROUND, false))));
    await store.admit([]);
    parts.requireOpen();
  }
}
