import js from '@eslint/js';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const layers = [
  { target: './lib', from: './protocols', message: 'lib knows nothing of sockets: declare an interface instead.' },
  {
    target: './lib/engine',
    from: './lib',
    except: ['./engine'],
    message: 'The engine imports no feature: features attach to it.',
  },
];

export default defineConfig(
  { ignores: ['dist/', 'typings/'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  {
    files: ['spec/**/*.ts', 'bench/**/*.ts'],
    extends: [tseslint.configs.recommended],
    languageOptions: { globals: globals.mocha },
  },
  {
    files: ['lib/**/*.ts', 'protocols/**/*.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
      'import-x/resolver-next': [createNodeResolver({ extensionAlias: { '.js': ['.ts', '.js'] } })],
    },
    rules: {
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      'import-x/no-restricted-paths': ['error', { zones: layers }],
      'max-lines': ['error', 450],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-confusing-void-expression': [
        'error',
        { ignoreArrowShorthand: true, ignoreVoidReturningFunctions: true },
      ],
      // It takes a call's type argument, as in `procedure<Request, void>(name)`, for a misuse.
      '@typescript-eslint/no-invalid-void-type': 'off',
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      // JSR-107's overloads differ in meaning, and each needs its own documentation.
      '@typescript-eslint/unified-signatures': 'off',
      // An async method without await is how a synchronous failure becomes a rejection.
      '@typescript-eslint/require-await': 'off',
    },
  },
  {
    files: ['protocols/console/app/*.ts'],
    rules: {
      '@typescript-eslint/no-restricted-imports': [
        'error',
        {
          patterns: [{ regex: '^(?!\\./)', allowTypeImports: true, message: 'A browser is served only this folder.' }],
        },
      ],
    },
  },
);
