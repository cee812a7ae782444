import type { Shape, Shapes } from './shapes.js';

export interface IndexedField {
  readonly ordered: boolean;
  readonly analyzer?: string;
}

export interface IndexedType {
  readonly fields: ReadonlyMap<string, IndexedField>;
  /** An estimate, in which an index that several types share counts for each. */
  readonly bytes: number;
}

/** By name. They are those of the entries that there are, since a class or `_type` is known only from its instances. */
export function indexedTypesOf(shapes: Shapes | undefined, cacheName: string): Map<string, IndexedType> {
  const byType = new Map<string, Shape[]>();
  for (const shape of shapes?.all() ?? []) {
    const { exactType = cacheName, ordered, text } = shape;
    if (ordered.size + text.length > 0) byType.set(exactType, [...(byType.get(exactType) ?? []), shape]);
  }
  return new Map(Array.from(byType, ([name, own]) => [name, { fields: fieldsOf(own), bytes: bytesOf(own) }]));
}

function fieldsOf(shapes: readonly Shape[]): Map<string, IndexedField> {
  const fields = new Map<string, IndexedField>();
  for (const { path } of shapes.flatMap(({ ordered }) => [...ordered.values()]))
    fields.set(path.join('.'), { ordered: true });
  for (const { name, analyzer } of shapes.flatMap(({ text }) => text))
    fields.set(name, { ordered: false, ...fields.get(name), analyzer });
  return fields;
}

function bytesOf(shapes: readonly Shape[]): number {
  const indexes = new Set(
    shapes.flatMap(({ ordered, text }) => [...ordered.values(), ...text].map(({ index }) => index)),
  );
  return [...indexes].reduce((bytes, index) => bytes + (index instanceof Error ? 0 : index.bytes), 0);
}
