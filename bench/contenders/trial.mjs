// One trial of a JavaScript contender: trial.mjs TASK_AS_JSON. It prints its measures and its answer as JSON.
// A work is `(task, restart) => answer`. It awaits `restart()` after any set-up that is not to be measured, and it may
// return its answer as a function, which is called once the clock has stopped.
const task = JSON.parse(process.argv[2]);

const PACKAGES = { longbow: 'longbow', flechette: '@uwdata/flechette', 'apache-arrow': 'apache-arrow' };

/** The server's counts since it was last asked. Not through `fetch`, whose code would add to the peak memory. */
async function traffic() {
  if (!task.server) return {};
  const [{ get }, { json }] = await Promise.all([import('node:http'), import('node:stream/consumers')]);
  return json(await new Promise((resolve) => get(`${task.server}/_stats`, { agent: false }, resolve)));
}

let start;
async function restart() {
  await traffic();
  start = performance.now();
}

let work = () => import(PACKAGES[task.library]).then(() => []);
if (task.work !== 'import') {
  work = (await import(`./${task.library}.mjs`))[task.work];
  await work({ ...task, input: task.warmUp }, async () => {});
}

await restart();
const answer = await work(task, restart);
const ms = performance.now() - start;
const peak = process.resourceUsage().maxRSS * 1024;
console.log(
  JSON.stringify({ ms, peak, ...(await traffic()), answer: typeof answer === 'function' ? answer() : answer }),
);
