import { writeFileSync } from 'node:fs';
import { extname } from 'node:path';
import { Command, Option } from 'commander';
import { type FileConfiguration, loadConfigFile } from '../../lib/config/files/config-file.js';
import { convertConfigFile } from '../../lib/config/files/convert.js';
import type { Properties } from '../../lib/config/files/properties.js';
import { type Format, FORMATS } from '../../lib/config/files/tree.js';
import { IllegalArgumentException, messageOf } from '../../lib/engine/errors.js';
import { HotgridProvider } from '../../lib/jcache/hotgrid-provider.js';
import { propertyFlag } from './flags.js';
import { counted, printWarning } from './output.js';

interface Flags {
  readonly property?: Properties;
  readonly to?: Format;
  readonly output?: string;
}

export function configCommand(): Command {
  return new Command('config')
    .description('check or translate a configuration file')
    .addCommand(
      new Command('check')
        .description('report every problem of a file, with its line')
        .argument('<file>', "Infinispan's XML, YAML or JSON")
        .addOption(propertyFlag())
        .action(check),
    )
    .addCommand(
      new Command('convert')
        .description('translate a file to XML, YAML or JSON')
        .argument('<file>', "Infinispan's XML, YAML or JSON, or an ehcache.xml")
        .addOption(new Option('--to <format>', "the format (default: by the output's name)").choices(FORMATS))
        .option('-o, --output <file>', 'a new file to write (default: standard output)')
        .addOption(propertyFlag())
        .action(convert),
    );
}

async function check(file: string, { property = {} }: Flags): Promise<void> {
  const configuration = loadConfigFile(file, property);
  // Some mistakes, such as an interceptor's place, show only when its cache starts.
  await new HotgridProvider().startManager(file, {}, inMemory(configuration)).close();
  const { caches, templates, warning } = configuration;
  if (warning !== undefined) printWarning(warning);
  console.log(`${file} is valid: ${counted(caches.size, 'cache')} and ${counted(templates.size, 'template')}`);
}

/** A check must not create, lock or purge the stores of a server that may be running, nor join its grid. */
function inMemory(configuration: FileConfiguration): FileConfiguration {
  const caches = Array.from(
    configuration.caches,
    ([name, options]) => [name, { ...options, stores: [], passivation: false }] as const,
  );
  return { ...configuration, caches: new Map(caches), dataDir: undefined, cluster: {} };
}

function convert(file: string, { property, to, output }: Flags): void {
  const extension = extname(output ?? '')
    .slice(1)
    .toLowerCase()
    .replace('yml', 'yaml');
  const format = to ?? FORMATS.find((one) => one === extension);
  if (format === undefined) throw new IllegalArgumentException('Name the format with --to xml, yaml or json');
  const { text, warning } = convertConfigFile(file, format, property);
  if (warning !== undefined) printWarning(warning);
  if (output === undefined) process.stdout.write(text);
  else writeNewFile(output, text);
}

function writeNewFile(path: string, text: string): void {
  try {
    writeFileSync(path, text, { flag: 'wx' });
  } catch (cause) {
    const reason = (cause as NodeJS.ErrnoException).code === 'EEXIST' ? 'it exists already' : messageOf(cause);
    throw new IllegalArgumentException(`Cannot write ${path}: ${reason}`, { cause });
  }
}
