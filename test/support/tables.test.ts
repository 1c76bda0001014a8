// Other suites trust these tables, so a reader that is not ours checks them.

import { decompress } from '@bokuweb/zstd-wasm';
import { CompressionType, setCompressionCodec, tableFromIPC } from '@uwdata/flechette';
import { decompressFrameSync } from 'lz4-napi';
import { expect, it } from 'vitest';
import { date64, encode, encodeFiles, float32, mixedTable, tableOf, utf8View } from './tables.js';

setCompressionCodec(CompressionType.LZ4_FRAME, {
  decode: (bytes) => new Uint8Array(decompressFrameSync(Buffer.from(bytes))),
});
setCompressionCodec(CompressionType.ZSTD, { decode: (bytes) => decompress(bytes) });

const table = tableOf(500, {
  ...mixedTable(500).columns,
  day: date64((row) => new Date(row * 86_400_000)),
  float32: float32((row) => row / 4),
  shuffled: utf8View((row) => `the comment of row ${row}`, { shuffled: true, bufferBytes: 1000 }),
});

const read = (bytes) =>
  tableFromIPC(bytes, { useBigInt: true, useDate: true })
    .toArray()
    .map((row) => ({ ...row, list: row.list && [...row.list] }));

it.each([{}, { format: 'stream' }, { compression: 'lz4' }, { compression: 'zstd', format: 'stream' }])(
  'writes the rows that it promises with %o',
  (options) => {
    const rows = table.rowsAt();
    expect(read(encode(table, { ...options, batchRows: 77, times: 2 }))).toEqual([...rows, ...rows]);
    expect(Object.values(encodeFiles(table, { ...options, files: 3 })).flatMap(read)).toEqual(rows);
  },
);
