// Sums a column of a dataset on many machines: queues a BullMQ job for each split, for queue-worker.mjs to run.
// REDIS_URL=redis://127.0.0.1:6379 node examples/queue-submit.mjs s3://bucket/trips/ fare
import { createHash } from 'node:crypto';
import { Queue, QueueEvents } from 'bullmq';
import { Redis } from 'ioredis';
import { scan } from 'longbow';

const [dataset, column] = process.argv.slice(2);
const splits = await scan(dataset, { columns: [column] }).splits();

const connection = new Redis(process.env.REDIS_URL, { maxRetriesPerRequest: null });
const queue = new Queue('sums', { connection });
const events = new QueueEvents('sums', { connection }).setMaxListeners(0);
queue.setMaxListeners(0);
await events.waitUntilReady();

// A split holds no secret, so it can sit in Redis. Its hash is the job's id, so a second submission repeats no work.
const jobs = await queue.addBulk(
  splits.map((split) => ({
    name: 'sum',
    data: split,
    opts: { jobId: createHash('sha256').update(JSON.stringify(split)).digest('hex'), attempts: 3 },
  })),
);

// A job may run twice, but it has one result, so every row counts once.
const sum = { splits: splits.length, rows: 0, total: 0 };
for (const { rows, total } of await Promise.all(jobs.map((job) => job.waitUntilFinished(events)))) {
  sum.rows += rows;
  sum.total += total;
}
console.log(JSON.stringify(sum));

await Promise.all([queue.close(), events.close()]);
connection.disconnect();
