// Builds small columns by hand, for cases that no fixture has.
import { bytesOf, ColumnData } from '../../src/columns/data.js';
import { compileFilter } from '../../src/filter/compile.js';
import { makeField } from '../../src/types/data-type.js';

/** A fixed-width column over the bytes of `array`. */
export function fixedColumn(type, array) {
  const { width } = new ColumnData(type, 0).layout;
  return Object.assign(new ColumnData(type, array.byteLength / width), { values: bytesOf(array) });
}

export function textColumn(texts) {
  const cells = texts.map((text) => Buffer.from(text));
  const offsets = new Int32Array(cells.length + 1);
  for (const [row, cell] of cells.entries()) offsets[row + 1] = offsets[row] + cell.length;
  return Object.assign(new ColumnData({ kind: 'utf8' }, cells.length), { offsets, data: [Buffer.concat(cells)] });
}

export const schemaOf = (types) => ({
  fields: Object.entries(types).map(([name, type]) => makeField(name, type)),
  metadata: new Map(),
});

/** The rows of `column` that pass a test, where the schema gives the column this type. */
export function matchingRows(column, test, type = column.type) {
  const mask = compileFilter({ x: test }, schemaOf({ x: type })).matches([column], column.length);
  return [...mask.keys()].filter((row) => mask[row] === 1);
}
