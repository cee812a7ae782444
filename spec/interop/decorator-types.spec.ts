import assert from 'node:assert/strict';
import { forgetParsedFiles, typeErrors } from '../jcache/decorators/compiler.js';

describe('decorators', () => {
  after(forgetParsedFiles);

  for (const form of ['standard', 'legacy'] as const) {
    it(`have types that accept each right use and refuse each wrong one, in the ${form} form`, function () {
      this.timeout(120_000);
      assert.equal(typeErrors(form), '');
    });
  }
});
