import type { CacheDefinition } from '../config/cache-definition.js';
import { declaredGroupOf } from './decorators/group.js';
import { isOfType } from './entry-codec.js';

export function groupOf({ groupers }: CacheDefinition, key: unknown): string | undefined {
  let group = declaredGroupOf(key);
  for (const grouper of groupers) {
    if (isOfType(key, grouper.getKeyType?.() ?? Object)) group = grouper.computeGroup(key, group) ?? group;
  }
  return group;
}
