import { join, relative } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build, type Plugin } from 'esbuild';
import { checkout } from './checkout.js';
import { scratchFolder } from './cleanup.js';

/** Leaves the product to dist/ and packages to the checkout, so that only the specs' own files are compiled. */
const builtProduct: Plugin = {
  name: 'built product',
  setup: (bundler) =>
    bundler.onResolve({ filter: /./ }, ({ kind, path, resolveDir }) => {
      if (kind === 'entry-point') return undefined;
      if (!path.startsWith('.')) return { path: import.meta.resolve(path), external: true };
      const source = relative(checkout, join(resolveDir, path));
      if (!/^(lib|protocols)\b/.test(source)) return undefined;
      return { path: pathToFileURL(join(checkout, 'dist', source)).href, external: true };
    }),
};

/** Compiles a program that a spec starts many times, since tsx adds a second or so to each start. Gives its path. */
export async function compileChild(source: URL): Promise<string> {
  const outfile = join(scratchFolder('child'), 'main.mjs');
  await build({
    entryPoints: [fileURLToPath(source)],
    outfile,
    bundle: true,
    format: 'esm',
    target: 'es2023',
    plugins: [builtProduct],
  });
  return outfile;
}
