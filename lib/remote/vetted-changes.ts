// This process's side of a transaction whose entries are elsewhere: its listeners, expiry policy, writer and statistics.

import type { CallContext } from '../engine/call-context.js';
import type { Entry } from '../engine/entry.js';
import { all, groupsOf, type Steps, wait } from '../engine/steps.js';
import type { LockSet } from '../transactions/lock-set.js';
import type { Part } from '../transactions/unit-of-work.js';
import type { RemoteEntries } from './remote-entries.js';
import type { CheckedChange } from './server-api.js';

export interface VettedChange extends CheckedChange {
  readonly entries: RemoteEntries;
  readonly current: Entry | undefined;
  /** Holds the key's lock in this process. */
  readonly context: CallContext;
}

/** Checks the versions, and tells the listeners that hear of a change before it is made. */
export function* vet({ cache, changes }: Part, entries: RemoteEntries, locks: LockSet): Steps<VettedChange[]> {
  const vetted = [];
  cache.engine.requireOpen();
  for (const group of groupsOf(changes)) {
    const found = yield* all(group.map(({ key, context }) => wait(entries.peek(key, context))));
    for (const [index, { key, change, expectedVersion, context: call }] of group.entries()) {
      const [current, context] = [found[index], locks.carriedBy(call, cache)];
      if (expectedVersion !== undefined && (current?.version ?? 0) !== expectedVersion) throw cache.writeSkew(key);
      yield* entries.announceBefore({ key, change }, current, context);
      vetted.push({ entries, key, change: entries.underPolicy(change, current), expectedVersion, current, context });
    }
  }
  return vetted;
}

export function* tellWriters(changes: readonly VettedChange[]): Steps<void> {
  for (const { entries, key, change, context } of changes) {
    yield* wait(entries.parts.writerFor(context)?.apply({ key, change }, context));
  }
}

/** A listener's failure undoes nothing. */
export function* announceAll(changes: readonly VettedChange[], report: (error: unknown) => void): Steps<void> {
  for (const group of groupsOf(changes)) yield* all(group.map((change) => announce(change, report)));
}

function* announce(vetted: VettedChange, report: (error: unknown) => void): Steps<void> {
  const { entries, current, context } = vetted;
  entries.count(vetted, current !== undefined, context);
  try {
    yield* entries.announceAfter(vetted, current, context);
  } catch (error) {
    report(error);
  }
}
