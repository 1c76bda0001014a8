// Reads inputs FIRST to END for watchdog.mjs: worker.mjs INPUTS_MODULE SEED FIRST END. It exits at its first finding.
import { writeSync } from 'node:fs';

const MEMORY_CAP = 512 * 2 ** 20;
const CPU_MICROSECONDS = 1_000_000;
const PROGRESS_DESCRIPTOR = 3;

const [module, ...numbers] = process.argv.slice(2);
const [seed, first, end] = numbers.map(Number);
const { inputAt, outcomeOf } = await import(module);

const counts = {};
process.on('exit', () => writeSync(1, JSON.stringify(counts)));

const cpuOf = (usage) => usage.userCPUTime + usage.systemCPUTime;
let before = process.resourceUsage();
for (let index = first; index < end; index++) {
  // Written at once, since a hang or a crash leaves no chance to say where it was.
  writeSync(PROGRESS_DESCRIPTOR, String(index), 0);
  const input = inputAt(seed, index);
  const outcome = await outcomeOf(input);
  const usage = process.resourceUsage();
  if (cpuOf(usage) - cpuOf(before) > CPU_MICROSECONDS) throw new Error('took more than a second');
  // A buffer that was allocated and never touched is not resident, so both are measured.
  if (Math.max(usage.maxRSS * 1024, process.memoryUsage().arrayBuffers) > MEMORY_CAP)
    throw new Error('took more than 512 MB');
  before = usage;
  counts[input.target] ??= {};
  counts[input.target][outcome] = (counts[input.target][outcome] ?? 0) + 1;
  // Lets a rejection that nothing handles surface near its input.
  if (index % 16 === 0) await new Promise(setImmediate);
}
