// The kernels, in AssemblyScript. They read and write only where their caller, in src/kernels/, tells them to.
export { bitsSeen, countBits, rises } from './checks';
export { compareCells, compareDoubles, findInCells, lookUp, spansOfMask } from './filters';
export { gatherBits, gatherCells, gatherValues, listRows } from './gather';
export { addCompensated, addCounts, appendDigits, lookUpCodes, numberCells } from './groups';
export {
  printChoices,
  printFloats,
  printIntegers,
  printStrings,
  printTimestamps,
  startColumn,
  weaveLines,
} from './print';
export { toUtf16 } from './text';
