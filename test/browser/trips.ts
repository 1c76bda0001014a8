import { expectedValues } from '../support/fixtures.js';

/** A number, a dictionary and a string column, whose expected form is their JavaScript one. */
export const columns = ['fare', 'payment', 'note'];

/** Those columns of a trips fixture, as pyarrow reads them. */
export function expectedTrips(name) {
  const [fares, payments, notes] = columns.map((column) => expectedValues(name, column));
  return fares.map((fare, row) => ({ fare, payment: payments[row], note: notes[row] }));
}
