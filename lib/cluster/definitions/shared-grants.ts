// Format 1 of a role that was granted or denied at run time, in the catalog under the kind `grant`. Its text is
// `granted` or `denied`, and its name is JSON:
//
//   ["user","ann","observer"]

import type { Principal } from '../../security/api.js';
import { kindAndName } from '../../security/policy.js';
import type { GridNode } from '../node.js';

const KIND = 'grant';

export function followGrants({ catalog, container: { authorizer } }: GridNode): void {
  catalog.follow(KIND, (field, text) => {
    const [kind, name, role] = JSON.parse(field) as ['user' | 'group', string, string];
    authorizer.policy.setGrant(role, kind === 'user' ? { user: name } : { group: name }, text === 'granted');
    authorizer.reconsider();
  });
}

export async function shareGrant(
  { catalog }: GridNode,
  role: string,
  principal: Principal,
  isGranted: boolean,
): Promise<void> {
  await catalog.change(KIND, JSON.stringify([...kindAndName(principal), role]), isGranted ? 'granted' : 'denied');
}
