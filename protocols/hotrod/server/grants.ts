// The roles that an administrator grants from the shell.

import type { CallContext } from '../../../lib/engine/call-context.js';
import { IllegalStateException } from '../../../lib/engine/errors.js';
import type { Principal } from '../../../lib/security/api.js';
import { LocalAuthorizationManager } from '../../../lib/security/local-authorization-manager.js';
import type { ServerContext } from '../../server/server-context.js';

interface GrantCall {
  readonly server: ServerContext;
  readonly context: CallContext;
  readonly parameters: ReadonlyMap<string, string>;
  readonly required: (parameter: string) => string;
}

export async function changeGrant(call: GrantCall, change: 'grant' | 'deny'): Promise<undefined> {
  const principal = { user: call.parameters.get('user'), group: call.parameters.get('group') };
  await managerFor(call).change(call.required('role'), principal as Principal, change === 'grant');
}

export function listGrants(call: GrantCall): string {
  return JSON.stringify(managerFor(call).getGrants());
}

/** Without authorization anyone could grant, and it would count if that were turned on later. */
function managerFor({ server: { container }, context }: GrantCall): LocalAuthorizationManager {
  if (container.authorizer.guardsClients) return new LocalAuthorizationManager(container, context);
  throw new IllegalStateException('This server has no authorization, and so no roles. Start it with --users');
}
