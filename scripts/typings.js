// Writes typings/: the declarations that the package's entry points reach, and no others.
// With --check it writes nothing, and fails if typings/ differs.

import { posix } from 'node:path';
import { parseArgs } from 'node:util';
import ts from 'typescript';
import { declarationsIn, failOnDiagnostics, projectPath } from './compiler.js';
import { differences, fail, readJson, root, writeFolder } from './project.js';

const FOLDER = 'typings';
const DISPOSABLE_LIBRARY = 'lib="esnext.disposable"';
const WEB_GLOBALS = ['URL', 'AbortSignal'];
const manifest = readJson('package.json');
const entryPoints = Object.values(manifest.exports).flatMap(({ types }) => (types ? posix.normalize(types) : []));

/** Gives a file the standard globals that it names and ES2022 lacks, so that users need no types for Node or the DOM. */
function withGlobals(text) {
  const code = text.replaceAll(/\/\*[^]*?\*\//g, '');
  const disposes = /\bSymbol\.(dispose|asyncDispose)\b|\b(Async)?Disposable\b/.test(code);
  const header = disposes && !code.includes(DISPOSABLE_LIBRARY) ? `/// <reference ${DISPOSABLE_LIBRARY} />\n` : '';
  // An empty interface merges with the real one wherever the user has that.
  const footers = WEB_GLOBALS.filter((name) => new RegExp(`\\b${name}\\b`).test(code)).map(
    (name) => `declare global {\n    interface ${name} {}\n}\n`,
  );
  return header + text + footers.join('');
}

function reachable(declarationsAt) {
  const files = new Map();
  const visit = (path, importers) => {
    if (files.has(path)) return;
    const route = [...importers, path];
    const text = declarationsAt(path) ?? fail(`No source file gives ${route.join(' -> ')}.`);
    files.set(path, withGlobals(text));
    const { importedFiles, typeReferenceDirectives } = ts.preProcessFile(text);
    for (const { fileName } of [...importedFiles, ...typeReferenceDirectives]) {
      if (fileName.startsWith('.')) visit(posix.join(path, '..', fileName.replace(/\.js$/, '.d.ts')), route);
      else if (!isDependency(fileName)) fail(`Users may have no types for "${fileName}": ${route.join(' -> ')}.`);
    }
  };
  for (const path of entryPoints) visit(path, []);
  return files;
}

function isDependency(specifier) {
  const names = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });
  return names.some((name) => specifier === name || specifier.startsWith(`${name}/`));
}

/** Compiles the declarations as the barest user would: no Node or DOM types, and libraries checked. */
function checkStandalone(files) {
  const options = { strict: true, noEmit: true, module: ts.ModuleKind.NodeNext, lib: ['lib.es2022.d.ts'], types: [] };
  const isGenerated = (path) => projectPath(path).split('/')[0] === FOLDER;
  const isNodeTypes = (path) => path.includes('/node_modules/@types/node/');
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => (isGenerated(path) ? files.get(projectPath(path)) : ts.sys.readFile(path));
  host.fileExists = (path) =>
    isGenerated(path) ? files.has(projectPath(path)) : !isNodeTypes(path) && ts.sys.fileExists(path);
  host.directoryExists = (path) => isGenerated(path) || ts.sys.directoryExists(path);
  const rootNames = entryPoints.map((path) => `${root}/${path}`);
  const diagnostics = ts.getPreEmitDiagnostics(ts.createProgram(rootNames, options, host));
  failOnDiagnostics(diagnostics, 'The public declarations must compile on their own, without @types/node.');
}

const { check } = parseArgs({ options: { check: { type: 'boolean' } } }).values;
const files = reachable(declarationsIn(FOLDER));
checkStandalone(files);
if (check) {
  const stale = differences(FOLDER, files);
  if (stale.length > 0) fail(`Out of date:\n  ${stale.join('\n  ')}\nRun "npm run typings" and commit the result.`);
} else {
  writeFolder(FOLDER, files);
}
