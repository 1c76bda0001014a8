import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Float64, Int32, Int64, Utf8 } from 'apache-arrow';
import { scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { run, scratchFolder } from '../package/consumer.js';
import { fixturePath } from '../support/fixtures.js';
import { complaint, fileOf, longbow, MAIN, parseLines, printed, records } from './command.js';

const file = fileOf({
  id: [[0, 1, 2, 3, 4, 5], new Int32()],
  kind: [['b', '=a', 'b', null, '=a', 'b'], new Utf8()],
  '-x,y': [[2, -1.5, null, 7, 2, 0.5], new Float64()],
  big: [[2n ** 63n - 1n, 1n, null, null, -(2n ** 63n), 0n], new Int64()],
});
const piped = { input: readFileSync(file) };
const ids = async (args, options = {}) => (await records([...args, '-c', 'id'], options)).map(({ id }) => id);

describe.concurrent('choosing rows', () => {
  it.each([
    ['cat --order-by kind,-id', [4, 1, 5, 2, 0, 3]],
    ['cat --order-by -kind --order-by "-x,y"', [5, 0, 2, 1, 4, 3]],
    ['head --order-by -"-x,y" -n 3', [3, 0, 4]],
    ['tail --order-by -id -n 2 --where id>0', [2, 1]],
    ['cat --range 1:5 --offset 1', [2, 3, 4]],
    ["tail --range :5 -n 2 --where kind='b'", [0, 2]],
    ['tail --range 1:4 -n 2', [2, 3]],
  ])('%s, of a file and of a pipe', async (line, expected) => {
    const [command, ...flags] = line.split(' ');
    expect(await ids([command, file, ...flags])).toEqual(expected);
    expect(await ids([command, '-', ...flags], piped)).toEqual(expected);
  });

  it('tail takes the end of the order, not of the last file', async () => {
    expect(await ids(['tail', file, file, '--order-by', 'id', '-n', '3'])).toEqual([4, 5, 5]);
  });

  it('reads the path of a pipe once, though a file from polars is held whole and can seek', async () => {
    const polars = fixturePath('polars.arrow');
    for (const before of ['', '"$2"']) {
      const script = `"$0" "$1" sample ${before} <(cat "$2") -n 2 -c 0`;
      const { code, stdout, stderr } = await run('bash', ['-c', script, process.execPath, MAIN, polars]);
      expect({ code, stderr, rows: parseLines(stdout).length }).toEqual({ code: 0, stderr: '', rows: 2 });
    }
  });

  it('sample prints the rows that the library chooses for the seed', async () => {
    const expected = [...(await scan(file, { sample: { rows: 4, seed: 1 } }).toColumns()).id];
    expect(await ids(['sample', file, '-n', '4', '--seed', '1'])).toEqual(expected);
    expect(await ids(['sample', '-', '-n', '4', '--seed', '1'], piped)).toEqual(expected);
    expect((await ids(['sample', file, '--where', "kind ilike 'B%'"])).sort()).toEqual([0, 2, 5]);
  });

  it('convert writes the rows in order, or nothing where they are past the limit', async () => {
    const [sorted, refused] = ['sorted.arrow', 'refused.arrow'].map((name) => join(scratchFolder(), name));
    await printed(['convert', file, sorted, '--order-by', 'big']);
    expect(await ids(['cat', sorted])).toEqual([4, 5, 1, 0, 2, 3]);
    const message = await complaint(1, ['convert', file, refused, '--order-by', 'big', '--max', 'sortBytes=9']);
    expect(message).toMatch(/limit of 9 bytes.* --max sortBytes=N/);
    expect(existsSync(refused)).toBe(false);
  });
});

describe.concurrent('describe', () => {
  it('prints JSON with every digit', async () => {
    const lines = [
      '{"name":"id","rows":6,"nulls":0,"min":0,"max":5,"mean":2.5}',
      '{"name":"kind","rows":6,"nulls":1,"min":"=a","max":"b","mean":null}',
      '{"name":"-x,y","rows":6,"nulls":1,"min":-1.5,"max":7,"mean":2}',
      '{"name":"big","rows":6,"nulls":2,"min":-9223372036854775808,"max":9223372036854775807,"mean":0}',
    ];
    expect(await printed(['describe', file])).toBe(`${lines.join('\n')}\n`);
    expect(await printed(['describe', '-', '-f', 'json'], piped)).toBe(`[\n${lines.join(',\n')}\n]\n`);
  });

  it('prints CSV in which text is guarded and numbers are not', async () => {
    expect((await printed(['describe', file, '-f', 'csv', '-c', '1,2'])).split(/\r?\n/)).toEqual([
      'name,rows,nulls,min,max,mean',
      "kind,6,1,'=a,b,",
      `"'-x,y",6,1,-1.5,7,2`,
      '',
    ]);
  });

  it('prints a table of the rows that the flags choose', async () => {
    const table = await printed(['describe', file, '-f', 'table', '--where', 'id in (0, 1, 3)']);
    expect(table).toMatch(/│ id +│ int32 +│ +3 │ +0 │ 0 +│ 3 +│ +1\.333333 │/);
  });
});

it.concurrent.each([
  [['head', file, '-5'], /unknown option '-5'; for that many rows, write -n 5/],
  [['cat', file, '--order-by', 'id,'], /names of columns/],
  [['cat', file, '--range', '5'], /START:END/],
  [['cat', file, '--order-by', 'id', '--take', '1'], /cannot be used with/],
  [['cat', file, '--where', "kind = 'b"], /unclosed quote/],
  [['cat', file, '--where', 'id => 1'], /"=>", which is no comparison/],
])('%j is wrong usage, before any row', async (args, message) => {
  expect(await longbow(args)).toMatchObject({ code: 2, stdout: '', stderr: expect.stringMatching(message) });
});
