export const Magic = { Request: 0xa0, Reply: 0xa1 } as const;

/** A version is one byte: ten times the major number, plus the minor. Each of these is the first with its feature. */
export const Since = {
  VirtualNodes: 11,
  NoTransactionByte: 20,
  Segments: 20,
  RetryStatuses: 20,
  PreviousInStatus: 20,
  RawEvents: 21,
  TimeUnits: 22,
  IterationParameters: 24,
  IterationProjections: 24,
  IterationMetadata: 25,
  ListenerInterests: 26,
  MediaTypes: 28,
  StorageTypesInPing: 29,
  OperationsInPing: 30,
  LiteralDurations: 30,
  HeaderParameters: 40,
  PreviousMetadata: 40,
  MultimapDuplicates: 40,
  StreamPieces: 41,
} as const;

export const Intelligence = { basic: 1, topology: 2, hash: 3 } as const;

/** The cache that clients name in a request for a counter. */
export const COUNTER_CACHE = 'org.infinispan.COUNTER';

export const OLDEST_VERSION = 10;
export const NEWEST_VERSION = 41;

/** No version was ever numbered 1.4 to 1.9, or 3.2 to 3.9. */
export function isSupportedVersion(version: number): boolean {
  if (version >= 40) return version <= NEWEST_VERSION;
  return version >= 20 ? version <= 31 : version >= OLDEST_VERSION && version <= 13;
}

export function versionName(version: number): string {
  return `${Math.floor(version / 10)}.${version % 10}`;
}

/** The opcodes of requests. */
export const Opcode = {
  Put: 0x01,
  Get: 0x03,
  PutIfAbsent: 0x05,
  Replace: 0x07,
  ReplaceIfUnmodified: 0x09,
  Remove: 0x0b,
  RemoveIfUnmodified: 0x0d,
  ContainsKey: 0x0f,
  GetWithVersion: 0x11,
  Clear: 0x13,
  Stats: 0x15,
  Ping: 0x17,
  BulkGet: 0x19,
  GetWithMetadata: 0x1b,
  BulkGetKeys: 0x1d,
  Query: 0x1f,
  AuthMechList: 0x21,
  Auth: 0x23,
  AddListener: 0x25,
  RemoveListener: 0x27,
  Size: 0x29,
  Exec: 0x2b,
  PutAll: 0x2d,
  GetAll: 0x2f,
  IterationStart: 0x31,
  IterationNext: 0x33,
  IterationEnd: 0x35,
  GetStream: 0x37,
  PutStream: 0x39,
  Prepare: 0x3b,
  Commit: 0x3d,
  Rollback: 0x3f,
  ForgetTransaction: 0x79,
  ListInDoubt: 0x7b,
  PrepareWithRecovery: 0x7d,
  AddBloomListener: 0x41,
  UpdateBloomFilter: 0x43,
  GetStreamEnd: 0xe5,
  GetStreamNext: 0xe7,
  GetStreamStart: 0xe9,
  PutStreamEnd: 0xeb,
  PutStreamNext: 0xed,
  PutStreamStart: 0xef,
  CounterCreate: 0x4b,
  CounterGetConfiguration: 0x4d,
  CounterIsDefined: 0x4f,
  CounterAddAndGet: 0x52,
  CounterReset: 0x54,
  CounterGet: 0x56,
  CounterCompareAndSwap: 0x58,
  CounterAddListener: 0x5a,
  CounterRemoveListener: 0x5c,
  CounterRemove: 0x5e,
  CounterNames: 0x64,
  CounterGetAndSet: 0x7f,
  MultimapGet: 0x67,
  MultimapGetWithMetadata: 0x69,
  MultimapPut: 0x6b,
  MultimapRemoveKey: 0x6d,
  MultimapRemoveEntry: 0x6f,
  MultimapSize: 0x71,
  MultimapContainsEntry: 0x73,
  MultimapContainsKey: 0x75,
  MultimapContainsValue: 0x77,
} as const;
export type Opcode = (typeof Opcode)[keyof typeof Opcode];

export const ERROR_OPCODE = 0x50;
export const COUNTER_EVENT_OPCODE = 0x66;

/** The events of entries have the opcodes from `FIRST_EVENT_OPCODE` on, and the bits of a listener's interests, in this order. */
export const EVENT_TYPES = ['created', 'modified', 'removed', 'expired'] as const;
export const FIRST_EVENT_OPCODE = 0x60;

/** Hotgrid's own. An eviction is then told as a removal, and the end of the cache closes the connection. */
export const NEAR_CACHE_INTEREST = 0x10;

/** It stands among the opcodes in the reply to a ping, where no opcode of one byte can be mistaken for it. */
export const HOTGRID_MARK = 0x4847;

export function replyOpcode(request: number): number {
  // Only the streams of 4.1 lie this high, and they count downwards.
  if (request >= Opcode.GetStreamEnd) return request - 1;
  // The number after it is that of an error.
  return request === Opcode.CounterIsDefined ? ERROR_OPCODE + 1 : request + 1;
}

export const Status = {
  Ok: 0x00,
  NotExecuted: 0x01,
  Missing: 0x02,
  OkWithPrevious: 0x03,
  NotExecutedWithPrevious: 0x04,
  InvalidIteration: 0x05,
  BadMagic: 0x81,
  UnknownOperation: 0x82,
  UnknownVersion: 0x83,
  BadRequest: 0x84,
  ServerError: 0x85,
  /** On these two, clients send the request to another node. */
  Unavailable: 0x87,
  Stopping: 0x88,
} as const;
export type Status = (typeof Status)[keyof typeof Status];

/** The bits of a request's flags. */
export const Flag = {
  ReturnPrevious: 0x01,
  DefaultLifespan: 0x02,
  DefaultMaxIdle: 0x04,
  SkipLoader: 0x08,
  SkipListeners: 0x20,
  Peek: 0x40,
  /** Hotgrid's own. A versioned replace then sets only the entry's time limits. */
  KeepValue: 0x1000,
} as const;
