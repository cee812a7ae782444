// A client keeps its transaction to itself until the end. Then it sends one prepare for each cache, with the versions
// that it read, and one decision for them all, each on whichever connection is free.

import { CacheException, LockTimeoutException } from '../../../lib/engine/errors.js';
import { REMOVE } from '../../../lib/engine/mutation.js';
import { Permission } from '../../../lib/engine/permission.js';
import type { Xid } from '../../../lib/transactions/api.js';
import type { BranchRequests } from '../../../lib/transactions/branch-requests.js';
import {
  DeadlockException,
  HeuristicException,
  RollbackException,
  TransactionTimeoutException,
  UnknownTransactionException,
} from '../../../lib/transactions/exceptions.js';
import { parseXid, xidText } from '../../../lib/transactions/xid.js';
import { Status } from '../wire/constants.js';
import { HotRodError } from '../wire/errors.js';
import { readUint64, writeVLong } from '../wire/primitives.js';
import { readWrites, readXid, type SentWrite, writeXid, XaCode } from '../wire/transactions.js';
import type { Exchange } from './exchange.js';
import { noBody, type Operation } from './operation.js';

interface Prepare {
  readonly xid: Xid;
  readonly isOnePhase: boolean;
  readonly isRecoverable: boolean;
  /** 0 leaves it to the cache. */
  readonly timeoutMs: number;
  readonly writes: readonly SentWrite[];
}

/** Any other failure is sent as an error, which has room for its cause. A client rolls back after either. */
const REFUSALS = [
  [DeadlockException, XaCode.Deadlock],
  [TransactionTimeoutException, XaCode.Timeout],
  [LockTimeoutException, XaCode.Timeout],
  [RollbackException, XaCode.RolledBack],
] as const;

export const prepare = preparing(false);
export const prepareWithRecovery = preparing(true);
export const commit = deciding((branches, id, user) => branches.commit(id, false, user));
export const rollback = deciding((branches, id, user) => branches.rollback(id, user));

export const forget: Operation<Xid> = {
  parse: ({ input }) => readXid(input),
  async execute(exchange, xid) {
    await authorizeEnding(exchange, xid);
    await (await branchesOf(exchange)).forget(xidText(xid), userOf(exchange));
    exchange.reply();
  },
};

export const listInDoubt: Operation<undefined> = {
  parse: noBody,
  async execute(exchange) {
    // An application's own transaction manager asks this, so it cannot be only for administrators.
    exchange.server.container.authorizer.require(exchange.call, Permission.Write);
    const ids = await (await branchesOf(exchange)).recover(userOf(exchange));
    exchange.reply();
    writeVLong(exchange.output, ids.length);
    for (const id of ids) writeXid(exchange.output, parseXid(id));
  },
};

function preparing(hasRecovery: boolean): Operation<Prepare> {
  return {
    parse: (exchange) => ({
      xid: readXid(exchange.input),
      isOnePhase: exchange.input.byte() !== 0,
      isRecoverable: hasRecovery && exchange.input.byte() !== 0,
      timeoutMs: hasRecovery ? readUint64(exchange.input) : 0,
      writes: readWrites(exchange.input, () => exchange.readExpiry()),
    }),
    execute: async (exchange, request) => replyWithCode(exchange, await vote(exchange, request)),
  };
}

/** The Java client asks whether a cache is transactional with a prepare that has no writes. */
async function vote(exchange: Exchange, { xid, writes, timeoutMs, ...mode }: Prepare): Promise<XaCode> {
  const { name } = exchange.engine();
  const cache = exchange.server.manager.transactions.find(name);
  if (cache === undefined) {
    throw new HotRodError(`Cache '${name}' is not transactional: give it a transaction mode`, Status.ServerError);
  }
  exchange.authorize(writes.length === 0 ? Permission.None : Permission.Write);
  if (writes.length === 0) return XaCode.ReadOnly;
  // A prepare may commit the parts before it, and one that fails rolls them back.
  await authorizeParts(exchange, xid);
  exchange.spokenTypes.complete(
    exchange.header,
    writes.map(({ key }) => key),
  );
  const changes = writes.map(({ key, put, versionRead }) => ({
    key: exchange.key(key),
    change: put === undefined ? REMOVE : exchange.write(put.value, put.expiry),
    expectedVersion: versionRead,
  }));
  try {
    const request = { ...mode, cache, changes, context: exchange.call, timeoutMs: timeoutMs || undefined };
    const branches = await branchesOf(exchange);
    await branches.prepareForClient(xidText(xid), { ...request, limits: exchange.server.limits });
    return XaCode.Ok;
  } catch (error) {
    const refusal = REFUSALS.find(([kind]) => error instanceof kind);
    if (refusal === undefined) throw error;
    return refusal[1];
  }
}

function deciding(decide: (branches: BranchRequests, id: string, user?: string) => Promise<void>): Operation<Xid> {
  return {
    parse: ({ input }) => readXid(input),
    async execute(exchange, xid) {
      await authorizeEnding(exchange, xid);
      const code = await decide(await branchesOf(exchange), xidText(xid), userOf(exchange)).then(
        () => XaCode.Ok,
        (error: unknown) => failureCode(exchange, error),
      );
      replyWithCode(exchange, code);
    },
  };
}

/** The Java client takes an error reply for a rollback, even of a transaction that is still prepared. */
function failureCode({ server }: Exchange, error: unknown): XaCode {
  if (error instanceof UnknownTransactionException) return XaCode.UnknownXid;
  if (!(error instanceof HeuristicException) || error.cause instanceof CacheException) server.report(error);
  if (!(error instanceof HeuristicException)) return XaCode.Unavailable;
  return error.outcome === 'ROLLED_BACK' ? XaCode.HeuristicRollback : XaCode.HeuristicCommit;
}

/** An xid is no secret, so ending a transaction takes what making it did. */
function authorizeEnding(exchange: Exchange, xid: Xid): Promise<void> {
  exchange.server.container.authorizer.require(exchange.call, Permission.Write);
  return authorizeParts(exchange, xid);
}

async function authorizeParts(exchange: Exchange, xid: Xid): Promise<void> {
  const { authorizer } = exchange.server.container;
  for (const name of await (await branchesOf(exchange)).cacheNamesOf(xidText(xid)))
    authorizer.require(exchange.call, Permission.Write, name);
}

function replyWithCode(exchange: Exchange, code: XaCode): void {
  exchange.reply();
  exchange.output.uint32(code >>> 0);
}

function userOf({ call }: Exchange): string | undefined {
  return call.subject?.name;
}

function branchesOf({ server }: Exchange): Promise<BranchRequests> {
  return server.manager.transactions.requests();
}
