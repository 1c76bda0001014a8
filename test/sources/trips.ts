import { scan } from 'longbow';
import { expect } from 'vitest';
import { expectedValues, fixtureBytes } from '../support/fixtures.js';

export const trips = fixtureBytes('trips.arrow');
export const columns = ['distance', 'fare'];

const asText = (values) => JSON.stringify(Array.from(values));
const expected = columns.map((name) => asText(expectedValues('trips.arrow', name)));
export const tripCount = JSON.parse(expected[0]).length;

/** Scans two columns of `copies` trips files, and compares them with what pyarrow reads. Gives the scan's stats. */
export async function expectTrips(input, options = {}, copies = 1) {
  const running = scan(input, { columns, ...options });
  const table = await running.toColumns();
  expect(table.fare.length).toBe(tripCount * copies);
  for (let start = 0; start < table.fare.length; start += tripCount) {
    const isRight = (name, position) => asText(table[name].slice(start, start + tripCount)) === expected[position];
    expect(columns.filter(isRight)).toEqual(columns);
  }
  return running.stats;
}
