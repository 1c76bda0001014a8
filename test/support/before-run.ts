// The suites load unbundled/, so it must follow the source even where no build came first.
import { writeUnbundled } from '../../build/unbundled.mjs';

export async function setup(project) {
  await writeUnbundled();
  project.onTestsRerun(writeUnbundled);
}
