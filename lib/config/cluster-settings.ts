import { z } from 'zod';
import type { ClusterOptions } from './cluster-options.js';
import { timeLimit } from './duration-option.js';

const MIN_LEASE_MS = 300;

const text = z.string().min(1, { error: 'must not be empty' });
const wholeNumber = z.int({ error: 'must be a whole number' }).min(0, { error: 'must be 0 or more' });

export const clusterOption = z.preprocess(
  (given) => (typeof given === 'string' ? { url: given } : given),
  z.strictObject({
    url: text,
    name: z
      .string()
      .regex(/^[\w.-]+$/, { error: 'must be letters, digits, dots, dashes and underscores' })
      .default('hotgrid'),
    nodeName: text.optional(),
    bind: text.optional(),
    peerPort: wholeNumber.max(65_535, { error: 'must be a port' }).default(0),
    advertise: text.optional(),
    secretFile: text.optional(),
    capacity: z.number().min(0, { error: 'must be 0 or more' }).default(1),
    replicas: wholeNumber.optional(),
    lease: timeLimit
      .refine((ms) => ms >= MIN_LEASE_MS && ms <= 600_000, { error: `must be from ${MIN_LEASE_MS} ms to 10 minutes` })
      .default(3000),
    timeout: timeLimit.default(10_000),
  } satisfies Record<keyof ClusterOptions, unknown>),
);

/** Valid and complete. Durations are milliseconds. */
export type ClusterSettings = Readonly<z.output<typeof clusterOption>>;
