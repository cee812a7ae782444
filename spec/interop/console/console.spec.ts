import assert from 'node:assert/strict';
import { text as textOf } from 'node:stream/consumers';
import type { Page } from 'playwright-core';
import { AWKWARD_USER, startLoginServer, tokenFor } from '../../support/login-servers.js';
import { passwordOf, usersFile } from '../../support/users.js';
import {
  accessibilityFaults,
  agree,
  button,
  field,
  fillIn,
  goTo,
  link,
  press,
  rowsOf,
  sees,
  stepUntil,
  useConsole,
} from './support.js';

const SCHEMAS = '___protobuf_metadata';
const BOOK = 'syntax = "proto3"; package library; message Book { string title = 1; }';
const MARKUP = '<img src=x onerror=alert(1)>"\'&/?#%';

/** The entry `k` of the default cache. */
const ENTRY = 'caches/default/entries/kaw';

async function logIn(page: Page, name: string, password = passwordOf(name)) {
  await fillIn(page, { 'User name': name, Password: password });
  await page.keyboard.press('Enter');
}

describe('The console in Chromium', () => {
  const { start, open } = useConsole();

  it('shows health, members and live figures, and says when the server has gone', async () => {
    const { server, manager, cache, visit } = await start();
    await cache.put('k', 'v');
    const page = await visit();
    await sees(page, /^Of .* allowed$/);
    const { nodeNames } = (await manager.getHealth()).clusterHealth;
    const members = page.getByRole('region', { name: 'Members' }).getByRole('rowheader');
    assert.deepEqual(await members.allTextContents(), [`${nodeNames[0]} this node`]);
    assert.equal(await page.getByRole('definition').first().textContent(), 'Healthy');

    await Promise.all([cache.getAll(['k', 'l']), cache.get('k'), cache.get('k')]);
    await stepUntil(page, page.getByRole('img', { name: /^Hit ratio .* at most 75%$/ }).waitFor());
    assert.match((await page.locator('.chart .reads .line').getAttribute('d'))!, /^M[\d.]+,[\d.]+/);
    await page.getByRole('img', { name: /^Memory/ }).press('ArrowLeft');
    await page.locator('.legend', { hasText: /\d m?s ago$/ }).waitFor();
    await manager.getOrCreateCache('later');
    await stepUntil(page, link(page, 'later').waitFor());
    await press(page, 'default');
    await sees(page, 'Misses');
    assert.deepEqual((await page.getByRole('definition').allTextContents()).slice(3, 6), ['3', '1', '1']);

    await server.close();
    await stepUntil(page, sees(page, 'The server does not answer. The figures are out of date.'));
  });

  it('creates a cache by keyboard alone, and clears and deletes it only once asked twice', async () => {
    const { manager, visit } = await start();
    const page = await visit('caches');
    const type = async (...steps: string[]) => {
      for (const step of steps) await (/^[A-Z]/.test(step) ? page.keyboard.press(step) : page.keyboard.type(step));
    };
    await page.locator('h1:focus').waitFor();
    await type('Tab', 'Enter');
    await page.locator('input:focus').waitFor();
    await type('books', 'Tab', 'Tab', 'Tab', 'j', 'Tab', '100', 'Tab', 'Tab', 'soon', 'Enter');
    await sees(page, /lifespan.*soon|soon.*lifespan/);
    await type('Control+A', '5m', 'Enter');
    await sees(page, 'The cache is ready.');
    const { maxEntries, lifespan, encoding } = manager.getCacheConfiguration('books')!.toOptions();
    assert.deepEqual([maxEntries, lifespan], [100, 300_000]);
    assert.match(JSON.stringify(encoding), /application\/json/);

    const books = manager.getCache('books')!;
    await books.put('k', 'v');
    await type('Tab', 'Enter');
    await page.getByRole('dialog', { name: 'Clear books?' }).waitFor();
    await type('Enter');
    await page.locator('button:focus', { hasText: 'Clear cache' }).waitFor();
    assert.equal(await books.get('k'), 'v');
    await type('Enter');
    await agree(page, 'Clear');
    await sees(page, 'The cache is empty.');
    await press(page, 'Delete cache');
    await agree(page, 'Delete');
    await sees(page, 'The cache books was deleted.');

    await press(page, 'Create a cache');
    await page.getByLabel('Write the configuration as text').check();
    await fillIn(page, { Name: 'notes', Configuration: '<local-cache><memory max-count="7"/></local-cache>' });
    await press(page, 'Create');
    await press(page, 'Configuration');
    await sees(page, 'maxCount: "7"');
    assert.deepEqual([...manager.getCacheNames()].sort(), ['default', 'notes']);
  });

  it('pages, searches, adds, edits and deletes entries', async () => {
    const { cache, visit } = await start();
    for (let index = 0; index < 30; index++) await cache.put(`key-${index}`, { index });
    const page = await visit('caches/default/entries');
    await press(page, 'Next');
    await sees(page, '26–30 of 30');
    await field(page, 'And values').check();
    await fillIn(page, { 'Search keys': '"INDEX":17' });
    await press(page, 'Search');
    await sees(page, '1–1 of 1');

    await press(page, 'key-17');
    assert.equal(await field(page, 'Value').inputValue(), '{\n  "index": 17\n}');
    await fillIn(page, { Value: '[]' });
    await press(page, 'Save');
    await sees(page, "The value's type is object, and an edit must keep it");
    await fillIn(page, { Value: '{ "index": 17, "id": 9007199254740993 }' });
    await page.keyboard.press('Control+Enter');
    await sees(page, '1–1 of 1');
    assert.deepEqual(await cache.get('key-17'), { index: 17, id: 9007199254740993n });

    await press(page, 'Delete key-17');
    await agree(page, 'Delete');
    await sees(page, 'No entry matches.');
    assert.equal(await cache.containsKey('key-17'), false);

    await press(page, 'Add an entry');
    for (const [key, outcome] of [
      ['key-1', 'The cache already has this key.'],
      ['..', 'A browser cannot put the name ".." in a URL.'],
      ['search/stats', 'The entry search/stats was added.'],
    ]) {
      await fillIn(page, { Key: key, Value: '{"a": 1}', 'Lifespan in seconds': '90' });
      await press(page, 'Add');
      await sees(page, outcome);
    }
    assert.deepEqual([await cache.get('key-1'), await cache.get('search/stats')], [{ index: 1 }, { a: 1 }]);
    assert.equal((await cache.advanced.getCacheEntry('search/stats'))!.lifespan, 90_000);
  });

  it("keeps an edit apart from someone else's change until the user has chosen", async () => {
    const { cache, visit } = await start();
    await cache.put('k', 'one\r\ntwo');
    const page = await visit(ENTRY);
    await fillIn(page, { Value: 'one\nmine' });
    for (const [theirs, action] of [
      ['first\r\n', 'Save'],
      ['second\r\n', 'Overwrite theirs'],
    ]) {
      await cache.put('k', theirs);
      await press(page, action);
      await sees(page, theirs.trim());
      assert.deepEqual([await cache.get('k'), await field(page, 'Value').inputValue()], [theirs, 'one\nmine']);
    }
    await press(page, 'Overwrite theirs');
    await sees(page, 'The entry was saved.');
    assert.equal(await cache.get('k'), 'one\r\nmine');

    await cache.put('k', { at: new Date(0) });
    await press(page, 'Delete k');
    await agree(page, 'Delete');
    await sees(page, 'so it was not deleted');
    await press(page, 'k');
    await sees(page, /^Read only\. .* such as a Date/);
    assert.deepEqual([await field(page, 'Value').isEditable(), await button(page, 'Save').count()], [false, 0]);

    await cache.put('k', 'as stored');
    const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Download')]);
    assert.equal(await textOf(await download.createReadStream()), 'as stored');
  });

  it('runs queries, and asks before one that deletes', async () => {
    const { manager, visit } = await start();
    const people = await manager.getOrCreateCache('my-people');
    for (let age = 0; age < 30; age++) await people.put(age, { age, id: 9007199254740993n + BigInt(age) });
    const page = await visit('caches/my-people/query');
    const run = async (Query: string, Parameters = '') => {
      await fillIn(page, { Parameters, Query });
      await page.keyboard.press('Control+Enter');
    };
    await press(page, 'Run');
    await sees(page, '1–25 of 30');
    await run('select age, id from Object where id >= :id order by age', '{"id": 9007199254740995}');
    await sees(page, '28 results');
    assert.deepEqual((await rowsOf(page))[0], ['2', '9007199254740995']);
    await press(page, 'Next');
    await sees(page, '26–28 of 28');

    await run('from Object where age >> 1');
    await page.getByRole('alert').filter({ hasText: /\w/ }).waitFor();
    assert.equal(await field(page, 'Query').evaluate((box: HTMLTextAreaElement) => box.selectionStart), 23);

    await run('delete from Object where age > 9');
    await agree(page, 'Cancel');
    await page.locator('body:not(.busy)').waitFor();
    await press(page, 'Explain');
    await sees(page, 'It would use no index');
    await press(page, 'Run');
    await agree(page, 'Remove');
    await sees(page, 'Removed 20 entries.');
  });

  it('manages schemas and counters', async () => {
    const { manager, visit } = await start();
    const page = await visit('schemas?new');
    await fillIn(page, { 'File name': 'library', Content: 'message {' });
    await press(page, 'Add');
    await sees(page, 'illegal type name');
    await fillIn(page, { Content: BOOK });
    await press(page, 'Save');
    await sees(page, 'library.Book');
    await press(page, 'library.proto');
    await fillIn(page, { Content: '// mine' });
    await manager.getCache(SCHEMAS)!.put('library.proto', '// theirs');
    await press(page, 'Save');
    await sees(page, 'Someone else has changed this schema.');
    assert.equal(await manager.getCache(SCHEMAS)!.get('library.proto'), '// theirs');
    await press(page, 'Back to the schemas');
    await press(page, 'library.proto');
    await press(page, 'Delete schema');
    await agree(page, 'Delete');
    await sees(page, 'There are no Protobuf schemas yet.');

    await goTo(page, 'counters?new');
    await fillIn(page, { Name: 'seats', 'Initial value': '9007199254740992', 'Upper bound': '9007199254740993' });
    await press(page, 'Create');
    await press(page, '+1 seats');
    await sees(page, '9,007,199,254,740,993');
    await press(page, '+1 seats');
    await page.getByRole('alert').filter({ hasText: /bound/i }).waitFor();
    await press(page, 'Set seats');
    await fillIn(page, { 'New value': '-4' });
    await page.keyboard.press('Enter');
    await sees(page, /^-4$/);
    await press(page, 'Reset seats');
    await agree(page, 'Reset');
    await sees(page, '9,007,199,254,740,992');
    await press(page, 'Delete seats');
    await agree(page, 'Delete');
    await sees(page, 'There are no counters yet.');
  });

  it("shows users' text as text on pages that pass axe, both light and wide, and dark and narrow", async () => {
    const { manager, visit } = await start();
    const name = MARKUP + 'w'.repeat(80);
    await (await manager.getOrCreateCache(name)).put(name, { [MARKUP]: name });
    await manager.getCache(SCHEMAS)!.put(`${name}.proto`, name);
    await manager.getCounterManager().defineCounter(name);
    const cache = `caches/${encodeURIComponent(name)}`;
    const page = await visit('nowhere');
    const faults: string[] = [];
    const check = async (label: string, text: string = name) => {
      await sees(page, text);
      if ((await page.locator('main img').count()) > 0) faults.push(`${label} has a user's markup`);
      for (const [colorScheme, width] of [
        ['dark', 320],
        ['light', 1200],
      ] as const) {
        await page.emulateMedia({ colorScheme });
        await page.setViewportSize({ width, height: 800 });
        faults.push(...(await accessibilityFaults(page)).map((fault) => `${label}, ${colorScheme}: ${fault}`));
      }
    };
    await check('an unknown page', 'The console has no page at this address.');
    const schema = `schemas/${encodeURIComponent(name)}.proto`;
    for (const address of ['', cache, 'schemas', 'counters', schema, `${cache}/entries`]) {
      await goTo(page, address);
      await check(address);
    }
    await press(page, name);
    await check('an entry', 'Media type');
    await press(page, 'Delete entry');
    await check('a question', 'Delete this entry?');
    await goTo(page, `${cache}/query`);
    await press(page, 'Run');
    await check('results', '1 result');
    assert.deepEqual([await page.getByRole('columnheader').textContent(), await rowsOf(page)], [MARKUP, [[name]]]);
    await goTo(page, 'caches?new');
    await check('a form', 'Lifespan');
    assert.deepEqual(faults, []);
  });

  it('logs in with a password or a token, and offers only what the roles allow', async () => {
    await using server = await startLoginServer();
    await server.manager.getCache('default')!.put('k', 'v');
    const page = await open(server.origin, ENTRY);
    await logIn(page, 'olive', 'wrong');
    await sees(page, 'password is wrong');
    assert.deepEqual(await accessibilityFaults(page), []);
    await logIn(page, 'olive');
    await sees(page, 'Editing needs the permission WRITE.');
    assert.deepEqual(await page.locator('main button').allTextContents(), ['Download']);
    await goTo(page, 'caches/default/configuration');
    await sees(page, 'needs the permission ADMIN');
    assert.equal(await page.locator('main button').count(), 0);
    assert.equal(await page.evaluate('localStorage.length + sessionStorage.length + document.cookie.length'), 0);

    await press(page, 'Log out');
    await logIn(page, AWKWARD_USER.name, AWKWARD_USER.password);
    await sees(page, 'localCache');
    await press(page, 'Log out');
    await fillIn(page, { Token: await tokenFor('a-service') });
    await page.keyboard.press('Enter');
    await sees(page, 'a-service');
  });

  it('keeps what was typed when a login ends, for the same user only', async () => {
    const users = await usersFile({ ada: ['admin'], wendy: ['writer'] });
    const { cache, visit } = await start({ users, authorization: { roles: { admin: ['ALL'], writer: ['WRITE'] } } });
    await cache.put('k', 'old');
    const page = await visit(ENTRY);
    await logIn(page, 'ada');
    for (const [password, name] of [
      ['second', 'ada'],
      ['third', 'wendy'],
    ]) {
      await fillIn(page, { Value: 'typed' });
      await usersFile({ ada: { password, roles: ['admin'] }, wendy: { password, roles: ['writer'] } }, { path: users });
      await stepUntil(page, sees(page, 'Your login has ended.'));
      await logIn(page, name, password);
      if (name === 'ada') assert.equal(await page.getByRole('textbox', { name: 'Value' }).inputValue(), 'typed');
    }
    await sees(page, "lacks 'READ' permission");
    assert.equal(await page.locator('textarea').count(), 0);
    await goTo(page, '');
    await sees(page, 'needs the permission MONITOR');
    assert.deepEqual(await rowsOf(page), [['default', '–', '–', '–', '–', '–']]);
  });

  it('leaves a Digest login to the browser', async () => {
    await using server = await startLoginServer({ authentication: { mechanisms: ['DIGEST'] } });
    const page = await open(server.origin, '', { httpCredentials: { username: 'ada', password: passwordOf('ada') } });
    await sees(page, 'Log in to Hotgrid');
    assert.equal(await page.locator('input').count(), 0);
    await press(page, "Use the browser's own login");
    await sees(page, 'Throughput');
  });
});
