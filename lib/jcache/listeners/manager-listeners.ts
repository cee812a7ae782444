import { outside } from '../../transactions/ambient.js';
import type { ManagerEvents } from '../api/events.js';
import { CacheEntryListenerException, wrapped } from '../exceptions.js';
import { describeHandler, describeListener, type ListenerDescription } from './listener-description.js';

const EVENT_TYPES: readonly (keyof ManagerEvents)[] = ['cacheStarted', 'cacheStopped', 'viewChanged', 'merged'];

interface Registration extends ListenerDescription {
  readonly listener: unknown;
  /** The event of a handler that came through `on`. */
  readonly type: string | undefined;
}

/** The listeners of one manager. `createCache` returns at once, so even a synchronous one is called but not awaited. */
export class ManagerListeners {
  #registrations: readonly Registration[] = [];
  readonly #report: (error: unknown) => void;

  constructor(report: (error: unknown) => void) {
    this.#report = report;
  }

  on(type: string, handler: unknown): void {
    this.#registrations = [
      ...this.#registrations,
      { ...describeHandler(type, handler, EVENT_TYPES), listener: handler, type },
    ];
  }

  add(listener: object): void {
    this.#registrations = [
      ...this.#registrations,
      { ...describeListener(listener, EVENT_TYPES), listener, type: undefined },
    ];
  }

  remove(listener: unknown, type?: string): void {
    this.#registrations = this.#registrations.filter((one) => one.listener !== listener || one.type !== type);
  }

  announce(event: ManagerEvents[keyof ManagerEvents]): void {
    for (const { settings, handlers } of this.#registrations) {
      for (const [type, handler] of handlers) {
        if (type !== event.type) continue;
        const call = async (): Promise<unknown> => outside(() => handler(event as never));
        (settings.sync === true ? call() : Promise.resolve().then(call)).catch((error: unknown) =>
          this.#report(wrapped(CacheEntryListenerException, 'A listener of the cache manager', error)),
        );
      }
    }
  }
}
