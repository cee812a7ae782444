import { keyId, keyWithId } from '../../engine/key.js';
import { ifVersion, REMOVE } from '../../engine/mutation.js';
import { all, groupsOf, type Steps, wait } from '../../engine/steps.js';
import type { TimeSlice } from '../../engine/time-slice.js';
import type { Match } from '../request.js';
import type { Collected, Collector } from './collector.js';
import type { MatchFinding } from './findings.js';
import type { Scope } from './scope.js';

/** Notes which entries match, for somebody else to act on. */
export class Matches implements Collector {
  readonly #matched: MatchFinding[] = [];

  add({ entry, score }: Match): void {
    this.takeIn({ kind: 'match', id: keyId(entry.key), version: entry.version, score });
  }

  findings(): readonly MatchFinding[] {
    return this.#matched;
  }

  takeIn(finding: MatchFinding): void {
    this.#matched.push(finding);
  }

  *finish(slice: TimeSlice): Steps<Collected> {
    yield* wait(slice.renewIfOver());
    return { total: this.#matched.length, entries: [], rows: [] };
  }
}

/** A delete. An entry that has been written since it matched is left alone, since it may not match any more. */
export class Removals extends Matches {
  constructor(
    private readonly scope: Scope,
    private readonly atOnce = 1,
  ) {
    super();
  }

  override *finish(slice: TimeSlice): Steps<Collected> {
    let total = 0;
    for (const group of groupsOf(this.findings(), this.atOnce)) {
      yield* wait(slice.renewIfOver());
      for (const isRemoved of yield* all(group.map((match) => this.#remove(match)))) total += Number(isRemoved);
    }
    return { total, entries: [], rows: [] };
  }

  *#remove({ id, version }: MatchFinding): Steps<boolean> {
    return (yield* wait(this.scope.mutate(keyWithId(id), ifVersion(version, REMOVE)))).applied;
  }
}
