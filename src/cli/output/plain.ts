// Rows as `values: 'plain'` gives them. The library's encoders always print the exact values.
import type { RecordBatch } from '../../node.js';
import type { Cell } from '../cells.js';

function forJson(value: unknown): unknown {
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  return typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;
}

const toJson = (value: unknown): string => JSON.stringify(value, (_, member) => forJson(member));

export function plainLines(batch: RecordBatch): string {
  return batch.toRows().reduce((lines, row) => `${lines}${toJson(row)}\n`, '');
}

export function plainCellRows(batch: RecordBatch): Cell[][] {
  const cellOf = (value: unknown): Cell => {
    const json = toJson(value);
    return json === 'null' || json.startsWith('"') ? JSON.parse(json) : json;
  };
  return Array.from({ length: batch.numRows }, (_, row) => batch.columns.map((column) => cellOf(column.at(row))));
}
