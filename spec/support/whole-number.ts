import { InvalidArgumentError } from 'commander';

/** For a flag of a program among the specs. */
export function wholeNumber(text: string) {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number of up to nine digits.');
}
