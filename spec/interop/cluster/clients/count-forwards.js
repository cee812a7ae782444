// Loaded ahead of a server. It adds a byte to a file for each call on entries that the server makes to another node.

import { appendFileSync } from 'node:fs';

const { LinkChannel } = await import(new URL('../../../../dist/lib/cluster/peers/channel.js', import.meta.url).href);
/** The server's own checks for near caches are peeks, and no client's request. */
const PEEK = 2;
const { call } = LinkChannel.prototype;

LinkChannel.prototype.call = function (procedure, request) {
  const isPeek = (request?.caller?.flags & PEEK) !== 0;
  if (/^entries\.(get|change|page)$/.test(procedure.name) && !isPeek) appendFileSync(process.env.FORWARDS, '.');
  return call.call(this, procedure, request);
};
