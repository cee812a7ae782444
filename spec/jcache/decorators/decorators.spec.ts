import assert from 'node:assert/strict';
import { compileAndLoad } from './compiler.js';
import * as byEsbuild from './suites/standard.js';

const standard = await compileAndLoad('standard');
const legacy = await compileAndLoad('legacy');

describe('decorators', () => {
  describe('in the standard form, compiled by esbuild', byEsbuild.specify);
  describe('in the standard form, compiled by tsc', standard.specify);

  describe('in the legacy form', () => {
    it('run here without reflect-metadata', () => assert.equal('defineMetadata' in Reflect, false));
    legacy.specify();
  });

  describe('in the legacy form, beside reflect-metadata', () => {
    const original = Object.getOwnPropertyNames(Reflect);
    before(() => import('reflect-metadata'));
    after(() => {
      const added = Object.getOwnPropertyNames(Reflect).filter((name) => !original.includes(name));
      for (const name of added) Reflect.deleteProperty(Reflect, name);
    });
    legacy.specify();
    legacy.specifyReflection();
  });
});
