// Writes far more than it may hold, in a process of its own.
import { join } from 'node:path';
import { expect } from 'vitest';
import { output, scratchFolder, writeFiles } from '../package/consumer.js';
import { MiB } from '../support/memory.js';
import { root, slowIt } from '../support/needs.js';
import { sized, thinned } from '../support/size.js';
import { encode, float64, noise, tableOf } from '../support/tables.js';

const PROGRAM = `import { scan, write } from 'longbow';
const [input, copies, options] = JSON.parse(process.argv[1]);
function live() {
  gc();
  const { arrayBuffers, heapUsed } = process.memoryUsage();
  return arrayBuffers + heapUsed;
}
const before = live();
let [chunks, most] = [0, 0];
const to = new WritableStream({
  write() {
    if (chunks++ % 16 === 0) most = Math.max(most, live() - before);
  },
});
// How much of the default read-ahead is in use depends on timing, and is not what the writer holds.
const { bytes } = await write(scan(new Array(copies).fill(input), { readAhead: 2 ** 23 }), to, options);
console.log(JSON.stringify({ bytes, most }));`;

const table = tableOf(2 ** 18, { x: float64((row) => noise(1, row) / 7), y: float64((row) => noise(2, row) / 7) });
const input = join(writeFiles(scratchFolder(), { 'in.arrow': encode(table, { batchRows: 2 ** 16 }) }), 'in.arrow');

slowIt.each(thinned([{ compression: 'lz4' }, { compression: 'zstd', batchRows: 100_000 }], 2))(
  'holds little with %j',
  async (options) => {
    const flags = ['--expose-gc', '--no-concurrent-array-buffer-sweeping', '--input-type=module'];
    const printed = await output(
      process.execPath,
      [...flags, '-e', PROGRAM, JSON.stringify([input, sized(28, 40), options])],
      {
        cwd: root,
      },
    );
    const { bytes, most } = JSON.parse(printed);
    expect(bytes).toBeGreaterThan(sized(70, 100) * MiB);
    expect(most).toBeLessThan(48 * MiB);
  },
);
