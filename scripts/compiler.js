// Runs TypeScript over the source, in memory.

import { join, relative, sep } from 'node:path';
import ts from 'typescript';
import { fail, readJson, root } from './project.js';

const DOES_NOT_COMPILE = 'The source does not compile.';
const formatHost = { getCanonicalFileName: (path) => path, getCurrentDirectory: () => root, getNewLine: () => '\n' };

export function failOnDiagnostics(diagnostics, problem) {
  if (diagnostics.length > 0) fail(`${ts.formatDiagnostics(diagnostics, formatHost)}\n${problem}`);
}

export function projectPath(absolutePath) {
  return relative(root, absolutePath).replaceAll(sep, '/');
}

/**
 * Returns a function from the path of a declaration file in `folder` to its text. Most files' declarations are never
 * asked for, so each is made on demand. Nothing is written, and types are not checked.
 */
export function declarationsIn(folder) {
  const config = readJson('tsconfig.json');
  const { fileNames, options, errors } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  const overrides = { noCheck: true, declaration: true, emitDeclarationOnly: true, outDir: join(root, folder) };
  const program = ts.createProgram(fileNames, { ...options, ...overrides });
  failOnDiagnostics([...errors, ...program.getSyntacticDiagnostics()], DOES_NOT_COMPILE);
  return (path) => {
    const source = program.getSourceFile(join(root, relative(folder, path).replace(/\.d\.ts$/, '.ts')));
    if (source === undefined) return undefined;
    let declarations;
    const { diagnostics } = program.emit(source, (_, text) => (declarations = text));
    failOnDiagnostics(diagnostics, DOES_NOT_COMPILE);
    return declarations;
  };
}
