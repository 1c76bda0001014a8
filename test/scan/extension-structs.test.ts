// An extension type fixes its storage type, so its keys stay on a struct only while all the children do.
import { execFileSync } from 'node:child_process';
import { field, float64, int32, struct, Table, tableFromArrays, tableToIPC } from '@uwdata/flechette';
import { StreamDecoder, scan, toIPC } from 'longbow';
import { describe, expect, it } from 'vitest';
import { collect } from '../support/expected.js';
import { describeWith, found, pythonEnv } from '../support/needs.js';

const KEYS = ['ARROW:extension:name', 'ARROW:extension:metadata', 'note'];
const marked = (name, type) => field(name, type, true, new Map(KEYS.map((key) => [key, name])));

/** place: struct<id, at: struct<x, y>>, where both structs are extensions. */
function places(format) {
  const type = struct([field('id', int32()), marked('at', struct({ x: float64(), y: float64() }))]);
  const { children } = tableFromArrays({ place: [{ id: 1, at: { x: 2, y: 3 } }] }, { types: { place: type } });
  return tableToIPC(new Table({ fields: [marked('place', type)] }, children), { format });
}

/** The metadata keys of each struct, outermost first. */
const keysOf = (fields) =>
  fields.flatMap(({ type, metadata }) => (type.children ? [[...metadata.keys()], ...keysOf(type.children)] : []));

describe("a struct's extension keys", () => {
  it.each([
    [['place'], [KEYS, KEYS]],
    [
      ['place.at.y', 'place'],
      [KEYS, KEYS],
    ],
    [
      ['place.id', 'place.at.x', 'place.at.y'],
      [KEYS, KEYS],
    ],
    [['place.id'], [['note']]],
    [['place.at'], [['note'], KEYS]],
    [
      ['place.at', 'place.id'],
      [['note'], KEYS],
    ],
    [
      ['place.id', 'place.at.x'],
      [['note'], ['note']],
    ],
    [
      ['place.id', 'place.at.y', 'place.at.x'],
      [['note'], ['note']],
    ],
  ])('under the columns %j', async (columns, expected) => {
    for (const input of [places('file'), places('stream'), [places('file'), places('stream')]]) {
      const chosen = () => scan(input, { columns, where: { 'place.at.x': 2 } });
      const [batch] = await collect(chosen());
      for (const { fields } of [await chosen().schema(), batch.schema, await scan(await toIPC(chosen())).schema()]) {
        expect(keysOf(fields)).toEqual(expected);
      }
    }
    const [pushed] = (await StreamDecoder.create({ columns })).push(places('stream'));
    expect(keysOf(pushed.schema.fields)).toEqual(expected);
  });
});

// pyarrow knows this extension, and checks its storage type as it reads a schema.
const WRITE_TENSORS = `
import sys, pyarrow as pa
storage = pa.struct([("data", pa.list_(pa.int32())), ("shape", pa.list_(pa.int32(), 2))])
keys = {"ARROW:extension:name": "arrow.variable_shape_tensor", "ARROW:extension:metadata": "{}"}
cell = {"data": [7, 8], "shape": [1, 2]}
schema = pa.schema([pa.field("t", storage, metadata=keys), ("outer", pa.struct([pa.field("t", storage, metadata=keys)]))])
with pa.ipc.new_stream(sys.stdout.buffer, schema) as writer:
    writer.write_table(pa.table({"t": [cell], "outer": [{"t": cell}]}, schema))
`;
const READ_EACH = `
import base64, json, sys, pyarrow as pa
def read(line):
    table = pa.ipc.open_stream(base64.b64decode(line)).read_all()
    table.validate(full=True)
    return ["variable_shape_tensor" in str(table.schema.types[0]), table.column(0).to_pylist()[0]]
json.dump([read(line) for line in sys.stdin], sys.stdout)
`;

describeWith(['python'], 'children of an extension struct', () => {
  it('are read by pyarrow, as the extension only when they are all there in order', async () => {
    const python = (program, input) => execFileSync(found.python, ['-c', program], { env: pythonEnv, input });
    const tensors = python(WRITE_TENSORS);
    const [data, shape] = [
      [7, 8],
      [1, 2],
    ];
    const cases = [
      [['t.shape'], false, { shape }],
      [['t.shape', 't.data'], false, { shape, data }],
      [['t.data', 't.shape'], true, { data, shape }],
      [['outer.t.data'], false, { t: { data } }],
      [['outer.t'], true, { t: { data, shape } }],
    ];
    const outputs = await Promise.all(cases.map(([columns]) => toIPC(scan(tensors, { columns }))));
    const lines = outputs.map((bytes) => Buffer.from(bytes).toString('base64')).join('\n');
    expect(JSON.parse(String(python(READ_EACH, lines)))).toEqual(cases.map(([, ...expected]) => expected));
  });
});
