// Reads ehcache.xml, of Ehcache 1 and 2 (`ehcache`) or 3 (`config`), for `hotgrid config convert`.

import { arrange } from './arrange.js';
import { cacheNode } from './cache-fragment.js';
import { type CacheDraft, option } from './elements/cache-draft.js';
import * as why from './elements/reasons.js';
import { inherit, validateCache } from './inheritance.js';
import type { Reading } from './reading.js';
import {
  accepted,
  attribute,
  each,
  element,
  has,
  ignored,
  is,
  opaque,
  reference,
  refused,
  register,
  repeated,
  required,
  type Rule,
  type Rules,
  scope,
  valueOf,
} from './rules.js';
import { branch, childOf, type TreeNode } from './tree.js';
import { BOOLEAN, choice, COUNT_LIMIT, integer, NAME, SIZE_LIMIT } from './value-types.js';

type Caches = Map<string, CacheDraft>;

const AMOUNT = integer('a whole number from 0', 0);
const overflow = ignored('a full cache evicts, and does not overflow to disk');
const javaClass = repeated(refused(why.JAVA_CLASSES));
const diskLocation = ignored("durable caches are kept in the manager's data directory");
const alwaysCopied = ignored('Hotgrid copies values of any type');

function cache(key: string | undefined, isTemplate: boolean, children: Rules<CacheDraft>): Rule<Caches> {
  return scope<Caches, CacheDraft>({
    repeats: key !== undefined,
    children,
    open: (_, node) => ({ node, isTemplate, options: {} }),
    close(draft, caches, node, reading) {
      const eternal = childOf(node, 'eternal');
      if (eternal && valueOf(eternal, BOOLEAN, reading)) draft.options.lifespan = draft.options.maxIdle = Infinity;
      // The default cache serves the caches that a program adds, as a template that fits every name does.
      if (key === undefined) caches.set('*', draft);
      else register(caches, draft, node, reading, key);
    },
  });
}

function seconds(name: 'lifespan' | 'maxIdle'): Rule<CacheDraft> {
  return attribute(AMOUNT, ({ options }, amount) => (options[name] = amount * 1000 || Infinity));
}

function makeDurable({ options }: CacheDraft): void {
  options.stores = [{ type: 'disk' }];
}

const TRANSACTION_MODE = choice({ off: 'NONE', local: 'NON_XA', xa: 'NON_DURABLE_XA', xa_strict: 'FULL_XA' });

const CACHE_2: Rules<CacheDraft> = {
  name: reference,
  ...each('max-entries-local-heap max-elements-in-memory', option('maxEntries', COUNT_LIMIT)),
  'max-bytes-local-heap': option('maxMemory', SIZE_LIMIT),
  eternal: accepted(BOOLEAN),
  'time-to-live-seconds': seconds('lifespan'),
  'time-to-idle-seconds': seconds('maxIdle'),
  statistics: option('statisticsEnabled', BOOLEAN),
  'memory-store-eviction-policy': option('eviction', choice({ LRU: 'lru', LFU: 'tinylfu', FIFO: 'lru', CLOCK: 'lru' })),
  ...each('copy-on-read copy-on-write', alwaysCopied),
  ...each(
    `overflow-to-disk max-elements-on-disk max-entries-local-disk max-bytes-local-disk disk-spool-buffer-size-mb
     disk-expiry-thread-interval-seconds disk-access-stripes`,
    overflow,
  ),
  ...each('clear-on-flush logging size-of-policy overflow-to-off-heap max-bytes-local-off-heap', why.jvmTuning),
  persistence: element({
    strategy: opaque((node, draft, reading) => {
      if (is('localRestartable')(node, reading)) makeDurable(draft);
      else
        (is('localTempSwap')(node, reading) ? overflow : refused('Terracotta', is('none'))).read(node, draft, reading);
    }),
    'synchronous-writes': ignored('the disk store is written through'),
  }),
  'disk-persistent': attribute(BOOLEAN, (draft, isDurable) => {
    if (isDurable) makeDurable(draft);
  }),
  'transactional-mode': attribute(TRANSACTION_MODE, ({ options }, mode) => (options.transaction = { mode })),
  searchable: refused("Ehcache's search attributes: any cache can be queried, and 'indexing' makes that fast"),
  terracotta: refused('Terracotta', has('clustered', 'false')),
  pinning: refused('pinning'),
  ...each(
    `cache-event-listener-factory bootstrap-cache-loader-factory cache-exception-handler-factory cache-loader-factory
     cache-extension-factory cache-decorator-factory cache-writer copy-strategy element-value-comparator`,
    javaClass,
  ),
};

