// Random types, and random cells of them: each as it is given to a builder, and in the form of fixtures/expected.py.
import { Decimal, Duration, IntervalMonthDayNano, Time, Timestamp } from 'longbow';
import { seededRandom } from '../support/fault-proxy.js';

const DIGITS = { s: 0, ms: 3, us: 6, ns: 9 };
const DAY = 86_400_000;
const hex = (bytes) => Buffer.from(bytes).toString('hex');

/** Each type is `{ text, cell }`, where `text` is as pyarrow prints it and `cell()` gives `[given, expected]`. */
export function randomTypes(seed) {
  const random = seededRandom(seed);
  const below = (count) => Math.floor(random() * count);
  const pick = (choices) => choices[below(choices.length)];
  const several = (most, make) => Array.from({ length: below(most + 1) }, make);
  const bytes = (length) => Uint8Array.from({ length }, () => below(256));
  const between = (least, greatest) => {
    const any = least + (BigInt(`0x${hex(bytes(40))}`) % (greatest - least + 1n));
    return pick([least, greatest, any, any >> BigInt(below(64)), any % 100n]);
  };
  const signed = (bits) => between(-(2n ** BigInt(bits - 1)), 2n ** BigInt(bits - 1) - 1n);
  const text = () => several(pick([3, 14, 70]), () => pick(pick([[...'az"\0'], [...'aé€😀']]))).join('');
  const orNull = ({ cell }) => (random() < 0.2 ? [pick([null, undefined]), null] : cell());
  const unzip = (pairs) => [0, 1].map((side) => pairs.map((pair) => pair[side]));

  const integer = (bits, isUnsigned) => ({
    text: `${isUnsigned ? 'u' : ''}int${bits}`,
    cell() {
      const value = isUnsigned ? between(0n, 2n ** BigInt(bits) - 1n) : signed(bits);
      const forms = [value, `${value}`, ...(Number.isSafeInteger(Number(value)) ? [Number(value)] : [])];
      return [pick(forms), bits === 64 ? `${value}` : Number(value)];
    },
  });
  const float = (name, any, round) => ({
    text: name,
    cell() {
      const value = random() < 0.2 ? pick([NaN, Infinity, -Infinity, 0, -0]) : any();
      const given = random() < 0.2 && value !== 0 ? `${value}` : value;
      return [given, Number.isFinite(value) ? round(value) : `${value}`];
    },
  });
  const decimal = (bits, mostDigits) => {
    const [precision, scale] = [1 + below(mostDigits), below(12) - 2];
    return {
      text: `decimal${bits}(${precision}, ${scale})`,
      cell() {
        const unscaled = between(1n - 10n ** BigInt(precision), 10n ** BigInt(precision) - 1n);
        const forms = [new Decimal(unscaled, scale), new Decimal(unscaled * 10n, scale + 1), `${unscaled}e${-scale}`];
        return [pick(precision < 16 ? [...forms, Number(forms[2])] : forms), `${unscaled}`];
      },
    };
  };
  const date = (name) => ({
    text: name,
    cell() {
      const day = new Date((below(200_000) - 100_000) * DAY);
      return [pick([day, day.toISOString(), day.toISOString().slice(0, 10)]), `${day.getTime()}`];
    },
  });
  const timestamp = (unit, zone) => ({
    text: `timestamp[${unit}${zone ? `, tz=${zone}` : ''}]`,
    cell() {
      const count = signed(64);
      if (random() < 0.5) return [new Timestamp(count, unit, zone), `${count}`];
      const instant = new Date((below(2 ** 32) - 2 ** 31) * 1000 + (unit === 's' ? 0 : below(1000)));
      const stored = (BigInt(instant.getTime()) * 10n ** BigInt(DIGITS[unit])) / 1000n;
      return [pick([instant, instant.toISOString().slice(0, zone ? undefined : -1)]), `${stored}`];
    },
  });
  const counted = (name, Class, unit, any) => ({
    text: `${name}[${unit}]`,
    cell: (count = any()) => [new Class(count, unit), `${count}`],
  });
  const string = (name) => ({ text: name, cell: (value = text()) => [value, value] });
  const binary = (name, size) => ({ text: name, cell: (value = bytes(size ?? below(20))) => [value, hex(value)] });

  const flat = () => [
    { text: 'null', cell: () => [null, null] },
    { text: 'bool', cell: (value = random() < 0.5) => [pick([value, `${value}`]), value] },
    ...[8, 16, 32, 64].flatMap((bits) => [integer(bits, false), integer(bits, true)]),
    float('halffloat', () => (below(4095) - 2047) * 2 ** (below(30) - 24), Number),
    float('float', () => (random() - 0.5) * 10 ** (below(70) - 35), Math.fround),
    float('double', () => (random() - 0.5) * 10 ** (below(600) - 300), Number),
    ...[decimal(32, 9), decimal(64, 18), decimal(128, 38), decimal(256, 76)],
    ...['date32[day]', 'date64[ms]'].map(date),
    ...Object.entries(DIGITS).flatMap(([unit, digits]) => [
      timestamp(unit, pick([null, 'UTC', '+05:30', 'Europe/Paris'])),
      counted(digits > 3 ? 'time64' : 'time32', Time, unit, () => between(0n, 86_400n * 10n ** BigInt(digits) - 1n)),
      counted('duration', Duration, unit, () => signed(64)),
    ]),
    {
      text: 'month_day_nano_interval',
      cell: (parts = [Number(signed(32)), Number(signed(32)), `${signed(64)}`]) => [
        new IntervalMonthDayNano(parts[0], parts[1], BigInt(parts[2])),
        parts,
      ],
    },
    ...['string', 'large_string', 'string_view'].map(string),
    ...['binary', 'large_binary', 'binary_view'].map((name) => binary(name)),
    binary('fixed_size_binary[5]', 5),
  ];

  /** Repeats a few cells, as the columns that are encoded do. */
  const repeating = (name, type) => {
    const few = Array.from({ length: 4 }, () => orNull(type));
    return { text: name, cell: () => pick(few) };
  };
  const any = (depth) => (depth > 0 && random() < 0.5 ? pick(NESTED)(depth - 1) : pick(flat()));
  const unencoded = (depth) => {
    const type = any(depth);
    return /^(dictionary|run_end)/.test(type.text) ? unencoded(depth) : type;
  };
  const NESTED = [
    ...['list', 'large_list', 'list_view', 'large_list_view'].map((name) => (depth, item = any(depth)) => ({
      text: `${name}<item: ${item.text}>`,
      cell: () => unzip(several(3, () => orNull(item))),
    })),
    (depth, item = any(depth), size = below(3)) => ({
      text: `fixed_size_list<item: ${item.text}>[${size}]`,
      cell: () => unzip(Array.from({ length: size }, () => orNull(item))),
    }),
    (depth, members = [any(depth), any(depth)], names = ['__proto__', 'a b']) => ({
      text: `struct<${members.map(({ text }, i) => `${names[i]}: ${text}`).join(', ')}, n: int8 not null>`,
      cell() {
        const [given, expected] = unzip(members.map(orNull));
        return [{ n: 7, ...Object.fromEntries(given.map((value, i) => [names[i], value])) }, [...expected, 7]];
      },
    }),
    (depth, value = any(depth)) => ({
      text: `map<string, ${value.text}>`,
      cell() {
        const entries = several(3, (_, i) => orNull(value).map((side) => [`k${i}`, side]));
        const [given, expected] = unzip(entries);
        return [pick([given, new Map(given), Object.fromEntries(given)]), expected];
      },
    }),
    // The members are of different JavaScript kinds, so that a cell says which it is of.
    ...['sparse', 'dense'].map((mode) => (depth) => {
      const members = [string('string'), NESTED[0](depth), binary('binary')];
      const fields = members.map(({ text }, i) => `m${i}: ${text}=${9 - 4 * i}`);
      return { text: `${mode}_union<${fields.join(', ')}>`, cell: () => pick(members).cell() };
    }),
    (depth, values = unencoded(depth), indices = pick(['int8', 'uint16', 'int32', 'int64'])) =>
      repeating(`dictionary<values=${values.text}, indices=${indices}, ordered=0>`, values),
    (depth, values = unencoded(depth)) =>
      repeating(`run_end_encoded<run_ends: int${pick([16, 32, 64])}, values: ${values.text}>`, values),
  ];

  const types = [...flat(), ...NESTED.flatMap((make) => [make(0), make(2)])];
  return types.map((type) => ({ text: type.text, cell: () => orNull(type) }));
}
