import { UnknownClassException } from '../../encoding/objects/index.js';
import { foreignInstanceCount } from '../../encoding/objects/local-classes.js';

/** @throws UnknownClassException if `read` decodes an instance of a class that only another process has. */
export function strictly<T>(read: () => T): T {
  const before = foreignInstanceCount();
  const value = read();
  if (foreignInstanceCount() === before) return value;
  throw new UnknownClassException('A value has an instance of a class that is not registered');
}
