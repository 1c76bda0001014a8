import { Int64, tableFromIPC, Utf8 } from 'apache-arrow';
import { describe, expect, it } from 'vitest';
import { columns, expectedTrips } from '../browser/trips.js';
import { run, serveFolder } from '../package/consumer.js';
import { expectedValues, fixtureBytes, fixturePath } from '../support/fixtures.js';
import { slowIt } from '../support/needs.js';
import { thinned } from '../support/size.js';
import { complaint, fileOf, launch, longbow, MAIN, parseLines, printed, records } from './command.js';

const chosen = ['--columns', columns.join()];
const trips = expectedTrips('trips.arrow');
const isDear = ({ fare, payment }) => fare >= 10 && payment === 'card';
const DEAR = ['--where', "fare >= 10 and payment = 'card'"];

const INPUTS = [
  ['a file', ['trips.arrow'], trips],
  ['a compressed file', ['trips-zstd.arrow'], expectedTrips('trips-zstd.arrow')],
  ['a stream', ['trips.arrows'], expectedTrips('trips.arrows')],
  ['a stream on stdin', ['-'], expectedTrips('trips.arrows'), 'trips.arrows'],
  [
    'a file, and one on stdin',
    ['trips.arrow', '-'],
    [...trips, ...expectedTrips('trips-lz4.arrow')],
    'trips-lz4.arrow',
  ],
  ['a glob', ['trips-*.arrow'], [...expectedTrips('trips-lz4.arrow'), ...expectedTrips('trips-zstd.arrow')]],
];

describe.each(INPUTS)('of %s', (title, inputs, rows, piped) => {
  const turn = INPUTS.findIndex(([each]) => each === title);
  const uses = [
    [['cat'], rows],
    [['head'], rows.slice(0, 10)],
    [['tail', '-n', '203'], rows.slice(-203)],
    [['tail', '--offset', `${rows.length - 4}`], rows.slice(-4)],
    [['tail', '-n', '3', ...DEAR], rows.filter(isDear).slice(-3)],
    [['count', ...DEAR], [rows.filter(isDear).length]],
  ];

  it.concurrent.each(thinned(uses, 3, turn))('%j', async (args, expected) => {
    expect(await records([...args, ...inputs, ...chosen], { input: piped && fixtureBytes(piped) })).toEqual(expected);
  });
});

describe.concurrent('choosing', () => {
  it('applies the filter, then the offset, then the limit', async () => {
    const args = ['--where', '{"fare": {"$gte": 10}}', '-w', "payment = 'card'", '--offset', '2', '--limit', '3'];
    expect(await records(['cat', 'trips.arrow', ...chosen, ...args])).toEqual(trips.filter(isDear).slice(2, 5));
  });

  it.each(['cat', 'head'])('%s takes rows, and numbers them', async (command) => {
    const rows = await records([command, 'trips.arrow', ...chosen, '--take', '8999,0,0', '--row-index', 'n']);
    expect(rows).toEqual([8999, 0, 0].map((n) => ({ ...trips[n], n })));
  });

  it('numbers the last rows from the start of a dataset', async () => {
    expect(await records(['tail', 'sales', '-n', '2', '-c', 'id,year', '-w', 'year = 2023', '--row-index'])).toEqual([
      { id: 8, year: 2023, row_index: 8 },
      { id: 9, year: 2023, row_index: 9 },
    ]);
  });

  it('reads digits as a position unless they are a name, on stdin too', async () => {
    const input = fixtureBytes('odd-names.arrow');
    const text = await printed(['head', '-', '-n', '1', '-c', '6,0,"",a.b'], { input });
    expect(JSON.parse(text)).toEqual({ twin: 6, 0: 8, '': 3, 'a.b': 4 });
  });

  slowIt('prints nothing of nothing', async () => {
    expect(await printed(['tail', 'no-batches.arrows'])).toBe('');
    expect(await printed(['tail', 'trips.arrow', '-n', '0'])).toBe('');
    expect(await printed(['tail', 'trips.arrow', '-w', 'fare < 0', '-c', 'id', '-f', 'csv'])).toBe('id\r\n');
    expect(await printed(['cat', 'no-batches.arrow', '-f', 'json'])).toBe('[]\n');
  });

  slowIt('counts files whatever their columns', async () => {
    expect(await longbow(['count', 'sales', 'trips.arrow'])).toMatchObject({
      code: 0,
      stdout: '9018\n',
      stderr: expect.stringContaining('schemas differ'),
    });
  });

  it.skipIf(process.platform === 'win32').each(['tail -n 1 -c 0', 'info', 'validate'])(
    '%s reads a named pipe',
    async (command) => {
      const script = `"$0" "$1" ${command} <(cat "$2")`;
      const { stdout } = await run('bash', ['-c', script, process.execPath, MAIN, fixturePath('trips.arrows')]);
      expect(JSON.parse(stdout)).toMatchObject(command.startsWith('tail') ? { id: 599 } : { rows: 600 });
    },
  );
});

