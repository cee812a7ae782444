import assert from 'node:assert/strict';
import { pathToFileURL } from 'node:url';
import { inCache, inContainer, SHOP, SHOP_CONFIGURATION, useFiles } from './support.js';

describe('Reading a configuration file', () => {
  const { load, problems, write, path } = useFiles();
  const optionsOf = (xml) => load(inCache(xml)).caches.get('c');

  const savedAs = {
    'UTF-8': (text) => text,
    'UTF-8 with a byte-order mark and CRLF': (text) => `\uFEFF${text.replaceAll('\n', '\r\n')}`,
    'UTF-8 with CR and blank lines above': (text) => `\n\n${text}`.replaceAll('\n', '\r'),
    'UTF-16LE': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
    'UTF-16BE': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
    'UTF-16LE with no mark': (text) => Buffer.from(text, 'utf16le'),
    'Windows-1252': (text) => Buffer.from(text.replace('€', '\x80'), 'latin1'),
  };
  for (const [format, text] of Object.entries(SHOP)) {
    for (const [way, save] of Object.entries(savedAs)) {
      it(`reads ${format} saved as ${way}`, () => assert.deepEqual(load(save(text)), SHOP_CONFIGURATION));
    }
  }

  it('believes a declared encoding, and names one that it cannot read', () => {
    const declaring = (encoding) =>
      Buffer.from(`<?xml version="1.0" encoding="${encoding}"?><local-cache name="\xb3"/>`, 'latin1');
    assert.deepEqual([...load(declaring('ISO-8859-2')).caches.keys()], ['ł']);
    assert.deepEqual(problems(declaring('klingon')), ['1: the file cannot be read as klingon: save it as UTF-8']);
  });

  it('points at a stray byte in UTF-8, and does not garble the rest', () => {
    const damaged = Buffer.concat([Buffer.from('localCache:\n  name: café\n'), Buffer.from('# \xe9\n', 'latin1')]);
    assert.deepEqual(problems(damaged), ['3: the file cannot be read as utf-8: save it as UTF-8']);
  });

  it('takes an empty root as no caches, and names a nameless fragment after its file', () => {
    assert.equal(load('<infinispan />').caches.size, 0);
    assert.deepEqual(load('localCache: ~').caches, new Map([['grid', { mode: 'local' }]]));
    assert.deepEqual([...load('{"my_Users": {"local-cache": {}}}').caches.keys()], ['my_Users']);
  });

  it('fills properties, variables and defaults, once', () => {
    process.env.HOTGRID_SPEC_NAME = '${a}';
    try {
      const xml = inContainer('<local-cache name="${a}|${b:x:y}|${c,a}|${constructor:}|${env.HOTGRID_SPEC_NAME}"/>');
      assert.deepEqual([...load(xml, { a: '<1>' }).caches.keys()], ['<1>|x:y|<1>||${a}']);
    } finally {
      delete process.env.HOTGRID_SPEC_NAME;
    }
  });

  it('follows YAML aliases and merges', () => {
    const { caches } = load(`caches:
      a: { localCache: &base { memory: { maxCount: 5 }, statistics: true } }
      b: { localCache: { <<: *base, statistics: false } }`);
    assert.deepEqual(caches.get('b'), { mode: 'local', maxEntries: 5, statisticsEnabled: false });
  });

  const meanings = [
    ['<eviction/>', {}],
    ['<eviction max-entries="100"/>', { maxEntries: 100, eviction: 'lirs' }],
    ['<eviction max-entries="100" strategy="NONE"/>', { maxEntries: 100, eviction: 'lirs' }],
    ['<eviction max-entries="100" strategy="lru"/>', { maxEntries: 100, eviction: 'lru' }],
    ['<eviction max-entries="100" strategy="UNORDERED"/>', { maxEntries: 100, eviction: 'lru' }],
    ['<eviction max-entries="0"/>', { maxEntries: Infinity }],
    ['<eviction max-entries="-1" strategy="NONE"/>', { maxEntries: Infinity }],
    ['<eviction size="4096" type="MEMORY"/>', { maxMemory: 4096, eviction: 'lirs' }],
    ['<memory><off-heap size="4096" eviction="MEMORY"/></memory>', { maxMemory: 4096, storage: 'off-heap' }],
    ['<memory><object size="7"/></memory>', { maxEntries: 7, storage: 'heap' }],
    ['<expiration lifespan="0" max-idle="-1"/>', { lifespan: Infinity, maxIdle: Infinity }],
    ['<locking acquire-timeout="0"/>', { lockTimeout: 0 }],
    ['<indexing enabled="false"/><backups/>', { indexing: false }],
  ] as const;
  for (const [xml, options] of meanings) {
    it(`reads ${xml}`, () => assert.deepEqual(optionsOf(xml), { mode: 'local', ...options }));
  }

  it('lets caches inherit from the default cache only before Infinispan 9', () => {
    const lifespanUnder = (namespace, more = '') => {
      const caches = `<local-cache name="b"/><local-cache name="a"><expiration lifespan="9"/>${more}</local-cache>`;
      const xml = inContainer(caches, 'default-cache="a"').replace('<infinispan', `<infinispan ${namespace}`);
      return load(xml).caches.get('b').lifespan;
    };
    assert.equal(lifespanUnder('xmlns="urn:infinispan:config:7.0"'), 9);
    assert.equal(lifespanUnder('', '<eviction/>'), 9);
    assert.equal(lifespanUnder('xmlns="urn:infinispan:config:15.0"'), undefined);
    assert.equal(lifespanUnder(''), undefined);
  });

  it('names all that it ignores in one warning, each setting once', () => {
    const { warning } = load(`<infinispan><jgroups><stack name="\${unset}"/></jgroups><cache-container>
      <distributed-cache name="a" owners="2"><locking striping="false"/></distributed-cache>
      <local-cache name="b"><locking striping="true"/></local-cache></cache-container></infinispan>`);
    const ignored =
      "'jgroups' (line 1): tuning for Infinispan's clustering, which Redis replaces; 'striping' (line 2): tuning for a JVM";
    assert.equal(warning, `${path('grid.xml')}: ignored ${ignored}`);
  });

  const refusals = [
    ['<transaction mode="NON_XA" protocol="TOTAL_ORDER"/>', /'protocol' is refused: .* total order/],
    ['<persistence><file-store><singleton/></file-store></persistence>', /'singleton' is refused/],
    ['<persistence><cassandra-store/></persistence>', /Cassandra stores/],
    ['<persistence><cluster-loader/></persistence>', /cluster loaders/],
    ['<persistence><cli-loader/></persistence>', /CLI loaders/],
    ['<encoding media-type="application/x-java-serialized-object"/>', /transcoding of Java serialization/],
    ['<indexing indexing-mode="manual"/>', /'indexing-mode' is refused/],
    ['<backups><backup site="NYC"/></backups>', /cross-site replication/],
    ['<memory max-count="5" when-full="EXCEPTION"/>', /'when-full' is refused/],
    ['<groups><grouper class="com.acme.Grouper"/></groups>', /cannot load the Java class com.acme.Grouper/],
    ['<groups><grouper class="./absent.js"/></groups>', /cannot load .\/absent.js/],
    ['<eviction max-entries="0" strategy="LRU"/>', /'strategy' asks for eviction, which needs a bound/],
    ['<eviction max-entries="-1" strategy="LIRS"/>', /'strategy' asks for eviction, which needs a bound/],
    ['<memory storage="OFF_HEAP"/><store-as-binary values="false"/>', /storeByValue: false needs storage: 'heap'/],
  ] as const;
  for (const [xml, problem] of refusals)
    it(`refuses ${xml}`, () => assert.match(problems(inCache(xml)).join(), problem));

  const mistakes = [
    [
      '<local-cache>\n<expiraton\n/></local-cache>',
      "2: unknown setting 'expiraton' in 'local-cache' (did you mean 'expiration'?)",
    ],
    [
      '<local-cache><memory\n\n max-cont="1"/></local-cache>',
      "3: unknown setting 'max-cont' in 'memory' (did you mean 'max-count'?)",
    ],
    ['localCache:\n  memory:\n    maxCont: 1', "3: unknown setting 'maxCont' in 'memory' (did you mean 'maxCount'?)"],
    ['localCache:\n  memroy:\n    maxCount: 1', "2: unknown setting 'memroy' in 'localCache' (did you mean 'memory'?)"],
    ['users:\n  locaCache: ~', "2: unknown setting 'locaCache' in the document (did you mean 'localCache'?)"],
    [
      '{\n"local-cache": {\n"statistic": 1}}',
      "3: unknown setting 'statistic' in 'local-cache' (did you mean 'statistics'?)",
    ],
    ['{"local-cache": {"statistics": true,\n"statistics": false}}', "2: 'statistics' is given twice"],
    ['localCache:\n  memory: 5', "2: 'memory' must hold settings, and holds the text '5'"],
    ['localCache:\n  statistics: [true]', "2: 'statistics' must be a single value"],
    [
      'localCache:\n  statistics: ture',
      "2: 'statistics' must be one of true, false, and is 'ture' (did you mean 'true'?)",
    ],
    [
      inCache('<memory max-count="1,000"/>'),
      "1: 'max-count' must be a whole number, or -1 for no limit, and is '1,000'",
    ],
    [
      inCache('<memory max-count="${n}"/>'),
      "1: 'max-count' needs ${n}, which is not set: set it, or write ${n:default}",
    ],
    [inContainer('<local-cache name="a"/>\n<local-cache name="a"/>'), "2: the name 'a' is defined twice"],
    [inContainer('<local-cache/>'), "1: 'local-cache' needs 'name'"],
    [
      inContainer('<local-cache name="users"/>', 'default-cache="user"'),
      "1: there is no cache 'user' (did you mean 'users'?)",
    ],
    ['<local-cache name="a" configuration="a"/>', '1: templates inherit in a circle, or more than 64 deep'],
    ['<local-cache>\n<memory>\n</local-cache>', '3: not well-formed XML: unexpected close tag (in <memory> of line 2)'],
    ['{"local-cache": {"a": 1\n"b": 2}}', "2: not valid JSON: Expected ',' or '}' after property value"],
    ['', "1: there is no configuration: it should start with 'infinispan' or a kind of cache"],
  ];
  for (const [text, problem] of mistakes) it(`says ${problem}`, () => assert.deepEqual(problems(text), [problem]));

  it('reports every problem, in the order of the lines', () => {
    const lines = problems(inCache('<aliases>a</aliases>\n<memry/>\n<expiration lifespan="soon"/>')).map((one) =>
      parseInt(one),
    );
    assert.deepEqual(lines, [1, 2, 3]);
  });

  it('never expands an entity or reads another file', () => {
    const other = pathToFileURL(write('<!ENTITY e "private">', 'other.dtd'));
    const cache = '<local-cache name="&e;"/>';
    for (const subset of [`<!ENTITY e SYSTEM "${other}">`, '<!ENTITY d "aa"><!ENTITY e "&d;&d;">']) {
      assert.match(problems(`<!DOCTYPE x [${subset}]>${cache}`).join(), /entity declarations are refused/);
    }
    assert.match(problems(`<!DOCTYPE x SYSTEM "${other}">${cache}`).join(), /undefined entity/);
    assert.match(problems(inContainer(`<xi:include href="${other}"/>`)).join(), /'xi:include' is refused/);
  });

  it('bounds depth and the growth of aliases', () => {
    const levels = Array.from({ length: 12 }, (_, n) => `a${n + 1}: &a${n + 1} [${`*a${n}, `.repeat(9)}]`);
    for (const text of [
      `a0: &a0 x\n${levels.join('\n')}`,
      'a: &a [*a]',
      `{"a": ${'['.repeat(200)}${']'.repeat(200)}}`,
    ]) {
      assert.match(problems(text).join(), /too large or too deep/);
    }
    assert.match(problems(`{"a": ${'['.repeat(10_000)}${']'.repeat(10_000)}}`).join(), /not valid JSON|too deep/);
    assert.match(problems(`a:\n  ${'- '.repeat(10_000)}b\nc: d`).join(), /too deep/);
    assert.match(problems('<a>'.repeat(10_000)).join(), /nested more than 64 deep/);
  });

  describe('with a server', () => {
    const realms = (parts) =>
      `<security><security-realms><security-realm name="r">${parts}</security-realm></security-realms></security>`;
    const server = (xml) =>
      `<server><socket-bindings><socket-binding name="a" port="1"/><socket-binding name="b" port="2"/></socket-bindings>${xml}</server>`;

    const closed = [
      [
        `${realms('<properties-realm/>')}<endpoints security-realm="r"/>`,
        /'properties-realm' is refused: .* give <file-realm/,
      ],
      [`${realms('<ldap-realm/>')}<endpoints security-realm="r"><endpoint/></endpoints>`, /'ldap-realm' needs 'url'/],
      [realms('<properties-realm/>'), /'properties-realm' is refused/],
      ['<endpoints security-realm="default"/>', /there is no security realm 'default'/],
      [`${realms('<server-identities><kerberos/></server-identities>')}<endpoints/>`, /Kerberos/],
      ['<security><credential-stores><credential-store/></credential-stores></security>', /the vault/],
      ['<endpoints><hotrod-connector><authentication/></hotrod-connector></endpoints>', /'authentication' is refused/],
      ['<endpoints><ip-filter><reject from="/0"/></ip-filter></endpoints>', /IP filters/],
      ['<endpoints><endpoint socket-binding="a"/><endpoint socket-binding="b"/></endpoints>', /two ports/],
      ['<endpoints><memcached-connector cache="other"/></endpoints>', /'cache' is refused/],
    ] as const;
    for (const [xml, problem] of closed)
      it(`refuses ${xml}`, () => assert.match(problems(server(xml)).join(), problem));

    it('is open when its endpoints name no realm, or an empty one', () => {
      const { sockets, warning } = load(server(`${realms('<properties-realm/>')}<endpoints socket-binding="b"/>`));
      assert.equal(sockets.port, 2);
      assert.match(warning, /'properties-realm' \(line 1\): no endpoint uses the realm/);
      const rest = '<endpoints socket-binding="b" security-realm="r"><rest-connector/></endpoints>';
      assert.deepEqual(load(server(realms('') + rest)).sockets, { bind: undefined, restPort: 2 });
    });
  });
});
