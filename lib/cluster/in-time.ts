/** Rejects with `lateness` if the work has not ended by then. The work goes on. */
export function inTime<T>(work: Promise<T>, timeoutMs: number, lateness: string): Promise<T> {
  return new Promise((resolve, reject) => {
    // A turn of the loop more, since if it was this process that stood still, the answer is waiting to be read.
    const timer = setTimeout(() => setImmediate(reject, new Error(lateness)), timeoutMs);
    void work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
