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

/** Of things that lie end to end and have these lengths: where each starts, and then where the last ends. */
export function startsOf(counts: readonly number[]): number[] {
  const starts = [0];
  for (const [i, count] of counts.entries()) starts.push(starts[i] + count);
  return starts;
}
