import { VERSIONS } from '../../protocols/hotrod/frames.js';
import { served } from '../door.js';
import type { Target } from '../target.js';
import * as browsing from './browsing.js';
import * as clientResults from './client-results.js';
import * as client from './client.js';
import * as remoteJcache from './remote-jcache.js';
import * as formats from './formats.js';
import * as fullText from './full-text.js';
import { hotRod } from './hot-rod.js';
import { HTTP_1, HTTP_2 } from './http.js';
import { ICKLE } from './ickle.js';
import * as imports from './imports.js';
import { LOGIN_DOORS, SASL, TLS_HELLO } from './logins.js';
import { MEMCACHED_BINARY, MEMCACHED_META, MEMCACHED_TEXT } from './memcached.js';
import * as peers from './peers.js';
import { SCRIPT_SOURCES, SCRIPT_VALUES } from './scripts.js';
import { SHELL_SCRIPTS } from './shell.js';
import { WEBSOCKET } from './websocket.js';

/** Everything that reads untrusted input. A new parser is one more entry. */
export const TARGETS: readonly Target[] = [
  ...VERSIONS.map((version) => served(hotRod(version), 30)),
  ...[MEMCACHED_TEXT, MEMCACHED_META, MEMCACHED_BINARY, HTTP_1, HTTP_2, WEBSOCKET].map((door) => served(door, 100)),
  ...LOGIN_DOORS.map((door) => served(door, 40)),
  SASL,
  TLS_HELLO,
  SCRIPT_SOURCES,
  SCRIPT_VALUES,
  ICKLE,
  SHELL_SCRIPTS,
  ...Object.values(clientResults),
  ...Object.values(client),
  ...Object.values(remoteJcache),
  ...Object.values(formats),
  ...Object.values(fullText),
  ...Object.values(browsing),
  ...Object.values(imports),
  ...Object.values(peers),
];
