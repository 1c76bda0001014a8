// Compiles the AssemblyScript in assembly/. The compiler takes seconds to load, so its output is kept until that changes.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';

const CACHE = 'node_modules/.cache/longbow';
/** No runtime, and no memory until src/kernels/simd.ts hands one in. */
const FLAGS = ['-O3', '--enable', 'simd', '--runtime', 'stub', '--importMemory', '--noAssert', '--use', 'abort='];

export async function compileAssembly() {
  const sources = readdirSync('assembly').map((name) => `assembly/${name}`);
  const inputs = [...sources, 'build/assembly.mjs', 'node_modules/assemblyscript/package.json'];
  const hash = createHash('sha256');
  for (const path of inputs) hash.update(readFileSync(path));
  const cached = `${CACHE}/${hash.digest('hex')}.wasm`;
  if (existsSync(cached)) return readFileSync(cached);

  const { main } = await import('assemblyscript/asc');
  let bytes;
  const writeFile = (_, contents) => (bytes = contents);
  const { error, stderr } = await main(['assembly/index.ts', '--outFile', 'kernels.wasm', ...FLAGS], { writeFile });
  if (error) throw new Error(`the kernels do not compile\n${stderr}`);
  mkdirSync(CACHE, { recursive: true });
  writeFileSync(cached, bytes);
  return bytes;
}
