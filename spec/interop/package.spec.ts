import assert from 'node:assert/strict';
import { appendFileSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { checkout, git, run, snapshotCheckout, userEnvironment } from './support/checkout.js';
import { scratchFolder } from './support/cleanup.js';
import { startHotgridWith } from './support/servers.js';

const PRODUCTION = { NODE_ENV: 'production' };

/** Merely loading the other specs would take a minute. */
const OF_THE_BENCHMARK = ['--ignore', 'spec/!(bench)/**', '--grep', 'the benchmark report'];

const USE_EVERY_ENTRY_POINT = `
  async function main() {
    const manager = Caching.getCachingProvider().getCacheManager();
    const cache = await manager.getOrCreateCache('greetings');
    await cache.put('ada', 'hello');
    const server = await createServer({ manager, port: 0 });
    const client = await connect('hotrod://127.0.0.1:' + server.port);
    console.log(await client.getCache('greetings').get('ada'));
    await client.close();
    await server.close();
  }
  main();`;

const TYPED_USE = `
  import { Caching, type Cache } from 'hotgrid';
  import { connect } from 'hotgrid/client';
  import { createServer } from 'hotgrid/server';
  import { describeStoreContract } from 'hotgrid/store-contract';

  export async function main(): Promise<number | undefined> {
    const manager = Caching.getCachingProvider().getCacheManager();
    const ages: Cache<string, number> = await manager.getOrCreateCache<string, number>('ages', { lifespan: '5m' });
    // @ts-expect-error: were the types lost, any value would pass.
    await ages.put('ada', 'thirty-six');
    // @ts-expect-error: likewise.
    await createServer({ manager, port: true });
    // @ts-expect-error: likewise.
    describeStoreContract({ describe() {}, it() {} }, { create: () => 'no store' });
    // @ts-expect-error: likewise.
    await (await connect()).getCache<string, number>().put('ada', 'thirty-six');
    return ages.get('ada');
  }`;

const listLoadedFiles = (entryPoint) => `
  import { Session } from 'node:inspector';
  await import('${entryPoint}');
  const session = new Session();
  session.connect();
  session.on('Debugger.scriptParsed', ({ params }) => console.log(params.url));
  session.post('Debugger.enable');
  session.disconnect();`;

async function assertServes(command, cwd, variables = {}) {
  const server = await startHotgridWith(command, { cwd, env: { ...userEnvironment, ...variables } });
  try {
    const url = `http://127.0.0.1:${server.port}/rest/v2/caches/default/greeting`;
    await fetch(url, { method: 'PUT', body: 'hello' });
    assert.equal(await (await fetch(url)).text(), 'hello');
    for (const path of ['', 'console/main.js', 'console/layout.css', 'console/icon.svg']) {
      assert.equal((await fetch(`http://127.0.0.1:${server.port}/${path}`)).status, 200, `the console's /${path}`);
    }
  } finally {
    await server.stop();
  }
}

describe('the package', () => {
  let scratch, repository, builtClone;

  before(async () => {
    scratch = scratchFolder('package');
    repository = join(scratch, 'repository');
    await snapshotCheckout(repository);
  });

  async function freshClone() {
    const clone = mkdtempSync(join(scratch, 'a clone '));
    await git(clone, 'clone', repository, '.');
    return clone;
  }

  describe('in a fresh clone', () => {
    it('serves after `npm start` alone, even in production, and changes no tracked file', async () => {
      const clone = await freshClone();
      await assertServes(['npm', 'start', '--'], clone, PRODUCTION);
      assert.equal((await git(clone, 'status', '--porcelain')).stdout, '');
    });

    it('runs specs after `npm test` alone', async () => {
      builtClone = await freshClone();
      const { stdout } = await run(builtClone, ['npm', 'test', '--', ...OF_THE_BENCHMARK]);
      assert.match(stdout, /\n[1-9]\d* passed, 0 failed\n$/);
    });
  });

  describe('in a clone that has been built', () => {
    let clone;
    const script = (name, ...args) => run(clone, [process.execPath, `scripts/${name}.js`, ...args]);
    const bootstrap = async (...args) => (await script('bootstrap', ...args)).stderr;

    before(async () => (clone = builtClone ?? (await freshClone())));
    beforeEach(async () => {
      await git(clone, 'checkout', '.');
      await bootstrap();
    });

    it('installs and builds nothing while all is current', async () => {
      assert.equal(await bootstrap(), '');
    });

    it('builds a new source file, and drops its output when it goes', async () => {
      writeFileSync(join(clone, 'lib/extra.ts'), 'export const extra: number = 1;\n');
      assert.equal(await bootstrap(), 'Building...\n');
      assert.match(readFileSync(join(clone, 'dist/lib/extra.js'), 'utf8'), /extra = 1/);
      rmSync(join(clone, 'lib/extra.ts'));
      await bootstrap();
      assert.equal(existsSync(join(clone, 'dist/lib/extra.js')), false);
    });

    it('installs a missing development package for the specs, but not to serve', async () => {
      rmSync(join(clone, 'node_modules/mocha'), { recursive: true });
      assert.equal(await bootstrap('--runtime'), '');
      await bootstrap();
      assert.ok(existsSync(join(clone, 'node_modules/mocha/package.json')));
    });

    it('fails the typings check when the API has changed', async () => {
      appendFileSync(join(clone, 'lib/index.ts'), 'export const extra = 1;\n');
      await assert.rejects(script('typings', '--check'), { stderr: /Out of date:[^]*typings\/lib\/index\.d\.ts/ });
    });

    it('refuses typings that need @types/node', async () => {
      appendFileSync(join(clone, 'lib/index.ts'), 'export type Extra = Buffer;\n');
      await assert.rejects(script('typings'), { stderr: /Cannot find name 'Buffer'/ });
    });
  });

  async function packedTarball() {
    const { stdout } = await run(await freshClone(), ['npm', 'pack', '--pack-destination', scratch]);
    return join(scratch, stdout.trim().split('\n').at(-1));
  }

  for (const [origin, locate] of [
    ['`npm pack`', packedTarball],
    ['a git URL', () => `git+${pathToFileURL(repository)}`],
  ]) {
    describe(`installed from ${origin}`, () => {
      let project;

      async function runFile(name, source) {
        writeFileSync(join(project, name), source);
        return (await run(project, [process.execPath, name])).stdout;
      }

      const loaded = {};
      const loadedBy = (entryPoint) => (loaded[entryPoint] ??= runFile('loaded.mjs', listLoadedFiles(entryPoint)));

      before(async () => {
        project = scratchFolder('user');
        writeFileSync(join(project, 'package.json'), '{ "private": true }');
        await run(project, ['npm', 'install', await locate()]);
      });

      it('works through import', async () => {
        const imports = `import { Caching } from 'hotgrid'; import { createServer } from 'hotgrid/server'; import { connect } from 'hotgrid/client';`;
        assert.match(await runFile('use.mjs', imports + USE_EVERY_ENTRY_POINT), /^hello\n$/);
      });

      it('works through require', async () => {
        const imports = `const { Caching } = require('hotgrid'), { createServer } = require('hotgrid/server'), { connect } = require('hotgrid/client');`;
        assert.match(await runFile('use.cjs', imports + USE_EVERY_ENTRY_POINT), /^hello\n$/);
      });

      for (const [module, resolution] of [
        ['nodenext', 'nodenext'],
        ['preserve', 'bundler'],
      ]) {
        it(`has types for ES and CommonJS modules under ${resolution} resolution, without @types/node`, async () => {
          const files = ['typed.mts', 'typed.cts'];
          for (const file of files) writeFileSync(join(project, file), TYPED_USE);
          assert.equal(existsSync(join(project, 'node_modules/@types/node')), false);
          const tsc = [process.execPath, join(checkout, 'node_modules/typescript/bin/tsc'), '--noEmit', '--strict'];
          const options = [
            '--skipDefaultLibCheck',
            '--lib',
            'es2022',
            '--module',
            module,
            '--moduleResolution',
            resolution,
          ];
          assert.equal((await run(project, [...tsc, ...options, ...files])).stdout, '');
        });
      }

      it('runs the store contract under node:test', async () => {
        const script = `
          import { describe, it } from 'node:test';
          import { describeStoreContract } from 'hotgrid/store-contract';
          const forgetful = { read: (keys) => keys.map(() => undefined), write() {}, async *scan() {}, clear() {} };
          describeStoreContract({ describe, it }, { create: () => forgetful });`;
        const stdout = /(✔|ok 1 -) has nothing at first[^]*(✖|not ok 2 -) gives back what was written/;
        await assert.rejects(runFile('contract.mjs', script), { code: 1, stdout });
      });

      it('serves through npx', async () => {
        // These flags keep npx from looking for a package of this name in the registry.
        await assertServes(['npx', '--offline', '--yes=false', 'hotgrid', 'serve'], project);
      });

      it('lets a script exit while a cache is open and its entries have yet to expire', async () => {
        const script = `
          import { Caching } from 'hotgrid';
          const manager = Caching.getCachingProvider().getCacheManager();
          const cache = await manager.getOrCreateCache('sessions', { lifespan: '1h', maxIdle: '30m' });
          await cache.put('ada', 'here');
          console.log(await cache.get('ada'));
          setTimeout(() => { throw new Error('Kept alive by ' + process.getActiveResourcesInfo()); }, 5000).unref();`;
        assert.equal(await runFile('exits.mjs', script), 'here\n');
      });

      it('runs a script on a thread that keeps the process alive only meanwhile, and loads none of that before', async () => {
        const program = `
          import { Caching } from 'hotgrid';
          const scripts = Caching.getCachingProvider().getCacheManager().getScriptingManager();
          await scripts.addScript('times.js', 'a * b');
          console.log(await scripts.runScript('times.js', { a: 6, b: 7 }));
          setTimeout(() => { throw new Error('Kept alive by ' + process.getActiveResourcesInfo()); }, 5000).unref();`;
        assert.equal(await runFile('script.mjs', program), '42\n');
        assert.doesNotMatch(await loadedBy('hotgrid'), /quickjs|scripts\/sandbox\//);
      });

      it('loads server code only through hotgrid/server', async () => {
        const serverCode = /hotgrid\/dist\/protocols\/|node_modules\/(commander|find-my-way|pino|prom-client)\//;
        assert.match(await loadedBy('hotgrid/server'), serverCode);
        assert.doesNotMatch(await loadedBy('hotgrid'), serverCode);
        assert.doesNotMatch(await loadedBy('hotgrid/server'), /prom-client/);
      });
    });
  }
});
