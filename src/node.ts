// The Node entry: the same exports, with paths, node:http, threads and native text routines behind them.
import { Buffer, isAscii, isUtf8 } from 'node:buffer';
import { resolve, sep } from 'node:path';
import { previewReader } from './batch/preview.js';
import { decompressOnThreads } from './codecs/node/threads.js';
import { quantityReader } from './columns/quantities.js';
import { setQuantityReader } from './columns/scalars.js';
import { compileKernels } from './kernels/node/compile.js';
import { platform } from './platform.js';
import { nodeStores } from './sources/node/stores.js';

export * from './index.js';

const bufferOf = (view: ArrayBufferView): Buffer => Buffer.from(view.buffer, view.byteOffset, view.byteLength);

setQuantityReader(quantityReader);
platform.compileKernels = compileKernels;
platform.stores = nodeStores;
platform.decompress = decompressOnThreads;
platform.shareCompression = async (...what) =>
  (await import('./codecs/node/compress-threads.js')).shareWithThreads(...what);
platform.loadTextThreads = async () => (await import('./write/text/node/threads.js')).textThreads;
platform.previewReader = previewReader;
platform.absolutePath = resolve;
platform.withSlashes = (path) => path.replaceAll(sep, '/');
// glibc gives freed memory back to the system once there is twice as much as the largest block (below 32 MiB) that it has
// freed; see mallopt(3). One untouched block of that size lets collected batches be reused instead of faulted in again.
platform.expectLargeBuffers = () => {
  platform.expectLargeBuffers = undefined;
  if (process.platform === 'linux') Buffer.allocUnsafeSlow(31 * 2 ** 20);
};
platform.text = {
  isAscii,
  isUtf8,
  fromAscii: (bytes) => bufferOf(bytes).toString('latin1'),
  fromUtf16: (units) => bufferOf(units).toString('utf16le'),
};
