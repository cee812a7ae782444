import type { CallContext } from '../../engine/call-context.js';

/** Something that one node asks of another. Requests and results are whatever the object format holds. */
export interface Procedure<Request, Result> {
  readonly name: string;
  /** Only for the types. */
  readonly signature?: (request: Request) => Result;
}

export function procedure<Request, Result>(name: string): Procedure<Request, Result> {
  return { name };
}

/** What of a call's context travels with it. The node that was called has authorized it. */
export type Caller = Pick<CallContext, 'origin' | 'flags' | 'subject' | 'clearance'>;

export function callerOf({ origin, flags, subject, clearance }: CallContext): Caller {
  return { origin, flags, subject: subject && { name: subject.name, groups: subject.groups }, clearance };
}

/** `node` is the member that made the call. */
export function contextOf(caller: Caller, node: string): CallContext {
  return { ...caller, transaction: undefined, claims: undefined, node };
}
