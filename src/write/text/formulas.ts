// The text that a spreadsheet would run.
import type { RecordBatch } from '../../batch/record-batch.js';
import { type ColumnData, hasValue } from '../../columns/data.js';
import { bytesReader, indirectReader } from '../../columns/locate.js';
import { childFields, type Field, isText, uniqueNames } from '../../types/data-type.js';
import { marksOf } from './style.js';
import { isBinary } from './write-strings.js';

/** Some spreadsheets also take the full-width forms of = + - and @, or skip a tab or line break before them. */
export const FORMULA_STARTS = '-=+@\t\r\n＝＋－＠';
export const FORMULA_START = /* @__PURE__ */ new RegExp(`^[${FORMULA_STARTS}]`);

const FORMULA_MARKS = /* @__PURE__ */ marksOf(FORMULA_STARTS);
const PLUS_IN_BASE64 = 62;
const FULL_WIDTH_LEAD_BYTE = 0xef;

/** How many fields of a batch's CSV start as a formula does. */
export function countFormulas(batch: RecordBatch<unknown>, withNames: boolean): number {
  const { fields } = batch.schema;
  let count = withNames ? uniqueNames(fields).filter((name) => FORMULA_START.test(name)).length : 0;
  for (const [i, column] of batch.data().entries()) count += countIn(column, fields[i]);
  return count;
}

function countIn(column: ColumnData, field: Field): number {
  const isFormula = formulaTest(column, field);
  let count = 0;
  for (let row = 0; isFormula !== never && row < column.length; row++) if (isFormula(row)) count++;
  return count;
}

const never = (): boolean => false;

function formulaTest(column: ColumnData, field: Field): (row: number) => boolean {
  const { dictionary, length } = column;
  if (dictionary && dictionary.length <= length && !dictionary.chunks.some((chunk) => countIn(chunk, field)))
    return never;
  const fields = childFields(column.type);
  const test =
    indirectReader(column, (values, child) => formulaTest(values, fields[child] ?? field)) ?? valueTest(column, field);
  return test === never ? never : (row) => hasValue(column, row) && test(row);
}

function valueTest(column: ColumnData, field: Field): (row: number) => boolean {
  if (!isText(column.type) && !isBinary(column, field)) return never;
  const bytesOf = bytesReader(column);
  if (!isText(column.type)) return (row) => bytesOf(row)[0] >> 2 === PLUS_IN_BASE64;
  const { layout, data, offsets, values } = column;
  // A view holds the first bytes of its text. For an empty text this byte is arbitrary, so a match is checked below.
  const firstByte = (row: number): number => (layout.family === 'view' ? values[16 * row + 4] : data[0][offsets[row]]);
  const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
  return (row) => {
    if (!FORMULA_MARKS[firstByte(row)]) return false;
    const bytes = bytesOf(row);
    const isWide = bytes[0] === FULL_WIDTH_LEAD_BYTE;
    return FORMULA_START.test(isWide ? decoder.decode(bytes.subarray(0, 3)) : String.fromCharCode(bytes[0]));
  };
}
