/** Seeded loops and large inputs run at full size in CI, and with LONGBOW_TEST_FULL set. */
const isFull = Boolean(process.env.CI || process.env.LONGBOW_TEST_FULL);

/** Suites that are slow at any size run only then. */
export const LEFT_OUT = isFull
  ? []
  : [
      'sources/endurance',
      'sources/throttle',
      'package/types',
      'cli/index',
      'dataset/many-files',
      'examples/libraries',
      'viewer/queries',
      'docs/examples',
    ].map((name) => `test/${name}.test.ts`);

/** `full` at full size, and otherwise `quick`, which must still be enough for the test to fail. */
export const sized = (quick, full) => (isFull ? full : quick);

/** All the cases at full size, and otherwise one in `step`. With a `turn` each, suites that repeat them share them out. */
export const thinned = (cases, step, turn = 0) =>
  sized(
    cases.filter((_, at) => at % step === turn % step),
    cases,
  );
