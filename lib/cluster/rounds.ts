/** Runs one job at a time. All who ask while it runs share the next run, so each gets one that began after it asked. */
export class Rounds {
  readonly #job: () => Promise<void>;
  #last: Promise<unknown> = Promise.resolve();
  #next: Promise<void> | undefined;

  constructor(job: () => Promise<void>) {
    this.#job = job;
  }

  next(): Promise<void> {
    if (this.#next !== undefined) return this.#next;
    this.#next = this.#last.then(() => {
      this.#next = undefined;
      return this.#job();
    });
    this.#last = Promise.allSettled([this.#next]);
    return this.#next;
  }
}
