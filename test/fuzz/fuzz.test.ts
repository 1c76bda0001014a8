import { readFileSync } from 'node:fs';
import { Message } from 'apache-arrow';
import { scan } from 'longbow';
import { expect, it } from 'vitest';
import { fixturePath, fixtures } from '../support/fixtures.js';
import { chunked, recordingSource, untilFailure } from '../support/inputs.js';
import { slowIt } from '../support/needs.js';
import { sized, thinned } from '../support/size.js';
import { inputAt, outcomeOf, truncation } from './inputs.mjs';
import { randomFor } from './mutate.mjs';
import { supervise } from './watchdog.mjs';

slowIt('reads damaged input to its end, or throws an ArrowError', async () => {
  const findings = [];
  const module = new URL('inputs.mjs', import.meta.url).href;
  const end = sized(900, 12_000);
  const totals = await supervise({ module, seed: 1, first: 0, end, onFinding: (each) => findings.push(each) });
  expect(findings).toEqual([]);
  expect(Object.keys(totals)).toHaveLength(14);
  // Damage that was always refused at the door, or never noticed, would test little.
  for (const [target, { read, ...refused }] of Object.entries(totals)) {
    expect(read, target).toBeGreaterThan(0);
    expect(Object.keys(refused).length, target).toBeGreaterThan(sized(0, 1));
  }
});

/** The rows that lie before each place where a stream may end, by apache-arrow's reading of its headers. */
function rowsAtBoundaries(bytes) {
  const boundaries = new Map();
  let rows = 0;
  for (let at = 0; at < bytes.length; ) {
    const start = at + (bytes.readInt32LE(at) === -1 ? 8 : 4);
    const length = bytes.readInt32LE(start - 4);
    if (length === 0) {
      // The old end marker is four zeros, and fewer pass for padding.
      if (start === at + 4) for (const zeros of [1, 2, 3]) boundaries.set(at + zeros, rows);
      break;
    }
    const message = Message.decode(bytes.subarray(start, start + length));
    if (message.isRecordBatch()) rows += message.header().length;
    at = start + length + message.bodyLength;
    boundaries.set(at, rows);
  }
  return boundaries;
}

slowIt.each(thinned(fixtures, 3))('reports a cut as a cut in $name', async ({ name, format }) => {
  const bytes = readFileSync(fixturePath(name));
  const boundaries = format === 'stream' ? rowsAtBoundaries(bytes) : new Map();
  const random = randomFor(1, bytes.length);
  const cuts = [
    ...[8, bytes.length - 1, ...boundaries.keys()].flatMap((at) => [at - 1, at, at + 1, at + 4]),
    ...Array.from({ length: sized(6, 30) }, () => random.below(bytes.length)),
  ];
  for (const cut of cuts.filter((at) => at >= 8 && at < bytes.length)) {
    const content = bytes.subarray(0, cut);
    for (const input of [content, recordingSource(content), chunked(content, 1 + (cut >> 2))]) {
      const { batches, error } = await untilFailure(scan(input));
      const rows = batches.reduce((sum, batch) => sum + batch.numRows, 0);
      // The end marker is optional, so a stream that stops between two messages is whole.
      expect(error?.code ?? error ?? rows, `cut to ${cut}`).toBe(boundaries.get(cut) ?? 'TRUNCATED');
    }
  }
});

slowIt('never takes a cut for damage, whatever the options and the way of reading', async () => {
  // A read may end before the cut, or recover. The last three are a row, column or filter that the fixture lacks.
  const fair = ['read', 'TRUNCATED', 'NOT_ARROW', 'OUT_OF_RANGE', 'NO_SUCH_COLUMN', 'INVALID_ARGUMENT'];
  for (let number = 0; number < 450_000; number += sized(1499, 149)) {
    const input = truncation(number, randomFor(1, number));
    expect(fair, `${input.source} cut to ${input.content.length}`).toContain(await outcomeOf(input));
  }
});

it('makes the same input from the same seed and index', () => {
  const contents = (seed) => sized([1, 2], [1, 2, 4, 5, 7]).map((index) => inputAt(seed, index).content);
  expect(contents(3)).toEqual(contents(3));
  expect(contents(3)).not.toEqual(contents(4));
});

slowIt('catches an input that throws, hangs, never settles or takes too much memory, and goes on', async () => {
  const source = `
    const fine = () => 'read';
    const steps = [fine, () => null.x, () => { for (;;); }, () => new Promise(() => {}), () => { globalThis.held = new ArrayBuffer(2 ** 30); }, fine];
    export const inputAt = (_, index) => ({ target: 'steps', step: steps[index] });
    export const outcomeOf = ({ step }) => step();`;
  const findings = [];
  const module = `data:text/javascript,${encodeURIComponent(source)}`;
  const totals = await supervise({
    module,
    seed: 1,
    first: 0,
    end: 6,
    hangMs: 1000,
    onFinding: (each) => findings.push(each),
  });
  expect(findings).toEqual(
    ['TypeError', 'hung', 'never settled', '512 MB'].map((words, at) => ({
      index: at + 1,
      reason: expect.stringContaining(words),
    })),
  );
  expect(totals).toEqual({ steps: { read: 2 } });
});
