import type { AuthorizationOptions, AuthorizationPermission, ManagerOptions } from '../../security/api.js';
import type { AuditLogger } from '../../security/audit-api.js';
import type { ClusterOptions } from '../cluster-options.js';
/**
 * Infinispan's fluent way to write a manager's options.
 *
 * @example
 * new GlobalConfigurationBuilder().security().authorization().role('reader').permission('READ').build();
 */
export declare class GlobalConfigurationBuilder {
    #private;
    /** Makes the manager a node of a grid. It takes any of the `cluster` options, or just the url. */
    transport(options?: string | ClusterOptions): this;
    clusterName(name: string): this;
    nodeName(nodeName: string): this;
    /** This node's share of the segments of every cache, relative to the other nodes'. */
    capacityFactor(capacity: number): this;
    zeroCapacityNode(isZero?: boolean): this;
    /** It gets a warning, since Redis places the copies. */
    machineId(id: string): this;
    /** It gets a warning, since Redis places the copies. */
    rackId(id: string): this;
    /** It gets a warning, since Redis places the copies. */
    siteId(id: string): this;
    security(): this;
    /** Enables authorization, unless `disable` is called. */
    authorization(): this;
    enable(): this;
    disable(): this;
    enabled(enabled?: boolean): this;
    principalRoleMapper(mapper: NonNullable<AuthorizationOptions['roleMapper']>): this;
    groupOnlyMapping(groupOnly: boolean): this;
    /** The logger is told of every decision. */
    auditLogger(logger: AuditLogger): this;
    /** Starts a role. Once there is one, there are no stock roles. */
    role(name: string): this;
    /** Adds to the role that was last named. */
    permission(...permissions: AuthorizationPermission[]): this;
    /** The third argument of `getCacheManager`. @throws IllegalArgumentException naming each option at fault. */
    build(): ManagerOptions;
}
