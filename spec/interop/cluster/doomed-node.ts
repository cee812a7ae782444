// A node that lacks its parent's classes and one of its tasks. It tells its parent of the work that it gets stuck in.

import { Caching, registerClass } from '../../../lib/index.js';

const stuck = (what: string) => new Promise(() => process.send!(what));

class Mine {
  get n() {
    return process.kill(process.pid, 'SIGKILL');
  }
}
registerClass(Mine);

let items = 0;
const tasks = [
  { name: 'where', call: () => stuck('task') },
  { name: 'make', call: () => () => new (class Unregistered {})() },
  { name: 'same', call: () => (item) => item },
  { name: 'sticky', call: () => (item) => (++items === 300 ? stuck('stream') : item) },
];
const cluster = JSON.parse(process.argv[2]);
await Caching.getCachingProvider().getCacheManager('hotgrid:doomed', null, { cluster, tasks }).ready();
process.on('disconnect', () => process.exit());
process.send!('ready');
