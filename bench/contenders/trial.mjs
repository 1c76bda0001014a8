// One trial of a JavaScript contender: trial.mjs TASK_AS_JSON. It prints its measures and its answer as JSON.
// A work is `(task, restart) => answer`. It calls `restart()` after any set-up that is not to be measured, and it may
// return its answer as a function, which is called once the clock has stopped.
const task = JSON.parse(process.argv[2]);

const PACKAGES = { longbow: 'longbow', flechette: '@uwdata/flechette', 'apache-arrow': 'apache-arrow' };

/** The server's counts since it was last asked. Never asked before a first read, as that would load Node's HTTP. */
async function traffic() {
  if (!task.server) return {};
  const [{ get }, { json }] = await Promise.all([import('node:http'), import('node:stream/consumers')]);
  return json(await new Promise((resolve) => get(`${task.server}/_stats`, { agent: false }, resolve)));
}

const peakMemory = () => process.resourceUsage().maxRSS * 1024;

async function measure(work) {
  let [start, peakBefore] = [performance.now(), peakMemory()];
  const answer = await work(task, async () => {
    await traffic();
    [start, peakBefore] = [performance.now(), peakMemory()];
  });
  const ms = performance.now() - start;
  const peak = peakMemory();
  return {
    ms,
    peak,
    growth: peak - peakBefore,
    ...(await traffic()),
    answer: typeof answer === 'function' ? answer() : answer,
  };
}

async function loadWork() {
  if (task.work === 'import') return () => import(PACKAGES[task.library]).then(() => []);
  const contender = await import(`./${task.library}.mjs`);
  await contender.importCodec?.(task);
  return contender[task.work];
}

/** So that the second call does not pay for the first one's garbage. */
async function collectGarbage() {
  (await import('node:v8')).setFlagsFromString('--expose-gc');
  (await import('node:vm')).runInNewContext('gc')();
}

const work = await loadWork();
const cold = await measure(work);
let warm;
if (cold.ms < task.warmUnderMs) {
  await collectGarbage();
  warm = await measure(work);
}
console.log(JSON.stringify({ ...cold, warm }));
