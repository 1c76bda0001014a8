// A helper's module runs once for the many files of a process, so an `afterAll` at its top would serve only the first.
export const cleanups = [];

/** Runs `cleanUp` at the end of this test file and of every later one. */
export const afterEachFile = (cleanUp) => cleanups.push(cleanUp);
