import { expect, it } from 'vitest';
import { inputAt, outcomeOf, truncation } from './inputs.mjs';
import { randomFor } from './mutate.mjs';
import { supervise } from './watchdog.mjs';

it('reads damaged input to its end, or throws an ArrowError', async () => {
  const findings = [];
  const module = new URL('inputs.mjs', import.meta.url).href;
  const totals = await supervise({ module, seed: 1, first: 0, end: 12_000, onFinding: (each) => findings.push(each) });
  expect(findings).toEqual([]);
  expect(Object.keys(totals)).toHaveLength(9);
  // Damage that was always refused at the door, or never noticed, would test little.
  for (const [target, { read, ...refused }] of Object.entries(totals)) {
    expect(read, target).toBeGreaterThan(0);
    expect(Object.keys(refused).length, target).toBeGreaterThan(1);
  }
});

it('reports a cut as a cut, whatever the fixture', async () => {
  // The others follow from the options that are tried: a row, column or filter that the fixture lacks.
  const fair = ['read', 'TRUNCATED', 'NOT_ARROW', 'OUT_OF_RANGE', 'NO_SUCH_COLUMN', 'INVALID_ARGUMENT'];
  for (let number = 0; number < 450_000; number += 149) {
    const input = truncation(number, randomFor(1, number));
    expect(fair, `${input.source} cut to ${input.content.length}`).toContain(await outcomeOf(input));
  }
});

it('makes the same input from the same seed and index', () => {
  const contents = (seed) => [1, 2, 4, 5, 7].map((index) => inputAt(seed, index).content);
  expect(contents(3)).toEqual(contents(3));
  expect(contents(3)).not.toEqual(contents(4));
});

it('catches an input that throws, hangs, never settles or takes too much memory, and goes on', async () => {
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
