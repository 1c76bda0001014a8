// The suites load unbundled/, so it must follow the source even where no build came first.
import { writeUnbundled } from '../../build/unbundled.mjs';
import { LEFT_OUT } from './size.js';

export async function setup(project) {
  for (const file of LEFT_OUT) process.stderr.write(`skipped ${file}: it is slow; set LONGBOW_TEST_FULL=1\n`);
  if (LEFT_OUT.length > 0) process.stderr.write('skipped the tests marked slowIt; set LONGBOW_TEST_FULL=1\n');
  await writeUnbundled();
  project.onTestsRerun(writeUnbundled);
}
