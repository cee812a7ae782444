import type { CallContext } from '../../engine/call-context.js';
import { subjectOf } from '../../security/authorizer.js';
import { fixedSubject, isClient, runForClient } from '../../security/current-subject.js';
import { AuthorizationException } from '../../security/exceptions.js';
import type { GridNode } from '../node.js';
import { type Caller, callerOf } from '../peers/procedure.js';

/** Whom a task runs for. The node that runs it checks and audits it again, as that caller's. */
export interface Identity extends Omit<Caller, 'clearance'> {
  /** The subject is a client's, even if the call comes from a task in the process. */
  readonly isClient: boolean;
  /** The caller's permissions are checked on its own node. */
  readonly isChecked: boolean;
}

export function identityOf({ container }: GridNode, context: CallContext): Identity {
  const { origin, flags, subject } = callerOf({ ...context, subject: subjectOf(context) });
  const isChecked = subject !== undefined && container.authorizer.checks(context);
  return { origin, flags, subject, isClient: isClient(subjectOf(context)), isChecked };
}

export function contextFor({ origin, flags, subject: given, isClient }: Identity): CallContext {
  const subject = given && fixedSubject(given);
  if (subject !== undefined && isClient) runForClient(subject, () => undefined);
  return { origin, flags, subject, transaction: undefined, claims: undefined };
}

/** On a node that checks nobody, a task could do for its caller what the caller's own node would refuse. */
export function requireChecks(node: GridNode, { isChecked }: Identity, context: CallContext): void {
  if (!isChecked || node.container.authorizer.checks(context)) return;
  throw new AuthorizationException(
    `Node '${node.membership.self.name}' has authorization off, so it runs no task for a caller who needs it. Turn it on for every node`,
  );
}
