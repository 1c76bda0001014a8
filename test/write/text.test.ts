import { binary, dateMillisecond, float64, int32, list, timestamp, utf8 } from '@uwdata/flechette';
import { CsvEncoderStream, NdjsonEncoderStream, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { fixturePath } from '../support/fixtures.js';
import { batchOf, streamOf } from './make.js';
import { encode } from './support.js';

const ndjson = async (batches, options) => String(await encode(batches, new NdjsonEncoderStream(options)));
const csv = async (batches, options) => String(await encode(batches, new CsvEncoderStream(options)));
const extremes = (...columns) => scan(fixturePath('extremes.arrow'), { columns, values: 'plain' });

describe('NDJSON', () => {
  it('keeps every digit of 64-bit integers, as numbers or as strings', async () => {
    const digits = ['-9223372036854775808', '9223372036854775807', '9007199254740993', '0'];
    expect(await ndjson(extremes('int64'))).toBe(digits.map((each) => `{"int64":${each}}\n`).join(''));
    expect(await ndjson(extremes('int64'), { int64: 'string' })).toBe(
      digits.map((each) => `{"int64":"${each}"}\n`).join(''),
    );
  });

  it('writes what JSON has no number for as strings', async () => {
    expect(await ndjson(extremes('float32'))).toBe(
      '{"float32":"NaN"}\n{"float32":"Infinity"}\n{"float32":"-Infinity"}\n{"float32":-0.0}\n',
    );
  });

  it('prints floats as JSON.stringify does', async () => {
    const n = Float64Array.from({ length: 30_000 }, (_, i) => [i / 300, -i / 100, 21_474_700 + i / 100][i % 3] || 1e-7);
    const lines = Array.from(n, (value) => `${JSON.stringify({ n: value })}\n`);
    expect(await ndjson([await batchOf({ n })])).toBe(lines.join(''));
  });

  it("follows a zone's clock changes", async () => {
    const at = ['2024-11-03T05:59:59Z', '2024-11-03T06:00:00Z', '1969-12-31T23:59:59.999Z'].map(Date.parse);
    expect(await ndjson([await batchOf({ at }, { at: timestamp(1, 'America/New_York') })])).toBe(
      ['2024-11-03T01:59:59.000-04:00', '2024-11-03T01:00:00.000-05:00', '1969-12-31T18:59:59.999-05:00']
        .map((text) => `{"at":"${text}"}\n`)
        .join(''),
    );
  });

  it("prints timestamps past Date's range", async () => {
    expect(await ndjson(extremes('timestamp'))).toContain('{"timestamp":"+292277026596-12-04T15:30:07Z"}\n');
  });

  it('prints an instant in an unknown zone in UTC', async () => {
    const batch = await batchOf({ at: [1000] }, { at: timestamp(1, 'Mars/Olympus') });
    expect(await ndjson([batch])).toBe('{"at":"1970-01-01T00:00:01.000Z"}\n');
  });

  it('shows the time of a date64 only when it has one', async () => {
    // flechette rounds to whole days, so the second value is changed in the bytes.
    const bytes = Buffer.from(streamOf({ day: [86_400_000, 86_400_000] }, { day: dateMillisecond() }));
    bytes[bytes.lastIndexOf(Buffer.from(BigInt64Array.of(86_400_000n).buffer))] += 1;
    expect(await ndjson(scan(bytes))).toBe('{"day":"1970-01-02"}\n{"day":"1970-01-02T00:00:00.001Z"}\n');
  });

  it('writes long binary values as base64', async () => {
    const bytes = Uint8Array.from({ length: 200_000 }, (_, i) => i * 7);
    const batch = await batchOf({ bytes: [bytes] }, { bytes: binary() });
    expect(JSON.parse(await ndjson([batch])).bytes).toBe(Buffer.from(bytes).toString('base64'));
  });

  it('keeps repeated names and __proto__', async () => {
    const [line] = (await ndjson(scan(fixturePath('odd-names.arrow')))).split('\n');
    expect(line).toMatch(/^{"__proto__":0,"constructor":1,"toJSON":2,"":3,"a.b":4,"twin":5,"twin_2":6,"twin_1":7,/);
    expect(line).toMatch(/"a":{"b":0,"__proto__":1,"twin":2,"twin_1":3}}$/);
  });
});

describe('CSV', () => {
  const texts = (values, name = 'text') => batchOf({ [name]: values }, { [name]: utf8() });

  it('quotes as RFC 4180 says, and keeps null apart from the empty string', async () => {
    const batch = await batchOf(
      { text: ['plain', '', null, 'a,b', 'say "hi"', 'two\nlines'], items: [[1, 2], [], null, [3], [null], [4]] },
      { text: utf8(), items: list(int32()) },
    );
    expect(await csv([batch])).toBe(
      'text,items\r\nplain,"[1,2]"\r\n"",[]\r\n,\r\n"a,b",[3]\r\n"say ""hi""",[null]\r\n"two\nlines",[4]\r\n',
    );
  });

  it('keeps formulas as text, in names too, unless told not to', async () => {
    const batch = await texts(['=1+1', '+1', '-1', '@A1', '\t=1', '\r=1', 'a=1'], '=name');
    expect(await csv([batch])).toBe(`'=name\r\n'=1+1\r\n'+1\r\n'-1\r\n'@A1\r\n'\t=1\r\n"'\r=1"\r\na=1\r\n`);
    expect(await csv([batch.slice(0, 2)], { escapeFormulas: false })).toBe('=name\r\n=1+1\r\n+1\r\n');
  });

  it('keeps formulas in dictionaries and base64 as text, and negative numbers as numbers', async () => {
    const batch = await batchOf({ coded: ['=A1'], bytes: [Uint8Array.of(0xf8)], n: [-1] }, { bytes: binary() });
    expect(batch.schema.fields[0].type.kind).toBe('dictionary');
    expect(await csv([batch], { header: false })).toBe("'=A1,'+A==,-1\r\n");
  });

  it('quotes whatever holds the delimiter', async () => {
    const batch = await batchOf({ n: [1.5], text: ['a,b'] }, { n: float64(), text: utf8() });
    expect(await csv([batch], { delimiter: '.' })).toBe('n.text\r\n"1.5".a,b\r\n');
  });

  it('writes the header once, also for a scan with no rows', async () => {
    expect(await csv([await texts(['a']), await texts(['b'])])).toBe('text\r\na\r\nb\r\n');
    expect(await csv(scan(fixturePath('no-batches.arrow')).stream())).toBe('n,text\r\n');
  });

  it('refuses a batch with other columns', async () => {
    await expect(csv([await texts(['a']), await texts(['b'], 'other')])).rejects.toMatchObject({
      code: 'SCHEMA_MISMATCH',
    });
  });
});
