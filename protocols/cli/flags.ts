import { InvalidArgumentError, Option } from 'commander';

type Parse = (text: string) => unknown;

/** `parse` returns `undefined` for none of the `forms`. */
export function parsedFlag(syntax: string, description: string, forms: string, parse: Parse): Option {
  return new Option(syntax, description).argParser((text: string) => {
    const value = parse(text);
    if (value === undefined) throw new InvalidArgumentError(`It must be ${forms}.`);
    return value;
  });
}

/** A flag that can also be set by its `HOTGRID_*` variable. */
export function flag(syntax: string, description: string, forms: string, parse: Parse): Option {
  const option = parsedFlag(syntax, description, forms, parse);
  return option.env(`HOTGRID_${option.name().toUpperCase().replaceAll('-', '_')}`);
}

export function countFlag(syntax: string, description: string): Option {
  return parsedFlag(syntax, description, 'a whole number', (text) =>
    /^\d+$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : undefined,
  );
}

export function portFlag(name: string, description: string): Option {
  return flag(`${name} <number>`, description, 'a whole number from 0 to 65535', (text) =>
    /^\d+$/.test(text) && Number(text) <= 65_535 ? Number(text) : undefined,
  );
}

export function textFlag(syntax: string, description: string): Option {
  return flag(syntax, description, 'some text', (text) => text || undefined);
}

const BOOLEANS = new Map([
  ['true', true],
  ['1', true],
  ['false', false],
  ['0', false],
]);

/** It takes an optional value, since Commander would count any variable that is set as true, even `false`. */
export function switchFlag(name: string, description: string): Option {
  return flag(`${name} [boolean]`, description, 'true or false', tryBoolean);
}

export function tryBoolean(text: string): boolean | undefined {
  return BOOLEANS.get(text.toLowerCase());
}

/** It may be given many times, and gathers an object. */
export function pairsFlag(syntax: string, description: string, parse: Parse = String): Option {
  return new Option(syntax, description).argParser((text: string, others: object | undefined) => {
    const equalsAt = text.indexOf('=');
    if (equalsAt < 1) throw new InvalidArgumentError('It must be name=value.');
    return { ...others, [text.slice(0, equalsAt)]: parse(text.slice(equalsAt + 1)) };
  });
}

export function propertyFlag(): Option {
  return pairsFlag('-P, --property <name=value>', 'fills ${name} in the configuration file');
}

/** It may be given many times, or once with commas between, as in its variable. `createServer` checks the values. */
export function limitFlag(): Option {
  return new Option('--limit <name=value>', 'sets a limit, such as valueSize=1MiB or idleTime=10m')
    .env('HOTGRID_LIMIT')
    .argParser((text: string, others: object | undefined) => {
      const pairs = text.split(',').map((pair) => pair.split('=').map((part) => part.trim()));
      if (pairs.some((pair) => pair.length !== 2)) throw new InvalidArgumentError('It must be name=value.');
      return { ...others, ...(Object.fromEntries(pairs) as object) };
    });
}

/** It may be given many times, and gathers a list. */
export function cacheFlag(description: string): Option {
  return new Option('--cache <name>', description).argParser((name: string, others: string[] | undefined) => [
    ...(others ?? []),
    name,
  ]);
}

export function usersFlag(description: string): Option {
  return flag('--users <file>', description, 'a path', (text) => text || undefined);
}
