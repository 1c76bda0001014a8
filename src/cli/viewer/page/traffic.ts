import { ArrowError, type Source } from '../../../index.js';
import { counted, formatBytes, formatShare } from '../../text.js';
import { byId } from './dom.js';

/** The file behind the server, as a source that shows what is fetched from it. */
export function meteredSource(size: number): Source {
  const map = byId<HTMLCanvasElement>('file-map');
  const pen = map.getContext('2d') as CanvasRenderingContext2D;
  pen.fillStyle = getComputedStyle(map).color;
  let [bytes, requests] = [0, 0];

  function record(offset: number, length: number): void {
    bytes += length;
    requests++;
    byId('fetched').textContent = `${formatBytes(bytes)} fetched`;
    byId('fetched').title = counted(bytes, 'byte');
    byId('fetched-detail').textContent = `${formatShare(bytes, size)} of the file, in ${counted(requests, 'request')}`;
    pen.fillRect(Math.floor((offset / size) * map.width), 0, Math.ceil((length / size) * map.width), 1);
  }

  return {
    size,
    async read(offset, length, { signal }) {
      const headers = { range: `bytes=${offset}-${offset + length - 1}` };
      const response = await fetch('data', { headers, signal, cache: 'no-store' }).catch((cause) => {
        signal.throwIfAborted();
        throw new ArrowError('IO', 'the server does not answer; is longbow view still running?', { cause });
      });
      if (!response.ok) throw new ArrowError('IO', await response.text());
      const body = new Uint8Array(await response.arrayBuffer());
      record(offset, body.length);
      return body;
    },
  };
}
