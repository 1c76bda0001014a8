/** Seeded loops and large inputs run at full size in CI, and with LONGBOW_TEST_FULL set. */
const isFull = Boolean(process.env.CI || process.env.LONGBOW_TEST_FULL);

/** `full` at full size, and otherwise `quick`, which must still be enough for the test to fail. */
export const sized = (quick, full) => (isFull ? full : quick);
