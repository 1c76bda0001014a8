// Scans and filters in a Worker, and transfers the result to the main thread without a copy.
// node examples/worker.mjs https://example.com/trips.arrow
import { once } from 'node:events';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { scan, toIPC } from 'longbow';

if (isMainThread) {
  const worker = new Worker(new URL(import.meta.url), { workerData: process.argv[2] });
  const [bytes] = await once(worker, 'message');
  for await (const row of scan(bytes, { values: 'plain' }).rows()) console.log(JSON.stringify(row));
} else {
  const bytes = await toIPC(scan(workerData, { columns: ['id', 'fare'], where: { fare: { $gte: 20 } } }));
  parentPort.postMessage(bytes, [bytes.buffer]);
}
