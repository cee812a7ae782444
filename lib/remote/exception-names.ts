// An error that crosses a network is a name and a text. This makes of it the exception that was thrown.

import * as compute from '../compute/exceptions.js';
import * as scripts from '../compute/scripts/exceptions.js';
import { ConfigurationException } from '../config/configuration-exception.js';
import { TranscodingException } from '../encoding/transcoding-exception.js';
import * as engine from '../engine/errors.js';
import * as jcache from '../jcache/exceptions.js';
import * as persistence from '../persistence/exceptions.js';
import * as query from '../query/exceptions.js';
import * as security from '../security/exceptions.js';
import * as counters from '../structures/counters/exceptions.js';
import * as transactions from '../transactions/exceptions.js';

const CLASSES = [compute, scripts, engine, jcache, persistence, query, security, counters, transactions]
  .flatMap((module): unknown[] => Object.values(module))
  .filter((one): one is typeof engine.CacheException => Object.prototype.isPrototypeOf.call(Error, one as object));

const BY_NAME = new Map<string, ((message: string) => Error) | undefined>([
  ...[...CLASSES, TranscodingException].map((Class) => [Class.name, (text: string) => new Class(text)] as const),
  ['ConfigurationException', (text) => new ConfigurationException(text.split('\n'))],
  ['QuerySyntaxException', (text) => new query.QuerySyntaxException(text, -1)],
  // A text does not tell which way the transaction went.
  ['HeuristicException', undefined],
]);

export function exceptionNamed(name: string, message: string): Error | undefined {
  return BY_NAME.get(name)?.(message);
}
