import { describeEveryOperation } from '../../../security/every-operation.js';
import { useServers } from './support.js';

describe('Every operation of every protocol, through a node that owns no key', () => {
  const fixture = useServers([1]);

  describe('refuses those who may not', () =>
    describeEveryOperation(() => {
      const { url, name } = fixture.grid;
      return { cluster: { url, name, capacity: 0, lease: '20s', timeout: '60s' } };
    }, true));
});
