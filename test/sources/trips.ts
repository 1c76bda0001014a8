import { scan } from 'longbow';
import { expect } from 'vitest';
import { expectedValues, fixtureBytes } from '../support/fixtures.js';

export const trips = fixtureBytes('trips.arrow');
export const columns = ['distance', 'fare'];

const expected = Object.fromEntries(columns.map((name) => [name, expectedValues('trips.arrow', name)]));
export const tripCount = expected.fare.length;

/** Scans two columns of `copies` trips files, and compares them with what pyarrow reads. Gives the scan's stats. */
export async function expectTrips(input, options = {}, copies = 1) {
  const running = scan(input, { columns, ...options });
  const table = await running.toColumns();
  for (const name of columns) {
    const firstWrong = table[name].findIndex((value, row) => value !== expected[name][row % tripCount]);
    expect({ name, rows: table[name].length, firstWrong }).toEqual({ name, rows: tripCount * copies, firstWrong: -1 });
  }
  return running.stats;
}
