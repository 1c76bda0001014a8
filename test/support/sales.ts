import { fixturePath } from './fixtures.js';

export const sales = fixturePath('sales');

const partitions = [
  { rows: 6, year: 2023, city: 'New York' },
  { rows: 4, year: 2023, city: 'Oslo' },
  { rows: 5, year: 2024, city: 'Oslo' },
  { rows: 3, year: 2024, city: null },
];

/** The rows that fixtures/make.py puts in that dataset, as plain values. */
export const salesRows = partitions
  .flatMap(({ rows, ...keys }) => Array(rows).fill(keys))
  .map((keys, id) => ({
    id,
    item: ['tea', 'coffee', null][id % 3],
    amount: id * 1.5,
    codes: Array(id % 3).fill(id),
    ...keys,
  }));
