import { describe } from '../../arguments.js';
import type { DataBatch } from '../../batch/record-batch.js';
import { invalidArgument } from '../../errors.js';
import type { Context } from '../context.js';

export function adoptTable(table: object, _context: Context): DataBatch[] {
  throw invalidArgument(`expected a record batch, not ${describe(table)}`);
}
