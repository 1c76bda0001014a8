// Runs the jobs of queue-submit.mjs. Start any number, anywhere; each reads with its own AWS_* credentials.
// The argument is how many milliseconds a dead worker's job waits before another worker takes it.
// REDIS_URL=redis://127.0.0.1:6379 node examples/queue-worker.mjs 30000
import { Worker } from 'bullmq';
import { Redis } from 'ioredis';
import { scan, toIPC } from 'longbow';

/** A job's result is JSON, so the Arrow stream of the split's states goes as base64. */
async function aggregateSplit({ data: { split, query } }) {
  const partial = await toIPC(scan(split).aggregate({ ...query, partial: true }));
  return Buffer.from(partial).toString('base64');
}

const patience = Number(process.argv[2] ?? 30_000);
const connection = new Redis(process.env.REDIS_URL, { maxRetriesPerRequest: null });
const options = { connection, lockDuration: patience, stalledInterval: patience, maxStalledCount: 3 };
new Worker('aggregates', aggregateSplit, options)
  .on('ready', () => console.log('ready'))
  .on('completed', (job) => console.log(`finished ${job.data.split.id}`))
  .on('failed', (_job, error) => console.error(error.message))
  .on('error', (error) => console.error(error.message));
