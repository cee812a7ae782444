import type { Branches } from '../../transactions/branches.js';
import type { Participant } from '../../transactions/participant.js';
import type { GridNode } from '../node.js';
import { Deadlocks } from './deadlocks.js';
import type { Decision } from './decisions.js';
import { GridBranches } from './grid-branches.js';
import { Intents } from './intents.js';
import { Settler } from './settler.js';
import { Stake } from './stake.js';

/** What the grid's transactions need of the node's manager. */
export interface TransactionHost {
  readonly branches: Branches;
  /** Resolves when the journals of its local caches have been read. */
  recovered(): Promise<void>;
  /** It opens a cache that another node has defined. */
  participant(cacheName: string): Participant | undefined;
}

/** A node's parts in the transactions of its grid: as a coordinator, as an owner, and as one that settles for the dead. */
export class GridTransactions {
  readonly settler: Settler;
  readonly intents: Intents;
  readonly deadlocks: Deadlocks;
  readonly branches: GridBranches;

  constructor(
    readonly node: GridNode,
    readonly host: TransactionHost,
  ) {
    this.settler = new Settler(node);
    this.intents = new Intents(node, (attempt) => this.settler.verdict(attempt));
    this.deadlocks = new Deadlocks(node);
    this.branches = new GridBranches(this);
  }

  newStake(xid?: string, prepared?: Decision): Stake {
    return new Stake(this.node, this.settler, xid, prepared);
  }
}
