import { MarshallingException, messageOf } from '../../engine/errors.js';
import { depthLimit, MAX_DEPTH } from '../nesting.js';

/** Walks that refuse nothing give up here, on the view that a getter or externalizer is making objects without end. */
export const ENDLESS_DEPTH = 250_000;

const STEPS_SHOWN = 16;

/**
 * A failure on its way out of a nested value. Each level adds its step as the stack unwinds, so a walk that succeeds
 * pays nothing for paths.
 */
export class Refusal extends Error {
  readonly stepsInnermostFirst: string[] = [];
}

export class UnknownClassRefusal extends Refusal {}

/** The bytes may be sound, and readable by another process that has the class. */
export class UnknownClassException extends MarshallingException {}

export function tooDeep(maxDepth = MAX_DEPTH): Refusal {
  const cause = maxDepth === MAX_DEPTH ? '' : `, for ${depthLimit(maxDepth)}`;
  return new Refusal(`it is nested more than ${maxDepth} levels deep${cause}`);
}

export function notData(value: unknown): Refusal {
  return new Refusal(`it is a ${typeof value}`);
}

export function externalizedCycle(className: string): Refusal {
  return new Refusal(`the data from the externalizer of ${className} leads back to the instance`);
}

/** Records that `error` arose one `step` inside the current object. */
export function within(step: string, error: unknown): Refusal {
  const refusal = asRefusal(error);
  refusal.stepsInnermostFirst.push(step);
  return refusal;
}

export function propertyStep(name: string): string {
  if (/^\d+$/.test(name)) return `[${name}]`;
  return /^[A-Za-z_$][\w$]*$/.test(name) ? `.${name}` : `[${JSON.stringify(name)}]`;
}

export function mapValueStep(key: unknown, position: number): string {
  if (typeof key === 'string') return `.get(${JSON.stringify(key)})`;
  return typeof key === 'number' ? `.get(${key})` : `.values()[${position}]`;
}

export function marshallingFailure(verb: string, root: string, error: unknown): MarshallingException {
  const { stepsInnermostFirst, message, cause } = asRefusal(error);
  const steps = stepsInnermostFirst.toReversed();
  if (steps.length > STEPS_SHOWN) steps.splice(STEPS_SHOWN / 2, steps.length - STEPS_SHOWN, ' ... ');
  const Exception = error instanceof UnknownClassRefusal ? UnknownClassException : MarshallingException;
  return new Exception(`Cannot ${verb} ${root}${steps.join('')}: ${message}`, cause === undefined ? {} : { cause });
}

/** Anything else was thrown by a getter, a proxy, an externalizer or a built-in constructor. */
function asRefusal(error: unknown): Refusal {
  return error instanceof Refusal ? error : new Refusal(messageOf(error), { cause: error });
}
