import { counted, formatBytes, formatShare } from '../../text.js';
import type { Overview, Traffic } from '../protocol.js';
import { byId, setText } from './dom.js';

/** Shows what the server has fetched from the input, and from where in it. */
export function drawTraffic({ bytes, requests, map }: Traffic, { size, files }: Overview): void {
  setText(byId('fetched'), `${formatBytes(bytes)} fetched`);
  byId('fetched').title = counted(bytes, 'byte');
  // A small file is read whole, and again to see whether it has changed.
  const share = size && bytes <= size ? `${formatShare(bytes, size)} of the ${files > 1 ? 'files' : 'file'}, ` : '';
  setText(byId('fetched-detail'), `${share}in ${counted(requests, 'request')}`);
  const canvas = byId<HTMLCanvasElement>('file-map');
  canvas.hidden = !size;
  canvas.width = map.length;
  const pen = canvas.getContext('2d') as CanvasRenderingContext2D;
  pen.fillStyle = getComputedStyle(canvas).color;
  for (const { index, 0: run } of map.matchAll(/1+/g)) pen.fillRect(index, 0, run.length, 1);
}
