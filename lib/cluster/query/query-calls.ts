// What a node asks of the others for a query. A statement travels as its tree, with the parameters bound, and what the
// owner finds as `Finding`s. In a hit, an entry is `[key, entry]` and a key is itself, both as for the calls on entries.

import type { Entry } from '../../engine/entry.js';
import type { Key } from '../../engine/key.js';
import type { Finding } from '../../query/execution/findings.js';
import type { IndexStatistics } from '../../query/indexes/api.js';
import type { IndexedType } from '../../query/indexes/indexed-types.js';
import type { QueryRequest, Row } from '../../query/request.js';
import type { Expression, Literal, Statement } from '../../query/tree.js';
import { job } from '../compute/jobs.js';
import {
  entryFrom,
  keyFrom,
  type OnSegments,
  sentEntry,
  type SentEntry,
  type SentKey,
  sentKey,
} from '../entry-calls.js';
import { type Procedure, procedure } from '../peers/procedure.js';

export interface Question extends OnSegments, Pick<QueryRequest, 'offset' | 'limit' | 'facets'> {
  readonly statement: Statement<Literal>;
  /** The registered classes that the statement names. An owner that lacks one fails with `MarshallingException`. */
  readonly classes: readonly string[];
  /** Only the plan, the key of each match, or what the page could need. */
  readonly wanted: 'plan' | 'matches' | 'page';
}

export interface Report {
  readonly node: string;
  readonly usesIndex: boolean;
  readonly steps: readonly string[];
  /** For each full-text condition in turn, whether the owner has its field, or else the fault if it should have. */
  readonly fields: readonly (boolean | string)[];
  /** The last of them. */
  readonly findings: Finding[];
}

export const QUERY = job<Question, Finding[], Report>('query.run');

export const REINDEX: Procedure<string, void> = procedure('indexes.run');
export const REMOVE_INDEXES: Procedure<string, void> = procedure('indexes.remove');
export const INDEX_STATISTICS = procedure<string, IndexStatistics>('indexes.statistics');
export const INDEXED_TYPES = procedure<string, Map<string, IndexedType>>('indexes.types');

export function sentFinding(finding: Finding, projection: readonly Expression[]): Finding {
  return converted(
    finding,
    projection,
    (entry: Entry) => [sentKey(entry.key), sentEntry(entry)],
    (key: Key) => sentKey(key),
  );
}

export function findingFrom(sent: Finding, projection: readonly Expression[]): Finding {
  return converted(sent, projection, ([key, entry]: [SentKey, SentEntry]) => entryFrom(keyFrom(key), entry), keyFrom);
}

function converted(
  finding: Finding,
  projection: readonly Expression[],
  ofEntry: (entry: never) => unknown,
  ofKey: (key: never) => unknown,
): Finding {
  if (finding.kind !== 'hit') return finding;
  if (projection.length === 0) return { ...finding, item: ofEntry(finding.item as never) as Entry };
  const item = (finding.item as Row).map((cell, at) => {
    const { kind } = projection[at];
    return kind === 'entity' ? ofEntry(cell as never) : kind === 'key' ? ofKey(cell as never) : cell;
  });
  return { ...finding, item };
}
