// Draws each row that has a peer as dots on one logarithmic axis of time.

const COLOURS = {
  longbow: '#d55e00',
  flechette: '#0072b2',
  'apache-arrow': '#56b4e9',
  pyarrow: '#009e73',
  'duckdb-parquet': '#6b6b6b',
  polars: '#cc79a7',
  hyparquet: '#e69f00',
};
const WIDTH = 960;
const LEFT = 370;
const RIGHT = WIDTH - 40;
const TOP = 64;
const LINE = 20;

const plain = (title) => title.replaceAll('`', '').replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
const text = (x, y, content, attributes = '') => `<text x="${x}" y="${y + 4}" ${attributes}>${plain(content)}</text>`;
const line = (x1, y1, x2, y2) => `<line x1="${x1}" y1="${y1}" x2="${x2}" y2="${y2}" stroke="#e4e4e4"/>`;
const dot = (x, y, name) => `<circle cx="${x}" cy="${y}" r="${name === 'longbow' ? 6 : 4}" fill="${COLOURS[name]}"/>`;
const timesOf = ({ medians }) => Object.entries(medians).filter(([name]) => name in COLOURS);
const isDrawn = (result) => !result.row.show && timesOf(result).length > 1;

/** `groups` is a list of `{ title, results }`. */
export function chart(groups) {
  const drawn = groups
    .map(({ title, results }) => ({ title, results: results.filter(isDrawn) }))
    .filter(({ results }) => results.length > 0);
  const times = drawn.flatMap(({ results }) => results.flatMap(timesOf).map(([, { ms }]) => ms));
  const low = Math.floor(Math.log10(Math.min(...times)));
  const high = Math.floor(Math.log10(Math.max(...times))) + 1;
  const xOf = (ms) => Math.round(LEFT + ((Math.log10(ms) - low) / (high - low)) * (RIGHT - LEFT));

  const marks = [];
  let y = TOP;
  for (const { title, results } of drawn) {
    marks.push(text(12, y + 4, title, 'font-weight="bold"'));
    y += LINE + 4;
    for (const result of results) {
      marks.push(text(24, y, result.row.title), line(LEFT, y, RIGHT, y));
      for (const [name, { ms }] of timesOf(result)) marks.push(dot(xOf(ms), y, name));
      y += LINE;
    }
  }

  const axis = [];
  for (let power = low; power <= high; power++) {
    const x = xOf(10 ** power);
    const label = power < 3 ? `${10 ** power} ms` : `${10 ** (power - 3)} s`;
    axis.push(line(x, TOP - 4, x, y), text(x, TOP - 16, label, 'text-anchor="middle"'));
  }
  const legend = Object.keys(COLOURS).map((name, i) => dot(18 + i * 135, 18, name) + text(30 + i * 135, 18, name));
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${y + 8}" font-family="sans-serif" font-size="12">`,
    '<title>The median time of each reader for each kind of work; further left is faster</title>',
    '<rect width="100%" height="100%" fill="#fff"/>',
    ...legend,
    ...axis,
    ...marks,
    '</svg>\n',
  ].join('\n');
}
