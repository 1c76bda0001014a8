// The Node entry: the same exports, with paths, node:http, threads and native text routines behind them.
import { Buffer, isAscii, isUtf8 } from 'node:buffer';
import { resolve, sep } from 'node:path';
import { setImmediate } from 'node:timers';
import { addPreviews } from './batch/preview.js';
import { loadDecoder } from './codecs/load.js';
import { decompressNatively, decompressOnThreads } from './codecs/node/decompress.js';
import { quantityReader } from './columns/quantities.js';
import { setQuantityReader } from './columns/scalars.js';
import { nodeStores } from './io/node/stores.js';
import { compileKernels } from './kernels/node/compile.js';
import { platform } from './platform.js';
import { ignore } from './runtime/run.js';

export * from './index.js';

const bufferOf = (view: ArrayBufferView): Buffer => Buffer.from(view.buffer, view.byteOffset, view.byteLength);

setQuantityReader(quantityReader);
addPreviews();
platform.compileKernels = compileKernels;
platform.stores = nodeStores;
platform.decompress = decompressOnThreads;
platform.decompressNatively = decompressNatively;
platform.shareCompression = async (...what) =>
  (await import('./codecs/node/compress-threads.js')).shareWithThreads(...what);
platform.loadTextThreads = async () => (await import('./write/text/node/threads.js')).textThreads;
platform.loadPipes = async () => (await import('./io/node/pipes.js')).nodePipes;
platform.openEntryStore = async (path) => (await import('./io/node/folder-entries.js')).folderEntries(path);
platform.loadAhead = () => {
  platform.loadAhead = undefined;
  // The build puts the code for filters, indexes and parts of batches in this one file.
  import('./filter/compile.js').catch(ignore);
  loadDecoder('lz4');
};
platform.nextTurn = () => new Promise((resolve) => setImmediate(resolve));
platform.absolutePath = resolve;
platform.withSlashes = (path) => path.replaceAll(sep, '/');
platform.text = {
  isAscii,
  isUtf8,
  fromAscii: (bytes) => bufferOf(bytes).toString('latin1'),
  fromUtf16: (units) => bufferOf(units).toString('utf16le'),
};
