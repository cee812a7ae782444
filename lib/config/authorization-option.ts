import * as z from 'zod';
import { tasksOption } from '../compute/tasks/task-modules.js';
import {
  type AuthorizationOptions,
  AuthorizationPermission,
  type CacheAuthorizationOptions,
  type ManagerOptions,
  type RoleMapper,
} from '../security/api.js';
import type { AuditLogger } from '../security/audit-api.js';
import { clusterOption } from './cluster-settings.js';
import { switchable, validate, withoutUndefined } from './validation.js';

const MAPPERS: readonly unknown[] = ['cluster', 'identity', 'common-name'];

/** Files separate roles by white space. */
const role = z.string().regex(/^\S+$/, { error: 'must be a name with no space in it' });

export const cacheAuthorization: z.ZodType<Readonly<CacheAuthorizationOptions> | false> = switchable(
  z
    .strictObject({ roles: z.array(role).min(1, { error: 'must name a role' }).readonly().optional() })
    .transform(withoutUndefined),
);

const grant = z
  .strictObject({ user: z.string().optional(), group: z.string().optional(), roles: z.array(role).readonly() })
  .refine(({ user, group }) => (user === undefined) !== (group === undefined), {
    error: 'must have either a user or a group',
  });

export const authorization = switchable(
  z
    .strictObject({
      roles: z.record(role, z.array(z.enum(AuthorizationPermission)).readonly()).optional(),
      roleMapper: z
        .custom<RoleMapper | string>((value) => typeof value === 'function' || MAPPERS.includes(value), {
          error: "must be 'cluster', 'identity', 'common-name' or a function",
        })
        .optional(),
      groupOnlyMapping: z.boolean().optional(),
      grants: z.array(grant).readonly().optional(),
    } satisfies Record<keyof AuthorizationOptions, unknown>)
    .refine(({ roleMapper = 'cluster', grants }) => roleMapper === 'cluster' || grants === undefined, {
      error: "must have the roleMapper 'cluster' to have grants",
    })
    .refine(({ roleMapper, groupOnlyMapping }) => typeof roleMapper !== 'function' || groupOnlyMapping === undefined, {
      error: 'must not have groupOnlyMapping, since a custom roleMapper is given the whole subject',
    }),
) as z.ZodType<AuthorizationOptions | false>;

const managerSchema = z
  .strictObject({
    authorization: authorization.optional(),
    auditLog: z.custom<AuditLogger>((value) => typeof value === 'function', { error: 'must be a function' }).optional(),
    auditAll: z.boolean().optional(),
    tasks: tasksOption.optional(),
    cluster: clusterOption.optional(),
  } satisfies Record<keyof ManagerOptions, unknown>)
  .refine(({ auditLog, auditAll }) => auditAll !== true || auditLog !== undefined, {
    error: 'auditAll needs an auditLog',
  });

export type ManagerSettings = z.output<typeof managerSchema>;

export function managerSettings(options: unknown): ManagerSettings {
  return validate(managerSchema, options, 'manager options');
}
