// Random queries over the columns of fixtures/tables.py, and what they mean, worked out on pyarrow's values.
import fc from 'fast-check';

const WORDS = ['', 'a', 'card', 'cb', 'twelve bytes', 'naïve café', '東京', '🏹', '\ufeffmark', '\uffff'];
const word = fc.constantFrom(...WORDS);
const small = fc.integer({ min: -100, max: 100 });
const tenths = small.map((value) => value / 10);

/** The operands to try for each filter key. */
const OPERANDS = {
  id: fc.oneof(fc.nat(25), fc.nat(2100)),
  bool: fc.boolean(),
  int8: fc.oneof(small, tenths),
  uint16: fc.integer({ min: -5, max: 70_000 }),
  int64: fc.oneof(fc.maxSafeInteger(), small),
  float32: tenths,
  float64: tenths,
  utf8: word,
  large_utf8: word,
  utf8_view: word,
  dictionary: word,
  dictionary_with_null: fc.constantFrom(1.5, -2.25, 0),
  runs: word,
  'user.id': small,
  'user.address.city': word,
  'struct_of_dictionary.word': word,
};

/** The positions in the structs on the way to a member. */
const MEMBERS = { 'user.id': [0], 'user.address.city': [2, 0], 'struct_of_dictionary.word': [0] };

const single = (key, value) => ({ [key]: value });

/** Filters over those of the keys above whose column is among `names`. */
export function filters(names) {
  const keys = Object.keys(OPERANDS).filter((key) => names.includes(key.split('.')[0]));
  if (keys.length === 0) return fc.constant({});
  const leaves = keys.map((key) => {
    const operand = OPERANDS[key];
    const test = fc.oneof(
      fc.option(operand),
      fc.tuple(fc.constantFrom('$eq', '$ne'), fc.option(operand)).map((pair) => single(...pair)),
      fc.tuple(fc.constantFrom('$gt', '$gte', '$lt', '$lte'), operand).map((pair) => single(...pair)),
      fc
        .tuple(fc.constantFrom('$in', '$nin'), fc.array(operand, { minLength: 1, maxLength: 3 }))
        .map((pair) => single(...pair)),
      fc.tuple(operand, operand).map(([$gte, $lt]) => ({ $gte, $lt })),
    );
    return test.map((value) => single(key, value));
  });
  return fc.letrec((tie) => {
    const several = fc.array(tie('filter'), { minLength: 1, maxLength: 3 });
    return {
      filter: fc.oneof(
        { maxDepth: 2 },
        { weight: 5, arbitrary: fc.oneof(...leaves) },
        several.map((parts) => Object.assign({}, ...parts)),
        several.map(($and) => ({ $and })),
        several.map(($or) => ({ $or })),
        tie('filter').map(($not) => ({ $not })),
      ),
    };
  }).filter;
}

const not = (truth) => (truth === null ? null : !truth);
const all = (truths) => (truths.includes(false) ? false : truths.includes(null) ? null : true);
const any = (truths) => not(all(truths.map(not)));

function compare(key, cell, operand) {
  if (typeof operand === 'string') return Buffer.compare(Buffer.from(cell), Buffer.from(operand));
  return Number(cell) - (key === 'float32' ? Math.fround(operand) : Number(operand));
}

function holds(key, cell, operator, operand) {
  if (operator === '$in') return any(operand.map((each) => holds(key, cell, '$eq', each)));
  if (operator === '$nin') return not(holds(key, cell, '$in', operand));
  if (operand === null) return (cell === null) === (operator === '$eq');
  if (cell === null) return null;
  const order = compare(key, cell, operand);
  return { $eq: order === 0, $ne: order !== 0, $gt: order > 0, $gte: order >= 0, $lt: order < 0, $lte: order <= 0 }[
    operator
  ];
}

const testsOf = (test) => Object.entries(typeof test === 'object' && test !== null ? test : { $eq: test });

/** True, false or null, as in SQL. `cellOf(name)` gives the row's cell of a top-level column. */
function truthOf(filter, cellOf) {
  const parts = Object.entries(filter).map(([key, value]) => {
    if (key === '$not') return not(truthOf(value, cellOf));
    if (key === '$and' || key === '$or')
      return (key === '$and' ? all : any)(value.map((each) => truthOf(each, cellOf)));
    const cell = (MEMBERS[key] ?? []).reduce(
      (struct, position) => struct?.[position] ?? null,
      cellOf(key.split('.')[0]),
    );
    return all(testsOf(value).map(([operator, operand]) => holds(key, cell, operator, operand)));
  });
  return all(parts);
}

function sqlTest(key, operator, operand) {
  const literal = (value) => {
    if (typeof value === 'string') return `'${value}'`;
    return key.startsWith('float') ? `(${value})::${key === 'float32' ? 'float' : 'double'}` : value;
  };
  if (operand === null) return `${key} is ${operator === '$ne' ? 'not ' : ''}null`;
  if (Array.isArray(operand))
    return `${key} ${operator === '$nin' ? 'not ' : ''}in (${operand.map(literal).join(', ')})`;
  return `${key} ${{ $eq: '=', $ne: '<>', $gt: '>', $gte: '>=', $lt: '<', $lte: '<=' }[operator]} ${literal(operand)}`;
}

export function toSql(filter) {
  const parts = Object.entries(filter).flatMap(([key, value]) => {
    if (key === '$not') return `not ${toSql(value)}`;
    if (key === '$and' || key === '$or') return `(${value.map(toSql).join(` ${key.slice(1)} `)})`;
    return testsOf(value).map(([operator, operand]) => sqlTest(key, operator, operand));
  });
  return `(${parts.join(' and ')})`;
}

/** Scan options for a table with these column names and this many rows. */
export function queries(names, rows) {
  const row = fc.nat(rows + 2);
  const window = fc.record(
    { where: filters(names), offset: fc.oneof(fc.nat(9), row), limit: row },
    { requiredKeys: [] },
  );
  const take = fc.record({ take: rows ? fc.array(fc.nat(rows - 1), { maxLength: 30 }) : fc.constant([]) });
  const output = fc.record(
    {
      columns: fc.shuffledSubarray([...names.keys()], { maxLength: Math.min(names.length, 6) }),
      rowIndex: fc.constant('row number'),
      batchSize: fc.integer({ min: Math.ceil((rows + 1) / 20), max: rows + 1 }),
    },
    { requiredKeys: rows > 1000 ? ['columns'] : [] },
  );
  return fc.tuple(fc.oneof({ weight: 3, arbitrary: window }, take), output).map((parts) => Object.assign({}, ...parts));
}

/** The query's result over `{ name, values }` columns: `{ rows, columns }`, where `rows` is their count. */
export function answer(table, rowCount, { columns, where = {}, offset = 0, limit = Infinity, take, rowIndex }) {
  const byName = new Map(table.map(({ name, values }) => [name, values]));
  const matches = (row) => truthOf(where, (name) => byName.get(name)[row]);
  const rows = take ?? [...Array(rowCount).keys()].filter(matches).slice(offset, offset + limit);
  const chosen = (columns?.map((position) => table[position]) ?? table).map(({ name, values }) => ({
    name,
    values: rows.map((row) => values[row]),
  }));
  return { rows: rows.length, columns: rowIndex ? [...chosen, { name: rowIndex, values: rows }] : chosen };
}
