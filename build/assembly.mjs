// Compiles the AssemblyScript in assembly/. The compiler takes seconds to load, so its output is kept until that changes.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';

const CACHE = 'node_modules/.cache/longbow';
/** No runtime: each module's caller lays out its memory. */
const FLAGS = ['-O3', '--enable', 'simd', '--runtime', 'stub', '--noAssert', '--use', 'abort='];

/** The module has a memory of its own, of this many pages of 64 KiB. Without `pages` it imports one. */
export async function compileAssembly(entry, pages) {
  const memory = pages ? ['--initialMemory', `${pages}`, '--maximumMemory', `${pages}`] : ['--importMemory'];
  const args = [entry, '--outFile', 'module.wasm', ...FLAGS, ...memory];
  const sources = readdirSync('assembly').map((name) => `assembly/${name}`);
  const hash = createHash('sha256').update(args.join(' '));
  for (const path of [...sources, 'node_modules/assemblyscript/package.json']) hash.update(readFileSync(path));
  const cached = `${CACHE}/${hash.digest('hex')}.wasm`;
  if (existsSync(cached)) return readFileSync(cached);

  const { main } = await import('assemblyscript/asc');
  let bytes;
  const writeFile = (_, contents) => (bytes = contents);
  const { error, stderr } = await main(args, { writeFile });
  if (error) throw new Error(`${entry} does not compile\n${stderr}`);
  mkdirSync(CACHE, { recursive: true });
  writeFileSync(cached, bytes);
  return bytes;
}
