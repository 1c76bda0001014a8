// Runs scans that finish, break, throw or abort, and prints what the process held after 200 and after all.
// node --expose-gc endurance.mjs SCANS INPUT...
import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { scan } from 'longbow';

const scans = Number(process.argv[2]);
const inputs = process.argv.slice(3);
const expected = new Error('expected');
const endings = ['finish', 'break', 'throw', 'abort', 'cancel'];
// One signal outlives all the scans, as a server's shutdown signal would.
const lasting = new AbortController();

async function run(input, ending) {
  const controller = ending === 'abort' ? new AbortController() : lasting;
  const batches = scan(input, { columns: ['distance', 'fare'], signal: controller.signal });
  if (ending === 'cancel') {
    const reader = batches.stream().getReader();
    await reader.read();
    return reader.cancel();
  }
  for await (const _ of batches) {
    if (ending === 'break') break;
    if (ending === 'throw') throw expected;
    if (ending === 'abort') controller.abort(expected);
  }
}

async function held() {
  for (let round = 0; round < 3; round++) await sleep(50, globalThis.gc());
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return { descriptors: readdirSync('/dev/fd').length, heapUsed, arrayBuffers };
}

const samples = [];
for (let count = 1; count <= scans; count++) {
  await run(inputs[count % inputs.length], endings[count % endings.length]).catch((error) => {
    if (error !== expected) throw error;
  });
  if (count === 200 || count === scans) samples.push(await held());
}
console.log(JSON.stringify(samples));
