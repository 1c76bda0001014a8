import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { ArrowError, open, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import {
  batchMessage,
  bytes,
  concat,
  craftFile,
  craftStream,
  int32s,
  ints,
  NONE,
  schemaMessage,
  text,
} from '../support/craft.mjs';
import { readColumns, withoutTypes } from '../support/expected.js';
import { expectedColumns, expectedValues, fixtureBytes, fixturePath } from '../support/fixtures.js';
import { chunked, expectError, range, recordingSource, scratchFolder, untilFailure } from '../support/inputs.js';
import { slowIt } from '../support/needs.js';
import { samples } from '../support/samples.mjs';
import { sized } from '../support/size.js';

const folder = scratchFolder();
const base64 = (name) => text(Buffer.from(fixtureBytes(name)).toString('base64'));

function onDisk(content, name = 'input.arrow') {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

it.each([
  [/Parquet/, concat([text('PAR1'), new Uint8Array(200_000).fill(21), text('PAR1')])],
  [/CSV/, text('id,fare\n1,2.5\n'.repeat(20_000))],
  [/CSV/, text('\ufeff"name";"city"\r\n"Zoë";"Köln"\r\n')],
  [/JSON/, text('{"error": "no such key"}')],
  [/JSON/, text('\n [{"id": 1}, {"id": 2}]')],
  [/HTML/, text('<!DOCTYPE html><html><title>404</title></html>')],
  [/LFS/, text(`version https://git-lfs.github.com/spec/v1\noid sha256:${'0'.repeat(64)}\nsize 1234\n`)],
  [/gzip.*CSV/, gzipSync('id,fare\n1,2.5\n')],
  [/\bzip/i, concat([text('PK'), bytes(3, 4), new Uint8Array(40)])],
  [/base64/, base64('metadata.arrow')],
  [/base64/, base64('polars.arrows')],
  [/empty/, NONE],
])('says that a file seems to be %s', async (seems, content) => {
  const path = onDisk(content);
  await expectError(scan(path).toRows(), 'NOT_ARROW', seems, path);
  await expectError(open(path), 'NOT_ARROW', seems, path);
  await expectError(scan(content, { recover: true }).toRows(), 'NOT_ARROW', seems);
  await expectError(scan(chunked(content, 3)).toRows(), 'NOT_ARROW', seems);
});

it('says where: input, batch and column', async () => {
  const [good] = samples.utf8;
  const bad = { ...good, buffers: good.buffers.with(1, int32s(0, 9, 4, 5)) };
  for (const craft of [craftFile, craftStream]) {
    const path = onDisk(craft([good], { messages: [good, good, bad].map((each) => batchMessage([each])) }));
    const error = await expectError(scan(path).toRows(), 'CORRUPT', path, 'batch 2', '"x"');
    expect(error).toBeInstanceOf(Error);
    expect(error.name).toBe(ArrowError.name);
  }
});

it('names a missing file, with the cause', async () => {
  const error = await expectError(scan(join(folder, 'none.arrow')).toRows(), 'NOT_FOUND', 'none.arrow');
  expect(error.cause.code).toBe('ENOENT');
});

describe('cut-off input', () => {
  const messages = [1, 2, 3].map((value) => batchMessage([ints([value])]));
  const size = messages[0].head.length + messages[0].body.length;
  const schemaEnd = schemaMessage([ints([])]).head.length;
  const rowsWithin = (length) => range(1, Math.min(3, Math.floor((length - schemaEnd) / size)) + 1).map((x) => ({ x }));
  const inputsOf = (content) => [content, recordingSource(content), chunked(content, 100)];

  slowIt('in the file format is TRUNCATED, and recover saves its complete batches', async () => {
    const file = craftFile([ints([])], { messages });
    for (let length = 8 + schemaEnd; length < file.length; length += sized(11, 1)) {
      const cut = file.slice(0, length);
      for (const input of inputsOf(cut)) await expectError(scan(input).toRows(), 'TRUNCATED', 'recover: true');
      for (const input of inputsOf(cut))
        expect(await scan(input, { recover: true }).toRows(), `${length}`).toEqual(rowsWithin(length - 8));
    }
    await expectError(open(file.slice(0, -1)), 'TRUNCATED', 'recover');
  });

  slowIt('in the stream format yields its complete batches, then throws unless recovering', async () => {
    const stream = craftStream([ints([])], { messages });
    for (let length = schemaEnd; length < stream.length - 8; length += sized(11, 1)) {
      const cut = stream.slice(0, length);
      for (const input of inputsOf(cut)) {
        const { batches, error } = await untilFailure(scan(input));
        expect(batches.flatMap((batch) => batch.toRows())).toEqual(rowsWithin(length));
        expect(error?.code).toBe((length - schemaEnd) % size === 0 ? undefined : 'TRUNCATED');
      }
      for (const input of inputsOf(cut))
        expect(await scan(input, { recover: true }).toRows()).toEqual(rowsWithin(length));
    }
  });

  it('is recovered with the same options, dictionaries included', async () => {
    const path = onDisk(fixtureBytes('trips.arrow').subarray(0, 800_000));
    expect(await readColumns(scan(path, { recover: true, columns: ['payment'], offset: 5990 }))).toEqual([
      { name: 'payment', values: expectedValues('trips.arrow', 'payment').slice(5990, 6000) },
    ]);
    expect(await scan(path, { recover: true }).countRows()).toBe(6000);
  });

  it('from polars is recovered as far as its dictionaries, which come last, allow', async () => {
    const bytes = fixtureBytes('polars.arrow');
    expect(await readColumns(scan(bytes.subarray(0, -30), { recover: true }))).toEqual(
      withoutTypes(expectedColumns('polars.arrow')),
    );
    const cut = bytes.subarray(0, -1400);
    await expectError(scan(cut, { recover: true }).toRows(), 'TRUNCATED', 'dictionary');
    expect(await readColumns(scan(cut, { recover: true, columns: ['id'] }))).toEqual([
      { name: 'id', values: expectedValues('polars.arrow', 'id') },
    ]);
  });

  it('in Feather V1, whose schema comes last, is TRUNCATED even when recovering', async () => {
    await expectError(
      scan(fixtureBytes('feather-v1.feather').subarray(0, -30), { recover: true }).toRows(),
      'TRUNCATED',
    );
  });

  it('is not the same as damage, which recover does not hide', async () => {
    const stream = craftStream([ints([])], { messages }).fill(0xee, schemaEnd + size + 8, schemaEnd + size + 40);
    await expectError(scan(stream, { recover: true }).toRows(), 'CORRUPT');
  });
});

describe('wrong arguments', () => {
  const trips = fixturePath('trips.arrow');

  it.each([
    [{ limit: -1 }, 'limit'],
    [{ limit: '5' }, 'limit'],
    [{ offset: 1.5 }, 'offset'],
    [{ offset: Number.NaN }, 'offset'],
    [{ batchSize: 0 }, 'batchSize'],
    [{ concurrency: 0 }, 'concurrency'],
    [{ readAhead: -1 }, 'readAhead'],
    [{ colums: ['id'] }, '"columns"'],
    [{ batch_size: 5 }, '"batchSize"'],
    [{ columns: 'id' }, 'columns'],
    [{ columns: [null] }, 'columns'],
    [{ columns: [[]] }, 'columns'],
    [{ take: 3 }, 'take'],
    [{ take: '12' }, 'take'],
    [{ take: [0.5] }, 'take'],
    [{ take: [1], limit: 1 }, 'take'],
    [{ take: [1], offset: 1 }, 'take'],
    [{ take: [1], where: { id: 1 } }, 'take'],
    [{ rowIndex: true }, 'rowIndex'],
    [{ rowIndex: 'fare' }, 'rowIndex'],
    [{ where: 'id = 1' }, 'where'],
    [{ where: { id: { $gtt: 1 } } }, '$gt'],
    [{ values: 'plane' }, 'plain'],
    [{ values: { int46: 'plain' } }, 'int64'],
    [{ limits: { dept: 3 } }, 'depth'],
    [{ limits: { depth: -1 } }, 'limits.depth'],
    [{ http: { retrys: 1 } }, 'retries'],
    [{ signal: new AbortController() }, 'signal'],
    [{ onProgress: true }, 'onProgress'],
    [{ recover: 'yes' }, 'recover'],
    [{ schema: 'all' }, 'schema'],
    [{ schema: { fields: [{ name: 'id' }] } }, 'schema'],
    [
      {
        schema: {
          fields: [{ name: 'k', type: { kind: ['int32'] }, nullable: true, metadata: new Map() }],
          metadata: new Map(),
        },
      },
      'schema',
    ],
    [{ hive: 1 }, 'hive'],
  ])('%j is refused by name', (options, name) => expectError(scan(trips, options).toRows(), 'INVALID_ARGUMENT', name));

  it.each([[undefined], [null], [42], [{}], [[[trips]]], [{ size: -1, read() {} }]])(
    '%j is no input',
    async (input) => {
      await expectError(scan(input).toRows(), 'INVALID_ARGUMENT');
      await expectError(open(input), 'INVALID_ARGUMENT');
    },
  );

  it('refuses chunks that are not bytes', async () => {
    await expectError(scan(ReadableStream.from(['ARROW1'])).toRows(), 'INVALID_ARGUMENT', /bytes|Uint8Array/);
  });

  it('refuses scan options given to open, and takes undefined for absent', async () => {
    await expectError(open(trips, { columns: ['id'] }), 'INVALID_ARGUMENT', 'columns');
    expect(await scan(trips, { limit: undefined, where: undefined, take: undefined }).countRows()).toBe(9000);
  });

  it('names the nearest column', async () => {
    await expectError(scan(trips, { columns: ['Distnace'] }).toRows(), 'NO_SUCH_COLUMN', '"distance"');
    await expectError(
      scan(fixturePath('nested.arrow'), { columns: ['user.nmae'] }).toRows(),
      'NO_SUCH_COLUMN',
      '"name"',
    );
    await expectError(scan(trips, { columns: [16] }).toRows(), 'NO_SUCH_COLUMN', '16');
  });
});
