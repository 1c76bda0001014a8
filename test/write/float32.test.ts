import { float32, list } from '@uwdata/flechette';
import { CsvEncoderStream, NdjsonEncoderStream } from 'longbow';
import { describe, expect, it } from 'vitest';
import { seededRandom } from '../support/fault-proxy.js';
import { expectError } from '../support/inputs.js';
import { describeWith } from '../support/needs.js';
import { askPython } from '../values/python.js';
import { batchOf } from './make.js';
import { encode } from './support.js';

const shortest = { float32: 'shortest' };
const text = async (batch, encoder) => String(await encode([batch], encoder));

describe("float32: 'shortest'", () => {
  it('shortens float32 at any depth, and no other float', async () => {
    const columns = { a: [19.99, Number.NaN], b: [[0.1], [-0]], c: [Math.fround(0.1), 1] };
    const batch = await batchOf(columns, { a: float32(), b: list(float32()) });
    expect(await text(batch, new NdjsonEncoderStream(shortest))).toBe(
      '{"a":19.99,"b":[0.1],"c":0.10000000149011612}\n{"a":"NaN","b":[-0.0],"c":1}\n',
    );
    expect(await text(batch, new CsvEncoderStream(shortest))).toBe(
      'a,b,c\r\n19.99,[0.1],0.10000000149011612\r\nNaN,[-0.0],1\r\n',
    );
    expect(await text(batch, new CsvEncoderStream())).toContain('19.989999771118164,[0.10000000149011612]');
  });

  it.each([NdjsonEncoderStream, CsvEncoderStream])('holds in a huge cell, and is checked: %o', async (Encoder) => {
    const items = Array(50_000).fill(0.1);
    const batch = await batchOf({ a: [items] }, { a: list(float32()) });
    expect(await text(batch, new Encoder(shortest))).toContain(JSON.stringify(items));
    await expectError(() => new Encoder({ float32: 'short' }), 'INVALID_ARGUMENT', /float32.*shortest/);
  });
});

describeWith(['python'], 'the shortest form of a float32', () => {
  it("is NumPy's", async () => {
    const random = seededRandom(1);
    const bits = Uint32Array.from({ length: 20_000 }, () => random() * 0x7f80_0000);
    const powers = Array.from({ length: 277 }, (_, i) => 2 ** (i - 149));
    const n = Float32Array.from([...new Float32Array(bits.buffer), ...powers, -2097152.25, 3.4028234e38]);
    const expected = askPython('import numpy\nresult = [float(str(numpy.float32(n))) for n in cases]', [...n]);
    const lines = await text(await batchOf({ n }), new CsvEncoderStream({ ...shortest, header: false }));
    expect(lines.trim().split('\r\n').map(Number)).toEqual(expected);
  });
});
