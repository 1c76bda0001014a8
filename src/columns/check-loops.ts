// The plain twins of the kernels in kernels/checks.ts. Each loop has a function to itself, which is compiled sooner.

/** Whether no number is less than the one before it. */
export function rises(numbers: Int32Array | Float64Array): boolean {
  for (let i = 1; i < numbers.length; i++) if (numbers[i] < numbers[i - 1]) return false;
  return true;
}

/** The bits that are set in any word, or in its sum with `headroom`. */
export function bitsSeen(words: Int32Array, headroom: number): number {
  let seen = 0;
  for (let i = 0; i < words.length; i++) seen |= words[i] | (words[i] + headroom);
  return seen;
}
