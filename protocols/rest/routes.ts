import { MediaType } from '../../lib/encoding/media-types.js';
import { Permission } from '../../lib/engine/permission.js';
import { CONSOLE_ROUTES } from '../console/routes.js';
import { BROWSER_SCRIPT_ROUTE } from '../websocket/browser-script.js';
import { ACTIVITY_ROUTE } from './activity-route.js';
import { BACKUP_ROUTES } from './backup-routes.js';
import { BROWSE_ROUTES } from './browse/routes.js';
import { CACHE_ROUTES } from './cache-routes.js';
import { CLUSTER_ROUTES } from './cluster-routes.js';
import { CONTAINER_ROUTES } from './container-routes.js';
import { COUNTER_ROUTES } from './counter-routes.js';
import { jsonReply } from './documents.js';
import { ENTRY_ROUTES } from './entry-routes.js';
import { INDEX_ROUTES } from './index-routes.js';
import { USER_ROUTE } from './login/user-route.js';
import { MONITORING_ROUTES } from './monitoring-routes.js';
import { openApiDocument } from './openapi.js';
import type { Route } from './route.js';
import { SCHEMA_ROUTES } from './schema-routes.js';
import { SEARCH_ROUTES } from './search-routes.js';
import { TASK_ROUTES } from './task-routes.js';
import { TRANSACTION_ROUTES } from './transaction-routes.js';

/** A path under one of these never names a cache of the classic API, even if no route matches it. */
export const RESERVED_PREFIXES: readonly string[] = ['/rest/v2/'];

/** Everything that the endpoint serves. */
export const ROUTES: readonly Route[] = [
  ...ENTRY_ROUTES,
  ...CACHE_ROUTES,
  ...BROWSE_ROUTES,
  ...SEARCH_ROUTES,
  ...INDEX_ROUTES,
  ...CONTAINER_ROUTES,
  ...CLUSTER_ROUTES,
  ACTIVITY_ROUTE,
  ...MONITORING_ROUTES,
  ...SCHEMA_ROUTES,
  ...COUNTER_ROUTES,
  ...TASK_ROUTES,
  ...BACKUP_ROUTES,
  ...TRANSACTION_ROUTES,
  ...CONSOLE_ROUTES,
  USER_ROUTE,
  BROWSER_SCRIPT_ROUTE,
  {
    method: 'GET',
    path: '/rest/v2/openapi',
    summary: 'Describe this API',
    needs: Permission.None,
    gives: [MediaType.Json],
    handle: (call) => jsonReply(call, openApiDocument(ROUTES, call.server.logins?.httpMechanisms)),
  },
];
