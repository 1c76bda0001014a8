// Runs a row's trials, and checks that all of them found the same answer.
import { splitName } from './nodes.mjs';
import { VARIANTS } from './rows.mjs';

const MEASURES = ['ms', 'warmMs', 'peak', 'growth', 'bytes', 'requests', 'roundTrips', 'written'];

/** A median of fewer trials than this is marked, and a contender gets twice its allowance to reach it. */
export const FEW_TRIALS = 3;
/** A second call is timed only where the first took less than this. */
const WARM_UNDER_MS = 1500;

/** What one contender is asked to do for a row. */
export function taskOf(row, contender) {
  const { name } = splitName(contender);
  return { ...row, contender, library: name, ...VARIANTS[name], ...row.tasks?.[name] };
}

/** The medians of each contender, by name. One that has used up `allowanceMs` runs no more. */
export async function measureRow(row, { runs, allowanceMs }, runTrial) {
  const trials = Object.fromEntries(row.contenders.map((contender) => [contender, []]));
  let first;
  for (let run = 0; run < Math.min(runs, row.runs ?? runs); run++) {
    // Each round starts with another contender, so that none always follows the same one.
    for (const index of row.contenders.keys()) {
      const contender = row.contenders[(index + run) % row.contenders.length];
      const spentMs = trials[contender].reduce((sum, trial) => sum + trial.wallMs, 0);
      if (run > 0 && spentMs >= allowanceMs * (run < FEW_TRIALS ? 2 : 1)) continue;

      // After one warm figure, the allowance goes to the cold ones first.
      const warmUnderMs = row.warm !== false && (run === 0 || run >= FEW_TRIALS) ? WARM_UNDER_MS : 0;
      const start = performance.now();
      const trial = await runTrial({ ...taskOf(row, contender), warmUnderMs });
      trials[contender].push({ ...trial, wallMs: performance.now() - start });
      first ??= { contender, answer: trial.answers[0] };
      if (first.answer[0] === 0) throw new Error(`${first.contender} found no rows`);
      const other = trial.answers.find((answer) => !sameAnswer(answer, first.answer));
      if (other) throw new Error(`${contender} answered [${other}], and ${first.contender} [${first.answer}]`);
    }
  }
  const medians = (list) => ({
    trials: list.length,
    ...Object.fromEntries(MEASURES.map((key) => [key, median(list.flatMap((trial) => trial[key] ?? []))])),
  });
  return Object.fromEntries(Object.entries(trials).map(([contender, list]) => [contender, medians(list)]));
}

/** The first number is a count. The others are sums, which differ in their last digits with the order of addition. */
export function sameAnswer(a, b) {
  const agree = (value, i) => Math.abs(value - b[i]) <= (i === 0 ? 0 : 1e-9 * Math.abs(value));
  return a.length === b.length && a.every(agree);
}

export function median(values) {
  if (values.length === 0) return undefined;
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
