// Gives `lib` its ways to the network, each loaded when it is first needed. Every entry point that makes a manager imports it.

import { joinNetwork } from '../lib/remote/network.js';

joinNetwork({ client: () => import('./hotrod/client/network.js'), peers: () => import('./peer/peer-port.js') });
