// Tables of every type that has an order. Each column draws on a ladder: its values from the least to the greatest.
import { column, concat, NONE, types } from '../support/craft.mjs';
import { binary, bool, dictionary, int8, noise, tableOf, utf8, utf8View } from '../support/tables.js';

const upTo = (length) => Array.from({ length }, (_, index) => index);
const littleEndian = (value, bytes) => Uint8Array.from(upTo(bytes), (i) => Number((value >> BigInt(8 * i)) & 255n));

/** Both ends, and the places where a byte or a word carries. */
function integers(bits, signed = true) {
  const [least, greatest] = signed
    ? [-(2n ** BigInt(bits - 1)), 2n ** BigInt(bits - 1) - 1n]
    : [0n, 2n ** BigInt(bits) - 1n];
  const powers = [0, 3, 7, 8, 15, 31, 32, 53, 63, 64, 127].map((power) => 2n ** BigInt(power));
  const all = [least, greatest, 0n, ...powers.flatMap((power) => [power, power - 1n, -power, -power - 1n])];
  return [...new Set(all)].filter((each) => each >= least && each <= greatest).sort((a, b) => (a < b ? -1 : 1));
}

function validity(cells) {
  const bits = new Uint8Array(Math.ceil(cells.length / 8));
  for (const [row, cell] of cells.entries()) if (cell !== null) bits[row >> 3] |= 1 << (row & 7);
  return { bits, nulls: cells.filter((cell) => cell === null).length };
}

/** As the generators of tables.ts, over stored bytes. A null slot holds bytes that would widen any bounds. */
const fixed = (type, width) => (cell) => ({
  lay(first, end) {
    const cells = upTo(end - first).map((row) => cell(first + row));
    const { bits, nulls } = validity(cells);
    const values = concat(cells.map((bytes) => bytes ?? new Uint8Array(width).fill(0x7f)));
    return column(type, cells.length, [nulls ? bits : NONE, values], { nulls });
  },
});

const whole = (type, bits, ladder = integers(bits)) => ({
  make: fixed(type, bits / 8),
  ladder: ladder.map((value) => littleEndian(value, bits / 8)),
});

const FLOATS = [-Infinity, -1e30, -1.5, -1e-40, -0, 0, 1e-40, 0.1, 1, 2.5, 1e30, Infinity, NaN];
const floats = (precision, array) => ({
  make: fixed(types.float(precision), array.BYTES_PER_ELEMENT),
  // The last is a NaN with its sign set.
  ladder: [
    ...FLOATS.map((value) => new Uint8Array(array.of(value).buffer)),
    new Uint8Array(array.BYTES_PER_ELEMENT).fill(255),
  ],
});

const LONG = 'a start that every one of these has, and that is longer than any bound which is kept ';
// By code point, U+FFFD comes before the bow. By UTF-16 it would come after.
const STRINGS = [
  '',
  '\0',
  'A',
  'a',
  LONG.slice(0, 64),
  LONG.slice(0, 65),
  LONG,
  `${LONG}a`,
  `${LONG}b`,
  'ab',
  'z',
  'é',
  '東'.repeat(30),
  '\ufffd',
  '🏹',
];
const BYTES = [
  [],
  [0],
  [0, 0],
  [127],
  [128],
  [200, ...Array(70).fill(255)],
  [255],
  Array(64).fill(255),
  Array(65).fill(255),
  Array(90).fill(255),
].map((each) => Uint8Array.from(each));

const intervals = (unit, widths) => ({
  make: fixed(
    types.interval(unit),
    widths.reduce((sum, width) => sum + width),
  ),
  ladder: [-2n, 0n, 3n].flatMap((first) =>
    [-(2n ** 31n), -1n, 0n, 2n ** 31n - 1n].map((last) =>
      concat(widths.map((width, i) => littleEndian(i === 0 ? first : i === widths.length - 1 ? last : 1n, width))),
    ),
  ),
});

/** Runs of up to five rows. The values of the runs may be null. */
const runs = (values) => (cell) => ({
  lay(first, end) {
    const ends = upTo(Math.ceil((end - first) / 5)).map((run) => Math.min(5 * run + 5, end - first));
    const endsColumn = column(types.int(32), ends.length, [NONE, new Uint8Array(Int32Array.from(ends).buffer)]);
    const children = [
      { ...endsColumn, name: 'run_ends', nullable: false },
      { ...values((run) => cell(first + 5 * run)).lay(0, ends.length), name: 'values' },
    ];
    return column(types.runs, end - first, [], { children });
  },
});

