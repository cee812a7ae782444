// All that a grid runs in Redis. A script that fails is not rolled back, so each checks before it writes. No script
// knows what an entry is: conditional writes, locks and expiry are the engine's, on the segment's owner.

import { createHash } from 'node:crypto';

/** Even when Redis is full, nodes must keep their segments, and entries must be removable. */
const EVEN_WHEN_FULL = '#!lua flags=allow-oom\n';

/** KEYS: state, members, beats. ARGV: id, description, or nothing in order to leave, and whether it must be there. */
const ANNOUNCE = `
  if ARGV[3] == '1' and redis.call('HEXISTS', KEYS[2], ARGV[1]) == 0 then return 0 end
  if ARGV[2] == '' then
    redis.call('HDEL', KEYS[2], ARGV[1])
    redis.call('HDEL', KEYS[3], ARGV[1])
  else
    redis.call('HSET', KEYS[2], ARGV[1], ARGV[2])
    redis.call('HSETNX', KEYS[3], ARGV[1], 0)
  end
  return redis.call('HINCRBY', KEYS[1], 'view', 1)`;

/**
 * KEYS: state, members, beats. ARGV: id, beat, the view it knows, and then each silent member with its last beat. A node
 * whose earlier beats are gone may have been put out, and then put back by a request to join that came late.
 */
const BEAT = `
  local function putOutIfAt(id, beat)
    if redis.call('HGET', KEYS[3], id) ~= beat then return end
    redis.call('HDEL', KEYS[2], id)
    redis.call('HDEL', KEYS[3], id)
    redis.call('HINCRBY', KEYS[1], 'view', 1)
  end
  if ARGV[2] ~= '1' then putOutIfAt(ARGV[1], '0') end
  if redis.call('HEXISTS', KEYS[2], ARGV[1]) == 0 then return false end
  redis.call('HSET', KEYS[3], ARGV[1], ARGV[2])
  for at = 4, #ARGV, 2 do putOutIfAt(ARGV[at], ARGV[at + 1]) end
  local state = redis.call('HMGET', KEYS[1], 'view', 'catalog')
  local members = state[1] ~= ARGV[3] and redis.call('HVALS', KEYS[2])
  return { state[1], state[2], redis.call('HGETALL', KEYS[3]), members }`;

/** KEYS: state. ARGV: format, a secret to propose, the replicas found, and 1 if the operator chose that number. */
const SET_UP = `
  redis.call('HSETNX', KEYS[1], 'format', ARGV[1])
  if redis.call('HGET', KEYS[1], 'format') == ARGV[1] then
    redis.call('HSETNX', KEYS[1], 'secret', ARGV[2])
    if ARGV[4] == '1' or tonumber(redis.call('HGET', KEYS[1], 'replicas') or -1) < tonumber(ARGV[3]) then
      redis.call('HSET', KEYS[1], 'replicas', ARGV[3])
    end
  end
  return redis.call('HMGET', KEYS[1], 'format', 'secret', 'replicas')`;

/** KEYS: state, catalog. ARGV: field, text, the text expected or `any` or `lost`, and a stamp. */
const DEFINE = `
  local present = redis.call('HGET', KEYS[2], ARGV[1])
  local isExpected = ARGV[3] == 'any' or ARGV[3] == (present or '-') or (ARGV[3] == 'lost' and not present)
  if not isExpected then return { 0, present } end
  if present or ARGV[2] ~= '-' then
    redis.call('HSET', KEYS[2], ARGV[1], ARGV[2])
    redis.call('HSET', KEYS[1], 'catalog', ARGV[4])
  end
  return { 1, present }`;

/** KEYS: lease. ARGV: id, token, and a holder who is known to be gone. */
const TAKE = `
  local lease = redis.call('HMGET', KEYS[1], 'holder', 'token', 'version')
  if lease[1] and lease[1] ~= ARGV[1] and lease[1] ~= ARGV[3] then return lease end
  redis.call('HSET', KEYS[1], 'holder', ARGV[1], 'token', ARGV[2], 'sequence', 0)
  return { ARGV[1], ARGV[2], lease[3] }`;

