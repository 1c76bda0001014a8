import { join } from 'node:path';
import { JSDOM } from 'jsdom';
import { batchFromRows, write } from 'longbow';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { scratchFolder } from '../package/consumer.js';
import { expectedValues, fixtureBytes } from '../support/fixtures.js';
import { startHttpServer } from '../support/http-server.js';
import { thinned } from '../support/size.js';
import { runExample, sum } from './run.js';

const trips = fixtureBytes('trips.arrow');
const [payments, fares] = ['payment', 'fare'].map((column) => expectedValues('trips.arrow', column));
const groups = [...new Set(payments)].sort().map((payment) => {
  const own = fares.filter((_, row) => payments[row] === payment);
  return { payment, trips: own.length, fares: sum(own) };
});

describe('a projected remote scan feeds', () => {
  let server;
  beforeAll(async () => {
    server = await startHttpServer(trips);
  });
  beforeEach(() => {
    server.log.length = 0;
  });
  afterAll(() => server.close());

  async function run(name) {
    const printed = await runExample(name, [`${server.url}/trips.arrow`]);
    expect(server.bytesSent()).toBeLessThan(trips.length / 3);
    return printed;
  }

  it.each(['apache-arrow.mjs', 'flechette.mjs'])('%s', async (name) => {
    expect(JSON.parse(await run(name))).toEqual({
      rows: fares.length,
      fares: sum(fares),
      first: { payment: payments[0], fare: fares[0] },
    });
  });

  it.each(thinned(['arquero.mjs', 'duckdb-wasm.mjs'], 2))('%s', async (name) => {
    expect(JSON.parse(await run(name))).toEqual(
      groups.map((group) => ({ ...group, fares: expect.closeTo(group.fares, 6) })),
    );
  });

  it('plot.mjs', async () => {
    const { document } = new JSDOM(await run('plot.mjs'), { contentType: 'image/svg+xml' }).window;
    const all = (selector) => [...document.querySelectorAll(selector)];
    const labels = all('[aria-label="x-axis tick label"] text').map((text) => text.textContent);
    const heights = all('[aria-label="bar"] rect').map((bar) => Number(bar.getAttribute('height')));
    expect(labels).toEqual(groups.map(({ payment }) => payment));
    expect(heights.map((height) => height / sum(heights))).toEqual(
      groups.map((group) => expect.closeTo(group.fares / sum(fares), 6)),
    );
  });

  it('plot.mjs, which draws a decimal at its scale', async () => {
    const path = join(scratchFolder(), 'decimal.arrow');
    await write([batchFromRows([{ payment: 'card', fare: '7.25' }], { types: { fare: 'decimal(10, 2)' } })], path);
    const { document } = new JSDOM(await runExample('plot.mjs', [path]), { contentType: 'image/svg+xml' }).window;
    expect(Number(document.querySelector('[aria-label="y-axis tick label"] text:last-child').textContent)).toBe(7);
  });
});
