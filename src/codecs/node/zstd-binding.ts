import { createRequire } from 'node:module';

interface Binding {
  compress(contents: Buffer, level: number): Promise<Buffer>;
  decompress(frame: Buffer): Promise<Buffer>;
}

/** The optional native libzstd, for a Node whose zlib has none. */
export function loadBinding(): Binding | undefined {
  if ('Deno' in globalThis) return undefined; // it would ask the user for permission
  // The package's own loader calls process.report, which can block on a DNS look-up for every open socket.
  for (const abi of ['-gnu', '-musl', '-msvc', '']) {
    try {
      const require = createRequire(createRequire(import.meta.url).resolve('@mongodb-js/zstd'));
      return require(`@mongodb-js/zstd-${process.platform}-${process.arch}${abi}`);
    } catch {
      // It is not installed, or not built for this system.
    }
  }
  return undefined;
}
