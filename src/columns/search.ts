/** The first position below `length` whose number is greater than `value`, or `length`. The numbers never fall. */
export function firstAbove(sorted: ArrayLike<number | bigint>, value: number, length = sorted.length): number {
  let low = 0;
  let high = length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] > value) high = middle;
    else low = middle + 1;
  }
  return low;
}
