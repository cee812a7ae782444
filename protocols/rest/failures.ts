import { TaskException, UnknownTaskException } from '../../lib/compute/exceptions.js';
import { ScriptException, ScriptQueueFullException } from '../../lib/compute/scripts/exceptions.js';
import { TranscodingException } from '../../lib/encoding/transcoding-exception.js';
import {
  AvailabilityException,
  CacheFullException,
  IllegalArgumentException,
  IllegalStateException,
  LockTimeoutException,
  MarshallingException,
  OutcomeUnknownException,
} from '../../lib/engine/errors.js';
import {
  CacheEntryListenerException,
  CacheLoaderException,
  CacheWriterException,
  ClassCastException,
} from '../../lib/jcache/exceptions.js';
import { PersistenceException, StoreUnavailableException } from '../../lib/persistence/exceptions.js';
import { AuthorizationException } from '../../lib/security/exceptions.js';
import { CounterException, CounterNotFoundException, CounterOutOfBoundsException } from '../../lib/structures/index.js';
import { TransactionRequiredException, UnknownTransactionException } from '../../lib/transactions/exceptions.js';
import { failureText } from '../server/failure-text.js';
import type { ServerContext } from '../server/server-context.js';
import { errorReply, HttpError, type Reply } from './reply.js';
import type { RestRequest } from './route.js';

const STATUSES = [
  [UnknownTaskException, 404],
  [ScriptQueueFullException, 503],
  [ScriptException, 500],
  [TaskException, 500],
  [IllegalArgumentException, 400],
  [AuthorizationException, 403],
  [CounterNotFoundException, 404],
  [CounterOutOfBoundsException, 409],
  [CounterException, 400],
  [UnknownTransactionException, 404],
  [TransactionRequiredException, 409],
  [TranscodingException, 406],
  [MarshallingException, 406],
  [ClassCastException, 415],
  [CacheEntryListenerException, 500],
  [CacheLoaderException, 502],
  [CacheWriterException, 502],
  [IllegalStateException, 503],
  [AvailabilityException, 503],
  [OutcomeUnknownException, 500],
  [LockTimeoutException, 503],
  [StoreUnavailableException, 503],
  [PersistenceException, 502],
  [CacheFullException, 507],
] as const;

/** The reply for what a handler threw. Anything unforeseen goes to the server's log, and not to the client. */
export function failureReply(error: unknown, { method }: RestRequest, server: ServerContext): Reply {
  if (error instanceof HttpError) return errorReply(error.status, error.message);
  for (const [kind, status] of STATUSES) {
    if (!(error instanceof kind)) continue;
    // What has no other form is the stored value in a read, and the client's own in a write.
    const isRefusedBody = status === 406 && method !== 'GET' && method !== 'HEAD';
    const reply = errorReply(isRefusedBody ? 415 : status, failureText(error).replace(/[\r\n]+/g, '; '));
    if (error instanceof LockTimeoutException || error instanceof AvailabilityException)
      reply.headers['Retry-After'] = '1';
    return reply;
  }
  server.report(error);
  return errorReply(500, 'The server failed while serving this request. Its log has the cause.');
}
