import { SIZE_FORMS, trySizeBytes } from '../cache-definition.js';
import { parseDurationMs } from '../units.js';
import { suggestion } from './reading.js';

/** How an attribute's text is read. `parse` returns `undefined` for text that is none of the `forms`. */
export interface ValueType<V> {
  readonly forms: string;
  parse(text: string): V | undefined;
  hint?(text: string): string;
}

export const TEXT: ValueType<string> = { forms: 'text', parse: (text) => text };
export const NAME: ValueType<string> = { forms: 'a name', parse: (text) => text || undefined };

/** Words in any letter case, with `-` and `_` alike. */
export function choice<const V>(meanings: Readonly<Record<string, V>>): ValueType<V> {
  const words = Object.keys(meanings);
  const folded = (word: string): string => word.toUpperCase().replaceAll('-', '_');
  const byWord = new Map(words.map((word) => [folded(word), meanings[word]]));
  return {
    forms: `one of ${words.join(', ')}`,
    parse: (text) => byWord.get(folded(text)),
    hint: (text) => suggestion(text, words),
  };
}

export const BOOLEAN = choice({ true: true, false: false });

export function integer(forms: string, least = -Infinity, most = Infinity): ValueType<number> {
  return {
    forms,
    parse(text) {
      const value = /^[+-]?\d+$/.test(text) ? Number(text) : NaN;
      return value >= least && value <= most ? value : undefined;
    },
  };
}

export const COUNT = integer('a whole number above 0', 1);

export const FACTOR: ValueType<number> = {
  forms: 'a number such as 0, 0.5 or 2',
  parse: (text) => (/^(\d{1,9}(\.\d*)?|\.\d+)$/.test(text) ? Number(text) : undefined),
};

export const DURATION: ValueType<number> = {
  forms: "milliseconds, or text such as '30s', '5m' or '1h'",
  parse: (text) => (text === '-1' ? Infinity : parseDurationMs(text)),
};

/** In Infinispan's files, zero and anything below it turn a limit off. */
function limit(type: ValueType<number>): ValueType<number> {
  return {
    forms: `${type.forms}, or -1 for no limit`,
    parse: (text) => (/^(-\d+|0+)\s*[a-z]*$/i.test(text) && isOff(text, type) ? Infinity : type.parse(text)),
  };
}

function isOff(text: string, type: ValueType<number>): boolean {
  return type.parse(text.replace(/^-?\d+/, '1')) !== undefined;
}

export const COUNT_LIMIT = limit(integer('a whole number'));
export const SIZE_LIMIT = limit({ forms: SIZE_FORMS, parse: trySizeBytes });
export const TIME_LIMIT = limit(DURATION);
