import { open, openDataset, scan, toIPC } from 'longbow';
import { names, options, readAll } from './read-all.mjs';

/** These outlive the request that opened them. */
let kept;

const tasks = {
  read: (base) => readAll(scan, base),
  async rewrite(base, compression) {
    return scan(await toIPC(scan(`${base}/${names[0]}`, options), { compression })).toRows();
  },
  async open(base) {
    const urls = names.map((name) => `${base}/${name}`);
    kept = await Promise.all([...urls.map((url) => open(url)), openDataset(urls, { cache: 2 ** 24 })]);
    return kept.length;
  },
  scanKept: (_, index) => kept[index].scan(options).toRows(),
  firstOfKept: (_, index) => kept[index].scan({ ...options, limit: 1 }).toRows(),
  changed: (_, index) => kept[index].changed(),
  close: (_, index) => kept[index].close().then(() => 'closed'),
};

export default {
  async fetch(request) {
    const [task, ...args] = await request.json();
    const failure = ({ name, code, message }) => ({ name, code, message });
    return Response.json(await tasks[task](...args).catch(failure));
  },
};
