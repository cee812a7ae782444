/**
 * Handles for unregistered classes, so that bytes decoded by the process that encoded them get their prototypes back.
 * A handle is random: it means nothing elsewhere, and foreign bytes cannot guess one.
 */
import { randomBytes } from 'node:crypto';
import type { ObjectType } from './object-types.js';

/**
 * Encoded bytes cannot keep a class alive as an instance would, so the newest classes are kept on their behalf. Older
 * ones last while the application can reach them, which bounds the table for a program that makes classes without end.
 */
const RETAINED_CLASSES = 1024;

const handles = new WeakMap<ObjectType, string>();
const typesByHandle = new Map<string, WeakRef<ObjectType>>();
const retained: ObjectType[] = [];
let foreignInstances = 0;
const cleanup = new FinalizationRegistry<string>((handle) => typesByHandle.delete(handle));

export function localHandleOf(type: ObjectType): string {
  let handle = handles.get(type);
  if (handle === undefined) {
    handle = randomBytes(9).toString('base64url');
    handles.set(type, handle);
    typesByHandle.set(handle, new WeakRef(type));
    cleanup.register(type, handle);
    if (retained.push(type) > RETAINED_CLASSES) retained.shift();
  }
  return handle;
}

export function localType(handle: string): ObjectType | undefined {
  const type = typesByHandle.get(handle)?.deref();
  if (type === undefined) foreignInstances++;
  return type;
}

/** It grows with each instance that is read without its class, so that a reader can tell whether it met one. */
export function foreignInstanceCount(): number {
  return foreignInstances;
}
