import type { TaskOrModule } from '../compute/task-api.js';
import type { ClusterOptions } from '../config/cluster-options.js';
import type { Subject } from '../engine/subject.js';
import type { AuditLogger } from './audit-api.js';
/** What a role may be given. `ALL_READ` and `ALL_WRITE` add the bulk form, and `ADMIN` includes `MONITOR`. */
export declare const AuthorizationPermission: {
    readonly READ: "READ";
    readonly WRITE: "WRITE";
    readonly BULK_READ: "BULK_READ";
    readonly BULK_WRITE: "BULK_WRITE";
    readonly LISTEN: "LISTEN";
    readonly EXEC: "EXEC";
    readonly MONITOR: "MONITOR";
    readonly CREATE: "CREATE";
    readonly CONFIGURATION: "CONFIGURATION";
    readonly LIFECYCLE: "LIFECYCLE";
    readonly ADMIN: "ADMIN";
    readonly ALL_READ: "ALL_READ";
    readonly ALL_WRITE: "ALL_WRITE";
    readonly ALL: "ALL";
    readonly NONE: "NONE";
};
export type AuthorizationPermission = keyof typeof AuthorizationPermission;
/** Gives a subject's roles, at once. Its answer is kept for as long as that subject object lives. */
export type RoleMapper = (subject: Subject) => readonly string[];
/** A user or a group. They are told apart, so that nobody gets a group's roles by taking its name. */
export type Principal = {
    readonly user: string;
} | {
    readonly group: string;
};
export type Grant = Principal & {
    readonly roles: readonly string[];
};
export interface AuthorizationOptions {
    /** Each role's permissions. These replace the stock roles: admin, deployer, application, observer and monitor. */
    roles?: Readonly<Record<string, readonly AuthorizationPermission[]>>;
    /**
     * With `'identity'` each of a subject's groups is the role of that name. `'cluster'`, the default, adds what has been
     * granted. With `'common-name'` a group is a distinguished name, and its CN is the role.
     */
    roleMapper?: 'cluster' | 'identity' | 'common-name' | RoleMapper;
    /** With `false` a user's own name counts as one of their groups, so that a user named admin has that role. */
    groupOnlyMapping?: boolean;
    /** What the `'cluster'` mapper starts with. */
    grants?: readonly Grant[];
}
export interface CacheAuthorizationOptions {
    /** The only roles that count on this cache. By default all do. */
    roles?: readonly string[];
}
/** What a manager is made with, besides its URI and properties. */
export interface ManagerOptions {
    /** `true` is the stock roles. It overrides a configuration file's. By default it is off until a server has logins. */
    authorization?: boolean | AuthorizationOptions;
    /** Is told of logins, refusals, and allowed calls other than reads and writes of one key and monitoring. */
    auditLog?: AuditLogger;
    /** Tells the audit log of those too. */
    auditAll?: boolean;
    /** The tasks that callers may run by name, besides a configuration file's. `ready` waits for their modules. */
    tasks?: readonly TaskOrModule[];
    /** Makes the manager a node of a grid. `ready` waits for it to join. */
    cluster?: string | ClusterOptions;
}
/** Tells what subjects may do, and changes the grants of the `'cluster'` mapper. Inside `doAs` it needs `ADMIN`. */
export interface AuthorizationManager {
    /** Only those that are defined. */
    getRoles(subject: Subject): string[];
    /** On the cache, or else on the manager. */
    getPermissions(subject: Subject, cacheName?: string): AuthorizationPermission[];
    /** It applies from the next call, on open connections too, and lasts until the manager closes. */
    grant(role: string, principal: Principal): void;
    /** Takes back a grant. A role that a subject has by a group's name stays. */
    deny(role: string, principal: Principal): void;
    getGrants(): Grant[];
}
