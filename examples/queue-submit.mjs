// Runs an aggregate query on many machines: queues a BullMQ job for each split, for queue-worker.mjs to run, and
// prints the groups as NDJSON. A third argument, such as 'fare >= 10', filters the rows.
// REDIS_URL=redis://127.0.0.1:6379 node examples/queue-submit.mjs s3://bucket/trips/ '{"by":["payment"],"compute":{"trips":"count"}}'
import { createHash } from 'node:crypto';
import { Queue, QueueEvents } from 'bullmq';
import { Redis } from 'ioredis';
import { mergeAggregates, NdjsonEncoderStream, parseFilter, scan } from 'longbow';

const [dataset, queryText, filter] = process.argv.slice(2);
const query = JSON.parse(queryText);
const rows = scan(dataset, { where: filter && parseFilter(filter) });
// A mistake in the query is found here, and not by every worker.
await rows.aggregate(query).schema();
const splits = await rows.splits();

const connection = new Redis(process.env.REDIS_URL, { maxRetriesPerRequest: null });
const queue = new Queue('aggregates', { connection });
const events = new QueueEvents('aggregates', { connection }).setMaxListeners(0);
queue.setMaxListeners(0);
await events.waitUntilReady();

// A split holds no secret, so it can sit in Redis. A job's id is a hash of its work, so a second submission repeats none.
const jobs = await queue.addBulk(
  splits.map((split) => {
    const data = { split, query };
    const jobId = createHash('sha256').update(JSON.stringify(data)).digest('hex');
    return { name: 'aggregate', data, opts: { jobId, attempts: 3 } };
  }),
);

// A job may run twice, but it has one result, so every row counts once.
const results = await Promise.all(jobs.map((job) => job.waitUntilFinished(events)));
await Promise.all([queue.close(), events.close()]);
connection.disconnect();

const partials = results.map((text) => Buffer.from(text, 'base64'));
const groups = mergeAggregates(query, partials);
for await (const bytes of groups.stream().pipeThrough(new NdjsonEncoderStream())) process.stdout.write(bytes);
