import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { root } from '../support/needs.js';

it('names the package and the toolchain behind the compressing libzstd', () => {
  const text = readFileSync(join(root, 'dist/LICENSES.txt'), 'utf8');
  expect(text).toMatch(/^== libzstd.*@bokuweb\/zstd-wasm \d.*Emscripten$/m);
});
