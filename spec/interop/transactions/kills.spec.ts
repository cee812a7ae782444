import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { array, bytes, int64, request, TEXT } from '../../protocols/hotrod/frames.js';
import { seeded } from '../../transactions/support.js';
import { compileChild } from '../support/child-program.js';
import { scratchFolder } from '../support/cleanup.js';
import { startBankServer } from './bank-server.js';
import { ACCOUNTS, initialValue, legsOf, OPENING, TELLERS } from './bank.js';

const KILLS = 20;
const NAMES = ['a', 'b'];

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

/** Checks the books at each start against the transfers that were acknowledged. */
class Auditor {
  counts = TELLERS.map(() => 0);
  inDoubt = 0;

  check({ balances, counts, inDoubt }) {
    assert.equal(sum(balances), 2 * ACCOUNTS.length * OPENING);
    for (const teller of TELLERS) assert.ok(counts[teller] >= this.counts[teller], `Teller ${teller} lost a transfer`);
    this.counts = counts;
    this.inDoubt += inDoubt;
  }

  finish() {
    assert.ok(sum(this.counts) >= 30 * KILLS && this.inDoubt > 0, JSON.stringify(this));
  }
}

/** A Hot Rod client whose transactions span caches, as those of the JavaScript client cannot. */
async function openClient(port: number) {
  const socket = connect(port, '127.0.0.1');
  const chunks = socket[Symbol.asyncIterator]();
  let input = Buffer.alloc(0);
  async function take(length: number) {
    while (input.length < length) {
      const { done, value } = await chunks.next().catch(() => ({ done: true }));
      if (done) throw Object.assign(new Error('The server has gone'), { isGone: true });
      input = Buffer.concat([input, value]);
    }
    const taken = input.subarray(0, length);
    input = input.subarray(length);
    return taken;
  }
  const takeArray = async () => take((await take(1))[0]);
  async function call(cache: string, opcode: number, ...body) {
    socket.write(request({ cache, keyType: TEXT, valueType: TEXT }, opcode, ...body));
    const [, , replyOpcode, status] = await take(5);
    assert.equal(replyOpcode, opcode + 1);
    return status;
  }
  const ask = async (cache: string, opcode: number, ...body) => (
    await call(cache, opcode, ...body),
    (await take(4)).readInt32BE()
  );
  socket.on('error', () => undefined);
  await once(socket, 'connect');
  return {
    ask,
    async read(bank: number, key: string) {
      if ((await call(NAMES[bank], 0x11, array(key))) !== 0) return { value: initialValue(key), asRead: bytes(2) };
      return { asRead: bytes(0, await take(8)), value: Number(await takeArray()) };
    },
    async inDoubt() {
      await call('', 0x7b);
      const xids = [];
      for (let [left] = await take(1); left > 0; left--)
        xids.push(bytes(await take(1), array(await takeArray()), array(await takeArray())));
      return xids;
    },
  };
}

async function transferOverHotRod(client, legs, lastInOnePhase: boolean) {
  const xid = bytes(2, array(randomBytes(8)), 0);
  const writes = [[], []];
  for (const [bank, key, delta] of legs) {
    const { value, asRead } = await client.read(bank, key);
    writes[bank].push(bytes(array(key), asRead, '77', array(String(value + delta))));
  }
  for (const [bank, name] of NAMES.entries()) {
    const onePhase = Number(lastInOnePhase && bank === 1);
    const vote = await client.ask(name, 0x7d, xid, onePhase, 1, int64(60_000), writes[bank].length, ...writes[bank]);
    if (vote !== 0) return (assert.equal(vote, 100), false);
  }
  decided.add(xid.toString('hex'));
  assert.equal(await client.ask('', 0x3d, xid), 0);
  return true;
}

/** The coordinator's log. What is in doubt and is not in it may be only partly prepared, and is rolled back. */
const decided = new Set<string>();

describe(`Transfers across two caches keep their total through ${KILLS} kills`, () => {
  it('of an application', async () => {
    const [directory, auditor, random] = [scratchFolder('bank'), new Auditor(), seeded(6)];
    const program = await compileChild(new URL('bank-child.ts', import.meta.url));
    for (let round = 0; round <= KILLS; round++) {
      const child = fork(program, [directory, String(round)], { execArgv: [] });
      let [left, books] = [30 + random(100), undefined];
      const acknowledged = TELLERS.map(() => 0);
      child.on('message', (message) => {
        if ('teller' in message) acknowledged[message.teller]++;
        else books = message;
        if (--left === 0) child.kill('SIGKILL');
      });
      assert.deepEqual(await once(child, 'close'), [null, 'SIGKILL']);
      auditor.check(books);
      for (const teller of TELLERS) auditor.counts[teller] += acknowledged[teller];
    }
    auditor.finish();
  });

  it('of a server', async () => {
    const [directory, auditor, random] = [scratchFolder('bank'), new Auditor(), seeded(6)];
    for (let round = 0; round <= KILLS; round++) {
      const server = await startBankServer(directory);
      try {
        const clients = await Promise.all(TELLERS.map(() => openClient(server.port)));
        const [first] = clients;
        const inDoubt = await first.inDoubt();
        for (const xid of inDoubt)
          assert.equal(await first.ask('', decided.has(xid.toString('hex')) ? 0x3d : 0x3f, xid), 0);
        const books = { inDoubt: inDoubt.length, balances: [], counts: [] };
        for (const bank of [0, 1]) for (const key of ACCOUNTS) books.balances.push((await first.read(bank, key)).value);
        for (const teller of TELLERS) books.counts.push((await first.read(0, `count ${teller}`)).value);
        auditor.check(books);

        let left = 30 + random(100);
        const work = async (teller: number) => {
          for (const own = seeded(100 * round + teller); ;) {
            if (!(await transferOverHotRod(clients[teller], legsOf(teller, own), teller % 2 === 0))) continue;
            auditor.counts[teller]++;
            if (--left === 0) void server.stop();
          }
        };
        await Promise.all(
          TELLERS.map((teller) => work(teller).catch((error) => assert.ok(error.isGone && left <= 0, error))),
        );
      } finally {
        await server.stop();
      }
    }
    auditor.finish();
  });
});
