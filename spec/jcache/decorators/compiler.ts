import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import ts from 'typescript';

const SUITES = new URL('suites/', import.meta.url);
const ROOT = fileURLToPath(new URL('../../../', import.meta.url));

export type Form = 'standard' | 'legacy';

/** Every file is for both forms, unless its name begins with one of them. */
function filesOf(form: Form) {
  const other = form === 'standard' ? 'legacy' : 'standard';
  return readdirSync(SUITES)
    .filter((name) => !name.startsWith(other))
    .map((name) => fileURLToPath(new URL(name, SUITES)));
}

function optionsOf(form: Form): ts.CompilerOptions {
  const { config } = ts.readConfigFile(join(ROOT, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, ROOT, join(ROOT, 'tsconfig.json'));
  const isLegacy = form === 'legacy';
  return { ...options, types: ['node', 'mocha'], experimentalDecorators: isLegacy, emitDecoratorMetadata: isLegacy };
}

const parsed = new Map<string, ts.SourceFile | undefined>();

/** The two programs share what they parse, which is most of the work. */
function programOf(form: Form) {
  const options = optionsOf(form);
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  host.getSourceFile = (name, ...rest) => {
    if (!parsed.has(name)) parsed.set(name, getSourceFile(name, ...rest));
    return parsed.get(name);
  };
  return ts.createProgram(filesOf(form), options, host);
}

/** The syntax trees would slow each garbage collection in the specs that follow. */
export function forgetParsedFiles() {
  parsed.clear();
}

/** What tsc has against the suites in this form, including each expected error that it does not find. */
export function typeErrors(form: Form) {
  const program = programOf(form);
  const diagnostics = filesOf(form).flatMap((file) => program.getSemanticDiagnostics(program.getSourceFile(file)));
  return ts.formatDiagnostics([...program.getOptionsDiagnostics(), ...diagnostics], ts.createCompilerHost({}));
}

/** Compiles the suites with tsc, and loads their index. */
export async function compileAndLoad(form: Form) {
  const folder = mkdtempSync(join(tmpdir(), 'hotgrid-decorators-'));
  try {
    writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
    for (const file of filesOf(form)) {
      const compilerOptions = { ...optionsOf(form), module: ts.ModuleKind.ESNext };
      const { outputText } = ts.transpileModule(ts.sys.readFile(file)!, { compilerOptions });
      const relocated = outputText.replace(/(?<=from ')\.\.\/[^']+/g, (path) => new URL(path, SUITES).href);
      writeFileSync(join(folder, basename(file).replace(/ts$/, 'js')), relocated);
    }
    return await import(pathToFileURL(join(folder, `${form}.js`)).href);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
