import { HOTGRID_MARK, Opcode } from '../wire/constants.js';
import { skipMediaType } from '../wire/media-types.js';
import { readBounded } from '../wire/primitives.js';
import type { Command, Link } from './command.js';
import { asRead } from './features/replies.js';

const MAX_OPCODES = 0x10000;

export interface Pong {
  readonly newestVersion: number;
  readonly isHotgrid: boolean;
  /** The connection that it came by. */
  readonly link: Link;
}

export const PING: Command<Pong, Pong> = {
  opcode: Opcode.Ping,
  isRepeatable: true,
  read(input, _status, link) {
    skipMediaType(input);
    skipMediaType(input);
    const newestVersion = input.byte();
    let isHotgrid = false;
    for (let count = readBounded(input, 'number of opcodes', MAX_OPCODES); count > 0; count--) {
      if (((input.byte() << 8) | input.byte()) === HOTGRID_MARK) isHotgrid = true;
    }
    return { newestVersion, isHotgrid, link };
  },
  finish: asRead,
};
