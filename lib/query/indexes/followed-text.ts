// Full-text conditions in a query that follows changes. It sees values that no index has, such as the old one.

import type { ManagedCache } from '../../container/cache-container.js';
import { KEYWORD_ANALYZER } from '../mapping/mapping.js';
import type { Selection, TextMatches } from '../selection.js';
import { textMatcherOf } from '../text/matcher.js';
import type { Literal, Statement, TextCondition } from '../tree.js';
import { indexesOf, shapeSettingsOf } from './cache-indexes.js';
import { LiveText } from './live-text.js';
import { Shapes, type ShapeSettings } from './shapes.js';
import { textConditionsOf } from './text-search.js';

/** Empty if the cache has indexing off. One entry alone has no relevance, so every match scores 0. */
export function followedText(cache: ManagedCache, { entityType, where }: Statement<Literal>): Selection['textMatches'] {
  const { indexing } = cache.definition;
  const conditions = textConditionsOf(where);
  if (indexing === false || conditions.length === 0) return new Map();
  // In a grid the indexes are on the owners.
  const indexes = cache.engine.hasOwners ? undefined : indexesOf(cache);
  const settings = indexes?.settings ?? shapeSettingsOf(cache, indexing);
  const spare = new Shapes(settings);
  const shapes = (): Shapes => indexes?.table?.shapes ?? spare;
  return new Map(conditions.map((condition) => [condition, matchesOf(settings, shapes, condition, entityType)]));
}

function matchesOf(
  { analyzers }: ShapeSettings,
  shapes: () => Shapes,
  condition: TextCondition<Literal>,
  entityType: string,
): TextMatches {
  const live = new LiveText(condition, analyzers);
  // A fault in the query is for its author to hear of, even if no entity has the field yet.
  textMatcherOf(condition.query, KEYWORD_ANALYZER, analyzers);
  const { fields, lack } = live.fieldsIn(shapes(), entityType);
  if (lack !== undefined) throw lack;
  for (const field of fields) live.matcherOf(field);
  return { scoreOf: (_, entity, budget) => (live.matches(shapes().of(entity), entity, budget) ? 0 : undefined) };
}
