// The tasks behind the clients' administration APIs.

import type { ManagedCache } from '../../../lib/container/cache-container.js';
import { MediaType } from '../../../lib/encoding/media-types.js';
import { ByteRange } from '../../../lib/engine/byte-range.js';
import type { CallContext } from '../../../lib/engine/call-context.js';
import type { Key } from '../../../lib/engine/key.js';
import { andThen, type MaybePromise } from '../../../lib/engine/maybe-promise.js';
import { ifAbsent, ifPresent, type Mutation, REMOVE, type Write, write } from '../../../lib/engine/mutation.js';
import { Permission } from '../../../lib/engine/permission.js';
import { healthOf } from '../../../lib/jcache/health.js';
import { LocalCluster } from '../../../lib/jcache/local-cluster.js';
import { indexerOf } from '../../../lib/query/indexes/indexer.js';
import { type Asked, inMode, recipeOf, validName } from '../../server/recipes.js';
import type { ServerContext } from '../../server/server-context.js';
import { Status } from '../wire/constants.js';
import { HotRodError } from '../wire/errors.js';
import { describeCaches } from './cache-descriptions.js';
import { changeGrant, listGrants } from './grants.js';
import { keyFromStored } from './stored-form.js';

interface TaskCall {
  readonly server: ServerContext;
  readonly context: CallContext;
  readonly parameters: ReadonlyMap<string, string>;
  readonly required: (parameter: string) => string;
}

export type Task = (call: TaskCall) => MaybePromise<string | undefined>;

const FIXED = 'has a configuration that cannot change: remove the cache, and create it again';

export const ADMIN_TASKS: ReadonlyMap<string, Task> = new Map<string, Task>([
  ['@@cache@create', (call) => createCache(call, 'must be new')],
  ['@@cache@getorcreate', (call) => createCache(call, 'may exist')],
  ['@@cache@remove', removeCache],
  ['@@cache@names', ({ server }) => JSON.stringify(server.manager.getCacheNames())],
  ['@@cache@reindex', reindex],
  // Indexes follow a change of schema by themselves, so there is nothing more to do than that.
  ['@@cache@updateindexschema', reindex],
  ['@@cache@updateConfigurationAttribute', (call) => refuse(call, FIXED)],
  ['@@cache@assignAlias', (call) => refuse(call, 'cannot have an alias: a cache has one name')],
  ['@@template@create', createTemplate],
  ['@@template@remove', removeTemplate],
  ['@@schemas@createOrUpdate', saveSchema],
  ['@@schemas@delete', deleteSchema],
  // Hotgrid's own, since no opcode drops a counter's definition.
  ['@@counter@undefine', undefineCounter],
  // These three are its own too, for the JCache API on a server.
  ['@@cache@describe', ({ server, context, parameters }) => describeCaches(server, context, parameters.get('name'))],
  ['@@cache@evict', evict],
  ['@@server@health', health],
  // And these, for the shell.
  ['@@cache@default', ({ server }) => server.container.defaultCacheName],
  ['@@cache@locate', locate],
  ['@@security@grant', (call) => changeGrant(call, 'grant')],
  ['@@security@deny', (call) => changeGrant(call, 'deny')],
  ['@@security@grants', listGrants],
]);

function refuse({ server, required }: TaskCall, reason: string): never {
  const name = required('name');
  const exists = server.container.find(name) !== undefined;
  throw new HotRodError(`Cache '${name}' ${exists ? reason : 'does not exist'}`, Status.ServerError);
}

async function createCache(call: TaskCall, expectation: 'must be new' | 'may exist'): Promise<undefined> {
  const { definitions, container } = call.server;
  const name = validName(call.required('name'));
  // Before the configuration is read, since its errors tell of the server's templates.
  const context = container.authorizer.admit(call.context, Permission.Create, name);
  const asked = askedIn(call, name);
  const existing = await definitions.createCache(name, asked, hasFlag(call, 'VOLATILE'), context);
  if (existing === undefined) return;
  if (hasFlag(call, 'UPDATE')) {
    if (!definitions.isConfiguredAs(existing, name, asked)) refuse(call, FIXED);
  } else if (expectation === 'must be new') {
    throw new HotRodError(`ISPN000507: Cache '${name}' already exists`, Status.ServerError);
  }
}

function hasFlag({ parameters }: TaskCall, flag: 'VOLATILE' | 'UPDATE' | 'ANY_MODE'): boolean {
  return parameters.get('flags')?.toUpperCase().includes(flag) === true;
}

