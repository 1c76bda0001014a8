// A program for threads.test.ts: jobs.mjs CODEC FRAME_FILE CONTENTS_FILE JOBS [damaged]. It decompresses the frame in
// that many jobs, four at a time, and prints what came of them. With "damaged", every job declares a byte too many.
import { readFileSync } from 'node:fs';
import { decompressOnThreads } from '../../unbundled/codecs/node/decompress.js';

async function main(codec, frameFile, contentsFile, jobs, damaged) {
  const source = readFileSync(frameFile);
  const contents = readFileSync(contentsFile);
  const length = contents.length + (damaged ? 1 : 0);
  const parts = [8, 16 + length].map((start) => ({ source, start, length }));
  const expected = Buffer.concat([Buffer.alloc(8), contents, Buffer.alloc(8), contents]);
  const report = { workers: 0, transferred: 0, outcomes: {} };
  process.on('worker', () => report.workers++);

  let started = 0;
  async function lane() {
    while (started++ < Number(jobs)) {
      const target = new ArrayBuffer(16 + 2 * length);
      const outcome = await decompressOnThreads(codec, parts, target, true).then(
        (filled) => (expected.equals(new Uint8Array(filled)) ? 'right' : 'wrong'),
        (error) => `${error.name} ${error.code}`,
      );
      report.outcomes[outcome] = (report.outcomes[outcome] ?? 0) + 1;
      if (target.byteLength === 0) report.transferred++;
      // A job count cannot know how long a worker takes to start, so wait for one that is on its way.
      if (process.env.AWAIT_WORKER && report.transferred === 0 && started >= Number(jobs)) started--;
    }
  }
  await Promise.all([lane(), lane(), lane(), lane()]);
  console.log(JSON.stringify({ ...report, alive: process.getActiveResourcesInfo?.() }));
}

main(...process.argv.slice(2));
