import { execFileSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { chart } from '../../bench/chart.mjs';
import { median, sameAnswer } from '../../bench/measure.mjs';
import { judge, markdownTable } from '../../bench/report.mjs';
import { root } from '../support/needs.js';

const result = {
  row: {
    title: 'a < b',
    contenders: ['longbow', 'pyarrow', 'polars'],
    targets: [
      { measure: 'ms', atMost: 1, of: ['polars'] },
      { measure: 'ms', atMost: 1, of: ['pyarrow', 'polars'] },
      { measure: 'ms', atMost: 1, of: ['flechette'] },
      { measure: 'bytes', atMost: 2048, of: [] },
    ],
  },
  medians: { longbow: { ms: 100, bytes: 2048 }, pyarrow: { ms: 10 }, polars: { ms: 200 } },
};

describe('the benchmark', () => {
  it('takes medians', () => {
    expect([median([100, 9, 20]), median([4, 1, 2, 30])]).toEqual([20, 3]);
  });

  it('lets sums differ only by rounding, and counts not at all', () => {
    expect(sameAnswer([3, 0.1 + 0.2], [3, 0.3])).toBe(true);
    expect(sameAnswer([3, 0.3001], [3, 0.3])).toBe(false);
    expect(sameAnswer([1e12 + 1], [1e12])).toBe(false);
    expect(sameAnswer([3, Number.NaN], [3, 0.3])).toBe(false);
  });

  it('judges against the fastest peer named, and not against one that did not run', () => {
    expect(judge(result)).toEqual([
      { met: true, text: 'time 0.50 of polars (at most 1)' },
      { met: false, text: 'time 10.00 of pyarrow (at most 1)' },
      { met: true, text: 'fetched 2.00 KiB (at most 2.00 KiB)' },
    ]);
  });

  it('shows a peer that wins, in the table and in the chart', () => {
    expect(markdownTable([result])).toContain('| 100 ms<br>2.00 KiB | **10.0 ms** | 200 ms |');
    const svg = chart([{ title: 'group', results: [result] }]);
    const [ours, pyarrow, polars] = [...svg.matchAll(/cx="(\d+)"/g)].slice(-3).map(([, x]) => Number(x));
    expect(pyarrow).toBeLessThan(ours);
    expect(ours).toBeLessThan(polars);
    expect(svg).toContain('a &#60; b');
  });

  it('says how to get Python where it is missing', () => {
    const env = { ...process.env, LONGBOW_PYTHON: 'no-such-python' };
    const run = () => execFileSync(process.execPath, ['bench/run.mjs'], { cwd: root, env, stdio: 'pipe' });
    expect(run).toThrow(/needs Python with numpy, pyarrow and polars.*micromamba create/s);
  });
});
