import { IllegalStateException } from '../../engine/errors.js';
import type { AuthorizationOptions, AuthorizationPermission, ManagerOptions } from '../../security/api.js';
import type { AuditLogger } from '../../security/audit-api.js';
import { managerSettings } from '../authorization-option.js';
import type { ClusterOptions } from '../cluster-options.js';
import { PLACEMENT_HINTS, warnOfSettings } from '../ignored-settings.js';
import { withoutUndefined } from '../validation.js';

/**
 * Infinispan's fluent way to write a manager's options.
 *
 * @example
 * new GlobalConfigurationBuilder().security().authorization().role('reader').permission('READ').build();
 */
export class GlobalConfigurationBuilder {
  #isEnabled: boolean | undefined;
  readonly #mapping: AuthorizationOptions = {};
  readonly #roles = new Map<string, AuthorizationPermission[]>();
  #lastRole: AuthorizationPermission[] | undefined;
  #auditLog: AuditLogger | undefined;
  #cluster: ClusterOptions | undefined;

  /** Makes the manager a node of a grid. It takes any of the `cluster` options, or just the url. */
  transport(options: string | ClusterOptions = {}): this {
    this.#cluster = { ...this.#cluster, ...(typeof options === 'string' ? { url: options } : options) };
    return this;
  }

  clusterName(name: string): this {
    return this.transport({ name });
  }

  nodeName(nodeName: string): this {
    return this.transport({ nodeName });
  }

  /** This node's share of the segments of every cache, relative to the other nodes'. */
  capacityFactor(capacity: number): this {
    return this.transport({ capacity });
  }

  zeroCapacityNode(isZero = true): this {
    return isZero || this.#cluster?.capacity === 0 ? this.capacityFactor(isZero ? 0 : 1) : this;
  }

  /** It gets a warning, since Redis places the copies. */
  machineId(id: string): this {
    return this.#hint('machineId', id);
  }

  /** It gets a warning, since Redis places the copies. */
  rackId(id: string): this {
    return this.#hint('rackId', id);
  }

  /** It gets a warning, since Redis places the copies. */
  siteId(id: string): this {
    return this.#hint('siteId', id);
  }

  security(): this {
    return this;
  }

  /** Enables authorization, unless `disable` is called. */
  authorization(): this {
    this.#isEnabled ??= true;
    return this;
  }

  enable(): this {
    return this.enabled(true);
  }

  disable(): this {
    return this.enabled(false);
  }

  enabled(enabled = true): this {
    this.#isEnabled = enabled;
    return this;
  }

  principalRoleMapper(mapper: NonNullable<AuthorizationOptions['roleMapper']>): this {
    this.#mapping.roleMapper = mapper;
    return this.authorization();
  }

  groupOnlyMapping(groupOnly: boolean): this {
    this.#mapping.groupOnlyMapping = groupOnly;
    return this.authorization();
  }

  /** The logger is told of every decision. */
  auditLogger(logger: AuditLogger): this {
    this.#auditLog = logger;
    return this;
  }

  /** Starts a role. Once there is one, there are no stock roles. */
  role(name: string): this {
    this.#lastRole = this.#roles.get(name) ?? [];
    this.#roles.set(name, this.#lastRole);
    return this.authorization();
  }

  /** Adds to the role that was last named. */
  permission(...permissions: AuthorizationPermission[]): this {
    if (this.#lastRole === undefined)
      throw new IllegalStateException('A permission belongs to a role: call role first');
    this.#lastRole.push(...permissions);
    return this;
  }

  /** The third argument of `getCacheManager`. @throws IllegalArgumentException naming each option at fault. */
  build(): ManagerOptions {
    const roles = this.#roles.size === 0 ? {} : { roles: Object.fromEntries(this.#roles) };
    const authorization = this.#isEnabled && { ...this.#mapping, ...roles };
    const auditLog = this.#auditLog;
    return withoutUndefined(
      managerSettings({ authorization, auditLog, auditAll: auditLog && true, cluster: this.#cluster }),
    );
  }

  #hint(name: string, id: string): this {
    warnOfSettings(`Ignored ${name}('${id}'): ${PLACEMENT_HINTS}`);
    return this;
  }
}
