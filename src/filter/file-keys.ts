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

const nearestDouble = (operand: unknown): number => (operand instanceof Decimal ? operand.toNumber() : Number(operand));

/**
 * The keys that count as equal to the operand, rising. Undefined unless the two fields hold numbers of different types.
 * The operand is valid for `scanned`.
 */
export function fileKeys(operand: unknown, scanned: Field, stored: Field): FileKey[] | undefined {
  const [scanType, fileType] = [valueType(scanned.type), valueType(stored.type)];
  if (scanType === fileType || isBool8(scanned) || !holdsNumbers(scanType) || !holdsNumbers(fileType)) return undefined;
  const scanKey = domainOf(scanned).keyOf(operand);
  const value = typeof operand === 'number' && scanType.kind !== 'decimal' ? exactValue(operand) : operand;
  if (typeof scanKey === 'number') return floatScanKeys(value, scanKey, fileType).map((key) => ({ key, tie: EQUAL }));
  if (!isFloat(fileType)) return [{ key: decimalKey(value, scaleOf(fileType)) as Point, tie: EQUAL }];
  const nearest = nearestDouble(operand);
  const converted = decimalKey(exactValue(nearest), scaleOf(scanType)) as Point;
  // A float that the scan's type cannot hold never comes out, so it may as well count as equal.
  return [{ key: nearest, tie: converted.exact ? outcomeOf(converted.floor, scanKey as Point) : EQUAL }];
}

/**
 * The operand as the scan's float rounds it, and as it was given. A file may hold the latter, such as 2^53 + 1 in an
 * int64. Its row must then match, and fail to convert if the column is read, instead of going missing in silence.
 */
function floatScanKeys(given: unknown, rounded: number, fileType: DataType): Key[] {
  if (isFloat(fileType)) return [...new Set([nearestDouble(given), rounded])].sort((a, b) => a - b);
  const [a, b] = [given, exactValue(rounded)].map((value) => decimalKey(value, scaleOf(fileType)) as Point);
  if (a.floor === b.floor && a.exact === b.exact) return [a];
  return a.floor < b.floor || (a.floor === b.floor && a.exact) ? [a, b] : [b, a];
}

function outcomeOf(cell: bigint, { floor, exact }: Point): number {
  if (cell > floor) return GREATER;
  return cell === floor && exact ? EQUAL : LESS;
}
