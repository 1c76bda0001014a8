import { optionalPackage } from '../../optional-package.js';

interface ZstdBinding {
  compress(contents: Buffer, level: number): Promise<Buffer>;
  decompress(frame: Buffer): Promise<Buffer>;
}

/** The optional native libzstd, for a Node whose zlib has none. */
export function loadBinding(): ZstdBinding | undefined {
  if ('Deno' in globalThis) return undefined; // it would ask the user for permission
  // The package's own loader calls process.report, which can block on a DNS look-up for every open socket.
  for (const abi of ['-gnu', '-musl', '-msvc', '']) {
    try {
      const name = `@mongodb-js/zstd-${process.platform}-${process.arch}${abi}`;
      return optionalPackage('@mongodb-js/zstd', name) as ZstdBinding | undefined;
    } catch {
      // It is not built for this system.
    }
  }
  return undefined;
}
