// Runs single-file Java programs against libraries that Maven fetches.

import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { delimiter, join, parse } from 'node:path';
import { checkout, run } from './checkout.js';
import { scratchFolder } from './cleanup.js';
import { requireProgram } from './programs.js';

// Pinned, since the default version differs with Maven's.
const BUILD_CLASSPATH = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath';
// The programs are short-lived, so start-up counts for more than peak speed.
const QUICK_START = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC'];

const KEPT_CLASSPATHS = join(checkout, 'node_modules/.cache/classpaths');

const classpaths = new Map<string, Promise<string>>();

/** Maven takes seconds even when it has everything, so its answer is kept for the other workers and for later runs. */
async function askMaven(pom: string, definitions: string[]): Promise<string> {
  const question = createHash('sha256').update(JSON.stringify([readFileSync(pom, 'utf8'), definitions]));
  const kept = join(KEPT_CLASSPATHS, question.digest('hex'));
  const known = existsSync(kept) ? readFileSync(kept, 'utf8').trim() : '';
  if (known.split(delimiter).every((jar) => existsSync(jar))) return known;

  mkdirSync(KEPT_CLASSPATHS, { recursive: true });
  const output = `${kept}.${process.pid}`;
  const options = ['--batch-mode', '--quiet', '--file', pom, `-Dmdep.outputFile=${output}`, ...definitions];
  const MAVEN_OPTS = [...QUICK_START, process.env.MAVEN_OPTS ?? ''].join(' ');
  await run(scratchFolder('maven'), [requireProgram('mvn'), ...options, BUILD_CLASSPATH], { MAVEN_OPTS });
  renameSync(output, kept);
  return readFileSync(kept, 'utf8').trim();
}

/**
 * Fetches a pom's dependencies, once in a process, and returns their classpath. `properties` override the pom's own,
 * so that one pom serves several versions of a library.
 */
export function resolveClasspath(pom: string, properties: Record<string, string> = {}): Promise<string> {
  const definitions = Object.entries(properties).map(([name, value]) => `-D${name}=${value}`);
  const key = JSON.stringify([pom, definitions]);
  if (!classpaths.has(key)) classpaths.set(key, askMaven(pom, definitions));
  return classpaths.get(key)!;
}

/** Compiles a file whose class is in no package, and returns the command that runs it. */
export async function compileJava(source: string, classpath: string): Promise<string[]> {
  const classes = scratchFolder('java');
  const options = [...QUICK_START.map((option) => `-J${option}`), '-encoding', 'UTF-8', '-proc:none', '-d', classes];
  await run(classes, [requireProgram('javac'), ...options, '-classpath', classpath, source]);
  return [requireProgram('java'), ...QUICK_START, '-classpath', classes + delimiter + classpath, parse(source).name];
}
