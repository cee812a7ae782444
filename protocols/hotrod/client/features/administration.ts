// The server's caches and templates.

import { parseJson } from '../../../../lib/encoding/json.js';
import { cacheName, requireKnownOptions, wrongArgument } from '../../../../lib/jcache/arguments.js';
import type { Transport } from '../command.js';
import { ServerException } from '../exceptions.js';
import type { DefineOptions, RemoteConfiguration } from '../features-api.js';
import type { CallOptions } from '../options-api.js';
import { administer } from './tasks.js';

type DefiningTask = '@@cache@create' | '@@cache@getorcreate' | '@@template@create';

export const DEFINE_OPTIONS = ['volatile', 'timeout', 'signal'];

export async function define<K, V>(
  transport: Transport,
  task: DefiningTask,
  name: string,
  configuration: RemoteConfiguration<K, V> | undefined,
  options: DefineOptions,
): Promise<void> {
  requireKnownOptions(options, DEFINE_OPTIONS, 'A definition');
  const { volatile = false, ...call } = options;
  if (typeof volatile !== 'boolean') throw wrongArgument('option volatile', 'true or false', volatile);
  const flags = volatile ? ['VOLATILE'] : [];
  let text = configuration as string | undefined;
  if (configuration !== undefined && typeof configuration !== 'string') {
    const { configurationText, modeFlags } = await import('./configuration-text.js');
    text = configurationText(cacheName(name), configuration);
    if (transport.isHotgrid) flags.push(...modeFlags(configuration));
  }
  const parameters = { name: cacheName(name), configuration: text, flags: flags.join(',') || undefined };
  await administer(transport.aside, task, parameters, call);
}

export async function administerNamed(
  transport: Transport,
  task: '@@cache@remove' | '@@cache@reindex' | '@@template@remove',
  name: string,
  options: CallOptions | undefined,
): Promise<void> {
  await administer(transport.aside, task, { name: cacheName(name) }, options);
}

export async function cacheNames(transport: Transport, options: CallOptions | undefined): Promise<string[]> {
  const names = parseJson(await administer(transport, '@@cache@names', {}, options));
  if (Array.isArray(names) && names.every((name) => typeof name === 'string')) return names.sort();
  throw new ServerException("The server's list of caches is not a JSON array of names");
}
