// The program of every worker thread of the pool in runtime/node/worker-pool.ts.
import { serve } from './runtime/node/worker-protocol.js';

serve({
  decompress: () => import('./codecs/node/decompress-job.js'),
  compress: () => import('./codecs/node/compress-job.js'),
  print: () => import('./write/text/node/print-job.js'),
});
