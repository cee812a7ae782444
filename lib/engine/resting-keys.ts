import type { EngineParts } from './engine-parts.js';
import { type Key, type KeyId, keyId } from './key.js';

const REFRESH_RETRY_MS = 1000;

/** Keys whose refresh has just failed. They are left alone, so that a source that is down is not called for every read. */
export class RestingKeys {
  readonly #parts: EngineParts;
  readonly #ids = new Set<KeyId>();

  constructor(parts: EngineParts) {
    this.#parts = parts;
  }

  has(key: Key): boolean {
    return this.#ids.has(keyId(key));
  }

  /** For a refresh of `key`: rests the key and reports the error, unless the cache has closed meanwhile. */
  failureHandler(key: Key): (error: unknown) => void {
    const id = keyId(key);
    return (error) => {
      const { closed, environment } = this.#parts;
      if (closed) return;
      this.#ids.add(id);
      environment.clock.schedule(REFRESH_RETRY_MS, () => this.#ids.delete(id));
      environment.report(error);
    };
  }
}
