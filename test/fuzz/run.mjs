// npm run fuzz -- [--inputs N] [--seed S] [--first INDEX]
// Each input must read to its end or throw an ArrowError, within a second of processor time and 512 MB.
import { mkdirSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { inspect, parseArgs } from 'node:util';
import { inputAt, TRUNCATIONS } from './inputs.mjs';
import { supervise } from './watchdog.mjs';

const defaults = { inputs: '100000', seed: '1', first: '0' };
const options = Object.fromEntries(
  Object.entries(defaults).map(([name, value]) => [name, { type: 'string', default: value }]),
);
const { values } = parseArgs({ options });
const [inputs, seed, first] = Object.keys(defaults).map((name) => {
  if (!/^\d+$/.test(values[name])) throw new Error(`--${name} takes a whole number`);
  return Number(values[name]);
});

const folder = fileURLToPath(new URL('../../.cache/fuzz/', import.meta.url));
let findings = 0;

function onFinding({ index, reason }) {
  const { target, source, content } = inputAt(seed, index);
  const isBytes = content instanceof Uint8Array;
  const path = `${folder}${seed}-${index}.${isBytes ? 'bin' : 'txt'}`;
  mkdirSync(folder, { recursive: true });
  writeFileSync(path, isBytes ? content : inspect(content, { depth: null }));
  console.error(`\n${target}, from ${source}, saved as ${path}`);
  console.error(`again: npm run fuzz -- --seed ${seed} --first ${index} --inputs 1\n${reason}`);
  findings++;
}

const started = performance.now();
const module = new URL('inputs.mjs', import.meta.url).href;
const totals = await supervise({ module, seed, first, end: first + inputs, onFinding });
const truncations = Object.values(totals.truncations ?? {}).reduce((sum, count) => sum + count, 0);
console.table(totals);
console.log(`${truncations} of the fixtures' ${TRUNCATIONS} truncations, smallest files first`);
console.log(
  `${inputs} inputs from seed ${seed} in ${Math.round((performance.now() - started) / 1000)} s: ${findings} findings`,
);
process.exitCode = findings === 0 ? 0 : 1;
