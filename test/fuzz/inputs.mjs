// The inputs of a run. Each follows from the run's seed and its own index alone.
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { ArrowError, Decimal, Duration, open, scan, Time, Timestamp } from 'longbow';
import { craftFile, craftStream } from '../support/craft.mjs';
import { resealed } from '../support/reseal.mjs';
import { samples } from '../support/samples.mjs';
import { pieceInput, prefixInput, wrapperInputs } from './compressed.mjs';
import { searchInput } from './header-search.mjs';
import { indexInput } from './indexes.mjs';
import { messageStarts, mutateBytes, mutateValue, randomFor } from './mutate.mjs';
import { readBytes, readSplit } from './read.mjs';

const pathOf = (name) => fileURLToPath(new URL(`../../fixtures/${name}`, import.meta.url));
const seedOf = (name, format, bytes) => ({ name, format, bytes, starts: messageStarts(bytes) });
const fileSeed = (name, format) => seedOf(name, format, readFileSync(pathOf(name)));

const tables = JSON.parse(readFileSync(pathOf('data/manifest.json'))).map(({ name, format }) =>
  fileSeed(`data/${name}`, format),
);
const tensors = readdirSync(pathOf('tensors'))
  .filter((name) => name.endsWith('.tensor'))
  .sort()
  .map((name) => fileSeed(`tensors/${name}`, 'tensor'));
const layouts = Object.entries(samples).flatMap(([name, [column]]) => [
  seedOf(`${name} file`, 'file', craftFile([column])),
  seedOf(`${name} stream`, 'stream', craftStream([column])),
  seedOf(`${name} big-endian stream`, 'stream', craftStream([column], { endianness: 1 })),
]);
const small = tables.filter(({ bytes }) => bytes.length < 15_000);

function mutationsOf(seeds) {
  return (random) => {
    const seed = random.pick(seeds);
    const bytes = mutateBytes(seed, random);
    return { source: seed.name, content: bytes, read: () => readBytes(seed.format, bytes, random) };
  };
}

function mutatedValue(seeds, words, random) {
  let value = random.pick(seeds);
  for (let edits = 1 + random.below(2); edits > 0; edits--) value = mutateValue(value, words, random);
  return value;
}

// No text here is an address, so a damaged split opens nothing but a fixture.
const JSON_VALUES = [
  null,
  true,
  0,
  1,
  -1,
  0.5,
  127,
  2 ** 31,
  2 ** 53,
  1e300,
  '',
  'x',
  '12',
  'id',
  'utf8',
  'struct',
  [],
  {},
  [[]],
  [null],
];

const everyType = await open(readFileSync(pathOf('data/every-type.arrow')));
const OPERATORS = ['$eq', '$ne', '$gt', '$gte', '$lt', '$lte', '$in', '$nin', '$and', '$or', '$not'];
const columnNames = [
  ...everyType.schema.fields.map(({ name }) => name),
  'user.id',
  'user.address.city',
  'user.',
  'list.item',
];
const filterWords = {
  keys: [...OPERATORS, ...OPERATORS, ...columnNames, '__proto__', 'constructor', '$', ''],
  values: [
    ...JSON_VALUES,
    ...[
      undefined,
      Number.NaN,
      -Infinity,
      -0,
      5e-324,
      3n,
      -(2n ** 300n),
      Symbol('x'),
      () => 1,
      /x/,
      new Map(),
      Object.create(null),
    ],
    ...[
      '\ud800',
      '1e999999999',
      '-1.50',
      '2024-02-30',
      '2024-01-01',
      '2024-01-01T00:00:00',
      '+275760-09-14T00:00:00.123456789+99:99',
      '24:00:00',
    ],
    ...[new Date(0), new Date(Number.NaN), new Date(8.64e15), Uint8Array.of(1, 2, 3), new Float64Array(1)],
    ...[
      new Decimal(15n, 1),
      new Timestamp(2n ** 62n, 's', 'UTC'),
      new Timestamp(-1n, 'ns', null),
      new Time(1n, 'ns'),
      new Duration(-1n, 's'),
    ],
  ],
};

const rows = await everyType.scan().toRows();