describe.concurrent('formats', () => {
  const file = fileOf({
    n: [[9007199254740993n, 9007199254740992n, null], new Int64()],
    text: [['=1+1', '東京', 'a,"b"'], new Utf8()],
  });

  slowIt('filters and prints every digit', async () => {
    expect(await printed(['cat', file, '-w', 'n = 9007199254740993'])).toBe('{"n":9007199254740993,"text":"=1+1"}\n');
    expect(await records(['cat', file, '-w', '{"n": 9007199254740993}', '--int64', 'string', '-c', 'n'])).toEqual([
      { n: '9007199254740993' },
    ]);
  });

  it('json is one array', async () => {
    expect(JSON.parse(await printed(['cat', 'trips.arrow', ...chosen, '--format', 'json']))).toEqual(trips);
  });

  slowIt('csv keeps formulas as text unless told not to', async () => {
    const csv = (...args) => printed(['cat', file, '--format', 'csv', ...args]);
    expect(await csv()).toBe(`n,text\r\n9007199254740993,'=1+1\r\n9007199254740992,東京\r\n,"a,""b"""\r\n`);
    expect(await csv('-n', '1', '--no-escape-formulas', '--no-csv-header', '--delimiter', '\\t')).toBe(
      '9007199254740993\t=1+1\r\n',
    );
  });

  it('a table is aligned by display width', async () => {
    expect((await printed(['cat', file, '--format', 'table'])).split('\n')).toEqual([
      '┌──────────────────┬────────┐',
      '│                n │ text   │',
      '│            int64 │ string │',
      '├──────────────────┼────────┤',
      '│ 9007199254740993 │ =1+1   │',
      '│ 9007199254740992 │ 東京   │',
      '│             NULL │ a,"b"  │',
      '└──────────────────┴────────┘',
      '3 rows, 2 columns',
      '',
    ]);
  });

  slowIt('a long table has every row in full', async () => {
    const lines = (await printed(['cat', 'trips.arrow', '-c', 'id,note', '-f', 'table'])).matchAll(
      /^│ +\d+ │ (.*?) *│$/gm,
    );
    expect([...lines].map(([, note]) => note)).toEqual(trips.map(({ note }) => note));
  });

  it('arrow is a stream that another reader takes', async () => {
    const { bytes } = await longbow(['tail', 'trips.arrow', ...chosen, '--format', 'arrow']);
    expect(
      tableFromIPC(bytes)
        .toArray()
        .map((row) => row.toJSON()),
    ).toEqual(trips.slice(-10));
  });

  it('--values plain gives numbers, dates and objects', async () => {
    const names = ['decimal32', 'timestamp_ms', 'duration_ms', 'map'];
    const rows = await records(['cat', 'every-type.arrow', '--values', 'plain', '-c', names.join()]);
    const plain = [(text) => text / 100, (text) => new Date(Number(text)).toISOString(), Number, Object.fromEntries];
    for (const [index, name] of names.entries()) {
      const expected = expectedValues('every-type.arrow', name).map((value) =>
        value === null ? null : plain[index](value),
      );
      expect(rows.map((row) => row[name])).toEqual(expected);
    }
    expect(await complaint(1, ['cat', file, '--values', 'plain'])).toContain('--values exact');
  });

  slowIt.each(['exact', 'plain'])('a table shows every type, with %s values', async (mode) => {
    const text = await printed(['cat', 'every-type.arrow', '-f', 'table', '--values', mode]);
    expect(text.match(/^│ +\d+ │/gm)).toHaveLength(20);
  });
});

describe('over HTTP', () => {
  const size = fixtureBytes('trips.arrow').length;

  it.each([
    ['head', trips.slice(0, 10)],
    ['tail', trips.slice(-10)],
  ])('%s fetches little, and --stats says how much', async (command, rows) => {
    const server = await serveFolder(fixturePath(''));
    const header = ['--header', 'Authorization: Bearer hush', '-H', 'X-Other: 1'];
    const { stdout, stderr } = await longbow([command, `${server.url}/trips.arrow`, ...chosen, '--stats', ...header]);
    server.close();
    expect(parseLines(stdout)).toEqual(rows);
    expect(server.bytesSent()).toBeLessThan(size / 6);
    expect(stderr).toMatch(new RegExp(`^longbow: ${server.bytesSent()} bytes .* ${server.requests.length} requests`));
    for (const { headers } of server.requests)
      expect(headers).toMatchObject({ authorization: 'Bearer hush', 'x-other': '1' });
  });

  slowIt('--anonymous leaves a request to S3 unsigned', async () => {
    const server = await serveFolder(fixturePath('..'));
    const env = { AWS_ENDPOINT_URL: server.url, AWS_ACCESS_KEY_ID: 'id', AWS_SECRET_ACCESS_KEY: 'key' };
    const signatures = async (...args) => {
      expect(await printed(['count', 's3://data/trips.arrow', ...args], { env })).toBe('9000\n');
      return new Set(server.requests.splice(0).map(({ headers }) => 'authorization' in headers));
    };
    expect([await signatures(), await signatures('--anonymous')]).toEqual([new Set([true]), new Set([false])]);
    server.close();
  });
});

describe.concurrent('pipes', () => {
  slowIt.each(['ndjson', 'table', 'arrow'])('%s ends quietly when its reader goes', async (format) => {
    const { child, done } = launch(['cat', 'trips.arrow', 'trips.arrow', '--format', format]);
    child.stdout.once('data', () => child.stdout.destroy());
    expect(await done).toMatchObject({ code: 0, stderr: '' });
  });

  slowIt.each(['head', 'schema'])('%s ends while its writer goes on', async (command) => {
    const { child, done } = launch([command, '-']);
    child.stdin.write(fixtureBytes('trips.arrows').subarray(0, -8));
    expect(await done).toMatchObject({ code: 0, stderr: '' });
  });
});
