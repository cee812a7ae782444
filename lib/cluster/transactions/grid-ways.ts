import type { GridWays } from '../../transactions/coordinator.js';
import type { Grid } from '../grid.js';
import type { GridTransactions, TransactionHost } from './grid-transactions.js';
import { GridUnit } from './grid-unit.js';

/** Ties a manager's transactions to its grid. The rest of their code is loaded when the node starts. */
export function gridWays(grid: Grid, host: TransactionHost): GridWays {
  let transactions: GridTransactions | undefined;
  grid.setUps.push(async (node) => {
    const { GridTransactions } = await import('./grid-transactions.js');
    transactions = new GridTransactions(node, host);
  });
  return {
    newUnit: (locks, xid) => new GridUnit(locks, () => transactions, xid),
    orphanCount: () => transactions?.settler.orphanCount ?? 0,
    async requests() {
      await grid.started();
      return (transactions as GridTransactions).branches;
    },
  };
}
