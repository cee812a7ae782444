import type { CacheOptions } from '../../cache-options.js';
import type { TransactionOptions } from '../../transaction-options.js';
import { attribute, type Rule, type Written } from '../rules.js';
import type { TreeNode } from '../tree.js';
import type { ValueType } from '../value-types.js';

/** A cache or template as its own element gives it, before anything is inherited. */
export interface CacheDraft {
  readonly node: TreeNode;
  readonly options: CacheOptions;
  isTemplate: boolean;
  /** The attribute that names its template. */
  parent?: TreeNode;
  /** An attribute that asks for eviction, which is a mistake unless there is a bound. */
  evictsBy?: TreeNode;
  /** A store was refused, so what else seems wrong with the chain may only follow from that. */
  hasBrokenStore?: boolean;
  transaction?: TransactionDraft;
  capacity?: { readonly factor: number; readonly node: TreeNode };
}

export interface TransactionDraft {
  readonly fields: TransactionOptions;
  /** The attributes that mean something only with a mode. */
  readonly tunedBy: TreeNode[];
  batching?: boolean;
  recovery?: boolean;
}

type Scalar = string | number | boolean | undefined;
type ScalarOption = { [Name in keyof Written]-?: Written[Name] extends Scalar ? Name : never }[keyof Written];

/** An attribute that is one option under another name. */
export function option<Name extends ScalarOption>(name: Name, type: ValueType<CacheOptions[Name]>): Rule<CacheDraft> {
  return attribute(
    type,
    ({ options }: { options: CacheOptions }, value) => (options[name] = value),
    (options) => options[name],
  );
}

/** For an older spelling, which is read but never written. */
export function legacy<T>(rule: Rule<T>): Rule<T> {
  return { ...rule, write: undefined };
}
