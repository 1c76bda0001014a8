import { join } from 'node:path';
import { batchFromRows, mergeAggregates, scan, toIPC } from 'longbow';
import { describe, expect, it } from 'vitest';
import { QUERY } from '../../fixtures/partial-v1/rows.mjs';
import { chunked, expectError } from '../support/inputs.js';
import { root } from '../support/needs.js';

const query = { by: ['k'], compute: { total: { sum: 'v' } } };
const partialOf = (rows, of = query, types = undefined) =>
  scan(batchFromRows(rows, { types })).aggregate({ ...of, partial: true });

describe('partial results', () => {
  it('of version 1 still merge', async () => {
    const rows = await mergeAggregates(QUERY, join(root, 'fixtures/partial-v1/*.arrows')).toRows();
    expect(rows.map((row) => Object.values(row).map(String).join(' '))).toEqual([
      'north 2024-03-31T00:00:00.000+01:00 3 3 2 9223372036854775806 4.50 1.5 1 fig 2.50',
      'null 2024-04-01T00:00:00.000+02:00 1 0 0 null null null null null null',
    ]);
  });

  it('merge as bytes or as scans, and only then are ordered and cut', async () => {
    const top = { ...query, orderBy: { column: 'total', descending: true }, limit: 1 };
    const first = partialOf(
      [
        { k: 'a', v: 3 },
        { k: 'b', v: 2 },
      ],
      top,
    );
    const second = partialOf(
      [
        { k: 'c', v: 3 },
        { k: 'b', v: 2 },
      ],
      top,
    );
    expect(await mergeAggregates(top, [chunked(await toIPC(first), 64), second]).toRows()).toEqual([
      { k: 'b', total: 4 },
    ]);
  });

  it('may be none at all', async () => {
    expect(await mergeAggregates(query, []).toRows()).toEqual([]);
    expect(await mergeAggregates({ compute: { n: 'count', v: { max: 'v' } } }, []).toRows()).toEqual([
      { n: 0n, v: null },
    ]);
  });

  it('are refused where they are of another query, of other types, or none', async () => {
    const rows = [{ k: 'a', v: 1 }];
    const ours = await toIPC(partialOf(rows));
    const other = { ...query, compute: { total: { mean: 'v' } } };
    const empty = await toIPC(scan(batchFromRows(rows), { limit: 0 }).aggregate({ ...other, partial: true }));
    for (const theirs of [await toIPC(partialOf(rows, other)), empty]) {
      for (const partials of [
        [ours, theirs],
        [theirs, ours],
      ]) {
        await expectError(() => mergeAggregates(query, partials).toRows(), 'SCHEMA_MISMATCH', 'another query');
      }
    }
    const whole = await toIPC(partialOf(rows, query, { v: 'int32' }));
    await expectError(() => mergeAggregates(query, [ours, whole]).toRows(), 'SCHEMA_MISMATCH');
    await expectError(() => mergeAggregates(query, batchFromRows(rows)).toRows(), 'SCHEMA_MISMATCH', 'partial: true');
  });

  it('of a later version are refused by name', async () => {
    const { fields, metadata } = await partialOf([{ k: 'a', v: 1 }]).schema();
    const schema = { fields, metadata: new Map([...metadata, ['longbow:aggregate:version', '2']]) };
    await expectError(
      () => mergeAggregates(query, batchFromRows([], { schema })).toRows(),
      'UNSUPPORTED',
      'version "2"',
    );
  });
});