/** KEYS: lease. ARGV: token. */
const RELEASE = `
  if redis.call('HGET', KEYS[1], 'token') == ARGV[1] then redis.call('HDEL', KEYS[1], 'holder', 'token') end
  return 0`;

/**
 * KEYS: lease, tables. ARGV: token, sequence number, highest version, and then for each edit the index of its table,
 * a field and a value. No value is a removal, and a negative index drops the table.
 */
const COMMIT = `
  local lease = redis.call('HMGET', KEYS[1], 'token', 'sequence')
  if lease[1] ~= ARGV[1] or tonumber(lease[2]) + 1 ~= tonumber(ARGV[2]) then return 0 end
  redis.call('HSET', KEYS[1], 'sequence', ARGV[2], 'version', ARGV[3])
  for at = 4, #ARGV, 3 do
    local index = tonumber(ARGV[at])
    if index < 0 then redis.call('UNLINK', KEYS[-index])
    elseif ARGV[at + 2] == '' then redis.call('HDEL', KEYS[index], ARGV[at + 1])
    else redis.call('HSET', KEYS[index], ARGV[at + 1], ARGV[at + 2]) end
  end
  return 1`;

/** ARGV: a key of the grid. Gives the commands that the user may not run, since one would fail a script half-way. */
const FORBIDDEN = `
  local key, forbidden = ARGV[1], {}
  for _, call in ipairs({
    { 'HGET', key, 0 }, { 'HMGET', key, 0 }, { 'HGETALL', key }, { 'HVALS', key }, { 'HLEN', key }, { 'HSCAN', key, 0 },
    { 'HEXISTS', key, 0 }, { 'HSET', key, 0, 0 }, { 'HSETNX', key, 0, 0 }, { 'HINCRBY', key, 0, 0 }, { 'HDEL', key, 0 },
    { 'UNLINK', key }, { 'PEXPIRE', key, 0 }, { 'WAIT', 0, 0 },
  }) do
    if not redis.acl_check_cmd(unpack(call)) then table.insert(forbidden, call[1]) end
  end
  return forbidden`;

/**
 * KEYS: records, ended. ARGV: id, the text expected, the new one, and its lifespan or 0. No text is no record. It always
 * writes, so that `WAIT` covers whatever it found.
 */
const DECIDE = `
  local present = redis.call('HGET', KEYS[1], ARGV[1]) or redis.call('HGET', KEYS[2], ARGV[1]) or ''
  redis.call('HSET', KEYS[1], '', 1)
  redis.call('HDEL', KEYS[1], '')
  if present ~= ARGV[2] then return present end
  redis.call('HDEL', KEYS[1], ARGV[1])
  redis.call('UNLINK', KEYS[2])
  if ARGV[3] ~= '' then redis.call('HSET', KEYS[ARGV[4] == '0' and 1 or 2], ARGV[1], ARGV[3]) end
  if ARGV[4] ~= '0' then redis.call('PEXPIRE', KEYS[2], ARGV[4]) end
  return ARGV[3]`;

const SOURCES = {
  decide: EVEN_WHEN_FULL + DECIDE,
  forbidden: `#!lua flags=no-writes\n${FORBIDDEN}`,
  announce: EVEN_WHEN_FULL + ANNOUNCE,
  beat: EVEN_WHEN_FULL + BEAT,
  setUp: EVEN_WHEN_FULL + SET_UP,
  define: EVEN_WHEN_FULL + DEFINE,
  take: EVEN_WHEN_FULL + TAKE,
  release: EVEN_WHEN_FULL + RELEASE,
  commit: `#!lua\n${COMMIT}`,
  commitRemovals: EVEN_WHEN_FULL + COMMIT,
};

export const SCRIPT_SOURCES: readonly string[] = Object.values(SOURCES);

/** The digest by which each is called. */
export const Script = Object.fromEntries(
  Object.entries(SOURCES).map(([name, source]) => [name, createHash('sha1').update(source).digest('hex')]),
) as Record<keyof typeof SOURCES, string>;
