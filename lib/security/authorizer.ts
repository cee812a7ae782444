// The one place that decides what a caller may do. An engine asks it through its `AccessCheck`, and all else directly.
//
// A client with no subject is refused. A call in this process with no subject is the application's own, and passes,
// except on a cache whose own configuration asks for authorization. A task that a client calls is checked as that client.

import type { CacheDefinition } from '../config/cache-definition.js';
import type { AccessCheck } from '../engine/attachments.js';
import type { CacheEngine } from '../engine/cache-engine.js';
import type { CallContext } from '../engine/call-context.js';
import { Permission } from '../engine/permission.js';
import type { Subject } from '../engine/subject.js';
import type { AuthorizationOptions } from './api.js';
import type { Audit, AuditEvent } from './audit.js';
import { currentSubject, isClient } from './current-subject.js';
import { AuthorizationException } from './exceptions.js';
import { namesOf } from './permissions.js';
import { asReported, Policy, type Scope } from './policy.js';

/** These are too many to record unless that is asked for. */
const EVERYDAY = Permission.Read | Permission.Write | Permission.Monitor;

interface GuardedCache {
  readonly engine: CacheEngine;
  readonly definition: CacheDefinition;
}

/** What an authorizer needs of its manager. */
export interface AuthorizerHost {
  readonly audit: Audit;
  /** The running caches. */
  readonly caches: {
    get(name: string): Pick<GuardedCache, 'definition'> | undefined;
    values(): Iterable<GuardedCache>;
  };
  report(error: unknown): void;
}

/** A scope, with the permissions of the subjects that have used it. */
interface KnownScope extends Scope {
  /** Its own configuration asks for authorization. */
  readonly isSecured: boolean;
  readonly known: WeakMap<Subject, number>;
}

export class Authorizer {
  readonly policy: Policy;
  /** Whether the manager was made with authorization on, rather than off or left to its servers. */
  readonly isConfigured: boolean;
  readonly #host: AuthorizerHost;
  readonly #isTurnedOff: boolean;
  #hasLogins = false;
  #manager = newScope();
  #scopes = new WeakMap<CacheDefinition, KnownScope>();

  constructor(host: AuthorizerHost, options?: AuthorizationOptions | false) {
    this.#host = host;
    this.#isTurnedOff = options === false;
    this.isConfigured = typeof options === 'object';
    this.policy = new Policy(options === false ? undefined : options);
  }

