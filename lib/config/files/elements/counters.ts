import { messageOf } from '../../../engine/errors.js';
import type { CounterOptions } from '../../../structures/counters/api.js';
import { configureCounter, counterName, MAX_INT64, MIN_INT64 } from '../../../structures/counters/configuration.js';
import {
  attribute,
  each,
  element,
  is,
  opaque,
  reference,
  refused,
  register,
  type Rule,
  type Rules,
  scope,
} from '../rules.js';
import { childOf, quoted } from '../tree.js';
import { choice, COUNT, type ValueType } from '../value-types.js';
import { clusterTuning } from './reasons.js';

type Draft = { -readonly [Name in keyof CounterOptions]: CounterOptions[Name] };
type Outer = { readonly counters: Map<string, CounterOptions> };

const INT64: ValueType<bigint> = {
  forms: 'a whole number that fits in 64 bits',
  parse(text) {
    const value = /^[+-]?\d{1,19}$/.test(text) ? BigInt(text) : undefined;
    return value !== undefined && value >= MIN_INT64 && value <= MAX_INT64 ? value : undefined;
  },
};

/** An attribute today, and in Infinispan 9 an element with a `value`. */
function bound(name: 'lowerBound' | 'upperBound'): Rule<Draft> {
  const rule = attribute(INT64, (draft: Draft, value) => (draft[name] = value));
  return opaque((node, draft, reading) => {
    const given = node.children.length === 1 ? childOf(node, 'value') : undefined;
    rule.read({ ...node, value: given?.value ?? node.value }, draft, reading);
  });
}

function counter(initial: CounterOptions, own: Rules<Draft>): Rule<Outer> {
  return scope<Outer, Draft>({
    repeats: true,
    group: 'counters',
    children: {
      name: reference,
      'initial-value': attribute(INT64, (draft, value) => (draft.initialValue = value)),
      storage: attribute(choice({ VOLATILE: 'VOLATILE', PERSISTENT: 'PERSISTENT' }), (draft, value) => {
        draft.storage = value;
      }),
      ...own,
    },
    open: () => ({ ...initial }),
    close(options, { counters }, node, reading) {
      const name = register(counters, options, node, reading);
      try {
        configureCounter(options);
        if (name !== undefined) counterName(name);
      } catch (error) {
        reading.report(node, `${quoted(node)} is not valid: ${messageOf(error)}`);
      }
    },
  });
}

export const counters = element<Outer>(
  {
    ...each('num-owners reliability', clusterTuning),
    'strong-counter': counter(
      {},
      {
        'lower-bound': bound('lowerBound'),
        'upper-bound': bound('upperBound'),
        lifespan: refused('counters that expire', is('-1', '0')),
      },
    ),
    'weak-counter': counter(
      { type: 'WEAK' },
      { 'concurrency-level': attribute(COUNT, (draft, level) => (draft.concurrencyLevel = level)) },
    ),
  },
  { isGroup: true },
);
