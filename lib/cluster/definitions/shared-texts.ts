// Format 1 of a schema or a script in the catalog, under the kind `schema` or `script` and its name:
//
//   {"version":123,"created":1700000000000,"text":"...","origin":"hotrod"}

import type { InternalCacheName } from '../../container/internal-caches.js';
import { errorReports, SCHEMA_CACHE_NAME } from '../../container/schema-cache.js';
import { SCRIPT_CACHE_NAME } from '../../container/script-cache.js';
import { decodeKey } from '../../encoding/keys.js';
import { MediaType } from '../../encoding/media-types.js';
import { brief } from '../../encoding/transcoding-exception.js';
import { ByteRange } from '../../engine/byte-range.js';
import { type CallContext, CallFlag, hasFlag } from '../../engine/call-context.js';
import { type Entry, NEVER } from '../../engine/entry.js';
import { IllegalArgumentException, UnsupportedOperationException } from '../../engine/errors.js';
import type { Key } from '../../engine/key.js';
import type { Remove, Touch, Write } from '../../engine/mutation.js';
import type { Origin } from '../../engine/origin.js';
import { allEnded } from '../../engine/steps.js';
import { floorVersion, nextVersion } from '../../engine/versions.js';
import type { Changed, DistantEntries, Feed, ServerEvent } from '../../remote/server-api.js';
import type { GridNode } from '../node.js';

interface StoredText {
  readonly version: number;
  readonly created: number;
  readonly text: string;
  /** How it was written, for listeners. */
  readonly origin?: Origin;
}

/** Gives the entries that follow from the texts, which are not stored. */
type Derive = (texts: ReadonlyMap<string, string>) => ReadonlyMap<string, string>;

/** The entries of each internal cache. They are followed before the caches, whose values and indexes rest on them. */
export function shareTexts(node: GridNode): Record<InternalCacheName, SharedTexts> {
  const { schemas } = node.container;
  return {
    [SCHEMA_CACHE_NAME]: new SharedTexts(node, 'schema', (files) => {
      schemas.replaceAll(files);
      return errorReports(schemas);
    }),
    [SCRIPT_CACHE_NAME]: new SharedTexts(node, 'script', () => new Map()),
  };
}

/** This node's copy of one kind of text. Reads stay here, and every change is a compare-and-set on the catalog. */
export class SharedTexts implements DistantEntries {
  entries: ReadonlyMap<string, Entry> = new Map();
  readonly #node: GridNode;
  readonly #kind: string;
  readonly #derive: Derive;
  readonly #listeners = new Set<(event: ServerEvent) => void>();
  /** As the catalog has them. */
  #stored = new Map<string, string>();

  constructor(node: GridNode, kind: string, derive: Derive) {
    this.#node = node;
    this.#kind = kind;
    this.#derive = derive;
    // All at once, since schemas are compiled together.
    node.catalog.follow(kind, (name, json) => (this.#stored.get(name) === json ? undefined : this.#catchUp()));
  }

  async get(key: Key): Promise<Entry | undefined> {
    return this.entries.get(decodeKey(key) as string);
  }

  async change(
    key: Key,
    change: Write | Remove | Touch,
    version: number | undefined,
    context: CallContext,
  ): Promise<Changed> {
    const name = decodeKey(key) as string;
    this.#requireStorable(name, change);
    const { catalog } = this.#node;
    await catalog.refresh();
    for (;;) {
      const [current, expected] = [this.entries.get(name), this.#stored.get(name)];
      const previous = hasFlag(context, CallFlag.ReturnPrevious) ? current : undefined;
      const found = { existed: current !== undefined, previous, version: current?.version ?? 0 };
      if (version !== undefined && version !== found.version) return { ...found, isApplied: false };
      if (change.kind !== 'write' && (change.kind === 'touch' || expected === undefined)) {
        return { ...found, isApplied: found.existed };
      }
      floorVersion(found.version);
      const stored = change.kind === 'write' ? this.#stamped(String(change.value), context.origin) : undefined;
      const { isApplied } = await catalog.change(this.#kind, name, stored && JSON.stringify(stored), { expected });
      if (isApplied) return { ...found, isApplied, version: stored?.version ?? found.version };
    }
  }

  async evict(): Promise<boolean> {
    return false;
  }

  async size(): Promise<number> {
    return this.entries.size;
  }

  async clear(): Promise<void> {
    const { catalog } = this.#node;
    await catalog.refresh();
    await allEnded(Array.from(this.#stored.keys(), (name) => catalog.change(this.#kind, name, undefined)));
  }

  async *pages(): AsyncGenerator<Entry[], void> {
    yield [...this.entries.values()];
  }

  listen(onEvent: (event: ServerEvent) => void): Feed {
    this.#listeners.add(onEvent);
    const cancel = async (): Promise<void> => void this.#listeners.delete(onEvent);
    return { ready: Promise.resolve(), isLive: true, caughtUp: async () => undefined, cancel };
  }

  #requireStorable(name: unknown, change: Write | Remove | Touch): void {
    if (change.kind === 'remove') return;
    if (Object.values(change.expiry).some((limit) => typeof limit === 'number' && limit !== NEVER)) {
      throw new UnsupportedOperationException(`In a grid a ${this.#kind} cannot expire: give it no time limit`);
    }
    if (typeof name !== 'string' || !name.isWellFormed()) {
      throw new IllegalArgumentException(`A ${this.#kind}'s name is well-formed text, and ${brief(name)} is not`);
    }
  }

  #stamped(text: string, origin?: Origin): StoredText {
    return { version: nextVersion(), created: this.#node.container.environment.clock.now(), text, origin };
  }

  #catchUp(): void {
    const before = this.entries;
    this.#stored = this.#node.catalog.all(this.#kind);
    const texts = new Map(Array.from(this.#stored, ([name, json]) => [name, JSON.parse(json) as StoredText]));
    for (const [name, text] of this.#derive(new Map(Array.from(texts, ([name, { text }]) => [name, text])))) {
      const known = before.get(name);
      const isSame = known !== undefined && String(known.value) === text;
      texts.set(name, isSame ? { version: known.version, created: known.createdMs, text } : this.#stamped(text));
    }
    this.entries = new Map(Array.from(texts, ([name, stored]) => [name, entryOf(name, stored)]));
    for (const key of new Set([...before.keys(), ...texts.keys()])) {
      const [old, now] = [before.get(key), this.entries.get(key)];
      if (old?.version === now?.version) continue;
      const type = old === undefined ? 'created' : now === undefined ? 'removed' : 'modified';
      const origin = texts.get(key)?.origin ?? 'embedded';
      for (const listener of this.#listeners) listener({ type, key, before: old, after: now, origin });
    }
  }
}

function entryOf(key: string, { version, created, text }: StoredText): Entry {
  const times = { createdMs: created, lastUsedMs: created, lifespanMs: NEVER, maxIdleMs: NEVER };
  return { key, value: ByteRange.of(text), mediaType: MediaType.Text, flags: 0, version, ...times };
}