  /** Whether clients are checked on every cache, and on the manager. */
  get guardsClients(): boolean {
    return this.isConfigured || (this.#hasLogins && !this.#isTurnedOff);
  }

  /**
   * Whether the embedded API asks before each call on such a cache. It never changes. Otherwise only a client's task
   * needs checking, which the engine can do unless a transaction keeps calls from it.
   */
  guardsApplication({ authorization, transaction }: CacheDefinition): boolean {
    return this.isConfigured || authorization !== false || transaction.mode !== 'NONE';
  }

  /** For a server whose clients log in. It is for good, since a request may outlast its server. */
  guardClients(): void {
    this.#hasLogins = true;
    this.reconsider();
  }

  /** Forgets what subjects were found to be permitted. */
  reconsider(): void {
    this.#manager = newScope();
    this.#scopes = new WeakMap();
    for (const cache of this.#host.caches.values()) this.guard(cache);
  }

  /** Gives the engine its check, or none if nothing is to be checked. */
  guard({ engine, definition }: GuardedCache): void {
    const scope = this.#scopeOf(engine.name, definition);
    const isAskedBefore = this.guardsApplication(definition);
    const check: AccessCheck = {
      require: (context, permissions) => {
        if (context.origin !== 'embedded' || (!isAskedBefore && isClient(subjectOf(context))))
          this.#require(context, permissions, scope);
      },
    };
    engine.accessCheck = this.guardsClients || scope.isSecured ? check : undefined;
  }

  /**
   * The cache need not exist. With none named, the permissions are those on the manager.
   *
   * @throws AuthorizationException unless the caller has them all.
   */
  require(context: CallContext, permissions: number, cacheName?: string): void {
    const scope = this.#checkedScope(context, cacheName);
    if (scope !== undefined) this.#require(context, permissions, scope);
  }

  /** The same, for an operation of many calls. The context that it returns is not asked again for these or `implied`. */
  admit(context: CallContext, permissions: number, cacheName?: string, implied = 0): CallContext {
    const scope = this.#checkedScope(context, cacheName);
    if (scope === undefined) return context;
    this.#require(context, permissions, scope);
    return { ...context, clearance: { cacheName, permissions: permissions | implied } };
  }

  /** For leaving out of an answer what the caller may not see. Nothing is recorded. */
  allows(context: CallContext, permissions: number, cacheName?: string): boolean {
    const scope = this.#checkedScope(context, cacheName);
    return scope === undefined || this.#allows(context, subjectOf(context), permissions, scope);
  }

  /** Whether the caller's permissions are checked at all, on the manager and on caches with no rules of their own. */
  checks(context: CallContext): boolean {
    return this.#checkedScope(context) !== undefined;
  }

  /** For what only one role may use, such as a script that names it. */
  requireRole(context: CallContext, role: string, cacheName?: string): void {
    const subject = subjectOf(context);
    const isApplication = subject === undefined && context.origin === 'embedded';
    if (isApplication || this.#checkedScope(context, cacheName) === undefined) return;
    const hasRole = subject !== undefined && this.#guarded(() => this.policy.rolesOf(subject).includes(role)) === true;
    this.#host.audit.record(access(context, hasRole ? 'allow' : 'deny', `role ${role}`, this.#manager));
    if (!hasRole)
      throw new AuthorizationException(`Unauthorized access: ${describe(subject)} lacks the role '${role}'`);
  }

  /** A misspelt role would lock everybody out. */
  requireKnownRoles({ authorization }: CacheDefinition): void {
    if (authorization !== false) for (const role of authorization.roles ?? []) this.policy.requireDefined(role);
  }

  permissionsOf(subject: Subject, cacheName?: string): number {
    return this.policy.permissionsOf(subject, this.#scopeNamed(cacheName));
  }

  #checkedScope(context: CallContext, cacheName?: string): KnownScope | undefined {
    const isOn =
      this.isConfigured || (this.guardsClients && (context.origin !== 'embedded' || isClient(subjectOf(context))));
    if (isOn) return this.#scopeNamed(cacheName);
    const definition = cacheName === undefined ? undefined : this.#host.caches.get(cacheName)?.definition;
    return definition?.authorization ? this.#scopeNamed(cacheName) : undefined;
  }

  #scopeNamed(name: string | undefined): KnownScope {
    if (name === undefined) return this.#manager;
    const cache = this.#host.caches.get(name);
    return cache === undefined ? newScope(name) : this.#scopeOf(name, cache.definition);
  }

  #scopeOf(name: string, definition: CacheDefinition): KnownScope {
    let scope = this.#scopes.get(definition);
    if (scope?.name !== name) this.#scopes.set(definition, (scope = newScope(name, definition.authorization)));
    return scope;
  }

  #require(context: CallContext, permissions: number, scope: KnownScope): void {
    const { clearance } = context;
    if (clearance !== undefined && clearance.cacheName === scope.name && (permissions & ~clearance.permissions) === 0)
      return;
    const subject = subjectOf(context);
    if (!this.#allows(context, subject, permissions, scope)) throw this.#refusal(context, subject, permissions, scope);
    const { audit } = this.#host;
    if (!audit.isOn || subject === undefined || permissions === Permission.None) return;
    // A write to a cache of definitions is no everyday one.
    const needed = asReported(scope, permissions);
    const isEveryday = (needed & ~EVERYDAY) === 0;
    if (!isEveryday || audit.wantsAll)
      audit.record(access(context, 'allow', namesOf(needed).join(' '), scope), isEveryday);
  }

  #allows({ origin }: CallContext, subject: Subject | undefined, permissions: number, scope: KnownScope): boolean {
    if (subject === undefined) return origin === 'embedded' && !scope.isSecured;
    return (permissions & ~(scope.known.get(subject) ?? this.#learn(subject, scope))) === 0;
  }

  #learn(subject: Subject, scope: KnownScope): number {
    const permissions = this.#guarded(() => this.policy.permissionsOf(subject, scope));
    if (permissions !== undefined) scope.known.set(subject, permissions);
    return permissions ?? Permission.None;
  }

  /** A mapper that fails gives no roles, and its error is not for the caller to see. */
  #guarded<T>(ask: () => T): T | undefined {
    try {
      return ask();
    } catch (error) {
      this.#host.report(error);
      return undefined;
    }
  }

  #refusal(context: CallContext, subject: Subject | undefined, permissions: number, scope: KnownScope): Error {
    const held = (subject && scope.known.get(subject)) ?? Permission.None;
    const lacked = namesOf(asReported(scope, permissions & ~held)).join(' ') || 'NONE';
    this.#host.audit.record(access(context, 'deny', lacked, scope));
    const place = scope.name === undefined ? '' : ` on cache '${scope.name}'`;
    const advice = subject === undefined && context.origin === 'embedded' ? ': call it inside Security.doAs' : '';
    // Infinispan's words, which its users' tests and log filters look for.
    return new AuthorizationException(
      `Unauthorized access: ${describe(subject)} lacks '${lacked}' permission${place}${advice}`,
    );
  }
}

function newScope(name?: string, authorization: CacheDefinition['authorization'] = false): KnownScope {
  const roles = authorization === false ? undefined : authorization.roles;
  return { name, roles, isSecured: authorization !== false, known: new WeakMap() };
}

/** A client never takes on the subject of the flow that its server happened to be started in. */
export function subjectOf({ subject, origin }: CallContext): Subject | undefined {
  return subject ?? (origin === 'embedded' ? currentSubject() : undefined);
}

function access(context: CallContext, outcome: AuditEvent['outcome'], permission: string, scope: Scope): AuditEvent {
  const { origin } = context;
  return { type: 'access', outcome, user: subjectOf(context)?.name, origin, permission, cache: scope.name };
}

function describe(subject: Subject | undefined): string {
  return subject === undefined ? 'a caller with no subject' : `subject '${subject.name}'`;
}
