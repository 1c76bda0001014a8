import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { chart } from '../../bench/chart.mjs';
import { headlines, resultsTable } from '../../bench/markdown.mjs';
import { measureRow, median, sameAnswer } from '../../bench/measure.mjs';
import { findNodes, nodeOf, onEachNode } from '../../bench/nodes.mjs';
import { blocksOf, withBlocks } from '../../bench/page.mjs';
import { judge, peerWins } from '../../bench/report.mjs';
import { HEADLINES, TABLES } from '../../bench/shown.mjs';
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
    expect(resultsTable([result])).toContain('| 100 ms<br>2.00 KiB | **10.0 ms** | 200 ms |');
    const svg = chart([{ title: 'group', results: [result] }]);
    const [ours, pyarrow, polars] = [...svg.matchAll(/cx="(\d+)"/g)].slice(-3).map(([, x]) => Number(x));
    expect(pyarrow).toBeLessThan(ours);
    expect(ours).toBeLessThan(polars);
    expect(svg).toContain('a &#60; b');
  });

  it('knows a row that a peer wins, and counts no variant of longbow as one', () => {
    const medians = { longbow: { ms: 100 }, 'longbow-zstd': { ms: 1 }, polars: { ms: 200 } };
    expect([peerWins(result), peerWins({ ...result, medians })]).toEqual([true, false]);
  });

  it("shows another Node's time only where it differs, marks few trials, and prints no target", () => {
    const medians = {
      longbow: { ms: 100, trials: 3 },
      flechette: { ms: 90, trials: 2 },
      'longbow@24': { ms: 50, trials: 3 },
      'flechette@24': { ms: 80, trials: 3 },
    };
    expect(resultsTable([{ ...result, medians }]).split('\n')[2]).toBe(
      '| a < b | 100 ms<br>Node 24: **50.0 ms** | **90.0 ms** † |',
    );
    expect(judge({ ...result, medians }).filter(({ text }) => text.includes('flechette'))).toEqual([
      { met: false, text: 'time 1.11 of flechette (at most 1)' },
      { met: true, text: 'time 0.63 of flechette (at most 1) on Node 24' },
    ]);
  });

  it('names a contender that has few rows in a last column', () => {
    const rare = { ...result, medians: { longbow: { ms: 2 }, flechette: { ms: 1 } } };
    expect(resultsTable([rare, result, result]).split('\n')[2]).toBe(
      '| a < b | 2.00 ms |  |  | flechette: **1.00 ms** |',
    );
  });

  it('runs the JavaScript contenders on each Node, and Python once', () => {
    const nodes = [...findNodes([process.execPath, process.execPath]), { path: 'later', major: '99' }];
    const contenders = onEachNode(['longbow', 'pyarrow-validating'], nodes);
    expect(contenders).toEqual(['longbow', 'pyarrow-validating', 'longbow@99']);
    expect(contenders.map((name) => nodeOf(name, nodes).path)).toEqual([process.execPath, process.execPath, 'later']);
  });

  it('measures every headline for the manual, with no cap on its trials', () => {
    const uncapped = TABLES.flatMap(({ rows }) => rows).filter((row) => row.runs === undefined);
    expect(uncapped.map(({ name }) => name)).toEqual(expect.arrayContaining(Object.keys(HEADLINES)));
  });

  it("names the store's cap above the README's table", () => {
    const text = headlines([{ ...result, row: { name: 'remote' }, setting: { machine: 'a machine' } }]);
    expect(text).toMatch(/80 MB\/s a response.*\| remote, all columns \| 100 ms<br>2.00 KiB \| \*\*10.0 ms\*\* \|/s);
  });

  it('has a place in the manual for every table, and says which rows lack a result', () => {
    const blocks = blocksOf(TABLES.map((group) => ({ ...group, results: [] })));
    const written = (page) => withBlocks(readFileSync(join(root, page), 'utf8'), blocks[page]);
    for (const { name, rows } of TABLES) {
      expect(written('docs/performance.md')).toContain(`<!-- ${name} -->\nNot measured: ${rows[0].title}`);
    }
    expect(written('README.md')).toContain(blocks['README.md'].headlines);
  });

  it('gives each contender one trial when time is up, and all of them when it is not', async () => {
    const trial = async () => ({ ms: 1, answers: [[5]] });
    const trials = async (allowanceMs) => (await measureRow(result.row, { runs: 5, allowanceMs }, trial)).polars.trials;
    expect([await trials(-1), await trials(60_000)]).toEqual([1, 5]);
  });

  it('fails a row where a second call gives another answer, or nobody finds a row', async () => {
    const measure = (answers) => measureRow(result.row, { runs: 1, allowanceMs: 0 }, async () => ({ ms: 1, answers }));
    await expect(measure([[5], [4]])).rejects.toThrow('longbow answered [4], and longbow [5]');
    await expect(measure([[0, 0]])).rejects.toThrow('longbow found no rows');
  });

  it('says how to get Python where it is missing', () => {
    const env = { ...process.env, LONGBOW_PYTHON: 'no-such-python' };
    const run = () => execFileSync(process.execPath, ['bench/run.mjs'], { cwd: root, env, stdio: 'pipe' });
    expect(run).toThrow(/needs Python with numpy, pyarrow and polars.*micromamba create/s);
  });
});
