import type { ByteRange } from '../../../../lib/engine/byte-range.js';
import { emitWarning } from '../../../../lib/engine/printable.js';
import type {
  CounterConfiguration,
  CounterEvent,
  CounterManager,
  CounterOptions,
  StrongCounter,
  WeakCounter,
} from '../../../../lib/structures/counters/api.js';
import { configureCounter, counterName } from '../../../../lib/structures/counters/configuration.js';
import { noSuchCounter, outOfBounds, requireKind } from '../../../../lib/structures/counters/failures.js';
import {
  type CounterAccess,
  StrongCounterHandle,
  WeakCounterHandle,
} from '../../../../lib/structures/counters/handles.js';
import type { CounterKind } from '../../../../lib/structures/counters/updates.js';
import { outside } from '../../../../lib/transactions/ambient.js';
import { COUNTER_CACHE, Opcode, Status } from '../../wire/constants.js';
import { readCounterOptions, readInt64, statesIn, writeCounterConfiguration, writeInt64 } from '../../wire/counters.js';
import { readList, readString, writeArray, writeString } from '../../wire/primitives.js';
import { type Command, readStatus, type ReplyInput, type RequestOutput, type Transport } from '../command.js';
import { Scope } from '../scope.js';
import { administer } from './tasks.js';
import { asRead, isOk } from './replies.js';

/** Infinispan keeps its counters in this cache, and expects its name. */
const COUNTERS = new Scope(COUNTER_CACHE);

export class RemoteCounterManager implements CounterManager {
  readonly #transport: Transport;

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  async defineCounter(name: string, options: CounterOptions = {}): Promise<boolean> {
    // Hot Rod cannot leave the storage to the server. Hotgrid takes a persistent counter even with nowhere to keep it.
    const configuration = configureCounter(options, this.#transport.isHotgrid);
    const write = (output: RequestOutput): void => writeCounterConfiguration(output, configuration);
    return this.#send({ ...about(name, Opcode.CounterCreate, write), read: isOk, isRepeatable: false });
  }

  async undefineCounter(name: string): Promise<boolean> {
    return (await administer(this.#transport, '@@counter@undefine', { name: counterName(name) })) === '1';
  }

  async remove(name: string): Promise<void> {
    await this.#send({ ...about(name, Opcode.CounterRemove), read: readStatus, isRepeatable: false });
  }

  async isDefined(name: string): Promise<boolean> {
    return this.#send({ ...about(name, Opcode.CounterIsDefined), read: isOk, isRepeatable: true });
  }

  async getConfiguration(name: string): Promise<CounterConfiguration | undefined> {
    const options = await this.#send({
      ...about(name, Opcode.CounterGetConfiguration),
      read: (input, status) => (status === Status.Ok ? readCounterOptions(input) : undefined),
      isRepeatable: true,
    });
    return options && configureCounter(options);
  }

  async getCounterNames(): Promise<string[]> {
    const read = (input: ReplyInput): string[] => readList(input, readString);
    return (await this.#send({ opcode: Opcode.CounterNames, read, isRepeatable: true })).sort();
  }

  getStrongCounter(name: string): StrongCounter {
    return new StrongCounterHandle(new RemoteCounter(this, this.#transport, counterName(name), 'strong'));
  }

  getWeakCounter(name: string): WeakCounter {
    return new WeakCounterHandle(new RemoteCounter(this, this.#transport, counterName(name), 'weak'));
  }

  #send<Result>(command: Omit<Command<Result, Result>, 'finish'>): Promise<Result> {
    return this.#transport.send(COUNTERS, { ...command, finish: asRead });
  }
}

class RemoteCounter implements CounterAccess {
  /** The server does not check the kind, so the first call asks for it. Calls that wait for it keep their order. */
  #checked: Promise<unknown> | undefined;

  constructor(
    private readonly manager: CounterManager,
    private readonly transport: Transport,
    readonly name: string,
    private readonly kind: CounterKind,
  ) {}

  async configuration(): Promise<CounterConfiguration> {
    const configuration = await this.manager.getConfiguration(this.name);
    if (configuration === undefined) throw noSuchCounter(this.name);
    requireKind(this.name, configuration, this.kind);
    return configuration;
  }

  value(): Promise<bigint> {
    return this.#call(Opcode.CounterGet, []);
  }

  reset(): Promise<bigint> {
    return this.#call(Opcode.CounterReset, []);
  }

  add(delta: bigint): Promise<bigint> {
    return this.#call(Opcode.CounterAddAndGet, [delta]);
  }

  compareAndSwap(expect: bigint, update: bigint): Promise<bigint> {
    return this.#call(Opcode.CounterCompareAndSwap, [expect, update]);
  }

  getAndSet(value: bigint): Promise<bigint> {
    return this.#call(Opcode.CounterGetAndSet, [value]);
  }

  async watch(onUpdate: (event: CounterEvent) => unknown): Promise<() => Promise<void>> {
    await this.#check();
    const { name } = this;
    const naming = (opcode: Opcode, id: ByteRange): Command<void, number> => ({
      ...about(name, opcode, (output) => writeArray(output, id)),
      isRepeatable: true,
      read: readStatus,
      finish(status) {
        if (status === Status.Missing) throw noSuchCounter(name);
      },
    });
    const subscription = this.transport.subscribe({
      scope: COUNTERS,
      holdsProcess: true,
      add: (id) => naming(Opcode.CounterAddListener, id),
      remove: (id) => naming(Opcode.CounterRemoveListener, id),
      onEvent(sent) {
        if (sent.type !== 'counter') return;
        const event = Object.freeze({ oldValue: sent.oldValue, newValue: sent.newValue, ...statesIn(sent.states) });
        outside(() => void Promise.resolve(event).then(onUpdate).catch(emitWarning));
      },
    });
    await subscription.ready;
    return () => subscription.cancel();
  }

  #check(): Promise<unknown> {
    return (this.#checked ??= this.configuration().catch((error: unknown) => {
      this.#checked = undefined;
      throw error;
    }));
  }

  async #call(opcode: Opcode, operands: readonly bigint[]): Promise<bigint> {
    await this.#check();
    const { status, value } = await this.transport.send(COUNTERS, {
      ...about(this.name, opcode, (output) => operands.forEach((operand) => writeInt64(output, operand))),
      isRepeatable: opcode === Opcode.CounterGet,
      read: (input, status) => {
        return { status, value: status === Status.Ok && opcode !== Opcode.CounterReset ? readInt64(input) : 0n };
      },
      finish: asRead,
    });
    if (status === Status.Ok) return value;
    if (status === Status.Missing) {
      this.#checked = undefined;
      throw noSuchCounter(this.name);
    }
    // The reply does not say which bound it was.
    const configuration = await this.configuration();
    const isLow = operands[operands.length - 1] < (opcode === Opcode.CounterAddAndGet ? 0n : configuration.lowerBound);
    throw outOfBounds(this.name, configuration, isLow ? 'LOWER_BOUND_REACHED' : 'UPPER_BOUND_REACHED');
  }
}

function about(
  name: string,
  opcode: Opcode,
  writeRest?: (output: RequestOutput) => void,
): Pick<Command<unknown>, 'opcode' | 'write'> {
  counterName(name);
  return {
    opcode,
    write(output) {
      writeString(output, name);
      writeRest?.(output);
    },
  };
}