function askedIn(call: TaskCall, name: string): Asked {
  const { server, parameters } = call;
  const text = parameters.get('configuration')?.trim() ?? '';
  const template = parameters.get('template');
  if (text !== '' && template !== undefined) {
    throw new HotRodError('The task has both a template and a configuration: name the template in the configuration');
  }
  const { recipe, warning } = recipeOf(server.manager, name, text, template);
  // The reply has no room for it.
  if (warning !== undefined) server.warn(warning);
  if (!hasFlag(call, 'ANY_MODE') || server.container.grid === undefined) return server.definitions.resolve(recipe);
  // Hotgrid's own flag, for options that name no mode: their text has to call the cache something.
  const { mode } = server.definitions.resolve({ template: recipe.template, texts: [] }).options;
  return server.definitions.resolve(inMode(recipe, mode));
}

async function removeCache(call: TaskCall): Promise<undefined> {
  const { definitions, container } = call.server;
  const name = call.required('name');
  if (container.findInternal(name) !== undefined) refuse(call, 'is part of the server, and cannot be removed');
  await definitions.removeCache(name, call.context);
}

async function reindex(call: TaskCall): Promise<undefined> {
  const { container } = call.server;
  const name = call.required('name');
  container.authorizer.require(call.context, Permission.Admin, name);
  const cache = container.find(name);
  if (cache === undefined || cache.definition.indexing === false) refuse(call, 'has no index');
  await indexerOf(cache).run();
}

/** The key is in the stored form, as base64. */
function evict(call: TaskCall): MaybePromise<string> {
  const { container } = call.server;
  const name = call.required('name');
  container.authorizer.require(call.context, Permission.Admin, name);
  const cache = container.find(name) ?? refuse(call, 'does not exist');
  return andThen(cache.engine.evict(keyIn(call, cache)), (wasResident) => (wasResident ? '1' : '0'));
}

async function health({ server: { container }, context }: TaskCall): Promise<string> {
  container.authorizer.require(context, Permission.Monitor);
  return JSON.stringify(await healthOf(container));
}

/** The key is as for `evict`. */
async function locate(call: TaskCall): Promise<string> {
  const { container } = call.server;
  const name = call.required('name');
  const context = container.authorizer.admit(call.context, Permission.Monitor, name);
  const cache = container.find(name) ?? refuse(call, 'does not exist');
  return JSON.stringify(await new LocalCluster(container, context).locateKey(cache, keyIn(call, cache)));
}

function keyIn({ required }: TaskCall, { encoding }: ManagedCache): Key {
  return keyFromStored(encoding, ByteRange.of(Buffer.from(required('key'), 'base64')));
}

async function createTemplate(call: TaskCall): Promise<undefined> {
  const name = validName(call.required('name'));
  const context = call.server.container.authorizer.admit(call.context, Permission.Create);
  call.required('configuration');
  await call.server.definitions.createTemplate(name, askedIn(call, name), hasFlag(call, 'VOLATILE'), context);
}

async function removeTemplate({ server, context, required }: TaskCall): Promise<undefined> {
  await server.definitions.removeTemplate(required('name'), context);
}

/** By the letter of the operation: create, update, or save either way. */
const SCHEMA_WRITES = new Map<string, (change: Write) => Mutation>([
  ['c', ifAbsent],
  ['u', ifPresent],
  ['s', (change) => change],
]);

/** Answers `c` for created, `u` for updated or `n` for neither, and then any error of the schema. */
async function saveSchema({ server: { container }, context, required }: TaskCall): Promise<string> {
  const name = required('name');
  const conditional = SCHEMA_WRITES.get(required('op'));
  if (conditional === undefined) throw new HotRodError(`The parameter 'op' is c, u or s, and not '${required('op')}'`);
  const mutation = conditional(write(ByteRange.of(required('content')), MediaType.Text));
  const { applied, existed } = await container.schemaCache().engine.mutate(name, mutation, context);
  if (!applied) return 'n';
  const error = container.schemas.errors.get(name);
  return (existed ? 'u' : 'c') + (error === undefined ? '' : `;${error}`);
}

async function deleteSchema({ server, context, required }: TaskCall): Promise<string> {
  const { applied } = await server.container.schemaCache().engine.mutate(required('name'), REMOVE, context);
  return applied ? '1' : '0';
}

async function undefineCounter({ server, context, required }: TaskCall): Promise<string> {
  return (await server.manager.getCounterManager().store.undefine(required('name'), context)) ? '1' : '0';
}
