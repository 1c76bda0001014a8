// Text that readers which guess types or skip blank lines still get right.
import { binary, float64, int32, list, utf8 } from '@uwdata/flechette';
import { CsvEncoderStream, NdjsonEncoderStream } from 'longbow';
import { expect, it } from 'vitest';
import { batchOf } from './make.js';
import { encode } from './support.js';

const textOf = async (v, type, encoder) => String(await encode([await batchOf({ v }, { v: type })], encoder));

it.each([
  [[1, null], int32(), '1\r\n""\r\n'],
  [[[null], null], list(int32()), '[null]\r\n""\r\n'],
  [['', null], utf8(), '""\r\n\r\n'],
  [[new Uint8Array(), null], binary(), '""\r\n\r\n'],
])('CSV quotes a lone null unless "" is a value: %j', async (values, type, expected) => {
  expect(await textOf(values, type, new CsvEncoderStream({ header: false }))).toBe(expected);
});

it('floatPoint gives each whole float a point or an exponent, at any depth', async () => {
  const values = [1, -0, 0, -3, 0.5, 1e20, 1e21, NaN];
  const csv = await textOf(values, float64(), new CsvEncoderStream({ floatPoint: true }));
  expect(csv).toBe('v 1.0 -0.0 0.0 -3.0 0.5 100000000000000000000.0 1e+21 NaN '.replaceAll(' ', '\r\n'));
  expect(await textOf([[2]], list(float64()), new CsvEncoderStream({ floatPoint: true }))).toBe('v\r\n[2.0]\r\n');
  expect(await textOf([[2]], list(float64()), new NdjsonEncoderStream({ floatPoint: true }))).toBe('{"v":[2.0]}\n');
  expect(await textOf([2], float64(), new NdjsonEncoderStream())).toBe('{"v":2}\n');
});
