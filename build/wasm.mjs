// Makes each WebAssembly module. The source gets one with `import { compile } from '../wasm/NAME.generated.js'`, which
// holds its bytes. In the build for workerd, which compiles nothing at run time, the same import gives NAME.wasm.
import { readFileSync, writeFileSync } from 'node:fs';
import { compileAssembly } from './assembly.mjs';

/** Each gives `bytes`, and for others' code a one-line `notice` and the path of its `licence`. */
const MODULES = {
  kernels: () => fromAssembly('assembly/index.ts'),
  lz4: () => fromAssembly('assembly/lz4.ts', 132),
  zstd: () => fromZstddec(),
  'lz4-compress': () => fromAssembly('assembly/lz4-compress.ts', 35),
  'zstd-compress': () => fromZstdWasm(),
};

/** `pages` must hold all that the module's caller in src/codecs/ lays out. */
async function fromAssembly(entry, pages) {
  return { bytes: await compileAssembly(entry, pages) };
}

/** zstddec ships a decoder-only build of libzstd as a string in its script. Only that binary is used. */
function fromZstddec() {
  const script = new URL(import.meta.resolve('zstddec/stream'));
  const [base64] = /AGFzbQ[\w+/=]+/.exec(readFileSync(script, 'utf8'));
  return {
    bytes: Buffer.from(base64, 'base64'),
    notice: 'libzstd, (c) Yann Collet and Facebook, Inc., BSD-3-Clause',
    licence: new URL('../LICENSE', script),
  };
}

/**
 * The whole of libzstd, to compress with. The package's own loader fetches this file, which would need every bundler set
 * up. It cannot decode in steps and is several times zstddec's size, so reading does not use it.
 */
function fromZstdWasm() {
  const script = import.meta.resolve('@bokuweb/zstd-wasm');
  const { name, version } = JSON.parse(readFileSync(new URL('../../package.json', script), 'utf8'));
  return {
    bytes: readFileSync(new URL('zstd.wasm', script)),
    notice: `${fromZstddec().notice}, from ${name} ${version}, built with Emscripten`,
    // The package ships no licence file.
    licence: new URL('zstd-compress-notice.txt', import.meta.url),
  };
}

/** Writes the generated sources, and returns the modules. */
export function buildWasm() {
  return Promise.all(
    Object.entries(MODULES).map(async ([name, make]) => {
      const { bytes, notice, licence } = await make();
      if (!WebAssembly.validate(bytes)) throw new Error(`the ${name} module is not valid WebAssembly`);
      const comment = notice ? `/*! ${notice}: see dist/LICENSES.txt in the longbow package. */\n` : '';
      writeFileSync(
        `src/wasm/${name}.generated.ts`,
        `import { compileEmbedded } from './embedded.js';\n\n${comment}` +
          `export const base64: string = '${Buffer.from(bytes).toString('base64')}';\n` +
          'export const compile = (): Promise<WebAssembly.Module> => compileEmbedded(base64);\n',
      );
      return { name, bytes, comment, notice, licence };
    }),
  );
}
