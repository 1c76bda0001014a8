import { expect, it } from 'vitest';
import { linkedProject, output } from '../package/consumer.js';

it("the web's build makes and reads batches with no scan before it, and with code generation forbidden", async () => {
  const project = linkedProject({
    'main.js': `
      import { batchFromRows, withColumns } from './node_modules/longbow/dist/index.js';
      const rows = Array.from({ length: 100 }, (_, id) => ({ id, price: '9.5', at: { day: '2024-01-31' } }));
      const batch = batchFromRows(rows, { types: { price: 'decimal(4, 2)', at: 'struct<day: date32>' } });
      console.log(JSON.stringify(withColumns(batch, { id: rows.map(({ id }) => -id) }).toRows().at(-1)));`,
  });
  const printed = await output(process.execPath, ['--disallow-code-generation-from-strings', 'main.js'], {
    cwd: project,
  });
  expect(JSON.parse(printed)).toEqual({ id: -99, price: '9.50', at: { day: '2024-01-31T00:00:00.000Z' } });
});
