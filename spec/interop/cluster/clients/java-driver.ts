import { spawn } from 'node:child_process';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import { cleanups } from '../../support/cleanup.js';
import { compileJava, resolveClasspath } from '../../support/java.js';

/** One client's cache. */
export interface Driven {
  put(key: string, value: string): Promise<unknown>;
  get(key: string): Promise<unknown>;
  keys(): Promise<string[]>;
}

const classpathOf = (client: string) =>
  resolveClasspath(join(import.meta.dirname, '../../hot-rod/pom.xml'), { 'client.version': client });

let compiled: Promise<string[]> | undefined;

/** Starts one version of the Java client. The program is compiled once, against the oldest. */
export async function startJava(client: string) {
  compiled ??= classpathOf('6.0.2.Final').then((path) => compileJava(join(import.meta.dirname, 'Driver.java'), path));
  const [java, ...args] = await compiled;
  const at = args.indexOf('-classpath') + 1;
  args[at] = args[at].split(delimiter)[0] + delimiter + (await classpathOf(client));
  const child = spawn(java, args, { stdio: ['pipe', 'pipe', 'ignore'] });
  const stop = () => void child.kill('SIGKILL');
  cleanups.add(stop);
  const waiting: { resolve(text: string): void; reject(error: Error): void }[] = [];
  createInterface(child.stdout).on('line', (line) => {
    const [, id, verdict, text] = /^@ (\d+) (\w+) (.*)/.exec(line) ?? [];
    if (verdict === 'ok') waiting[id].resolve(text);
    else waiting[id]?.reject(new Error(`Java ${client}: ${text}`));
  });
  const ask = (...words: string[]) =>
    new Promise<string>((resolve, reject) => {
      child.stdin.write(`${waiting.push({ resolve, reject }) - 1} ${words.join(' ')}\n`);
    });

  async function open(cacheName: string, ...settings: string[]): Promise<Driven> {
    const name = `client-${waiting.length}`;
    await ask('open', name, cacheName, ...settings);
    return {
      put: (key, value) => ask('put', name, key, value),
      get: (key) => ask('get', name, key).then((text) => (text === 'null' ? undefined : text)),
      keys: async () => (await ask('keys', name)).split(','),
    };
  }
  return { open, stop };
}
