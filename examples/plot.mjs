// Fetches two columns of a remote file and prints an Observable Plot bar chart of them.
// node examples/plot.mjs https://example.com/trips.arrow > fares.svg
import * as Plot from '@observablehq/plot';
import { JSDOM } from 'jsdom';
import { scan } from 'longbow';

// Plot also takes an apache-arrow table, but then draws a decimal without its scale: 694.06 as 69406.
const trips = await scan(process.argv[2], { columns: ['payment', 'fare'], values: 'plain' }).toRows();

const { window } = new JSDOM(); // a browser has its own
const chart = Plot.plot({
  document: window.document,
  marginLeft: 60,
  marks: [Plot.barY(trips, Plot.groupX({ y: 'sum' }, { x: 'payment', y: 'fare' }))],
});
console.log(new window.XMLSerializer().serializeToString(chart));