const EHCACHE_2 = element<Caches>({
  name: reference,
  cache: cache('name', false, CACHE_2),
  'default-cache': cache(undefined, true, CACHE_2),
  'disk-store': diskLocation,
  'max-bytes-local-disk': overflow,
  ...each('max-bytes-local-heap max-bytes-local-off-heap', refused(why.SHARED_BOUNDS)),
  ...each('update-check monitoring dynamic-config size-of-policy management-restservice', why.jvmTuning),
  ...each(
    'default-transaction-timeout-in-seconds transaction-manager-lookup',
    ignored("Hotgrid's caches have their own transaction settings"),
  ),
  ...each('cache-manager-peer-provider-factory cache-manager-peer-listener-factory', repeated(why.clusterTuning)),
  'cache-manager-event-listener-factory': javaClass,
  'terracotta-config': refused('Terracotta'),
});

/** An element such as `<ttl unit="minutes">5</ttl>`. */
function quantity(
  units: Readonly<Record<string, number>>,
  apply: (options: CacheDraft['options'], amount: number, unit: number) => unknown,
): Rule<CacheDraft> {
  const [type, [defaultUnit]] = [choice(units), Object.values(units)];
  return scope<CacheDraft, undefined>({
    textAs: 'amount',
    children: { amount: accepted(AMOUNT), unit: accepted(type) },
    open: () => undefined,
    close(_, { options }, node, reading) {
      const [amount, unit] = [required(node, 'amount', AMOUNT, reading), childOf(node, 'unit')];
      if (amount !== undefined) apply(options, amount, (unit && valueOf(unit, type, reading)) ?? defaultUnit);
    },
  });
}

const MS_PER_UNIT = { seconds: 1000, nanos: 1e-6, micros: 1e-3, millis: 1, minutes: 6e4, hours: 36e5, days: 864e5 };
const BYTES_PER_UNIT = { B: 1, kB: 2 ** 10, MB: 2 ** 20, GB: 2 ** 30, TB: 2 ** 40 };
const ENTRIES = 0;
const NO_EXPIRY = { lifespan: Infinity, maxIdle: Infinity };

function expiry(name: 'lifespan' | 'maxIdle'): Rule<CacheDraft> {
  return quantity(MS_PER_UNIT, (options, amount, unit) => Object.assign(options, NO_EXPIRY, { [name]: amount * unit }));
}

/** The lowest tier holds every entry, so an off-heap tier's size is the cache's. */
const heap = quantity({ entries: ENTRIES, ...BYTES_PER_UNIT }, (options, amount, unit) => {
  if (options.storage === 'off-heap') return;
  const [maxEntries, maxMemory] = unit === ENTRIES ? [amount, Infinity] : [Infinity, amount * unit];
  Object.assign(options, { maxEntries, maxMemory, storage: 'heap' });
});

const offheap = quantity(BYTES_PER_UNIT, (options, amount, unit) =>
  Object.assign(options, { maxEntries: Infinity, maxMemory: amount * unit, storage: 'off-heap' }),
);

const CACHE_3: Rules<CacheDraft> = {
  ...each('alias name', reference),
  'uses-template': attribute(NAME, (draft, _, node) => (draft.parent = node)),
  ...each('key-type value-type', alwaysCopied),
  expiry: element({
    ttl: expiry('lifespan'),
    tti: expiry('maxIdle'),
    none: opaque((_, { options }) => Object.assign(options, NO_EXPIRY)),
    class: javaClass,
  }),
  heap,
  resources: element({
    heap,
    offheap,
    disk: opaque((node, draft, reading) => {
      if (has('persistent', 'true')(node, reading)) {
        makeDurable(draft);
        reading.ignore(node, 'its size, since the disk store has no bound');
      } else overflow.read(node, draft, reading);
    }),
  }),
  ...each('heap-store-settings disk-store-settings', why.jvmTuning),
  mbeans: why.monitoring,
  ...each('loader-writer listeners eviction-advisor resilience', javaClass),
};

const EHCACHE_3 = element<Caches>({
  cache: cache('alias', false, CACHE_3),
  'cache-template': cache('name', true, CACHE_3),
  persistence: diskLocation,
  service: repeated(refused("Ehcache's services")),
  ...each('default-serializers default-copiers', alwaysCopied),
  ...each('thread-pools event-dispatch write-behind heap-store disk-store', why.jvmTuning),
});

const ROOTS = { ehcache: EHCACHE_2, config: EHCACHE_3 };

export function isEhcache({ children: [root] }: TreeNode): boolean {
  return root.syntax === 'xml-element' && Object.hasOwn(ROOTS, root.name) && root.namespace !== 'urn:org:jgroups';
}

/** The same caches, as an Infinispan document. */
export function fromEhcache(parsed: TreeNode, reading: Reading): TreeNode {
  const document = element(ROOTS);
  const known: Caches = new Map();
  document.read(arrange(parsed, document, 'xml', reading), known, reading);
  const caches = Array.from(known, ([name, draft]) => ({ name, draft, options: inherit(draft, known, reading) }));
  for (const { name, draft, options } of caches) validateCache(name, options, draft, reading);
  reading.requireNoProblems();
  const nodes = caches.map(({ name, draft, options }) => cacheNode(options, name, draft.isTemplate));
  return branch('', [branch('infinispan', [branch('cache-container', nodes)])]);
}
