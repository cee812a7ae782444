import { type CallContext, callContext } from '../engine/call-context.js';
import { Permission } from '../engine/permission.js';
import type { Subject } from '../engine/subject.js';
import type { AuthorizationManager, AuthorizationPermission, Grant, Principal } from './api.js';
import type { Audit } from './audit.js';
import { type Authorizer, subjectOf } from './authorizer.js';
import { fixedSubject } from './current-subject.js';
import { namesOf } from './permissions.js';
import { kindAndName } from './policy.js';

/** What it needs of its manager. */
export interface GrantHost {
  readonly authorizer: Authorizer;
  readonly audit: Audit;
  readonly environment: { report(error: unknown): void };
  readonly grid: { shareGrant(role: string, principal: Principal, isGranted: boolean): Promise<void> } | undefined;
}

export class LocalAuthorizationManager implements AuthorizationManager {
  readonly #host: GrantHost;
  readonly #context: CallContext;

  constructor(host: GrantHost, context = callContext('embedded')) {
    this.#context = context;
    this.#host = host;
  }

  getRoles(subject: Subject): string[] {
    return this.#administered().policy.rolesOf(fixedSubject(subject));
  }

  getPermissions(subject: Subject, cacheName?: string): AuthorizationPermission[] {
    return namesOf(this.#administered().permissionsOf(fixedSubject(subject), cacheName));
  }

  grant(role: string, principal: Principal): void {
    this.change(role, principal, true)?.catch((error: unknown) => this.#host.environment.report(error));
  }

  deny(role: string, principal: Principal): void {
    this.change(role, principal, false)?.catch((error: unknown) => this.#host.environment.report(error));
  }

  getGrants(): Grant[] {
    return this.#administered().policy.grants;
  }

  /** It counts on this node at once. The promise is for the others of a grid. */
  change(role: string, principal: Principal, isGranted: boolean): Promise<void> | undefined {
    this.#administered().policy.setGrant(role, principal, isGranted);
    this.#host.authorizer.reconsider();
    const reason = `${role} ${isGranted ? 'given to' : 'taken from'} ${kindAndName(principal).join(' ')}`;
    const { origin } = this.#context;
    this.#host.audit.record({ type: 'grant', outcome: 'allow', user: subjectOf(this.#context)?.name, origin, reason });
    return this.#host.grid?.shareGrant(role, principal, isGranted);
  }

  #administered(): Authorizer {
    this.#host.authorizer.require(this.#context, Permission.Admin);
    return this.#host.authorizer;
  }
}
