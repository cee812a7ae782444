// Transactions, whose settings Infinispan spreads over several elements of a cache.

import type { TransactionOptions } from '../../transaction-options.js';
import { asTuning, withBatching, withRecovery } from '../../transaction-overlay.js';
import { accepted, attribute, each, element, ignored, is, refused, type Rule, type Rules, scope } from '../rules.js';
import { BOOLEAN, choice, TIME_LIMIT, type ValueType } from '../value-types.js';
import { type CacheDraft, legacy, type TransactionDraft } from './cache-draft.js';
import * as why from './reasons.js';

function draftOf(cache: CacheDraft): TransactionDraft {
  return (cache.transaction ??= { fields: {}, tunedBy: [] });
}

function field<Name extends keyof TransactionOptions>(
  name: Name,
  type: ValueType<TransactionOptions[Name]>,
): Rule<CacheDraft> {
  return attribute(
    type,
    (cache: CacheDraft, value, node) => {
      draftOf(cache).fields[name] = value;
      if (name !== 'mode') draftOf(cache).tunedBy.push(node);
    },
    ({ transaction }) => transaction?.[name],
  );
}

/** An element that turns something on by being there, unless it has `enabled="false"`. */
function toggle(name: 'batching' | 'recovery', others: Rules<CacheDraft> = {}): Rule<CacheDraft> {
  return scope<CacheDraft, CacheDraft>({
    children: { enabled: attribute(BOOLEAN, (cache, isOn) => (draftOf(cache)[name] = isOn)), ...others },
    open(cache) {
      draftOf(cache)[name] = true;
      return cache;
    },
  });
}

const MODE = choice({
  NONE: 'NONE',
  BATCH: 'BATCH',
  NON_XA: 'NON_XA',
  NON_DURABLE_XA: 'NON_DURABLE_XA',
  FULL_XA: 'FULL_XA',
});
const LOCKING = choice({ OPTIMISTIC: 'OPTIMISTIC', PESSIMISTIC: 'PESSIMISTIC' });

/** As in Infinispan, a level that does not exist gets the nearest that does. */
const level = field(
  'isolation',
  choice({
    READ_COMMITTED: 'READ_COMMITTED',
    REPEATABLE_READ: 'REPEATABLE_READ',
    READ_UNCOMMITTED: 'READ_COMMITTED',
    NONE: 'READ_COMMITTED',
    SERIALIZABLE: 'REPEATABLE_READ',
  }),
);

const isolation: Rule<CacheDraft> = {
  ...level,
  read(node, cache, reading) {
    if (is('SERIALIZABLE')(node, reading)) reading.ignore(node, 'SERIALIZABLE is REPEATABLE_READ, as in Infinispan');
    level.read(node, cache, reading);
  },
};

const writeSkew = field('writeSkewCheck', BOOLEAN);

/** The attributes of `locking` that concern transactions. */
export const ISOLATION: Rules<CacheDraft> = {
  isolation,
  'write-skew': writeSkew,
  'isolation-level': legacy(isolation),
  'write-skew-check': legacy(writeSkew),
};

const ownManager = ignored("Hotgrid's own transaction manager does not need it");
const alwaysDetected = ignored('deadlocks are always detected');

export const TRANSACTIONS: Rules<CacheDraft> = {
  transaction: element({
    mode: field('mode', MODE),
    locking: field('locking', LOCKING),
    'auto-commit': field('autoCommit', BOOLEAN),
    timeout: field('timeout', TIME_LIMIT),
    protocol: refused('total order', is('DEFAULT')),
    ...each(
      `transaction-manager-lookup transaction-manager-lookup-class stop-timeout complete-timeout reaper-interval
       recovery-cache notifications`,
      ownManager,
    ),

    // Infinispan 5 and 6, which the guides still show.
    'transaction-mode': legacy(field('mode', choice({ TRANSACTIONAL: 'NON_XA', NON_TRANSACTIONAL: 'NONE' }))),
    'locking-mode': legacy(field('locking', LOCKING)),
    'use-eager-locking': legacy(field('locking', choice({ true: 'PESSIMISTIC', false: 'OPTIMISTIC' }))),
    recovery: toggle('recovery', { 'recovery-info-cache-name': ownManager }),
    ...each('sync-commit-phase sync-rollback-phase eager-lock-single-node', why.clusterTuning),
  }),
  batching: attribute(BOOLEAN, (cache, isOn) => (draftOf(cache).batching = isOn)),
  'invocation-batching': toggle('batching'),
  ...each('deadlock-detection-spin deadlock-detection', alwaysDetected),
  // Every entry has a version.
  versioning: element({
    enabled: accepted(BOOLEAN),
    ...each('scheme versioning-scheme', accepted(choice({ SIMPLE: true, NONE: false }))),
  }),
};

/** Turns what the elements said into the option. With no mode, a cache has that of its template. */
export function closeTransaction({ transaction, options }: CacheDraft): void {
  if (transaction === undefined) return;
  const { fields, batching, recovery } = transaction;
  let { mode } = fields;
  if (recovery !== undefined && mode !== 'NONE') mode = withRecovery(mode, recovery);
  if (batching === true) mode = withBatching(mode, true);
  if (mode !== undefined) options.transaction = { ...fields, mode };
  else if (Object.keys(fields).length > 0) options.transaction = asTuning(fields);
}
