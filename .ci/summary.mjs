// Prints the closing line of a CI run and sets its exit code: summary.mjs VITEST_REPORT FAILED_STEPS.
import { existsSync, readFileSync } from 'node:fs';

const [path, failedSteps] = process.argv.slice(2);
const files = existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')).testResults : [];
const tests = files.flatMap((file) => file.assertionResults);
const notPassed = tests.filter((test) => test.status !== 'passed');
for (const test of notPassed) console.log(`${test.status}: ${test.fullName}`);

// The test run is itself a step, so a failed test and its step are not counted twice.
const failed = Math.max(notPassed.length, Number(failedSteps), tests.length === 0 ? 1 : 0);
console.log(`${tests.length - notPassed.length} passed, ${failed} failed`);
process.exitCode = failed === 0 ? 0 : 1;
