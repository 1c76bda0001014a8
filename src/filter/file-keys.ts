// Keys for a file that stores a column of numbers in another type than the scan's.
//
// A filter holds for the rows as they come out, so the scan's type decides what an operand means, and the file's type
// only decides how that value is written as a key. Where the scan is float64 and the file float32, `x <= 0.1` compares
// with the double 0.1. Rounded to float32 it would let 0.10000000149 through.
import { type DataType, type Field, isFloat, isInteger, valueType } from '../types/data-type.js';
import { Decimal } from '../values/decimal.js';
import { decimalKey, domainOf, isBool8 } from './keys.js';
import { EQUAL, GREATER, type Key, LESS, type Point } from './predicate.js';

export interface FileKey {
  readonly key: Key;
  /** How a cell that equals the key compares with the operand. It is not `EQUAL` where the key had to be rounded. */
  readonly tie: number;
}

const holdsNumbers = (type: DataType): boolean => isInteger(type) || isFloat(type) || type.kind === 'decimal';
const scaleOf = (type: DataType): number => (type.kind === 'decimal' ? type.scale : 0);

/** As in a cast, a whole float stands for its exact value, and a fraction for its shortest digits. */
const exactValue = (number: number): number | bigint => (Number.isInteger(number) ? BigInt(number) : number);

/** Undefined unless the two fields hold numbers of different types. The operand is valid for `scanned`. */
export function fileKey(operand: unknown, scanned: Field, stored: Field): FileKey | undefined {
  const [scanType, fileType] = [valueType(scanned.type), valueType(stored.type)];
  if (scanType === fileType || isBool8(scanned) || !holdsNumbers(scanType) || !holdsNumbers(fileType)) return undefined;
  const scanKey = domainOf(scanned).keyOf(operand);
  if (typeof scanKey === 'number') {
    const key = isFloat(fileType) ? scanKey : (decimalKey(exactValue(scanKey), scaleOf(fileType)) as Point);
    return { key, tie: EQUAL };
  }
  if (!isFloat(fileType)) {
    const value = typeof operand === 'number' && isInteger(scanType) ? exactValue(operand) : operand;
    return { key: decimalKey(value, scaleOf(fileType)) as Point, tie: EQUAL };
  }
  const nearest = operand instanceof Decimal ? operand.toNumber() : Number(operand);
  const converted = decimalKey(exactValue(nearest), scaleOf(scanType)) as Point;
  // A float that the scan's type cannot hold never comes out, so it may as well count as equal.
  return { key: nearest, tie: converted.exact ? outcomeOf(converted.floor, scanKey as Point) : EQUAL };
}

function outcomeOf(cell: bigint, { floor, exact }: Point): number {
  if (cell > floor) return GREATER;
  return cell === floor && exact ? EQUAL : LESS;
}
