import type { EntryEvent, EntryEventType, EntryObserver } from './attachments.js';
import { CallFlag, hasFlag } from './call-context.js';
import { type Steps, wait } from './steps.js';

const CHANGES: readonly EntryEventType[] = ['created', 'modified', 'removed', 'loaded'];

export class Observers {
  /** Replaced and never changed, so that an announcement under way is not disturbed. */
  #all: readonly EntryObserver[] = [];

  get isEmpty(): boolean {
    return this.#all.length === 0;
  }

  get mayWait(): boolean {
    return this.#all.some(({ isBlocking }) => isBlocking);
  }

  get wantPre(): boolean {
    return this.#all.some((observer) => CHANGES.some((type) => observer.wants(type, true)));
  }

  add(observer: EntryObserver): void {
    this.#all = [...this.#all, observer];
  }

  remove(observer: EntryObserver): void {
    this.#all = this.#all.filter((other) => other !== observer);
  }

  close(): void {
    for (const observer of this.#all) observer.closed?.();
    this.#all = [];
  }

  announceClear(): void {
    for (const observer of this.#all) observer.cleared?.();
  }

  /** Tells whether every observer has a way to make up for them. */
  announceMissedEvents(): boolean {
    const all = this.#all;
    for (const observer of all) observer.missedEvents?.();
    return all.every((observer) => observer.missedEvents !== undefined);
  }

  want(type: EntryEventType): boolean {
    return this.#all.some((observer) => observer.wants(type, false) || observer.wants(type, true));
  }

  /** The first failure before a change ends the announcement. After a change, everyone is told first. */
  *announce(events: readonly EntryEvent[]): Steps<void> {
    const failures = [];
    for (const event of events) {
      const isSilent = hasFlag(event.context, CallFlag.SkipNotification);
      for (const observer of this.#all) {
        if ((isSilent && observer.hearsAll !== true) || !observer.wants(event.type, event.pre)) continue;
        try {
          yield* wait(observer.notify(event));
        } catch (error) {
          if (event.pre) throw error;
          failures.push(error);
        }
      }
    }
    if (failures.length > 0) throw failures[0];
  }
}
