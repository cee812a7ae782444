import { describeEveryOperation } from './every-operation.js';

describe('Every operation of every protocol', () => describeEveryOperation());
