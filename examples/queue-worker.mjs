// Runs the jobs of queue-submit.mjs. Start any number, anywhere; each reads with its own AWS_* credentials.
// The argument is how many milliseconds a dead worker's job waits before another worker takes it.
// REDIS_URL=redis://127.0.0.1:6379 node examples/queue-worker.mjs 30000
import { Worker } from 'bullmq';
import { Redis } from 'ioredis';
import { scan } from 'longbow';

async function sumSplit({ data: split }) {
  const sum = { rows: 0, total: 0 };
  for await (const batch of scan(split, { values: 'plain' })) {
    for (const value of batch.column(0)) sum.total += value ?? 0;
    sum.rows += batch.numRows;
    batch.release();
  }
  return sum;
}

const patience = Number(process.argv[2] ?? 30_000);
const connection = new Redis(process.env.REDIS_URL, { maxRetriesPerRequest: null });
new Worker('sums', sumSplit, { connection, lockDuration: patience, stalledInterval: patience, maxStalledCount: 3 })
  .on('completed', (job) => console.log(`finished ${job.data.id}`))
  .on('failed', (_job, error) => console.error(error.message))
  .on('error', (error) => console.error(error.message));
