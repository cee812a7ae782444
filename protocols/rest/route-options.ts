// The headers and query parameters that routes take, as the OpenAPI document describes them.

function header(type: string, description: string): object {
  return { in: 'header', description, schema: { type } };
}

function query(type: string, description: string): object {
  return { in: 'query', description, schema: { type } };
}

export const ROUTE_OPTIONS = {
  'Key-Content-Type': header('string', 'The media type of the key in the path, if it is not text'),
  'If-Match': header('string', 'Proceed only if the entry has one of these ETags'),
  'If-None-Match': header('string', 'Proceed only if the entry has none of these ETags'),
  'If-Modified-Since': header('string', 'Send the value only if it was written after this date'),
  'If-Unmodified-Since': header('string', 'Proceed only if the value was not written after this date'),
  'Cache-Control': header('string', 'With min-fresh, an entry that expires within so many seconds is a miss'),
  timeToLiveSeconds: header('integer', "The lifespan: 0 for the cache's default, or negative for no limit"),
  maxIdleTimeSeconds: header('integer', "The idle limit: 0 for the cache's default, or negative for no limit"),
  performAsync: header('boolean', 'Answer without waiting for a writer, listener or lock'),
  flags: header('string', 'VOLATILE keeps the new cache out of the data directory'),
  extended: query('boolean', 'Add headers that name the node'),
  global: query('boolean', 'List the keys of every node. A lone node always does'),
  node: query('string', 'The name of the node that is to own the key. By default it is the one that is asked'),
  limit: query('integer', 'The most items to list, or -1 for all'),
  metadata: query('boolean', "Add each entry's version and times"),
  includeCurrentState: query('boolean', 'Start with a creation event for each entry that exists'),
  template: query('string', 'The template to create the cache from, in place of a body'),
  cache: query(
    'string',
    'The cache that a task runs on. For a backup, one to include in place of everything, which may be repeated',
  ),
  existing: query('string', 'Where the server has data already: keep it, as by default, or replace it'),
  query: query('string', 'The query, in Ickle'),
  parameters: query('string', "The values of the query's named parameters, as a JSON object"),
  offset: query('integer', 'How many results to skip'),
  max_results: query('integer', 'The most results to give: 10 by default, or -1 for all'),
  explain: query('boolean', 'Tell how the query would run, and do not run it'),
  match: query('string', 'List only the entries whose key has this text, in any case'),
  inValues: query('boolean', 'Look for the match in the values too'),
  pageSize: query('integer', 'The most entries to give: 25 by default, and at most 200'),
  mode: query('string', 'With async, answer without waiting for the work to end'),
  component: query('string', 'List only the beans of this component, such as Statistics'),
  level: query('string', 'One of debug, info, warn, error and silent'),
  delta: query('integer', 'The amount to add to the counter'),
  value: query('integer', "The counter's new value"),
  expect: query('integer', 'The value that the counter must have'),
  update: query('integer', "The counter's new value, if it has the one expected"),
} as const;

export type RouteOption = keyof typeof ROUTE_OPTIONS;