function filterInput(random) {
  const test = () => {
    const name = random.pick(columnNames);
    const operand = () => (random.oneIn(3) ? random.pick(filterWords.values) : random.pick(rows)[name]);
    return { [name]: random.pick([operand(), { $gte: operand() }, { $nin: [operand(), operand()] }]) };
  };
  const filter = random.pick([test(), test(), { $not: test() }, { $or: [test(), { $and: [test()] }] }]);
  const where = random.oneIn(2) ? filter : mutatedValue([filter], filterWords, random);
  return { source: 'filter', content: where, read: () => everyType.scan({ columns: ['id'], where }).toRows() };
}

const splitScans = [
  scan(pathOf('data/sales'), { where: { year: 2023, id: { $in: [1n, 2n, 7n] } }, fileName: 'file', rowIndex: 'row' }),
  scan(pathOf('data/every-type.arrow'), {
    columns: ['user.name', 'decimal64', 'dictionary', 'dense_union', 'runs', 'map', 'fixed_list'],
    where: { $or: [{ date32: { $gt: new Date(0) } }, { float64: Number.NaN }, { binary: Uint8Array.of(1) }] },
  }),
  scan(pathOf('data/dictionary-deltas.arrows')),
];
const splits = (await Promise.all(splitScans.map((each) => each.splits({ bytes: 1 })))).flat();
const splitWords = { keys: ['kind', 'type', 'child', 'length', '__proto__', ...OPERATORS], values: JSON_VALUES };

function splitInput(random) {
  const seed = random.pick(splits);
  const split = random.oneIn(5)
    ? { version: 1, ...mutatedValue([seed], splitWords, random) }
    : resealed({ ...seed, scan: mutatedValue([seed.scan], splitWords, random) });
  return { source: 'split', content: split, read: () => readSplit(split) };
}

/** What is damaged, and how often against the others. */
const TARGETS = {
  layouts: [8, mutationsOf(layouts)],
  streams: [3, mutationsOf(small.filter(({ format }) => format === 'stream'))],
  files: [3, mutationsOf(small.filter(({ format }) => format === 'file'))],
  compression: [2, mutationsOf(small.filter(({ name }) => /lz4|zstd|pandas/.test(name)))],
  feather: [2, mutationsOf(small.filter(({ format }) => format === 'feather'))],
  tensors: [3, mutationsOf(tensors)],
  filters: [2, filterInput],
  splits: [1, splitInput],
  search: [1, searchInput],
  prefixes: [1, prefixInput],
  pieces: [1, pieceInput],
  indexes: [2, indexInput],
  wrappers: [1, wrapperInputs(small)],
};
const schedule = Object.entries(TARGETS).flatMap(([target, [weight]]) => Array(weight).fill(target));

const bySize = [...tables, ...tensors].sort((a, b) => a.bytes.length - b.bytes.length);
export const TRUNCATIONS = bySize.reduce((sum, { bytes }) => sum + bytes.length, 0);

/** The prefixes of all the fixtures are numbered through, from the smallest file up. */
export function truncation(number, random) {
  let length = number;
  for (const { name, format, bytes } of bySize) {
    if (length < bytes.length) {
      const content = bytes.subarray(0, length);
      return { target: 'truncations', source: name, content, read: () => readBytes(format, content, random) };
    }
    length -= bytes.length;
  }
}

/** `{ target, source, content, read }`. Every third input is the next truncation, for as long as there are any. */
export function inputAt(seed, index) {
  const random = randomFor(seed, index);
  if (index % 3 === 0 && index / 3 < TRUNCATIONS) return truncation(index / 3, random);
  const target = random.pick(schedule);
  return { target, ...TARGETS[target][1](random) };
}

/** 'read', or the code of the warning or ArrowError. Any other error is a finding, and is thrown. */
export async function outcomeOf(input) {
  try {
    await input.read();
    return input.warnings?.[0] ?? 'read';
  } catch (error) {
    // No read fails here, so an IO error over one of these is a crash in disguise.
    const disguised = error.code === 'IO' && (error.cause instanceof TypeError || error.cause instanceof RangeError);
    if (error instanceof ArrowError && !disguised) return error.code;
    throw error;
  }
}
