/** 2025-01-01. Counting from here keeps versions exact in a double until 2094. */
const EPOCH_MS = 1_735_689_600_000;

/**
 * A process starts counting where the wall clock stands, so no later process repeats its versions unless it averaged
 * more than this many writes a millisecond over its whole life, or the clock was set back.
 */
const VERSIONS_PER_MS = 4096;

// A field, since V8 would allocate a new boxed number for each change of a module variable.
const counter = { last: versionOfNow() };

function versionOfNow(): number {
  return Math.max(0, Date.now() - EPOCH_MS) * VERSIONS_PER_MS;
}

/** A version from a store may be ahead of the counter, if the clock has been set back. */
export function noteVersion(version: number): void {
  if (version > counter.last) counter.last = version;
}

/** One counter serves every cache, so that one destroyed and made again does not repeat itself either. */
export function nextVersion(): number {
  return ++counter.last;
}

export function lastVersion(): number {
  return counter.last;
}

/** For keys that another process has had. The clock covers the versions that it gave out and did not live to record. */
export function floorVersion(recorded: number): void {
  noteVersion(Math.max(recorded, versionOfNow()));
}
