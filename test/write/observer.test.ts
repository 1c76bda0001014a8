import { readFooter, scan } from 'longbow';
import { expect, it } from 'vitest';
import { provenanceOf } from '../../src/api/provenance.js';
import { DataBatch } from '../../src/batch/record-batch.js';
import { loadCompressor } from '../../src/codecs/compress.js';
import { IpcWriter } from '../../src/write/ipc/writer.js';
import { collect, columnsOf, withoutTypes } from '../support/expected.js';
import { expectedColumns, fixturePath } from '../support/fixtures.js';

it.each(['every-type.arrows', 'dictionary-replacement.arrows', 'trips.arrows'])(
  'tells an observer what is written of %s, and puts its bytes before the footer',
  async (name) => {
    const batches = await collect(scan(fixturePath(name)));
    const seen = { batches: [], dictionaries: new Map(), bodies: [], schema: undefined, position: 0 };
    const observer = {
      dictionary: ({ block }, id) => seen.dictionaries.set(id, block),
      batch(message) {
        seen.batches.push(message);
        seen.bodies.push(Buffer.from(message.body()));
      },
      ending(position) {
        seen.position = position;
        return { beforeFooter: [Buffer.from('an index')], seal: Buffer.from('its seal') };
      },
    };
    const observe = (schema) => {
      seen.schema = schema;
      return observer;
    };
    const writer = new IpcWriter({
      format: 'file',
      batchRows: 4,
      observe,
      compressor: await loadCompressor('lz4'),
      provenance: (first) => provenanceOf({}, first),
    });
    const pieces = [];
    for (const batch of batches) pieces.push(...(await collect(writer.write(batch))));
    const file = Buffer.concat([...pieces, ...(await collect(writer.finish()))].flat());

    const footerStart = file.length - 10 - file.readInt32LE(file.length - 10);
    const footer = readFooter(file.subarray(footerStart, -10));
    expect(seen.batches.map(({ block }) => block)).toEqual(footer.recordBatches);
    expect([...seen.dictionaries.values()]).toEqual(footer.dictionaries);
    expect(seen.bodies).toEqual(
      footer.recordBatches.map(({ offset, metadataLength, bodyLength }) =>
        file.subarray(offset + metadataLength).subarray(0, bodyLength),
      ),
    );
    expect(String(file.subarray(seen.position, footerStart))).toBe('an index');
    expect(String(file.subarray(-18, -10))).toBe('its seal');

    const told = seen.batches.map(
      ({ header: { numRows }, columns }) =>
        new DataBatch({ ...batches[0].parts, schema: seen.schema, numRows, columns }),
    );
    expect(columnsOf(told)).toEqual(withoutTypes(expectedColumns(name)));
    expect(columnsOf(await collect(scan(file)))).toEqual(withoutTypes(expectedColumns(name)));
  },
);
