import { fileURLToPath } from 'node:url';
import * as esbuild from 'esbuild';

/** Compiles each module of src/ on its own into unbundled/, which the tests load. */
export async function writeUnbundled() {
  await esbuild.build({
    absWorkingDir: fileURLToPath(new URL('..', import.meta.url)),
    entryPoints: ['src/**/*.ts'],
    outbase: 'src',
    outdir: 'unbundled',
    target: 'es2022',
    sourcemap: true,
    sourcesContent: false,
  });
}
