import { arrange } from './arrange.js';
import { DOCUMENT, type DocumentDraft } from './elements/document.js';
import { withDefaultInherited } from './inheritance.js';
import type { Reading } from './reading.js';
import { ServerDraft } from './sockets.js';
import { formatOf, parseText } from './syntax/parse-text.js';
import { quoted, type TreeNode } from './tree.js';

export interface Document {
  /** In the one shape that all three formats come to. */
  readonly tree: TreeNode;
  readonly draft: DocumentDraft;
}

/** Reads Infinispan's configuration in any format. Problems are left in the `reading`. */
export function readDocument(text: string, reading: Reading, parsed = parseText(text, reading)): Document {
  const tree = withDefaultInherited(arrange(parsed, DOCUMENT, formatOf(text), reading));
  const draft = { caches: [], cluster: {}, counters: new Map(), server: new ServerDraft() };
  const whole = tree.children.find(({ name }) => name === 'infinispan');
  for (const stray of whole === undefined ? [] : tree.children.filter((root) => root !== whole)) {
    reading.report(stray, `${quoted(stray)} belongs inside 'infinispan'`);
  }
  DOCUMENT.read(tree, draft, reading);
  return { tree, draft };
}
