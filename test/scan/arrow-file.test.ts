import { statSync } from 'node:fs';
import { open, scan } from 'longbow';
import { expect, it } from 'vitest';
import { countingFile } from '../support/counting-file.js';
import { collect, columnsOf, withoutTypes } from '../support/expected.js';
import { expectedColumns, fixtureBytes, fixturePath, fixtures } from '../support/fixtures.js';
import { expectError, range, recordingSource, streamOf } from '../support/inputs.js';

const large = countingFile({ batches: 20, rows: 50_000 });

it.each(fixtures.filter(({ format }) => format !== 'stream'))('opens $name', async ({ name, batchRows }) => {
  const file = await open(fixturePath(name));
  const codec = /lz4|zstd/.exec(name.replace('pandas', 'lz4'))?.[0] ?? null;
  const info = await file.info();
  expect(file.numBatches).toBe(batchRows.length);
  expect(info.size).toBe(statSync(fixturePath(name)).size);
  expect(info.batches).toEqual(batchRows.map((numRows) => ({ numRows, codec })));
  expect(info.columnBytes).toHaveLength(file.schema.fields.length);
  const backwards = await Promise.all(
    range(0, file.numBatches)
      .reverse()
      .map((index) => file.batch(index)),
  );
  expect(columnsOf(backwards.reverse(), file.schema)).toEqual(withoutTypes(expectedColumns(name)));
  await file.close();
});

it('reads only the trailer to open, and only headers for info()', async () => {
  const source = recordingSource(large);
  const file = await open(source);
  expect(source.log.reads).toHaveLength(1);
  expect((await file.info()).columnBytes).toEqual([4_000_000, 4_000_000]);
  expect(source.log.bytes).toBeLessThan(100_000);
});

it('has metadata at every level', async () => {
  const bytes = fixtureBytes('metadata.arrow');
  const file = await open(bytes);
  expect([...file.metadata]).toEqual([['written', 'last']]);
  for (const batches of [await collect(file.scan()), await collect(scan(streamOf(bytes)))]) {
    expect(batches.map((batch) => [...batch.metadata])).toEqual([[['part', '0']], [['part', '1']]]);
    expect(batches[0].schema).toEqual({
      fields: [{ name: 'n', type: { kind: 'int32' }, nullable: false, metadata: new Map([['unit', 'km']]) }],
      metadata: new Map([
        ['source', 'métier'],
        ['__proto__', 'kept'],
      ]),
    });
  }
});

it('gives some columns of one batch', async () => {
  const source = recordingSource(large);
  const batch = await (await open(source)).batch(7, { columns: ['negated'] });
  expect(batch.slice(0, 1).toRows()).toEqual([{ negated: -350_000 }]);
  expect(source.log.bytes).toBeLessThan(300_000);
});

it('refuses a batch that is not there', async () => {
  const file = await open(large);
  await expectError(file.batch(20), 'OUT_OF_RANGE', '20');
  for (const index of [-1, 1.5, '1', undefined])
    await expectError(file.batch(index), ['OUT_OF_RANGE', 'INVALID_ARGUMENT']);
  await expectError(file.batch(0, { limit: 1 }), 'INVALID_ARGUMENT', 'limit');
});

it('keeps headers, so that the next page costs only its rows', async () => {
  const source = recordingSource(large);
  const file = await open(source);
  await file.scan({ offset: 700_000, limit: 100 }).toRows();
  const before = source.log.bytes;
  const page = file.scan({ offset: 700_100, limit: 100 });
  expect([...(await page.toColumns()).n]).toEqual(range(700_100, 700_200));
  expect(source.log.bytes - before).toBeLessThan(1000);
  expect(page.stats.bytesRead).toBe(source.log.bytes - before);
});

it('keeps the buffers that it last decompressed, whatever is released', async () => {
  // Bytes after the batches keep them out of the tail that opening reads.
  const bytes = Buffer.from(fixtureBytes('trips-lz4.arrow'));
  const footerAt = bytes.length - 10 - bytes.readInt32LE(bytes.length - 10);
  const source = recordingSource(
    Buffer.concat([bytes.subarray(0, footerAt), Buffer.alloc(2 ** 17), bytes.subarray(footerAt)]),
  );
  const file = await open(source);
  for await (const batch of file.scan({ offset: 210, limit: 10 })) batch.release();
  for await (const batch of scan(fixturePath('trips-zstd.arrow'))) batch.release();
  const before = source.log.bytes;
  expect(columnsOf(await collect(file.scan({ offset: 220, limit: 10 })))).toEqual(
    expectedColumns('trips-lz4.arrow').map(({ name, values }) => ({ name, values: values.slice(220, 230) })),
  );
  expect(source.log.bytes).toBe(before);
});

it('applies its read options to each scan', async () => {
  const file = await open(fixtureBytes('trips.arrow'), { values: 'plain' });
  expect(await file.scan({ columns: ['id'], take: [5] }).toRows()).toEqual([{ id: 5 }]);
  expect((await file.batch(1)).column('id').at(0)).toBe(3000);
});

it('needs input that can seek, and otherwise points to scan', async () => {
  const stream = streamOf(fixtureBytes('trips.arrow'));
  for (const input of [streamOf(fixtureBytes('trips.arrows')), stream, new Response(fixtureBytes('trips.arrow'))]) {
    await expectError(open(input), 'UNSUPPORTED', 'scan');
  }
});

it('uses its signal only for the opening', async () => {
  const controller = new AbortController();
  const file = await open(recordingSource(large), { signal: controller.signal });
  controller.abort();
  expect((await file.batch(3)).numRows).toBe(50_000);
  expect(await file.scan().countRows()).toBe(1_000_000);
  await expect(file.batch(3, { signal: AbortSignal.abort('stop') })).rejects.toBe('stop');
});

it('lets one scan abort while another waits for the same headers and dictionaries', async () => {
  let gate = Promise.resolve();
  const source = recordingSource(fixtureBytes('trips.arrow'), () => gate);
  const file = await open(source);
  let release;
  gate = new Promise((resolve) => {
    release = resolve;
  });
  const controller = new AbortController();
  const aborted = file.scan({ columns: ['payment'], signal: controller.signal }).toRows();
  await expect.poll(() => source.log.active).toBeGreaterThan(0);
  const other = file.scan({ columns: ['payment'] }).toRows();
  await new Promise(setImmediate);
  controller.abort('stop');
  await expect(aborted).rejects.toBe('stop');
  release();
  expect(await other).toHaveLength(9000);
});

it.each(['close', Symbol.asyncDispose])('fails running and later scans after %s', async (method) => {
  const file = await open(recordingSource(large), { readAhead: 1 });
  const iterator = file.scan()[Symbol.asyncIterator]();
  const { value: batch } = await iterator.next();
  await file[method]();
  await file[method]();
  for (const work of [() => iterator.next(), () => file.scan().toRows(), () => file.batch(0), () => file.info()]) {
    await expectError(work, 'INVALID_ARGUMENT', 'closed');
  }
  expect(batch.column('n').at(5)).toBe(5);
});
