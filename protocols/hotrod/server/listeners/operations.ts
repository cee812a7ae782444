import type { EntryEventType } from '../../../../lib/engine/attachments.js';
import { ByteRange } from '../../../../lib/engine/byte-range.js';
import { withFlags } from '../../../../lib/engine/call-context.js';
import { andThen } from '../../../../lib/engine/maybe-promise.js';
import { Permission, permissionsToListen } from '../../../../lib/engine/permission.js';
import { run } from '../../../../lib/engine/steps.js';
import { TimeSlice } from '../../../../lib/engine/time-slice.js';
import { EVENT_TYPES, NEAR_CACHE_INTEREST, Opcode, Since, Status } from '../../wire/constants.js';
import { FrameError } from '../../wire/errors.js';
import { type Input, readArray, readString, readVInt } from '../../wire/primitives.js';
import { QueryFactory } from '../../wire/query-request.js';
import { ClientFormat } from '../client-format.js';
import type { Exchange } from '../exchange.js';
import { answer, type Operation, replyOk } from '../operation.js';
import { addContinuousQuery } from '../queries/continuous-listener.js';
import { listenerSelection } from '../queries/factories.js';
import { BloomFilter } from './bloom-filter.js';
import { type ChangeType, CLEARING } from './change.js';
import { hasRemoteListeners, nearCachesOf, register, requireRoomForFilter, unregister } from './registrations.js';
import type { FactoryCall } from './selection.js';

const ALL_INTERESTS = 0x0f;
const MAX_PARAMETER_BYTES = 1024 * 1024;

/** An evicted entry comes back as `created`, which no near cache listens for, so it must be dropped beforehand. */
const NEAR_CACHE_INTERESTS = new Map<EntryEventType, ChangeType>([
  ['modified', 'modified'],
  ['removed', 'removed'],
  ['expired', 'expired'],
  ['evicted', 'removed'],
  ['invalidated', 'removed'],
]);

interface ListenerRequest {
  readonly id: ByteRange;
  readonly includesState: boolean;
  readonly filter: FactoryCall | undefined;
  readonly converter: FactoryCall | undefined;
  readonly isRaw: boolean;
  readonly interestBits: number;
}

export const addListener: Operation<ListenerRequest> = {
  parse: ({ input, header: { version } }) => ({
    id: readArray(input),
    includesState: input.byte() !== 0,
    filter: readFactoryCall(input),
    converter: readFactoryCall(input),
    isRaw: version >= Since.RawEvents && input.byte() !== 0,
    interestBits: (version >= Since.ListenerInterests ? readVInt(input) : 0) || ALL_INTERESTS,
  }),
  execute(exchange, { id, includesState, filter, converter, isRaw, interestBits }) {
    exchange.authorize(permissionsToListen(includesState));
    const format = clientFormat(exchange, isRaw);
    if (filter?.name === QueryFactory.Continuous || converter?.name === QueryFactory.Continuous) {
      const target = { id: id.copy(), engine: exchange.engine(), format };
      return answer(exchange, run(addContinuousQuery(exchange, target, [filter, converter])), replyOk);
    }
    const select = listenerSelection(exchange, filter, converter, format);
    const types = EVENT_TYPES.filter((_type, bit) => (interestBits & (1 << bit)) !== 0);
    const interests = new Map<EntryEventType, ChangeType>(types.map((type) => [type, type]));
    const isNearCache = (interestBits & NEAR_CACHE_INTEREST) !== 0;
    if (isNearCache) interests.set('evicted', 'removed').set('invalidated', 'removed');
    const isPlain = filter === undefined && converter === undefined;
    const registering = register(exchange, {
      id: id.copy(),
      engine: exchange.engine(),
      format,
      interests,
      select,
      isPlain,
      disconnectsWithCache: isNearCache,
      includesState,
    });
    return answer(exchange, run(registering), replyOk);
  },
};

