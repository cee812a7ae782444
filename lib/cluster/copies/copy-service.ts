import { notOwner } from '../exceptions.js';
import type { GridCache } from '../grid-cache.js';
import type { GridNode } from '../node.js';
import { onKey } from '../owner/entry-service.js';
import { Borrower } from './borrower.js';
import { BORROW, FETCH, RECALL, UPDATE } from './copy-calls.js';
import { Grants } from './grants.js';
import { Invalidations } from './invalidations.js';
import { Lender } from './lender.js';
import { ReadLeases } from './read-leases.js';
import { ReplicaLoader } from './replica-loader.js';

/** Gives each replicated cache, and each with an L1, its two sides on this node: it lends its own entries, and borrows. */
export function serveCopies(node: GridNode): void {
  const { membership, peers, caches } = node;
  const grants = new Grants(membership, peers);
  const leases = new ReadLeases(membership);
  const invalidations = new Invalidations(node, grants, leases);
  const lenders = new Map<string, Lender>();
  const borrowers = new Map<string, Borrower>();
  node.onStop.push(() => leases.giveBack());

  caches.onStart.push((cache: GridCache) => {
    const { mode, l1 } = cache.definition;
    if (mode === 'invalidation') cache.invalidations = invalidations;
    if (mode !== 'replicated' && l1 === 0) return;
    const [lender, borrower] = [new Lender(cache), new Borrower(cache, leases)];
    const loader = mode === 'replicated' ? new ReplicaLoader(node, borrower) : undefined;
    lenders.set(cache.id, lender);
    borrowers.set(cache.id, (cache.copies = borrower));
    cache.onClose.push(() => {
      for (const sides of [lenders, borrowers]) sides.delete(cache.id);
      loader?.close();
      borrower.close();
      return lender.close();
    });
  });

  const lenderOf = (cache: string, segment: number): Lender => {
    const lender = lenders.get(cache);
    if (lender === undefined) throw notOwner(segment);
    return lender;
  };
  peers.serve(FETCH, (request, channel) =>
    onKey(node, request, channel, (call) => {
      const grant = channel.peerId === membership.self.id ? undefined : grants.to(channel);
      return lenderOf(request.cache, call.tenure.segment).fetch(call, grant);
    }),
  );
  peers.serve(BORROW, async ({ cache, segment }, channel) => {
    await caches.require(cache);
    const tenure = await node.router.admit(segment);
    await lenderOf(cache, segment).lendAll(tenure, grants.to(channel));
  });
  peers.serve(UPDATE, ({ cache, copies }, channel) => borrowers.get(cache)?.update(copies, channel));
  peers.serve(RECALL, ({ cache, segments }, channel) => borrowers.get(cache)?.giveUp(segments, channel));
}
