import { gzipSync } from 'node:zlib';
import { Float64, RecordBatchStreamWriter, Table, vectorFromArray } from 'apache-arrow';
import { describe, expect, it } from 'vitest';
import { fixtureBytes } from '../support/fixtures.js';
import { startHttpServer } from '../support/http-server.js';
import { slowIt } from '../support/needs.js';
import { complaint, longbow, printed, records } from './command.js';

const [BATCHES, ROWS] = [8, 100_000];
const [batch] = new Table({ x: vectorFromArray(new Float64Array(ROWS), new Float64()) }).batches;
const bytes = RecordBatchStreamWriter.writeAll(Array(BATCHES).fill(batch)).toUint8Array(true);
const END_MARKER_BYTES = 8;

async function served(input, use) {
  const server = await startHttpServer(input);
  await use(`${server.url}/x.arrows`).finally(server.close);
  return server.log.reduce((sum, entry) => sum + entry.bytes, 0);
}

describe.concurrent('info of a stream', () => {
  it('fetches no bodies where the source can seek', async () => {
    const expected = { size: bytes.length, rows: BATCHES * ROWS, columns: [{ bytes: 8 * BATCHES * ROWS }] };
    const sent = await served(bytes, async (url) => expect(await records(['info', url])).toMatchObject([expected]));
    expect(sent).toBeLessThan(bytes.length / 10);
    expect(await records(['info', '-'], { input: bytes })).toMatchObject([expected]);
  });

  slowIt('looks inside gzip', async () => {
    const [stream, file] = [bytes, fixtureBytes('trips.arrow')].map((each) => gzipSync(each));
    const expected = [{ format: 'stream', wrapper: 'gzip', size: stream.length, rows: BATCHES * ROWS }];
    await served(stream, async (url) => expect(await records(['info', url])).toMatchObject(expected));
    expect(await records(['info', '-'], { input: file })).toMatchObject([
      { format: 'file', wrapper: 'gzip', size: file.length, rows: 9000 },
    ]);
    expect(await printed(['info', '-', '-f', 'table'], { input: file })).toContain('Arrow IPC file, inside gzip');
  });

  it("quotes a server's error text", async () => {
    const input = Buffer.concat([bytes.subarray(0, -END_MARKER_BYTES), Buffer.from('out of memory')]);
    expect(await complaint(1, ['info', '-'], { input })).toContain('"out of memory"');
  });

  it('counts a second stream, and refuses one that lacks its schema, as reading the rows does', async () => {
    const twice = Buffer.concat([bytes, bytes]);
    expect(await records(['info', '-'], { input: twice })).toMatchObject([{ batches: 2 * BATCHES }]);
    const schemaBytes = 8 + twice.readInt32LE(4);
    const input = Buffer.concat([bytes, bytes.subarray(schemaBytes)]);
    expect(await complaint(1, ['info', '-'], { input })).toContain('starts with a record batch, not with its schema');
  });

  slowIt('takes a stream that ends with its last body, and not one that is a byte shorter', async () => {
    const whole = bytes.subarray(0, -END_MARKER_BYTES);
    await served(whole, async (url) => {
      const { code, stdout, stderr } = await longbow(['info', url]);
      expect([code, JSON.parse(stdout).batches]).toEqual([0, BATCHES]);
      expect(stderr).toMatch(/^longbow: warning: .* no end marker/);
      expect(await complaint(1, ['info', url, '--require-end-marker'])).toContain('without --require-end-marker');
    });
    const cut = whole.subarray(0, -1);
    await served(cut, async (url) => expect(await complaint(1, ['info', url])).toContain('ends inside a message'));
    expect(await records(['info', '-', '--recover'], { input: cut })).toMatchObject([{ batches: BATCHES - 1 }]);
  });
});