export const removeListener: Operation<ByteRange> = {
  parse: ({ input }) => readArray(input),
  execute(exchange, id) {
    exchange.authorize(Permission.Listen);
    exchange.reply(unregister(exchange, exchange.engine(), id) ? Status.Ok : Status.NotExecuted);
  },
};

export const addBloomListener: Operation<{ readonly id: ByteRange; readonly bitCount: number }> = {
  parse: ({ input }) => ({ id: readArray(input), bitCount: readVInt(input) }),
  execute(exchange, { id, bitCount }) {
    exchange.authorize(Permission.Listen);
    requireRoomForFilter(exchange, bitCount);
    const registering = register(exchange, {
      id: id.copy(),
      engine: exchange.engine(),
      format: clientFormat(exchange, false),
      interests: NEAR_CACHE_INTERESTS,
      select: () => true,
      isPlain: true,
      bloomFilter: new BloomFilter(bitCount),
    });
    return answer(exchange, run(registering), replyOk);
  },
};

export const updateBloomFilter: Operation<ByteRange> = {
  parse: ({ input }) => readArray(input),
  execute(exchange, bits) {
    const engine = exchange.engine();
    const nearCaches = nearCachesOf(exchange).filter((plan) => plan.engine === engine);
    // The request does not say whose filter it is, and replacing another's would leave that near cache stale.
    if (nearCaches.length === 1) nearCaches[0].bloomFilter?.replace(bits.view());
    exchange.reply(nearCaches.length === 0 ? Status.NotExecuted : Status.Ok);
  },
};

/** The read that fills a near cache. The key is noted first, so that no change after the read is missed. */
export function fillingNearCaches(read: Operation<ByteRange>): Operation<ByteRange> {
  return {
    ...read,
    execute(exchange, sent) {
      for (const { engine, format, bloomFilter } of nearCachesOf(exchange)) {
        if (engine !== exchange.engine()) continue;
        bloomFilter?.add(format.keyBytes(exchange.key(new ByteRange(sent.buffer, sent.start, sent.end))).view());
      }
      return read.execute(exchange, sent);
    },
  };
}

/**
 * Infinispan's clients expect their clear to reach every listener as removals, so the entries first go one by one.
 * Not under an interceptor, which may refuse the clear.
 */
export function announcingRemovals(clear: Operation<undefined>): Operation<undefined> {
  return {
    ...clear,
    execute(exchange) {
      const engine = exchange.engine();
      const isHeard = hasRemoteListeners(engine) || exchange.server.grid?.listeners.hasAny(engine) === true;
      const isAnnounced = isHeard && engine.attachments.interceptor === undefined;
      const call = withFlags(exchange.call, CLEARING);
      return andThen(isAnnounced ? engine.removeAll(call, new TimeSlice()) : undefined, () =>
        clear.execute(exchange, undefined),
      );
    },
  };
}

/** Whether the byte that was just refused as a magic is the interests that the JavaScript client sends too early. */
export function isSurplusInterests({ header, input }: Exchange, error: unknown): boolean {
  const isAfterOldListener = header.opcode === Opcode.AddListener && header.version < Since.ListenerInterests;
  const isBadMagic = error instanceof FrameError && error.status === Status.BadMagic;
  return isBadMagic && isAfterOldListener && input.buffer[input.at - 1] === ALL_INTERESTS;
}

function readFactoryCall(input: Input): FactoryCall | undefined {
  const name = readString(input);
  if (name === '') return undefined;
  const parameters = [];
  let freeBytes = MAX_PARAMETER_BYTES;
  for (let count = input.byte(); count > 0; count--) {
    const length = readVInt(input) >>> 0;
    freeBytes -= length;
    if (freeBytes < 0)
      throw new FrameError(`A factory's parameters are over the limit of ${MAX_PARAMETER_BYTES} bytes`);
    parameters.push(input.range(length));
  }
  return { name, parameters };
}

function clientFormat(exchange: Exchange, isRaw: boolean): ClientFormat {
  return new ClientFormat(exchange.cache().encoding, exchange.keyType, exchange.valueType, isRaw);
}
