import { AvailabilityException } from '../engine/errors.js';

/** The call did not reach a node that serves its segment. It has had no effect, so it is made again. */
export class NotOwnerException extends AvailabilityException {}

/** The connection to a peer ended before it answered. */
export class PeerLostException extends AvailabilityException {}

export function notOwner(segment: number): NotOwnerException {
  return new NotOwnerException(`Segment ${segment} is between owners`);
}
