// Embeds each codec's WebAssembly in a *.generated.ts module, and puts libzstd's licence in dist/.
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import loadWabt from 'wabt';

const here = (path) => new URL(path, import.meta.url);

function embed(name, bytes, notice) {
  if (!WebAssembly.validate(bytes)) throw new Error(`the ${name} module is not valid WebAssembly`);
  const base64 = Buffer.from(bytes).toString('base64');
  writeFileSync(here(`${name}.generated.ts`), `${notice}\nexport const base64: string = '${base64}';\n`);
}

const lz4 = (await loadWabt()).parseWat('lz4.wat', readFileSync(here('lz4.wat'), 'utf8'));
embed('lz4', lz4.toBinary({}).buffer, '// Built from lz4.wat.');

// zstddec ships a decoder-only build of libzstd as a string in its script. Only that binary is used.
const zstddec = new URL(import.meta.resolve('zstddec/stream'));
const [libzstd] = /AGFzbQ[\w+/=]+/.exec(readFileSync(zstddec, 'utf8'));
embed(
  'zstd',
  Buffer.from(libzstd, 'base64'),
  '/*! libzstd, (c) Yann Collet and Facebook, Inc., BSD-3-Clause: see zstd.LICENSE.txt in the longbow package. */',
);
mkdirSync(here('../../dist/codecs'), { recursive: true });
copyFileSync(new URL('../LICENSE', zstddec), here('../../dist/codecs/zstd.LICENSE.txt'));
