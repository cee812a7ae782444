import { AvailabilityException, OutcomeUnknownException } from '../../lib/engine/errors.js';

/** For a protocol with no status of its own for these two, whose client must still know whether it may try again. */
export function failureText(error: Error): string {
  const isCoded = error instanceof AvailabilityException || error instanceof OutcomeUnknownException;
  return isCoded ? `${error.code}: ${error.message}` : error.message;
}
