import { describe, expect, it } from 'vitest';
import { startHttpServer } from '../support/http-server.js';
import { KiB } from '../support/memory.js';
import { slowIt } from '../support/needs.js';
import { changingStream } from '../support/streams.mjs';
import { records } from './command.js';

const changeOf = (batch) => (batch % 7 ? 'delta' : 'replace');
const large = changingStream({ batches: 30, cargoOf: (batch) => 200 * KiB + 80 * batch, changeOf });
const tiny = changingStream({ batches: 2000, cargoOf: () => 500, changeOf });
const columns = ['--columns', 'id,word'];

async function run({ bytes }, [command, ...flags]) {
  const server = await startHttpServer(bytes);
  const printed = await records([command, `${server.url}/x.arrows`, ...flags]).finally(server.close);
  return { printed, share: server.log.reduce((sum, entry) => sum + entry.bytes, 0) / bytes.length };
}

describe.concurrent('the command, on a stream that can seek', () => {
  it.each([
    [['tail', '-n', '3', ...columns], large.rows.slice(-3)],
    [['tail', '-n', '1', '--where', 'id < 205', ...columns], [large.rows[204]]],
    [['count'], [300]],
  ])('fetches little for %j', async (args, expected) => {
    const { printed, share } = await run(large, args);
    expect(printed).toEqual(expected);
    // The search may take a ninth, and the head and the tail come on top.
    expect(share).toBeLessThan(1 / 7);
  });

  slowIt('reads tiny batches once for tail', async () => {
    const { printed, share } = await run(tiny, ['tail', '-n', '3', ...columns]);
    expect(printed).toEqual(tiny.rows.slice(-3));
    expect(share).toBeLessThan(1.1);
  });
});
