// Each task runs from a timer, since code that a test driver evaluates is exempt from the page's policy.
import { ArrowDecoderStream, NdjsonEncoderStream, scan, toIPC } from 'longbow';
import { read } from './read.js';

const tasks = {
  inPage: read,

  inWorker(input, options) {
    const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' });
    worker.postMessage([input, options]);
    return new Promise((resolve, reject) => {
      worker.onmessage = ({ data }) => resolve(data);
      worker.onerror = ({ message }) => reject(new Error(message));
    });
  },

  async dropped(place, options) {
    return tasks[place](await droppedFile, options);
  },

  async throughStreams(url, options) {
    const { body } = await fetch(url);
    return new Response(
      body.pipeThrough(new ArrowDecoderStream(options)).pipeThrough(new NdjsonEncoderStream()),
    ).text();
  },

  async throughIPC(url, options) {
    return read(await toIPC(scan(url, options)));
  },

  aborted(url) {
    const controller = new AbortController();
    const result = read(url, { signal: controller.signal });
    controller.abort(new Error('no longer wanted'));
    return result;
  },
};

const droppedFile = new Promise((resolve) => {
  document.ondragover = (event) => event.preventDefault();
  document.ondrop = (event) => {
    event.preventDefault();
    resolve(event.dataTransfer.files[0]);
  };
});

window.runTask = (name, ...args) => new Promise((resolve) => setTimeout(() => resolve(tasks[name](...args))));
