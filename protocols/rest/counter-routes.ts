import { MediaType } from '../../lib/encoding/media-types.js';
import { ByteRange } from '../../lib/engine/byte-range.js';
import { Permission } from '../../lib/engine/permission.js';
import type { CounterStore } from '../../lib/structures/counters/counter-store.js';
import { add, compareAndSwap, getAndSet, kindOf, RESET, type Update } from '../../lib/structures/counters/updates.js';
import { counterDocument, parseCounterOptions, parseInt64 } from './counter-configuration.js';
import { chooseType, jsonReply } from './documents.js';
import { counterNameOf } from './path-parameters.js';
import { queryText } from './query.js';
import { contentReply, emptyReply, HttpError, quoted, type Reply } from './reply.js';
import type { Call, Route } from './route.js';

const ALL = '/rest/v2/counters';
const ONE = `${ALL}/{counter}`;

const VALUE_TYPES = [MediaType.Text, MediaType.Json];

const READ = { method: 'GET', needs: Permission.Read, gives: [MediaType.Json] } as const;
const ACTION = {
  method: 'POST',
  path: ONE,
  needs: Permission.Read | Permission.Write,
  gives: [MediaType.Json],
} as const;

export const COUNTER_ROUTES: readonly Route[] = [
  {
    ...READ,
    path: ALL,
    summary: 'List the counters',
    handle: async (call) => jsonReply(call, await countersOf(call).names(call.context)),
  },
  { ...READ, path: ONE, summary: "Read a counter's value", gives: VALUE_TYPES, handle: readValue },
  { ...READ, path: `${ONE}/config`, summary: "Read a counter's definition", handle: readDefinition },
  {
    method: 'POST',
    path: ONE,
    needs: Permission.Create,
    takes: [MediaType.Json],
    summary: 'Define a counter',
    handle: define,
  },
  { method: 'DELETE', path: ONE, needs: Permission.Create, status: 204, summary: 'Remove a counter', handle: undefine },
  { ...ACTION, action: 'reset', status: 204, gives: [], summary: 'Return to the initial value', handle: reset },
  { ...ACTION, action: 'increment', summary: 'Add one', handle: (call) => addTo(call, 1n) },
  { ...ACTION, action: 'decrement', summary: 'Subtract one', handle: (call) => addTo(call, -1n) },
  {
    ...ACTION,
    action: 'add',
    options: ['delta'],
    summary: 'Add an amount',
    handle: (call) => addTo(call, integer(call, 'delta')),
  },
  {
    ...ACTION,
    action: 'getAndSet',
    options: ['value'],
    summary: 'Set the value, and give the one before',
    handle: async (call) => resultReply(await apply(call, getAndSet(integer(call, 'value')))),
  },
  {
    ...ACTION,
    action: 'compareAndSwap',
    options: ['expect', 'update'],
    summary: 'Set the value if it is as expected, and give the one before',
    handle: async (call) => resultReply(await swap(call)),
  },
  {
    ...ACTION,
    action: 'compareAndSet',
    options: ['expect', 'update'],
    summary: 'Set the value if it is as expected, and tell whether it was',
    handle: async (call) => resultReply((await swap(call)) === integer(call, 'expect')),
  },
];

async function readValue(call: Call): Promise<Reply> {
  const { value } = await countersOf(call).read(counterNameOf(call), call.context);
  const reply = resultReply(value, chooseType(call, VALUE_TYPES));
  reply.headers['Cache-Control'] = 'no-cache';
  return reply;
}

async function readDefinition(call: Call): Promise<Reply> {
  const name = counterNameOf(call);
  const { configuration } = await countersOf(call).read(name, call.context);
  return jsonReply(call, counterDocument(name, configuration));
}

async function define(call: Call): Promise<Reply> {
  const name = counterNameOf(call);
  const options = parseCounterOptions(await call.request.readBody());
  return emptyReply((await countersOf(call).define(name, options, call.context)) ? 200 : 304);
}

async function undefine(call: Call): Promise<Reply> {
  const name = counterNameOf(call);
  if (await countersOf(call).undefine(name, call.context)) return emptyReply(204);
  throw new HttpError(404, `There is no counter named ${quoted(name)}. GET ${ALL} lists them.`);
}

async function reset(call: Call): Promise<Reply> {
  await apply(call, RESET);
  return emptyReply(204);
}

async function addTo(call: Call, delta: bigint): Promise<Reply> {
  const { configuration } = await countersOf(call).read(counterNameOf(call), call.context);
  const value = await apply(call, add(delta));
  return kindOf(configuration) === 'weak' ? emptyReply(204) : resultReply(value);
}

function swap(call: Call): Promise<bigint> {
  return apply(call, compareAndSwap(integer(call, 'expect'), integer(call, 'update')));
}

async function apply(call: Call, update: Update): Promise<bigint> {
  return countersOf(call).update(counterNameOf(call), update, call.context);
}

function integer({ request }: Call, name: string): bigint {
  return parseInt64(queryText(request, name), name);
}

/** All 64 bits as a JSON number, which `JSON.stringify` cannot write. */
function resultReply(result: bigint | boolean, mediaType: string = MediaType.Json): Reply {
  return contentReply(200, mediaType, ByteRange.of(String(result)));
}

function countersOf({ server }: Call): CounterStore {
  return server.manager.getCounterManager().store;
}
