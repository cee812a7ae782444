// An error comes as a status and a text. This makes of it the exception that the same call would throw in process.

import * as compute from '../../../lib/compute/exceptions.js';
import * as engine from '../../../lib/engine/errors.js';
import { exceptionNamed } from '../../../lib/remote/exception-names.js';
import * as security from '../../../lib/security/exceptions.js';
import { CacheNotFoundException, ServerException } from './exceptions.js';

type Maker = (message: string) => Error;

/** The texts that Infinispan's own clients go by, and that Hotgrid therefore sends too. */
const BY_TEXT: readonly (readonly [RegExp, Maker])[] = [
  [/^HeuristicException: /, (text) => new ServerException(text)],
  [/^[\w.]*CacheNotFoundException: /, (text) => new CacheNotFoundException(text)],
  [/^(?:[\w.]+: )?ISPN000507: /, (text) => new engine.CacheException(text)],
  [/^(?:[\w.]+: )?ISPN027002: /, (text) => new compute.UnknownTaskException(text)],
  [/^[\w.]*SecurityException: ISPN000287: /, (text) => new security.AuthorizationException(text)],
  [/^[\w.]*SecurityException: (?=ISPN0060(17|24))/, (text) => new security.AuthenticationException(text)],
];

/** Infinispan's, for an operation that timed out, or whose node left or was stopping. It may have taken effect. */
export function isInterruption(status: number): boolean {
  return status >= 0x86 && status <= 0x88;
}

export function exceptionOf(text: string): Error {
  const [head = '', name = ''] = /^(\w+): /.exec(text) ?? [];
  const named = exceptionNamed(name, text.slice(head.length));
  if (named !== undefined) return named;
  const known = BY_TEXT.find(([pattern]) => pattern.test(text));
  return known === undefined ? new ServerException(text) : known[1](text.replace(known[0], ''));
}