/** A struct that is null in some rows, over a member that has values there all the same. */
const inStruct = (member, ladder) => (cell) => ({
  lay(first, end) {
    const { bits, nulls } = validity(upTo(end - first).map((row) => ((first + row) % 7 === 0 ? null : 1)));
    const child = member((row) => (row % 7 === 0 ? ladder.at(-1) : cell(row))).lay(first, end);
    return column(types.struct, end - first, [bits], { nulls, children: [{ ...child, name: 'member' }] });
  },
});

const NEAR = [-86_400_000n, -1n, 0n, 1n, 999n, 1000n, 86_400_000n, 1_700_000_000_000n];
const WITH_NULL = [...STRINGS.slice(0, 3), null, ...STRINGS.slice(3)];

export const KINDS = {
  bool: { make: bool, ladder: [false, true] },
  ...Object.fromEntries(
    [8, 16, 32, 64, 128].flatMap((bits) => [
      [`int${bits}`, whole(types.int(bits), bits)],
      [`uint${bits}`, whole(types.int(bits, false), bits, integers(bits, false))],
    ]),
  ),
  float16: whole(types.float(0), 16, [0xfc00n, 0xc000n, 0x8001n, 0x8000n, 0n, 1n, 0x3c00n, 0x7bffn, 0x7c00n, 0x7e00n]),
  float32: floats(1, Float32Array),
  float64: floats(2, Float64Array),
  ...Object.fromEntries(
    [
      [32, 9],
      [64, 18],
      [128, 38],
      [256, 76],
    ].map(([bits, digits]) => [`decimal${bits}`, whole(types.decimal(digits, 2, bits), bits)]),
  ),
  date32: whole(types.date(0), 32, [-700_000n, -1n, 0n, 1n, 19_000n, 2_000_000n]),
  date64: whole(types.date(1), 64, NEAR),
  time32: whole(types.time(1, 32), 32, [0n, 1n, 1000n, 86_399_999n]),
  time64: whole(types.time(3, 64), 64, [0n, 1n, 2n ** 32n, 86_399_999_999_999n]),
  timestamp: whole(types.timestamp(3), 64),
  zoned: whole(types.timestamp(1, 'UTC'), 64, NEAR),
  duration: whole(types.duration(2), 64),
  months: whole(types.interval(0), 32),
  dayTime: intervals(1, [4, 4]),
  monthDayNano: intervals(2, [4, 4, 8]),
  utf8: { make: utf8, ladder: STRINGS },
  view: { make: utf8View, ladder: STRINGS },
  binary: { make: binary, ladder: BYTES },
  fixedBinary: {
    make: fixed(types.fixedBinary(2), 2),
    ladder: [
      [0, 0],
      [0, 255],
      [127, 0],
      [128, 0],
      [255, 255],
    ].map((each) => Uint8Array.from(each)),
  },
  // The words are stored from the greatest down, so that the indices are in no useful order.
  dictionary: {
    make: (cell) => dictionary(WITH_NULL.toReversed(), cell, int8),
    ladder: upTo(WITH_NULL.length).reverse(),
  },
  runs: { make: runs(utf8), ladder: STRINGS },
  'struct.member': {
    make: inStruct(floats(2, Float64Array).make, floats(2, Float64Array).ladder),
    ladder: floats(2, Float64Array).ladder,
  },
};

/** From a row to a place on the ladder, between 0 and 1. */
export const ARRANGEMENTS = {
  sorted: (row, numRows) => row / numRows,
  descending: (row, numRows) => 1 - (row + 1) / numRows,
  clustered: (row, _, seed) => (noise(seed, Math.floor(row / 700)) / 2 ** 32) * 0.9 + (noise(seed, row) % 2) * 0.09,
  shuffled: (row, _, seed) => noise(seed, row) / 2 ** 32,
};

/** Some stretches have no null, some a few, and some nothing else. */
function isNull(row, seed) {
  const stretch = noise(seed + 1, Math.floor(row / 1000)) % 5;
  return stretch === 0 || (stretch === 1 && noise(seed + 2, row) % 50 === 0);
}

const nameOf = (kind) => kind.split('.')[0];

export function orderedTable(kinds, arrangement, numRows, seed) {
  const columns = kinds.map((kind, i) => {
    const { make, ladder } = KINDS[kind];
    const own = 100 * seed + 3 * i;
    const rung = (row) => Math.floor(ARRANGEMENTS[arrangement](row, numRows, own) * ladder.length);
    return [nameOf(kind), make((row) => (isNull(row, own) ? null : ladder[rung(row)]))];
  });
  return tableOf(numRows, Object.fromEntries(columns));
}

/** Every value of a kind, in a column of its own. */
export function ladderTable(kind) {
  const { make, ladder } = KINDS[kind];
  return tableOf(7 * ladder.length, { [nameOf(kind)]: make((row) => ladder[Math.floor(row / 7)]) });
}
