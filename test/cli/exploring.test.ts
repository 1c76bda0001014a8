// ls, aggregate, and what count and schema say of files that disagree.
import { TimestampMillisecond } from 'apache-arrow';
import { describe, expect, it } from 'vitest';
import { expectedTrips } from '../browser/trips.js';
import { scratchFolder, writeFiles } from '../package/consumer.js';
import { craftFile, ints, strings } from '../support/craft.mjs';
import { complaint, fileOf, longbow, parseLines, printed, records } from './command.js';

const people = craftFile([strings(['a'], { name: 'name' }), ints([30], { name: 'age' })]);
const reordered = craftFile([ints([40, 50], { name: 'age' }), strings(['b', 'c'], { name: 'name' })]);
const prices = craftFile([ints([1, 2, 3], { name: 'price' })]);
const cwd = writeFiles(scratchFolder(), {
  'mixed/a.arrow': people,
  'mixed/b.csv': 'a,b\n1,2\n',
  'mixed/c.arrow': prices,
  'mixed/d.arrow': reordered,
  'cut/a.arrow': people.subarray(0, people.length - 20),
  'cut/b.arrow': prices,
  'lake/id=08/a.arrow': people,
  'lake/id=NULL/a.arrow': reordered,
});

describe('ls', () => {
  it('lists every file, says what one that is not Arrow seems to be, and numbers the schemas', async () => {
    const listed = await records(['ls', 'mixed'], { cwd });
    expect(
      listed.map(({ input, kind, size, rows, columns, schema }) => [input, kind, size, rows, columns, schema]),
    ).toEqual([
      ['mixed/a.arrow', 'Arrow IPC file', people.length, 1, 2, 1],
      ['mixed/b.csv', 'seems to be CSV text', 8, null, null, null],
      ['mixed/c.arrow', 'Arrow IPC file', prices.length, 3, 1, 2],
      ['mixed/d.arrow', 'Arrow IPC file', reordered.length, 2, 2, 1],
    ]);
    expect(await printed(['ls', 'mixed', '-f', 'table'], { cwd })).toMatch(
      /\n4 files \(1 not read as Arrow\), 6 rows, .*B, 2 schemas\n$/,
    );
  });

  it('tells the codec and the index', async () => {
    await printed(['convert', 'mixed/c.arrow', 'small.arrow', '--compression', 'zstd', '--index'], { cwd });
    expect(await records(['ls', 'small.arrow'], { cwd })).toMatchObject([{ codec: 'zstd', index: 'embedded' }]);
  });

  it('goes on past a damaged file, and then fails', async () => {
    const { code, stdout, stderr } = await longbow(['ls', 'cut'], { cwd });
    expect(parseLines(stdout).map(({ kind }) => kind)).toEqual(['unreadable', 'Arrow IPC file']);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^longbow: cut\/a.arrow: .+\n$/)]);
  });
});

describe.each(['count', 'schema'])('%s', (command) => {
  it('warns once of files that disagree', async () => {
    expect(await complaint(0, [command, 'mixed/*.arrow'], { cwd })).toContain(
      'schemas differ: "name" is string in mixed/a.arrow, but missing in mixed/c.arrow',
    );
  });

  it('says nothing where they agree but for the order of their columns, or their union is asked for', async () => {
    expect(await printed([command, 'mixed/a.arrow', 'mixed/d.arrow'], { cwd })).not.toBe('');
    expect(await printed([command, 'mixed/*.arrow', '--schema', 'union'], { cwd })).not.toBe('');
  });
});

it.each([
  [[], ['08', 'NULL', 'NULL']],
  [
    ['--hive', 'typed'],
    [8, null, null],
  ],
  [
    ['--hive', 'id=decimal128(9, 2)'],
    ['8.00', null, null],
  ],
])('types the keys of folders with %j', async (flags, ids) => {
  expect((await records(['cat', 'lake', '-c', 'id', ...flags], { cwd })).map(({ id }) => id)).toEqual(ids);
});

describe('groups', () => {
  const trips = expectedTrips('trips.arrow').map((trip, id) => ({ ...trip, id }));
  /** The rows of each key, with the keys in order. */
  const groupsOf = (rows, keyOf) =>
    [...new Set(rows.map(keyOf))].sort().map((key) => [key, rows.filter((row) => keyOf(row) === key)]);

  it('count --by counts each, under the filter', async () => {
    const dear = trips.filter(({ fare }) => fare >= 10);
    expect(await records(['count', 'trips.arrow', '--by', 'payment', '-w', 'fare >= 10'])).toEqual(
      groupsOf(dear, ({ payment }) => payment).map(([payment, rows]) => ({ payment, count: rows.length })),
    );
  });

  it('aggregate takes buckets and names, and orders and cuts the groups', async () => {
    const flags = [
      '--by',
      'payment,band=bucket(id, 4000)',
      '--compute',
      'count,ids=sum(id),max("fare")',
      '--order-by=-ids',
      '-n',
      '3',
    ];
    const expected = groupsOf(trips, ({ payment, id }) => `${payment} ${Math.floor(id / 4000)}`).map(([, rows]) => ({
      payment: rows[0].payment,
      band: Math.floor(rows[0].id / 4000) * 4000,
      count: rows.length,
      ids: rows.reduce((sum, { id }) => sum + id, 0),
      'max(fare)': Math.max(...rows.map(({ fare }) => fare)),
    }));
    expect(await records(['aggregate', 'trips.arrow', ...flags])).toEqual(
      expected.sort((a, b) => b.ids - a.ids).slice(0, 3),
    );
  });

  it('aggregate takes a time bucket in a zone', async () => {
    const hours = [3, 4, 6].map((hour) => Date.UTC(2024, 0, 2, hour));
    const file = fileOf({ 'seen, at': [hours, new TimestampMillisecond('UTC')] });
    const days = await records(['count', file, '--by', 'day=day("seen, at", America/New_York)']);
    expect(days.map(({ day, count }) => [Date.parse(day), count])).toEqual([
      [Date.UTC(2024, 0, 1, 5), 2],
      [Date.UTC(2024, 0, 2, 5), 1],
    ]);
  });

  it.each([
    [[], 'needs --by, --compute or both'],
    [['--by', 'day(pickup'], 'It must be columns or buckets'],
    [['--by', 'decade(pickup)'], "'year'"],
    [['--by', 'day(fare)'], '--by names "fare"'],
    [['--compute', 'median(fare)'], 'sum, mean, min or max'],
    [['--compute', 'a=count,a=sum(fare)'], 'a name of its own'],
  ])('aggregate refuses %j', async (flags, words) => {
    expect(await complaint(2, ['aggregate', 'trips.arrow', ...flags])).toContain(words);
  });
});
